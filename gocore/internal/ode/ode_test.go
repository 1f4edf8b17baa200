package ode

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/spline"
	"github.com/adaquad/adaquad/gocore/interval"
)

var (
	op, number = graph.Op, graph.Const
	v, x       = graph.Unknown(1, 1), graph.Input(1)
)

type curve = func(t float64) float64

// problem is on [0, 1], for one unknown.
type problem struct {
	equation   *graph.Expr
	conditions []Condition
}

func scaled(factor float64, e *graph.Expr) *graph.Expr { return op("mul", number(factor), e) }

func equals(e *graph.Expr, value float64, isHigh bool) Condition {
	return Condition{op("sub", e, number(value)), isHigh}
}

func constant(value float64) curve { return func(float64) float64 { return value } }

// polygon is the spline of degree one through a curve.
func polygon(f curve, cells int) *graph.Expr {
	knots, values := []float64{0}, []float64(nil)
	for i := range cells + 1 {
		t := float64(i) / float64(cells)
		knots, values = append(knots, t), append(values, f(t))
	}
	return graph.NewSpline([]spline.Axis{{Degree: 1, Knots: append(knots, 1)}}, values)
}

func (p problem) checkGuess(ctx context.Context, guess Guess) Tube {
	in := graph.NewInspector(context.Background())
	defer in.Close()
	s := NewSystem(context.Background(), in, p.equation, interval.Interval{Lo: 0, Hi: 1})
	return Check(ctx, s, NewEnds(in, s, p.conditions, false), guess)
}

func polygons(cells int, states ...curve) Guess {
	guess := Guess{Scales: slices.Repeat([]float64{1}, len(states))}
	for _, f := range states {
		guess.Center = append(guess.Center, polygon(f, cells))
	}
	return guess
}

func (p problem) check(cells int, states ...curve) Tube {
	return p.checkGuess(context.Background(), polygons(cells, states...))
}

// distances are the norms of a curve less the polygon through another, from samples.
func distances(solution, guess curve, cells int) (sup, l2 float64) {
	const perCell = 16
	for i := range cells*perCell + 1 {
		t, share := float64(i)/float64(cells*perCell), float64(i%perCell)/perCell
		left := float64(i/perCell) / float64(cells)
		gap := solution(t) - (1-share)*guess(left) - share*guess(left+1/float64(cells))
		sup, l2 = max(sup, math.Abs(gap)), l2+gap*gap/float64(cells*perCell+1)
	}
	return sup, math.Sqrt(l2)
}

// Here the triangle inequality loses little, so a term that is missing shows.
func TestACrudeGuessGetsANarrowTubeThatHoldsTheSolution(t *testing.T) {
	slope, bend, start := v.Diff(0, 1), v.Diff(0, 2), []Condition{equals(v, 1e-3, false)}
	growth := func(t float64) float64 { return 1e-3 * math.Exp(4*t) }
	for name, c := range map[string]struct {
		problem
		solution curve
		states   int
	}{
		"a wrong start":        {problem{op("sub", slope, scaled(4, v)), start}, growth, 1},
		"a wrong end":          {problem{op("add", slope, scaled(4, v)), []Condition{equals(v, 1e-3, true)}}, func(t float64) float64 { return growth(1 - t) }, 1},
		"a source":             {problem{op("sub", slope, number(1)), []Condition{equals(v, 0, false)}}, func(t float64) float64 { return t }, 1},
		"a kink above":         {problem{op("sub", slope, scaled(4, op("relu", v))), start}, growth, 1},
		"a kink below":         {problem{op("add", slope, scaled(4, op("relu", op("neg", v)))), []Condition{equals(v, -1e-3, false)}}, func(t float64) float64 { return -growth(t) }, 1},
		"a square":             {problem{op("sub", slope, op("mul", v, v)), []Condition{equals(v, 0.02, false)}}, func(t float64) float64 { return 1 / (50 - t) }, 1},
		"a varying factor":     {problem{op("sub", slope, op("mul", scaled(8, x), v)), start}, func(t float64) float64 { return growth(t * t) }, 1},
		"a curved condition":   {problem{slope, []Condition{equals(op("sub", v, op("mul", v, v)), 0.0099, false)}}, constant(0.01), 1},
		"both ends":            {problem{op("sub", bend, scaled(9, v)), []Condition{equals(v, 0, false), equals(v, 1, true)}}, func(t float64) float64 { return math.Sinh(3*t) / math.Sinh(3) }, 2},
		"close to a resonance": {problem{op("add", bend, scaled(3.1*3.1, v)), []Condition{equals(v, 0, false), equals(v, 1, true)}}, func(t float64) float64 { return math.Sin(3.1*t) / math.Sin(3.1) }, 2},
	} {
		tube := c.check(256, slices.Repeat([]curve{constant(0)}, c.states)...)
		sup, l2 := distances(c.solution, constant(0), 256)
		most := 2 * float64(c.states*c.states*c.states)
		if name[:6] == "a kink" { // both slopes count everywhere, and each round leaves its room
			most = 20
		}
		if !(sup <= tube.Sup && tube.Sup < most*sup && l2 <= tube.L2 && tube.L2 < 2*most*l2) {
			t.Errorf("%s: the distances are %g and %g, but the radii %g and %g; %s", name, sup, l2, tube.Sup, tube.L2, tube.Failure)
		}
	}
}

func TestRandomBadGuessesProveNothingFalse(t *testing.T) {
	random, proved := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 80
	for trial := range trials {
		k, phase := 1+5*random.Float64(), 6*random.Float64()
		jets := []curve{func(t float64) float64 { return math.Sin(k*t + phase) }, func(t float64) float64 { return k * math.Cos(k*t+phase) }}
		exact := op("sin", op("add", scaled(k, x), number(phase)))
		a, b, c := 8*random.NormFloat64(), 2*random.NormFloat64(), random.NormFloat64()*float64(trial%2)
		left := op("add", op("add", v.Diff(0, 2), scaled(a, v)), op("add", op("mul", scaled(b, x), v.Diff(0, 1)), scaled(c, op("tanh", v))))
		p := problem{equation: op("sub", left, left.WithUnknown(exact))}
		for range 2 {
			misfit := op("add", scaled(random.NormFloat64(), v), scaled(random.NormFloat64(), v.Diff(0, 1)))
			p.conditions = append(p.conditions, Condition{op("sub", misfit, misfit.WithUnknown(exact)), random.IntN(2) == 0})
		}
		size, cells := math.Pow(10, -4*random.Float64()-2*float64(trial%2)), 32<<random.IntN(3+2*(trial%2))
		guess := func(t float64) float64 { return jets[0](t) + size*math.Cos(3*t) }
		tube := p.check(cells, guess, jets[1])
		if sup, l2 := distances(jets[0], guess, cells); !(sup <= tube.Sup && l2 <= tube.L2) {
			t.Errorf("trial %d: the distances are %g and %g, but the radii %g and %g", trial, sup, l2, tube.Sup, tube.L2)
		}
		if tube.Failure == "" {
			proved++
		}
	}
	if proved < trials/2 {
		t.Errorf("only %d of %d guesses were proved", proved, trials)
	}
}

// Each problem has no solution, or a second one in every tube.
func TestEachStepStopsAFalseClaim(t *testing.T) {
	slope, atZero, pi := v.Diff(0, 1), []Condition{equals(v, 0, false)}, op("pi")
	onlyAbove := func(least float64) *graph.Expr { return scaled(0, op("sqrt", op("sub", v, number(least)))) }
	walls := []Condition{equals(v, 0, false), equals(v, 0, true)}
	for name, c := range map[string]struct {
		problem
		states int
		want   Failure
	}{
		"any function solves it past the middle": {problem{op("mul", op("relu", op("sub", number(0.5), x)), slope), atZero}, 1, Singular},
		"it leaves the equation's domain":        {problem{op("add", op("add", slope, number(1)), onlyAbove(-0.5)), atZero}, 1, Undefined},
		"a second solution leaves the start":     {problem{op("sub", slope, op("sqrt", op("abs", v))), atZero}, 1, Undefined},
		"the source has a pole":                  {problem{op("sub", slope, op("div", number(1), op("sub", x, number(0.3)))), atZero}, 1, Undefined},
		"it leaves the condition's domain":       {problem{slope, []Condition{equals(op("add", v, onlyAbove(-0.5)), -1, false)}}, 1, BadEnds},
		"the condition has no root":              {problem{slope, []Condition{equals(op("exp", v), -1e-9, false)}}, 1, NotClosed},
		"it blows up":                            {problem{op("sub", slope, op("mul", v, v)), []Condition{equals(v, 1.01, false)}}, 1, NotClosed},
		"a resonance":                            {problem{op("add", v.Diff(0, 2), op("mul", op("mul", pi, pi), v)), walls}, 2, NotClosed},
		"a constant is free":                     {problem{v.Diff(0, 2), []Condition{equals(slope, 0, false), equals(slope, 0, true)}}, 2, NotClosed},
		"a resonance on one side of a kink":      {problem{op("add", v.Diff(0, 2), op("mul", op("mul", pi, pi), op("relu", v))), walls}, 2, NotClosed},
	} {
		if tube := c.check(64, slices.Repeat([]curve{constant(0)}, c.states)...); tube.Failure != c.want || !math.IsInf(tube.Sup, 1) {
			t.Errorf("%s: got %q and the radius %g, and not %q", name, tube.Failure, tube.Sup, c.want)
		}
	}
}

// With a constant A the flow is known, and a long cell makes the series' remainder large.
func TestTheDriftHoldsWhatTheSeriesLeavesOut(t *testing.T) {
	for _, c := range []struct{ a, rest float64 }{{3, 0}, {-3, 0}, {0.1, 0}, {0.5, 1e-3}} {
		terms := slices.Repeat([]matrix{newMatrix(1)}, degree+1)
		terms[0] = matrix{1, vector{interval.Point(c.a)}}
		var found cell
		found.integrate(terms, matrix{1, vector{interval.Ball(0, c.rest)}})
		rate := interval.Point(c.a + c.rest) // e = exp(rate·s)
		change := found.last.entries[0].Mul(rate.Exp()).Sub(found.first.entries[0].Mul(rate.Neg().Exp()))
		allowed := found.drift.entries[0].Mag() * rate.Sinh().Scale(2).Div(rate).Hi
		if change.Mig() > allowed || allowed > 50*change.Mag()+1e-14 || found.size.entries[0].Mag() < 0.999*math.Exp(math.Abs(c.a)) {
			t.Errorf("A = %v: Λe changes by %v, the drift allows %g, and Λ lies in %v", c, change, allowed, found.size.entries[0])
		}
	}
}

// For e′ = 0 the error is 1 throughout, whatever is chosen.
func TestPoorChoicesArePaidFor(t *testing.T) {
	single := func(x float64) matrix { return matrix{1, vector{interval.Point(x)}} }
	still, unit := cell{forcing: vector{zero}, slopes: single(0), first: single(1), last: single(1), size: single(1), drift: single(0)}, vector{interval.Ball(0, 1)}
	for _, c := range [][4]float64{{1, 1, 1, 0.5}, {1, 2, 1, 1}, {1, 3, 2, 1}} {
		from, to, closing, triangle := c[0], c[1], c[2], c[3]
		s := newStep(still, single(from), single(to), single(closing), single(triangle))
		if got, want := s.leak.apply(unit)[0].Hi, to-triangle*from; got != want {
			t.Errorf("%v: δ is %g, and its bound %g", c, want, got)
		}
	}
	for _, c := range [][2]float64{{0.5, 1}, {1, 0.5}} {
		back, toAnchors := c[0], c[1]
		f := frame{single(1), single(back), single(1 - back)}
		e := estimate{
			cells: []cell{still}, frames: []frame{f, f}, steps: []step{{single(1), single(0), vector{zero}}}, isBackward: []bool{false},
			ends: linearEnds{single(1), single(0), unit}, toAnchors: single(toAnchors), anchorLeak: single(1 - toAnchors*back),
		}
		if got := e.improve([]vector{unit})[0][0].Hi; got < 1 || got > 1.5 {
			t.Errorf("%v: the bound is %g", c, got)
		}
	}
}

// One cell holds all, so the solution peaks between the knots.
func TestTheTubeHoldsBetweenKnots(t *testing.T) {
	p := problem{op("sub", v.Diff(0, 1), number(1)), []Condition{equals(v, 0, false)}}
	in := graph.NewInspector(context.Background())
	defer in.Close()
	s := NewSystem(context.Background(), in, p.equation, interval.Interval{Lo: 0, Hi: 1})
	cells := newModels(context.Background(), nil, s, polygons(1, constant(0)).Center).cells([]vector{{zero}}, 1)
	f := frame{identity(1), identity(1), newMatrix(1)}
	// The steps say that the error is zero at both knots. With a slope of 1 it can reach a half.
	e := estimate{
		cells: cells, frames: []frame{f, f}, steps: []step{{identity(1), newMatrix(1), vector{zero}}}, isBackward: []bool{false},
		ends: linearEnds{identity(1), newMatrix(1), vector{zero}}, toAnchors: identity(1), anchorLeak: newMatrix(1),
	}
	if got := e.improve([]vector{{zero}})[0][0].Hi; got < 0.5 || got > 0.501 {
		t.Errorf("the bound is %g", got)
	}
}

func refusal(run func()) (err error) {
	defer fault.Recover(&err)
	run()
	return nil
}

func TestGuessesOfAnotherFormAreRefused(t *testing.T) {
	p, good := problem{v.Diff(0, 1), []Condition{equals(v, 0, false)}}, polygon(constant(0), 4)
	short := graph.NewSpline([]spline.Axis{{Degree: 1, Knots: []float64{0, 0, 0.5, 0.5}}}, []float64{0, 0})
	for name, guess := range map[string]Guess{
		"no spline":       {[]*graph.Expr{x}, []float64{1}},
		"a slope":         {[]*graph.Expr{good.Diff(0, 1)}, []float64{1}},
		"a short grid":    {[]*graph.Expr{short}, []float64{1}},
		"too many states": {[]*graph.Expr{good, good}, []float64{1, 1}},
		"no scale":        {[]*graph.Expr{good}, []float64{math.NaN()}},
		"too many cells":  polygons(MostCells(1)+1, constant(0)),
	} {
		if err := refusal(func() { p.checkGuess(context.Background(), guess) }); !errors.Is(err, fault.ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	if err := refusal(func() { p.checkGuess(ended, polygons(4, constant(0))) }); !errors.Is(err, fault.ErrStopped) {
		t.Errorf("a context that has ended gives %v", err)
	}
}
