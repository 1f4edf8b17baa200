package codec

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// A cell's findings are these numbers: lower, upper, estimate, floor, three axes, and flags.
const findings = 8

const enclosedFlag, outsideFlag = 1, 2

func appendFindings(numbers []float64, c *loop.Cell) []float64 {
	flags := 0.0
	if c.Enclosed {
		flags += enclosedFlag
	}
	if c.Outside {
		flags += outsideFlag
	}
	return append(numbers, c.Enclosure.Lo, c.Enclosure.Hi, c.Estimate, c.Floor,
		float64(c.Axes[0]), float64(c.Axes[1]), float64(c.SafeAxis), flags)
}

// index checks a number that must be one of 0 … count − 1.
func index(x float64, count int) int {
	if !(x >= 0 && x < float64(count) && x == math.Floor(x)) {
		panic(malformed("an index is out of range"))
	}
	return int(x)
}

func setFindings(c *loop.Cell, numbers []float64) {
	axis := func(k int) int16 { return int16(index(numbers[k], max(len(c.Box), 1))) }
	flags := index(numbers[7], 4)
	c.Enclosure, c.Estimate, c.Floor = interval.Interval{Lo: numbers[0], Hi: numbers[1]}, numbers[2], numbers[3]
	c.Axes, c.SafeAxis = [2]int16{axis(4), axis(5)}, axis(6)
	c.Enclosed, c.Outside = flags&enclosedFlag != 0, flags&outsideFlag != 0
	if !(c.Enclosure.Lo <= c.Enclosure.Hi && c.Floor >= 0) || math.IsInf(c.Enclosure.Lo, 1) {
		panic(malformed("a cell's enclosure is no interval"))
	}
}

// CellNumbers is the length of a loose cell with so many sides.
func CellNumbers(sides int) int { return 1 + 2*sides + findings }

// Cells adds loose cells to the payload: for each its root, its sides and its findings.
func (w *Writer) Cells(cells []loop.Cell) *Span {
	var numbers []float64
	for i := range cells {
		numbers = append(numbers, float64(cells[i].Root))
		for _, side := range cells[i].Box {
			numbers = append(numbers, side.Lo, side.Hi)
		}
		numbers = appendFindings(numbers, &cells[i])
	}
	return w.Floats(numbers...)
}

// Cells reads loose cells, each of which must lie in its root.
func (r *Reader) Cells(s *Span, roots [][]interval.Interval) (cells []loop.Cell) {
	for numbers := r.Floats(s); len(numbers) > 0; {
		root := index(numbers[0], len(roots))
		sides := 1 + 2*len(roots[root])
		Pick(numbers, sides+findings-1)
		cell := loop.Cell{Root: int32(root), Box: Intervals(numbers[1:sides])}
		for axis, side := range cell.Box {
			if !(roots[root][axis].Lo <= side.Lo && side.Lo < side.Hi && side.Hi <= roots[root][axis].Hi) {
				panic(malformed("a cell lies outside the domain"))
			}
		}
		setFindings(&cell, numbers[sides:])
		cells, numbers = append(cells, cell), numbers[sides+findings:]
	}
	return cells
}

// Witness adds the best value of a maximum, and if there is one, its root and point.
func (w *Writer) Witness(best loop.Cell) *Span {
	if best.Witness == nil {
		return nil
	}
	return w.Floats(append([]float64{best.Enclosure.Lo, float64(best.Root)}, best.Witness...)...)
}

// Witness reads what Writer.Witness wrote.
func (r *Reader) Witness(s *Span, roots [][]interval.Interval) loop.Cell {
	best := loop.Cell{Enclosure: interval.Entire()}
	if s == nil {
		return best
	}
	numbers := r.Floats(s)
	root := index(Pick(numbers, 1), len(roots))
	best.Enclosure.Lo, best.Root, best.Witness = numbers[0], int32(root), numbers[2:]
	isValid := len(best.Witness) == len(roots[root]) && math.Abs(best.Enclosure.Lo) <= math.MaxFloat64
	for axis := 0; isValid && axis < len(best.Witness); axis++ {
		isValid = roots[root][axis].Contains(best.Witness[axis])
	}
	if !isValid {
		panic(malformed("the witness lies outside the domain"))
	}
	return best
}
