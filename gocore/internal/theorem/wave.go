package theorem

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Wave bounds by its energy the distance from a guess z to the solutions of
//
//	M v_tt − Σ Aᵢ ∂ᵢ²v + P v_t + Σ bᵢ ∂ᵢv + f(v) = 0,
//
// where M, A, P, b and f may depend on the point. docs/theorems/wave.md derives it.
type Wave struct {
	*evolution
	mass      *graph.Expr
	stiffness []*graph.Expr
	// hasFreeWave says that the start's misfit travels as a wave of its own, outside the energy.
	hasFreeWave bool
}

// The obligations of the theorem for waves. Those of a least value bound minus that value.
const (
	waveSigns      Part = "hyperbolic"
	leastMass      Part = "least_mass"
	mostMass       Part = "most_mass"
	leastStiffness Part = "least_stiffness"
	mostStiffness  Part = "most_stiffness"
	leastPotential Part = "least_potential"
	mostPotential  Part = "most_potential"
	waveDrift      Part = "drift"
	mostSpring     Part = "most_spring"
	startL2        Part = "start_l2"
	startSlope     Part = "start_slope"
	startVelocity  Part = "start_velocity"
)

func readWave(g *Given) Theorem {
	in := graph.NewInspector(g.Context)
	defer in.Close()
	p, guess := readEvolution(g, in)
	w := &Wave{evolution: p}
	w.readOperator(in)
	slope := p.jacobian(in)
	if !p.isLinear && len(p.space) > 1 {
		panic(noTheorem("a nonlinear wave equation is covered in one coordinate of space; in two, the energy does not bound the solution's values"))
	}
	for _, axis := range p.space {
		p.pickWalls(0, axis)
	}
	// The start's normal points back in time.
	p.velocity = []*graph.Expr{graph.Op("neg", p.pickStart(0, true, "velocity"))}
	if w.hasFreeWave = w.isLikeDAlembert(in); !w.hasFreeWave {
		p.mustStartInPlace(false)
	}
	p.planLifting(in, true)
	springs := w.springs(in)
	if p.readTube(g, guess) {
		w.askRates(slope, springs)
		w.askMisfits()
		p.centered = NewCentered(p.u, p.center, p.shape, len(p.space) == 1)
	}
	return w
}

// readOperator divides the equation by one of its leading factors, which also settles its sign.
func (w *Wave) readOperator(in *graph.Inspector) {
	if w.Outputs != 1 {
		panic(noTheorem("a wave equation is covered for one unknown, not for a system"))
	}
	w.requireSemilinear(in, w.G)
	hasDrift := false
	for _, r := range readings(in, w.Form, w.G) {
		if len(r.axes) == 2 && r.axes[0] != r.axes[1] {
			panic(noTheorem("a wave equation is covered without mixed derivatives"))
		}
		hasDrift = hasDrift || (len(r.axes) == 1 && r.axes[0] != w.time)
	}
	own := func(axis int) *graph.Expr { return w.factor(w.G, 0, axis, axis) }
	if slices.ContainsFunc(append([]int{w.time}, w.space...), func(axis int) bool { return in.IsZero(own(axis)) }) {
		panic(noTheorem("a wave equation needs a second derivative along time and along each coordinate of space"))
	}
	// Any divisor is sound. That of space keeps a variable speed from counting as a drift, and the
	// energy from leaking through a periodic seam.
	divisor, first := own(w.time), own(w.space[0])
	isUnit := func(axis int) bool { return in.IsZero(graph.Op("sub", own(axis), first)) }
	dividesBySpace := isUnit(w.space[len(w.space)-1]) && (!hasDrift || len(w.periodic) > 0)
	if w.mass = graph.Const(1); dividesBySpace {
		divisor = graph.Op("neg", first)
		w.mass = w.ofPoint(graph.Op("div", own(w.time), divisor))
	}
	w.rows = []*graph.Expr{graph.Op("div", w.G, divisor)}
	for _, axis := range w.space {
		a := graph.Const(1)
		if !dividesBySpace {
			a = w.ofPoint(graph.Op("div", graph.Op("neg", own(axis)), divisor))
		}
		if slices.Contains(w.periodic, axis) && variesAlong(in, a, axis) {
			panic(noTheorem("a speed that varies along a periodic coordinate is covered only if it is the same in all directions"))
		}
		w.stiffness = append(w.stiffness, a)
	}
}

// isLikeDAlembert reports whether the equation is his but for f, between walls that reflect a wave
// unchanged. Without f, a start at rest then never grows, however it jumps.
func (w *Wave) isLikeDAlembert(in *graph.Inspector) bool {
	x := w.space[0]
	return len(w.space) == 1 && !variesAlong(in, graph.Op("concat", w.mass, w.stiffness[0]), x, w.time) &&
		in.IsZero(w.factor(w.rows[0], 0, x)) && in.IsZero(w.factor(w.rows[0], 0, w.time)) &&
		!slices.ContainsFunc(w.used, func(c constraint) bool { return c.hasAlpha })
}

// springs lists A·alpha at each Robin end, where it stores energy.
func (w *Wave) springs(in *graph.Inspector) (list []*graph.Expr) {
	for _, c := range w.used {
		if !c.hasAlpha {
			continue
		}
		spring := graph.Op("mul", w.pinned(w.stiffness[0], c.axis, c.isHigh), c.alpha)
		if len(w.space) > 1 || variesAlong(in, spring, w.time) {
			panic(noTheorem("a wave equation takes a Robin condition only in one coordinate of space, and only if that does not change with time"))
		}
		list = append(list, spring)
	}
	return list
}

func (w *Wave) askRates(slope *graph.Expr, springs []*graph.Expr) {
	row, stiffness := w.rows[0], graph.Op("concat", w.stiffness...)
	w.ask(&w.signs, waveSigns, "the squared speed", positive(w.shape, w.mass, stiffness))
	w.askAlphas()
	w.ask(&w.rates, leastMass, "-M", largestOf(w.shape, graph.Op("neg", w.mass)))
	w.ask(&w.rates, mostMass, "M", largestOf(w.shape, w.mass))
	w.ask(&w.rates, leastStiffness, "-A", largestOf(w.shape, graph.Op("neg", stiffness)))
	w.ask(&w.rates, mostStiffness, "A", largestOf(w.shape, stiffness))
	if len(springs) > 0 {
		w.ask(&w.rates, mostSpring, "A alpha", largestOf(w.shape, springs...))
	}

	halfRate := func(f *graph.Expr) *graph.Expr {
		return graph.Op("div", f.Diff(w.time, 1), graph.Op("mul", graph.Const(2), f))
	}
	damping := graph.Op("div", w.coefficient(row, 0, w.time), w.mass)
	growth := largestOf(w.shape, graph.Const(0), halfRate(w.mass), halfRate(stiffness), graph.Op("sub", halfRate(w.mass), damping))
	w.ask(&w.rates, growthRate, "the growth of the energy", growth)

	drift := graph.Const(0)
	for i, axis := range w.space {
		beta := graph.Op("add", w.coefficient(row, 0, axis), w.stiffness[i].Diff(axis, 1))
		drift = graph.Op("add", drift, graph.Op("div", graph.Op("mul", beta, beta), graph.Op("mul", w.stiffness[i], w.mass)))
	}
	w.ask(&w.rates, waveDrift, "the squared drift", largestOf(w.shape, drift))

	potential, tube := w.inTube(graph.Op("div", slope, w.factor(row, 0, w.time, w.time)))
	w.ask(&w.rates, leastPotential, "minus the equation's slope in v", largestOf(tube, graph.Op("neg", potential)))
	w.ask(&w.rates, mostPotential, "the equation's slope in v", largestOf(tube, potential))
}

func (w *Wave) askMisfits() {
	start, misfit := w.lowFace(w.time), graph.Op("sub", w.z, w.start[0])
	var slopes []*graph.Expr
	for _, axis := range w.space {
		slopes = append(slopes, misfit.Diff(axis, 1))
	}
	if w.hasFreeWave {
		w.ask(&w.misfits, InitialSup, "guess - initial", norm(misfit, start, math.Inf(1)))
	} else {
		w.ask(&w.misfits, startL2, "guess - initial", norm(misfit, start, 2))
		w.ask(&w.misfits, startSlope, "the gradient of guess - initial", norm(graph.Op("concat", slopes...), start, 2))
	}
	w.ask(&w.misfits, startVelocity, "guess_t - velocity", norm(graph.Op("sub", w.z.Diff(w.time, 1), w.velocity[0]), start, 2))
	w.ask(&w.misfits, ResidualL2, "the guess's residual", norm(w.residual(w.z), w.shape, 2))
}

// lowestEigenvalue is at most that of minus the Laplacian under the walls' conditions: an axis of
// length L adds (π/L)² between two given values, and a quarter of that with one.
func (w *Wave) lowestEigenvalue() (sum interval.Interval) {
	for _, axis := range w.space {
		values := slices.DeleteFunc(w.walls(0, axis), func(c constraint) bool { return c.isFlux })
		sum = sum.Add(interval.Pi().Scale(float64(len(values)) / 2).Div(w.span(axis)).Sqr())
	}
	return sum
}

// estimate tries several shifts κ², since each gives a bound.
func (w *Wave) estimate(parts Bounds) (sup, l2 interval.Interval) {
	sup, l2 = interval.Entire(), interval.Entire()
	if !(parts[leastMass].Hi < 0 && parts[leastStiffness].Hi < 0) {
		return sup, l2
	}
	least, most, duration := -parts[leastPotential].Hi, parts[mostPotential].Hi, w.span(w.time).Hi
	for _, shift := range []float64{0, least/2 + most/2, most, math.Abs(least), 1 / (duration * duration)} {
		if shift < 0 || shift > math.MaxFloat64 {
			continue
		}
		size, slope := w.norms(parts, interval.Point(shift))
		if total := size.Add(w.freeWaveL2(parts)).Mul(w.span(w.time).Sqrt()); total.IsBounded() && total.Hi < l2.Hi {
			l2 = total
		}
		if value := w.pointwise(size, slope).Add(atMost(parts, InitialSup)); len(w.space) == 1 && value.IsBounded() && value.Hi < sup.Hi {
			sup = value
		}
	}
	return sup, l2
}

// freeWaveL2 bounds that wave's norm at each time. It is zero if there is none.
func (w *Wave) freeWaveL2(parts Bounds) interval.Interval {
	return atMost(parts, InitialSup).Mul(w.span(w.space[0]).Sqrt())
}

// norms bounds ‖e‖ and ‖∇e‖ at all times, through E² = ∫ M e_t² + Σ Aᵢ (∂ᵢe)² + κ² M e² + Σ A·alpha e²:
//
//	E′ ≤ γE + ‖r‖/√min M,  γ = growth + √drift/2 + max|κ² − f′/M|/(2ω),  ω² = κ² + λ·min A/max M.
func (w *Wave) norms(parts Bounds, shift interval.Interval) (size, slope interval.Interval) {
	upper := func(part Part) interval.Interval { return interval.Point(parts[part].Hi) }
	lightest, softest := upper(leastMass).Neg(), upper(leastStiffness).Neg()
	frequency := shift.Add(w.lowestEigenvalue().Mul(softest).Div(upper(mostMass))).Sqrt()
	if !(frequency.Lo > 0) {
		return interval.Undefined(), interval.Undefined()
	}
	detuning := upper(mostPotential).Sub(shift).Abs().Max(shift.Add(upper(leastPotential)).Abs())
	rate := atMost(parts, growthRate).Add(atMost(parts, waveDrift).Sqrt().Add(detuning.Div(frequency)).Scale(0.5))

	value, gradient := atMost(parts, startL2), atMost(parts, startSlope)
	first := atMost(parts, startVelocity).Sqr().Add(shift.Mul(value.Sqr())).Mul(upper(mostMass))
	first = first.Add(gradient.Sqr().Mul(upper(mostStiffness)))
	first = first.Add(w.pointwise(value, gradient).Sqr().Mul(atMost(parts, mostSpring)).Scale(2)) // at most two ends
	ofStart, ofSource := w.amplified(rate)
	// A free wave is no part of e here, and acts on it as a source, through f′.
	steepest := upper(mostPotential).Abs().Max(upper(leastPotential).Abs()).Mul(upper(mostMass))
	source := atMost(parts, ResidualL2).Add(steepest.Mul(w.freeWaveL2(parts)).Mul(w.span(w.time).Sqrt()))
	energy := ofStart.Mul(first.Sqrt()).Add(ofSource.Mul(source).Div(lightest.Sqrt()))
	return energy.Div(frequency.Mul(lightest.Sqrt())), energy.Div(softest.Sqrt())
}

// Conclude gives the totals of Centered, and the flags "for_all" and "exists".
func (w *Wave) Conclude(parts Bounds, goal Goal) Conclusion {
	sentences := []string{
		"Every solution v of the problem meets these bounds, by an energy estimate for its distance from a computed guess.",
		"A solution here is a weak one of finite energy: v, its gradient and its velocity are square integrable in space, and continuous in time in that sense.",
	}
	if w.hasFreeWave {
		sentences[1] = "A solution here is any bounded weak one, so it may carry kinks and jumps from the start and its corners."
	}
	if len(w.space) > 1 {
		sentences = append(sentences, "In two coordinates of space the energy does not bound single values, so only the L² norms are bounded.")
	}
	return w.conclude(parts, goal, w.estimate, sentences...)
}
