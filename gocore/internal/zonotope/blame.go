package zonotope

import "math"

// Nothing here is part of a proof. It says where a box is best halved.

// With more variables, the shares of earlier symbols cost too much to pass on.
const mostTracedVars = 16

// noteSlopes records each variable's share in the widths of some arguments, and returns where
// that record ends. A symbol passes on its own shares: |x| has no slope, yet x makes it wide.
func (w *Workspace) noteSlopes(arguments ...*Form) (end int32) {
	start, total := len(w.slopes), 0.0
	w.slopes = append(w.slopes, make([]float64, w.vars)...)
	shares := w.slopes[start:]
	for _, f := range arguments {
		if f.jump != 0 {
			w.slopes = w.slopes[:start]
			return f.jump
		}
		if f.spread == 0 {
			continue
		}
		slopes, others, first := w.split(f)
		scale := 1 / f.spread
		for i, c := range slopes {
			shares[i] += math.Abs(c) * scale
		}
		if w.vars <= mostTracedVars {
			w.passShares(shares, others, first, scale)
		}
	}
	for _, share := range shares {
		total += share
	}
	for i := 0; total > 0 && i < len(shares); i++ {
		shares[i] /= total
	}
	return int32(len(w.slopes))
}

func (w *Workspace) slopesAt(end int32) []float64 { return w.slopes[int(end)-w.vars : end] }

// Errors is the width that some forms owe to symbols.
type Errors struct {
	ByVariable []float64
	ByCause    [causes]float64
}

// Blame adds those of one form, times its importance.
func (w *Workspace) Blame(f *Form, importance float64, errors *Errors) {
	_, others, first := w.split(f)
	w.passShares(errors.ByVariable, others, first, importance)
	for k, c := range others {
		errors.ByCause[w.origins[first+k].cause] += importance * math.Abs(c)
	}
}

// passShares adds those of some symbols, each times the size of its coefficient.
func (w *Workspace) passShares(sums, coefficients []float64, first int, scale float64) {
	for k, c := range coefficients {
		if c == 0 {
			continue
		}
		size := math.Abs(c) * scale
		for i, share := range w.slopesAt(w.origins[first+k].slopesEnd)[:len(sums)] {
			sums[i] += size * share
		}
	}
}
