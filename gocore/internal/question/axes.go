package question

import "github.com/adaquad/adaquad/gocore/adaquad"

// chooseAxes says where to halve a cell next. Any choice is sound.
//
// A smooth cell is halved where the models' top degrees have the most mass. If a series or a kink
// was strained, the slopes of its argument count instead. The widest axis is the last resort.
func (w *worker) chooseAxes(cell *adaquad.Cell, lane int) {
	if len(cell.Box) == 0 {
		return
	}
	isCut := !w.covers[lane].All
	safe, isStrained := w.widest(cell, isCut), false
	if !isCut {
		strain, steepest := w.evaluator.Strain, 0
		for axis := range w.mass {
			if strain[axis][lane] > strain[steepest][lane] {
				steepest = axis
			}
		}
		if strain[steepest][lane] > strain[len(w.mass)][lane]/8 {
			safe, isStrained = steepest, true
			for axis := range w.mass {
				w.mass[axis] = strain[axis][lane]
			}
		}
	}
	first, second := heaviest(w.mass)
	if isCut || !(w.mass[first] > 0) {
		first, second = safe, safe
	}
	// Halving the first axis leaves an eighth of its mass, or half of its strain.
	left := w.mass[first] / 8
	if isStrained {
		left *= 4
	}
	if w.mass[second] <= left || w.evaluator.Open[lane] > 0 {
		second = first
	}
	cell.Axes, cell.SafeAxis = [2]int16{int16(first), int16(second)}, int16(safe)
}

func heaviest(mass []float64) (first, second int) {
	for axis := 1; axis < len(mass); axis++ {
		if mass[axis] > mass[first] {
			first, second = axis, first
		} else if second == first || mass[axis] > mass[second] {
			second = axis
		}
	}
	return first, second
}

// widest is the axis that has been halved least, among those that matter.
func (p *plan) widest(cell *adaquad.Cell, isCut bool) (best int) {
	largest := 0.0
	for axis, side := range cell.Box {
		share := (side.Hi/2 - side.Lo/2) / (p.reach[axis].Hi/2 - p.reach[axis].Lo/2)
		if share > largest && (p.plain.Uses[axis] || (isCut && p.region.Uses[axis])) {
			best, largest = axis, share
		}
	}
	return best
}
