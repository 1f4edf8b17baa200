package loop

import (
	"math"
	"math/bits"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

// An end of the total stays infinite if a cell that is too small to split has an infinite one. The
// loop alone would find that out only after halving every cell along the singularity a thousand
// times. So it dives: it follows one unbounded cell down, to neighbouring doubles. This only steers.

const (
	// The first dive comes after so many steps, and each later one after twice as many.
	stepsBeforeDive = 6
	// Once a singularity is found, the finite end gets so many steps or unbounded cells in all,
	// while a step improves it by this fraction.
	stepsWithSingularity, cellsOnSingularity, usefulGain = 30, 256, 1e-3
	// A dive halves each axis up to 64 times.
	mostDiveAxes = 16
)

func (p *Problem) isUnbounded(cell *Cell) bool {
	return math.IsInf(cell.Enclosure.Hi, 1) || (p.Reduction == Sum && math.IsInf(cell.Enclosure.Lo, -1))
}

func logSize(cell *Cell) (size float64) {
	for _, side := range cell.Box {
		size += math.Log2(side.Hi/2 - side.Lo/2)
	}
	return size
}

// unboundedCells returns their number, and the smallest of them.
func (s *State) unboundedCells(p *Problem) (count int, smallest *Cell) {
	least := math.Inf(1)
	for i := range s.Cells {
		if cell := &s.Cells[i]; cell.Enclosed && p.isUnbounded(cell) {
			size := logSize(cell)
			if count++; smallest == nil || size < least {
				smallest, least = cell, size
			}
		}
	}
	return count, smallest
}

// Trouble is the smallest box known on which no finite bound was found, or nil.
func (s *State) Trouble(p *Problem) *Cell {
	if s.Last().Bound.IsBounded() {
		return nil
	}
	if s.Singularity != nil {
		return s.Singularity
	}
	_, smallest := s.unboundedCells(p)
	return smallest
}

// watchSingularity ends a run whose infinite end cannot go away, once the other end has had its turn.
func (r *Run) watchSingularity() (err error) {
	steps := len(r.History) - 1
	if r.Status != "" || r.Last().Bound.IsBounded() || steps < stepsBeforeDive {
		return nil
	}
	count, smallest := r.unboundedCells(r.problem)
	if r.Singularity == nil && count > 0 && steps%stepsBeforeDive == 0 && bits.OnesCount(uint(steps/stepsBeforeDive)) == 1 {
		r.Singularity, err = r.dive(*smallest)
	}
	if r.Singularity == nil {
		return err
	}
	now, before := r.Last().Bound, r.History[steps-1].Bound
	isGaining := now.Lo > before.Lo+usefulGain*math.Abs(before.Lo) || now.Hi < before.Hi-usefulGain*math.Abs(before.Hi)
	// A finite end that still moves may yet pass a threshold.
	isLong := r.settings.Threshold == nil && (steps >= stepsWithSingularity || count > cellsOnSingularity)
	if !isGaining || isLong {
		r.Status = RoundingLimit
	}
	return nil
}

// dive looks, depth first, for an unbounded box that cannot be split. It may miss one.
func (r *Run) dive(start Cell) (*Cell, error) {
	if len(start.Box) > mostDiveAxes {
		return nil, nil
	}
	pending := []Cell{start}
	for batches := 0; len(pending) > 0 && batches < 48*len(start.Box) && r.room(len(r.Cells)) >= BatchSize; batches++ {
		cell := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		pieces := []Cell{cell}
		for 2*len(pieces) <= BatchSize && slices.ContainsFunc(pieces, func(c Cell) bool { return canSplit(&c) }) {
			pieces = halveByCount(pieces)
		}
		if len(pieces) == 1 {
			return &cell, nil
		}
		if err := r.enclose(pieces, math.Inf(1)); err != nil {
			return nil, err
		}
		pieces = slices.DeleteFunc(pieces, func(c Cell) bool { return !c.Enclosed || !r.problem.isUnbounded(&c) })
		slices.Reverse(pieces)
		pending = append(pending, pieces...)
	}
	return nil, nil
}

// halveByCount cuts each box across the side that holds the most doubles, so that half of them lie
// on either hand. Halving by length would take a thousand cuts to reach zero.
func halveByCount(cells []Cell) (halves []Cell) {
	doubles := func(side interval.Interval) uint64 { return uint64(rank(side.Hi) - rank(side.Lo)) }
	for _, cell := range cells {
		axis := 0
		for k, side := range cell.Box {
			if doubles(side) > doubles(cell.Box[axis]) {
				axis = k
			}
		}
		side := cell.Box[axis]
		if doubles(side) < 2 {
			halves = append(halves, cell)
			continue
		}
		low, high := slices.Clone(cell.Box), slices.Clone(cell.Box)
		low[axis].Hi = atRank(rank(side.Lo) + int64(doubles(side)/2))
		high[axis].Lo = low[axis].Hi
		halves = append(halves, Cell{Box: low, Root: cell.Root}, Cell{Box: high, Root: cell.Root})
	}
	return halves
}

// rank numbers the doubles in their order, and atRank is its inverse.
func rank(x float64) int64 {
	if x < 0 {
		return -rank(-x)
	}
	return int64(math.Float64bits(math.Abs(x)))
}

func atRank(n int64) float64 {
	if n < 0 {
		return -atRank(-n)
	}
	return math.Float64frombits(uint64(n))
}
