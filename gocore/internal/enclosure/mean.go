package enclosure

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/cube"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/meet"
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

func (p *program) reading() reading {
	switch {
	case p.Combination == SumOfPowers && math.Mod(p.P, 2) == 1:
		return meanAbs
	case p.Combination == SumOfPowers && math.Mod(p.P, 2) == 0 && p.Weight == nil:
		return meanSquare
	}
	return mean
}

// modelledPower is what the reading needs a model of, or nil if the components themselves will do.
func (p *program) modelledPower() *graph.Expr {
	if p.IsExtreme() {
		return nil
	}
	power := p.Components
	if exponent := p.P; p.Combination == SumOfPowers {
		if p.reading() == meanSquare {
			exponent /= 2
		} else if exponent != math.Floor(exponent) {
			power = graph.Op("abs", power)
		}
		if exponent != 1 {
			power = graph.Op("pow", power, graph.Const(exponent))
		}
	}
	if p.Weight != nil {
		power = graph.Op("mul", power, p.Weight)
	}
	if power == p.Components {
		return nil
	}
	return power
}

func (w *taylorModels) Means(cells []Cell, job Job, found []Finding) bool {
	if !w.eachCell(cells, job.Stop, found, func(lane int) { w.integrate(&found[lane], cells[lane], lane, job) }) {
		return false
	}
	if w.cutsPolygons() {
		w.integrateOnPolygons(cells, found, job.Stop)
	}
	return !isStopped(job.Stop)
}

// integrate finds a cell's mean from one lane of the models.
func (w *taylorModels) integrate(found *Finding, cell Cell, lane int, job Job) {
	ranges := w.componentRanges
	weight := w.read(ranges, w.evaluator, lane)
	goal := job.Goal / Volume(cell.Box[:w.Vars]).Hi / float64(len(ranges))
	found.Mean = zero
	for entry := 0; entry < len(ranges) && !isStopped(job.Stop); entry++ {
		share, guess := interval.Undefined(), 0.0
		if poly := w.poly(0); poly.Load(w.evaluator.Output(0, entry), lane) {
			ranges[entry] = poly.Range()
			share, guess = w.meanOfComponent(entry, lane, goal)
		}
		share = meet.Of(share, w.combine(ranges[entry:entry+1], weight))
		found.Mean, found.MeanGuess = found.Mean.Add(share), found.MeanGuess+guess
	}
	if cell.IsCut {
		found.Range = w.combine(ranges, weight)
	}
}

// readOutput is the output of the models that the reading takes.
func (w *taylorModels) readOutput() int {
	if w.models == w.plain {
		return 0
	}
	return w.models.Outputs() - 1
}

// meanOfComponent encloses the mean of one component's share, guesses it, and adds to the error
// by axis. The component's own polynomial is in the first slot.
func (w *taylorModels) meanOfComponent(entry, lane int, goal float64) (share interval.Interval, guess float64) {
	poly := w.poly(0)
	if w.Combination == SumOfPowers && w.isAffineInPieces() {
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
		share, guess = poly.MeanSquare()
		importance = math.Sqrt(share.Hi)
	case meanAbs:
		share = w.meanAbs(0, goal)
		guess = share.Mid()
	case mean:
		share = poly.Mean()
		guess = share.Mid()
	}
	poly.WeighVariables(w.errorByAxis, max(w.degree-1, 1), importance)
	return share, guess
}

// halvings is how often a polynomial may be halved around its zeros, by the number of variables.
// That is far cheaper than halving the cell, which runs the network again.
var halvings = [...]int{0, 40, 9, 7, 5}

// meanAbs encloses the mean of |f| for the polynomial at this depth, to within goal if it can.
//
// Where f keeps its sign that is |mean f|. Elsewhere |f| = f + 2·max(−f, 0), and the last term
// lies between those of two parallel affine functions.
func (w *taylorModels) meanAbs(depth int, goal float64) interval.Interval {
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
	return meet.Of(result, first.Add(w.meanAbs(depth+1, 1.3*goal)).Scale(0.5))
}

// mostCurved is the variable that weighs most in the terms that are not affine.
func (w *taylorModels) mostCurved(poly *taylor.Poly) int {
	clear(w.curvatureByAxis)
	poly.WeighVariables(w.curvatureByAxis, 2, 1)
	axis, _ := heaviest(w.curvatureByAxis)
	return axis
}
