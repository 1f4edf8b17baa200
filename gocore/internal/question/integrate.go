package question

import (
	"math"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/cube"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// reading is how a component's share of the integral is read off its model.
type reading int

const (
	mean       reading = iota // the model is of the share itself
	meanSquare                // of its square root
	meanAbs                   // of the share, up to its sign
)

func (p *plan) reading() reading {
	switch {
	case p.Kind == Norm && math.Mod(p.P, 2) == 1:
		return meanAbs
	case p.Kind == Norm && math.Mod(p.P, 2) == 0 && p.patch.Weight == nil:
		return meanSquare
	}
	return mean
}

// modelledPower is what the reading needs a model of, or nil if the components themselves will do.
func (p *plan) modelledPower(components *graph.Expr) *graph.Expr {
	if p.isMaximum() {
		return nil
	}
	power := components
	if exponent := p.P; p.Kind == Norm {
		if p.reading() == meanSquare {
			exponent /= 2
		} else if exponent != math.Floor(exponent) {
			power = graph.Op("abs", power)
		}
		if exponent != 1 {
			power = graph.Op("pow", power, graph.Const(exponent))
		}
	}
	if p.patch.Weight != nil {
		power = graph.Op("mul", power, p.patch.Weight)
	}
	if power == components {
		return nil
	}
	return power
}

// integrate sets the cell's share of the integral from one lane of the models.
func (w *worker) integrate(cell *adaquad.Cell, lane int, job adaquad.Job) {
	weight := w.readValues(w.evaluator, lane)
	size := volume(cell.Box)
	goal := job.Goal / size.Hi / float64(len(w.values))
	total, estimate, poly := zero, 0.0, w.poly(0)
	for entry := range w.values {
		share, guess := interval.Undefined(), 0.0
		if poly.Load(w.evaluator.Output(0, entry), lane) {
			w.values[entry] = poly.Range()
			share, guess = w.read(entry, lane, goal)
		}
		share = share.Intersect(w.combine(w.values[entry:entry+1], weight))
		total, estimate = total.Add(share), estimate+guess
	}
	w.setShare(cell, total, estimate, w.covers[lane], weight)
}

// readOutput is the output of the models that the reading takes.
func (p *plan) readOutput() int {
	if p.models == p.plain {
		return 0
	}
	return p.models.Outputs() - 1
}

// isAffineInPieces reports whether the components are affine between their kinks.
func (p *plan) isAffineInPieces() bool { return p.plain.IsPiecewiseLinear && p.patch.Weight == nil }

// read encloses the mean of one component's share, estimates it, and adds to the axes' masses.
// The component's own polynomial is in the first slot.
func (w *worker) read(entry, lane int, goal float64) (share interval.Interval, estimate float64) {
	poly := w.poly(0)
	if w.Kind == Norm && w.isAffineInPieces() {
		constant, rest := poly.Affine(w.slopes)
		share = cube.AbsPower(rest.Add(interval.Point(constant)), w.slopes, w.P)
		return share, share.Mid()
	}
	if w.models != w.plain && !poly.Load(w.evaluator.Output(w.readOutput(), entry), lane) {
		return interval.Undefined(), 0
	}
	importance := 1.0
	switch w.reading() {
	case meanSquare:
		share, estimate = poly.MeanSquare()
		importance = math.Sqrt(share.Hi)
	case meanAbs:
		share = w.meanAbs(0, goal)
		estimate = share.Mid()
	default:
		share = poly.Mean()
		estimate = share.Mid()
	}
	poly.AddMass(w.mass, max(w.degree-1, 1), importance)
	return share, estimate
}

// setShare turns the mean of the integrand over the whole cell into its integral over the part in
// the domain. The worker's values must hold the components' ranges.
func (w *worker) setShare(cell *adaquad.Cell, mean interval.Interval, estimate float64, cover domain.Cover, weight interval.Interval) {
	if !cover.All {
		// The part inside has values in the range; and it is the whole less the part outside.
		values := w.combine(w.values, weight)
		outside := values.Mul(domain.Whole.Fraction.Sub(cover.Fraction))
		mean, estimate = values.Mul(cover.Fraction).Intersect(mean.Sub(outside)), estimate*cover.Fraction.Mid()
		if cover.Fraction == zero {
			mean = zero
		}
	}
	size := volume(cell.Box)
	cell.Enclosure = w.settle(mean.Mul(size))
	cell.Estimate = clamp(estimate*size.Mid(), cell.Enclosure)
}

// clamp is a finite number of the enclosure, near the estimate.
func clamp(estimate float64, x interval.Interval) float64 {
	if !(math.Abs(estimate) <= math.MaxFloat64) {
		estimate = 0
	}
	return min(max(estimate, x.Lo), x.Hi)
}

// halvings is how often a polynomial may be halved around its zeros, by the number of variables.
// That is far cheaper than halving the cell, which runs the network again.
var halvings = [...]int{0, 40, 9, 7, 5}

// meanAbs encloses the mean of |f| for the polynomial at this depth, to within goal if it can.
//
// Where f keeps its sign that is |mean f|. Elsewhere |f| = f + 2·max(−f, 0), and the last term
// lies between those of two parallel affine functions.
func (w *worker) meanAbs(depth int, goal float64) interval.Interval {
	poly := w.poly(2 * depth)
	signed := poly.Mean()
	if !poly.Range().Contains(0) {
		return signed.Abs()
	}
	constant, rest := poly.Affine(w.slopes)
	offset := rest.Add(interval.Point(constant))
	if constant < 0 {
		signed, offset = signed.Neg(), offset.Neg()
	}
	result := signed.Add(cube.Ramp(offset.Neg(), w.slopes, 1).Scale(2)).Max(signed.Abs())
	if poly.Vars >= len(halvings) || depth >= halvings[poly.Vars] || result.Width() <= max(goal, 6*poly.Radius) {
		return result
	}
	// The halves take turns in the next slot, which deeper calls leave alone.
	next, waiting := 2*depth+2, 2*depth+3
	poly.Halve(w.poly(next), w.poly(waiting), w.mostCurved(poly))
	first := w.meanAbs(depth+1, 1.3*goal)
	w.polys[next], w.polys[waiting] = w.polys[waiting], w.polys[next]
	return result.Intersect(first.Add(w.meanAbs(depth+1, 1.3*goal)).Scale(0.5))
}

// mostCurved is the variable with the most mass in the terms that are not affine.
func (w *worker) mostCurved(poly *taylor.Poly) int {
	clear(w.slopes)
	poly.AddMass(w.slopes, 2, 1)
	axis, _ := heaviest(w.slopes)
	return axis
}
