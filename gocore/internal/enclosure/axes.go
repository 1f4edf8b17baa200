package enclosure

// advise says where to halve a cell next. Any choice is sound.
//
// A smooth cell is halved along the variables that weigh most in the models' top degrees. If an
// argument was too wide for a series, or straddled a kink, its slopes count instead.
func (w *taylorModels) advise(lane int) Advice {
	blame, steepest := w.evaluator.WideArgumentSlopes, 0
	for axis := range w.errorByAxis {
		if blame[axis][lane] > blame[steepest][lane] {
			steepest = axis
		}
	}
	// Halving an axis leaves an eighth of its weight in the top degrees, or half of a slope.
	safe, left := WidestAxis, 1.0/8
	if blame[steepest][lane] > blame[w.Vars][lane]/8 {
		safe, left = steepest, 1.0/2
		for axis := range w.errorByAxis {
			w.errorByAxis[axis] = blame[axis][lane]
		}
	}
	first, second := heaviest(w.errorByAxis)
	if !(w.errorByAxis[first] > 0) {
		return Advice{safe, safe, safe}
	}
	if w.errorByAxis[second] <= left*w.errorByAxis[first] || w.evaluator.Open[lane] > 0 {
		second = first
	}
	return Advice{first, second, safe}
}

func heaviest(weights []float64) (first, second int) {
	for axis := 1; axis < len(weights); axis++ {
		if weights[axis] > weights[first] {
			first, second = axis, first
		} else if second == first || weights[axis] > weights[second] {
			second = axis
		}
	}
	return first, second
}
