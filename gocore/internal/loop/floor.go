package loop

import (
	"math"
	"slices"
)

// watchFloor begins to measure the cells' floors once a step stalls close to them. Until then the
// measuring would only cost time.
func (r *Run) watchFloor(marked, pieces []Cell) error {
	if r.MeasuresFloor || r.errorOf(pieces) < stalled*r.errorOf(marked) {
		return nil
	}
	measure := func(cells []Cell) error {
		return r.workers.each(cells, &r.stop, func(e Encloser, batch []Cell) error {
			e.MeasureFloor(batch, Job{Stop: &r.stop})
			return nil
		})
	}
	worst := []Cell{slices.MaxFunc(pieces, func(a, b Cell) int {
		if r.cellError(r.problem, &a) < r.cellError(r.problem, &b) {
			return -1
		}
		return 1
	})}
	if err := measure(worst); err != nil {
		return err
	}
	const near = 1000
	if gap := r.errorOf(worst); gap > near*worst[0].Floor || math.IsInf(gap, 1) {
		return nil
	}
	r.MeasuresFloor = true
	return measure(r.Cells)
}

func (r *Run) errorOf(cells []Cell) (combined float64) {
	for i := range cells {
		combined = r.combine(combined, r.cellError(r.problem, &cells[i]))
	}
	return combined
}

// reducibleErrors is what splitting could take off each cell's error. It reports false if that is
// not worth the work.
func (r *Run) reducibleErrors(target float64) ([]float64, bool) {
	errors, floor := make([]float64, len(r.Cells)), 0.0
	for i := range r.Cells {
		cell := &r.Cells[i]
		errors[i] = r.openError(cell)
		if !canSplit(cell) {
			// While no value is attained, every error is infinite, and says nothing of its cell.
			if math.IsInf(cell.Enclosure.Hi, 1) || (r.problem.Reduction == Sum && math.IsInf(errors[i], 1)) {
				return nil, false
			}
			cell.Floor = min(errors[i], math.MaxFloat64/8)
			errors[i] = 0
			floor = r.combine(floor, cell.Floor)
		}
		if errors[i] > 0 {
			floor = r.combine(floor, min(cell.Floor, errors[i]))
		}
	}

	// An error nears its floor only in step with the cell's width. So unless the tolerance is
	// within reach, a few times the floor counts as the floor; more so if the answer may be zero.
	margin, shared := 1.0, 0.0
	if floor > target {
		margin = 4
		if r.Last().Bound.Contains(0) {
			margin = math.Pow(8, min(max(r.problem.Power, 1), 8))
			shared = floor
		}
	}
	reducible := 0.0
	for i := range errors {
		kept := margin * r.Cells[i].Floor
		if r.problem.Reduction == Maximum {
			// The largest floor holds up a maximum that may be zero, whatever the other cells do.
			kept = max(2*kept, 2*margin*shared, 0.9*target)
		}
		errors[i] = max(errors[i]-kept, 0)
		reducible = r.combine(reducible, errors[i])
	}
	return errors, reducible > 0 && (r.problem.Reduction == Maximum || reducible > margin*floor/10)
}
