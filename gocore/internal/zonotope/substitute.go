package zonotope

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// A form's own range lets each symbol take its worst value. But the symbol of a kink is −1 only
// where its test is zero. Backward substitution uses that: from the last symbol to the first, one
// that would be taken at −1 gives way to its inequality, which holds earlier symbols only.

// choice is the τ of one symbol's inequality, and what the last substitution did with it.
type choice struct {
	tau float64
	// weight is minus the coefficient that was replaced, or zero.
	weight float64
	// lastStep is the last change of tau.
	lastStep float64
}

// substitute bounds sign·f from above, and leaves the last row in work. Without choices it takes
// the likely inequalities.
//
// For g > 0, −g·ε ≤ g − g·τ·z. If n symbols are replaced, the center sums 2n + 1 terms and a
// coefficient fewer, so they err by γ₂ₙ₊₁ times the sum of all sizes.
func (w *Workspace) substitute(f *Form, sign float64, choices []choice) float64 {
	work := w.work[:f.end()]
	w.addRow(&Form{row: work}, false, sign, f)
	row := numbers(work)
	center, size, radius, terms := sign*f.center, f.norm(), f.radius, 1
	for k := min(len(w.origins), len(row)-w.vars) - 1; k >= 0; k-- {
		o, weight := &w.origins[k], -row[w.vars+k]
		if !(weight > 0) || o.end == o.first {
			continue
		}
		tau := o.likely
		if choices != nil {
			tau, choices[k].weight = choices[k].tau, weight
		}
		factor := withoutUnderflow(-weight * tau)
		row[w.vars+k] = 0
		simd.AddScaled(work[o.test.skipped:], w.tests[o.first:o.end], w.splat(factor))
		center += weight + factor*o.test.center
		size += weight + math.Abs(factor)*o.test.norm()
		radius += math.Abs(factor) * o.test.radius
		terms += 2
	}
	upper := interval.AddUp(center, up(w.magnitude(work)+radius+float64(terms)*unit*size))
	if math.IsNaN(upper) || !(size <= math.MaxFloat64/4) {
		return math.Inf(1)
	}
	return upper
}

// canSubstitute reports whether the form may hold the symbol of a kink.
func (w *Workspace) canSubstitute(f *Form) bool {
	return len(f.row) > 0 && f.skipped*simd.Lanes < w.kinksEnd
}

// Narrow narrows a form's range by substitution, once. With forSign it stops when the sign is known.
func (w *Workspace) Narrow(f *Form, forSign bool) {
	if f.isNarrowed || !w.canSubstitute(f) {
		return
	}
	f.isNarrowed = true
	sign := math.Copysign(1, -f.center) // the end that may pass zero goes first
	for range 2 {
		if forSign && (f.Range.Lo > 0 || f.Range.Hi < 0) {
			return
		}
		w.restrictEnd(f, sign, w.substitute(f, sign, nil))
		sign = -sign
	}
}

// restrictEnd records that sign·f is at most upper.
func (w *Workspace) restrictEnd(f *Form, sign, upper float64) {
	if sign > 0 {
		w.Restrict(f, interval.Interval{Lo: math.Inf(-1), Hi: upper})
	} else {
		w.Restrict(f, interval.Interval{Lo: -upper, Hi: math.Inf(1)})
	}
}

// mostRounds limits the search for the inequalities of one bound.
const mostRounds = 12

// Upper bounds sign·f from above, and tries no harder once the bound is at most enough. It sets peak
// to a vertex of the cube near which sign·f may be largest.
//
// It searches for good inequalities: each round moves every τ toward the end that is right at the
// point where the last bound was attained. Any τ in its range gives a valid bound.
func (w *Workspace) Upper(f *Form, sign, enough float64, peak []float64) float64 {
	best := f.Range.Scale(sign).Hi
	clear(peak)
	slopes, _, _ := w.split(f)
	for i, c := range slopes {
		peak[i] = signOf(sign * c)
	}
	if best <= enough || !w.canSubstitute(f) {
		return best
	}
	w.choices = resized(w.choices, len(w.origins))
	for k := range w.choices {
		w.choices[k] = choice{tau: w.origins[k].likely}
	}
	for round := range mostRounds {
		upper := w.substitute(f, sign, w.choices)
		if upper < best {
			best = upper
			for i, c := range numbers(w.work)[:len(peak)] {
				peak[i] = signOf(c)
			}
		}
		if best <= enough || round+1 == mostRounds || !w.improveChoices(f.end()) {
			break
		}
	}
	w.restrictEnd(f, sign, best)
	return best
}

func signOf(x float64) float64 {
	if x == 0 {
		return 0
	}
	return math.Copysign(1, x)
}

// improveChoices takes one step after a substitution, and reports whether a τ has moved. It turns
// work into the symbols' values at the point where that bound is attained. It only steers.
func (w *Workspace) improveChoices(vecs int) (hasMoved bool) {
	at := numbers(w.work[:vecs])
	for i, c := range at {
		at[i] = signOf(c)
	}
	for k := range w.choices {
		c, o := &w.choices[k], &w.origins[k]
		if c.weight == 0 {
			continue
		}
		test, values := o.test.center, at[o.test.skipped*simd.Lanes:]
		for i, x := range numbers(w.tests[o.first:o.end]) {
			test += x * values[i]
		}
		at[w.vars+k], c.weight = c.tau*test-1, 0
		step := math.Abs(c.lastStep)
		if step == 0 {
			step = (o.highest - o.lowest) / 2
		} else if c.lastStep*test < 0 {
			step /= 2
		}
		if tau := min(max(c.tau+math.Copysign(step, test), o.lowest), o.highest); tau != c.tau {
			c.tau, c.lastStep, hasMoved = tau, math.Copysign(step, test), true
		}
	}
	return hasMoved
}
