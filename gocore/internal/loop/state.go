package loop

import (
	"math"
	"slices"
	"unsafe"

	"github.com/adaquad/adaquad/gocore/interval"
)

// State is the paper's state instance. Its cells always tile the problem's roots.
type State struct {
	Cells []Cell
	// History has the start, and then one record per step.
	History []Record
	// Best is the largest value attained in a Maximum, with its Witness and Root.
	Best     Cell
	Estimate float64
	Status   Status
	// MeasuresFloor says that rounding has begun to matter, so that each cell's Floor is measured.
	MeasuresFloor bool
	// Singularity, if not nil, is a box too small to split on which no finite bound was found.
	Singularity *Cell
}

// Record is a run after one step.
type Record struct {
	// Bound holds the answer, and lies inside all earlier ones.
	Bound interval.Interval
	// Boxes counts the enclosures computed.
	Boxes int
	// Error is the paper's η_n: the width of the total, before any root.
	Error float64
}

// NewState starts a run on cells that tile the roots, or on the roots themselves if there are
// none. Of the cells it takes Box and Root alone.
func NewState(p *Problem, cells ...Cell) *State {
	s := &State{Status: Interrupted, Best: Cell{Enclosure: interval.Entire()}}
	for _, cell := range cells {
		s.Cells = append(s.Cells, Cell{Box: cell.Box, Root: cell.Root, Enclosure: p.unknown()})
	}
	for i := 0; len(cells) == 0 && i < len(p.Roots); i++ {
		s.Cells = append(s.Cells, Cell{Box: p.Roots[i], Root: int32(i), Enclosure: p.unknown()})
	}
	s.History = []Record{{Bound: p.answer(p.unknown()), Error: math.Inf(1)}}
	return s
}

// Last is the newest record.
func (s *State) Last() Record { return s.History[len(s.History)-1] }

// Clone returns a state that can be advanced without changing this one.
func (s *State) Clone() *State {
	twin := *s
	twin.Cells, twin.History = slices.Clone(s.Cells), slices.Clone(s.History)
	return &twin
}

// CellBytes is about the memory of one cell with so many sides, and of one copy that shares them.
func CellBytes(sides int) (own, copied float64) {
	copied = float64(unsafe.Sizeof(Cell{}))
	return copied + float64(sides)*float64(unsafe.Sizeof(interval.Interval{})), copied
}

// cellError is the paper's η_K. In a Maximum it is how far the cell's bound lies past the best.
func (s *State) cellError(p *Problem, cell *Cell) float64 {
	if p.Reduction == Sum {
		return cell.Enclosure.Hi - cell.Enclosure.Lo
	}
	if bar := s.bar(p); cell.Enclosure.Hi > bar {
		return cell.Enclosure.Hi - bar
	}
	return 0
}

// CellError is η_K for one cell, in the units of Record.Error.
func (s *State) CellError(p *Problem, cell *Cell) float64 { return p.unscaled(s.cellError(p, cell)) }

// CellLimit is the outer end of the answer to a Maximum, if the domain were this one cell.
func (p *Problem) CellLimit(cell *Cell) float64 {
	answer := p.answer(interval.Interval{Lo: min(p.unknown().Lo, cell.Enclosure.Hi), Hi: cell.Enclosure.Hi})
	if p.Negate {
		return answer.Lo
	}
	return answer.Hi
}

func (p *Problem) unscaled(gap float64) float64 {
	if p.Exponent == 0 || gap == 0 || math.IsInf(gap, 1) {
		return gap
	}
	return math.Exp2(math.Log2(gap) + float64(p.Exponent)*max(p.Power, 1))
}

// total encloses the reduction of all cells, and estimates it.
func (s *State) total(p *Problem) (interval.Interval, float64) {
	if p.Reduction == Sum {
		return sum(s.Cells)
	}
	highest := math.Inf(-1)
	for i := range s.Cells {
		highest = max(highest, s.Cells[i].Enclosure.Hi)
	}
	best := s.Best.Enclosure.Lo
	return interval.Interval{Lo: best, Hi: max(highest, best)}, best
}

// sum adds pairwise, so that outward rounding grows with the logarithm of the count.
func sum(cells []Cell) (total interval.Interval, estimate float64) {
	if len(cells) > 8 {
		left, leftEstimate := sum(cells[:len(cells)/2])
		right, rightEstimate := sum(cells[len(cells)/2:])
		return left.Add(right), leftEstimate + rightEstimate
	}
	for i := range cells {
		total, estimate = total.Add(cells[i].Enclosure), estimate+cells[i].Estimate
	}
	return total, estimate
}

// adoptWitnesses moves the best witness among new cells into the state.
func (s *State) adoptWitnesses(cells []Cell) {
	for i := range cells {
		if cells[i].Witness != nil && cells[i].Enclosure.Lo > s.Best.Enclosure.Lo {
			s.Best = cells[i]
		}
		cells[i].Witness = nil
	}
}

// replace removes the cells at the indices, and adds the pieces that they were cut into.
func (s *State) replace(indices []int, pieces []Cell) {
	for k, i := range indices {
		s.Cells[i] = pieces[k]
	}
	s.Cells = append(s.Cells, pieces[len(indices):]...)
}
