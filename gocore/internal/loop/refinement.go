package loop

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

// Refinement cuts a marked cell into pieces, by halving.
type Refinement interface {
	// Axes appends the axes along which to halve the cell, in turn. Its error is excess times the
	// error that it may keep.
	Axes(axes []int, cell *Cell, excess float64) []int
	// IsEnough reports whether the pieces' errors, which sum to after, may stand for before.
	// If not, the pieces are cut again in the same step.
	IsEnough(before, after float64) bool
}

// Bisect halves the axis that the enclosure asks for.
type Bisect struct{}

// A cell this far from its goal is halved twice, which spares the enclosures in between.
const doubleSplitExcess = 300

// Axes implements Refinement.
func (Bisect) Axes(axes []int, cell *Cell, excess float64) []int {
	first, second := int(cell.Axes[0]), int(cell.Axes[1])
	if !canHalve(cell.Box[first]) {
		return append(axes, slices.IndexFunc(cell.Box, canHalve))
	}
	if excess > doubleSplitExcess && second != first && canHalve(cell.Box[second]) {
		return append(axes, first, second)
	}
	return append(axes, first)
}

// IsEnough implements Refinement.
func (Bisect) IsEnough(_, _ float64) bool { return true }

// fillLanes adds halvings, along the cell's two best axes in turn, while the pieces fit into lanes
// that would be idle otherwise.
func fillLanes(axes []int, cell *Cell, lanes int) []int {
	const mostAxes = 3 // with more, two of them say too little
	for len(cell.Box) <= mostAxes && 2<<len(axes) <= lanes {
		axis := int(cell.Axes[len(axes)%2])
		if side := cell.Box[axis]; !(side.Hi-side.Lo > 0x1p-40*side.Mag()+0x1p-1000) {
			break // the side must still have a middle after several halvings
		}
		axes = append(axes, axis)
	}
	return axes
}

// Half is the paper's Half: it halves every axis.
type Half struct{}

// Axes implements Refinement.
func (Half) Axes(axes []int, cell *Cell, _ float64) []int {
	for axis, side := range cell.Box {
		if canHalve(side) {
			axes = append(axes, axis)
		}
	}
	return axes
}

// IsEnough implements Refinement.
func (Half) IsEnough(_, _ float64) bool { return true }

// Holder is the paper's Hölder refinement: a grid so fine that the error falls by the factor Rho.
// The paper sizes the grid by a Hölder constant of the enclosure; this halves it until the fall is
// observed, which needs no constant, and ends wherever one exists.
type Holder struct {
	Half
	Rho float64
}

// IsEnough implements Refinement.
func (h Holder) IsEnough(before, after float64) bool { return after <= h.Rho*before }

// middle is where a side without knots is halved. Saved runs rely on this very formula.
func middle(side interval.Interval) float64 { return float64(side.Lo/2) + float64(side.Hi/2) }

func canHalve(side interval.Interval) bool {
	mid := middle(side)
	return side.Lo < mid && mid < side.Hi
}

func canSplit(cell *Cell) bool { return slices.ContainsFunc(cell.Box, canHalve) }

// KnotsInside returns those strictly inside one side of a cell.
func (p *Problem) KnotsInside(root int32, axis int, side interval.Interval) []float64 {
	if p.Knots == nil || p.Knots[root] == nil {
		return nil
	}
	knots := p.Knots[root][axis]
	first, isEnd := slices.BinarySearch(knots, side.Lo)
	if isEnd {
		first++
	}
	count, _ := slices.BinarySearch(knots[first:], side.Hi)
	return knots[first:][:count]
}

// splitPoint is where a side that can be halved is split. Saved runs rely on this very rule.
func (p *Problem) splitPoint(root int32, axis int, side interval.Interval) float64 {
	if knots := p.KnotsInside(root, axis, side); len(knots) > 0 {
		return knots[len(knots)/2]
	}
	return middle(side)
}

// Halves returns the two halves of a cell along an axis, or nil if it has no middle there.
func (p *Problem) Halves(cell *Cell, axis int) []Cell {
	if axis >= len(cell.Box) || !canHalve(cell.Box[axis]) {
		return nil
	}
	return p.appendPieces(nil, cell, []int{axis})
}

// appendPieces appends the pieces of a cell, halved along n axes in turn. There are 2ⁿ, unless a
// knot has left a side without a middle.
func (p *Problem) appendPieces(cells []Cell, cell *Cell, axes []int) []Cell {
	dim := len(cell.Box)
	sides := slices.Repeat(cell.Box, 1<<len(axes))
	for piece := range 1 << len(axes) {
		box, isRepeated := sides[piece*dim:][:dim:dim], false
		for bit, axis := range axes {
			switch isUpper := piece>>bit&1 == 1; {
			case !canHalve(box[axis]):
				isRepeated = isRepeated || isUpper
			case isUpper:
				box[axis].Lo = p.splitPoint(cell.Root, axis, box[axis])
			default:
				box[axis].Hi = p.splitPoint(cell.Root, axis, box[axis])
			}
		}
		if !isRepeated {
			cells = append(cells, Cell{Box: box, Root: cell.Root})
		}
	}
	return cells
}
