package ode

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Guess is not trusted. Center has a spline for each state, and the knots of the first make the
// cells. Scales are positive, and about the sizes of the states' errors relative to each other.
type Guess struct {
	Center []*graph.Expr
	Scales []float64
}

// Failure says which step of the proof failed.
type Failure string

// The failures.
const (
	Singular  Failure = "the factor of the highest derivative may vanish"
	Undefined Failure = "the equation or its slope in the unknown may be unbounded or undefined"
	BadEnds   Failure = "a condition or its slope in the unknown may be unbounded or undefined"
	NotClosed Failure = "no tube around the guess holds the error"
)

// Tube is the outcome of a check.
type Tube struct {
	// Failure is empty if there is a solution within the radii, and none other as near.
	Failure Failure
	// Sup and L2 bound the norms of its outputs' distance from the center. They are infinite on failure.
	Sup, L2 float64
	// Defects has ∫|r| for each cell and state, and Drifts the largest scaled entry of ∫|Λ′ + ΛA| for
	// each cell. They tell a solver where to refine, and are infinite where a cell fails.
	Defects, Drifts []float64
}

const (
	// The equation is enclosed on so many tubes, each wider than the last bound by this factor.
	mostTubes, widening = 4, 4
	// On each, so many bounds are tried. Each leaves some room above the last, and is positive.
	mostRounds, room, leastRadius = 40, 1.25, 0x1p-500
)

// MostCells keeps a check of so many states within seconds.
func MostCells(states int) int { return min(20_000, 8_000_000/(states*states*states)) }

// Check tries to prove a solution near a guess.
func Check(ctx context.Context, s *System, conditions *Ends, guess Guess) Tube {
	guess.check(s)
	var stop atomic.Bool
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()
	m, n := newModels(ctx, &stop, s, guess.Center), len(s.States)
	const matricesPerCell, entryBytes = 24, 16 // those of two estimates may be alive at once
	defer memory.Claim(ctx, float64(len(m.knots)*matricesPerCell*(n*n+4)*entryBytes), "enclosing the solution")()
	ends := fault.Must(graph.CompileExtension(ctx, 2*n, conditions.Misfit, conditions.Jacobian())).NewRanges(ctx)

	// The first tube is the center alone, and only suggests the second.
	result := Tube{Failure: NotClosed, Sup: math.Inf(1), L2: math.Inf(1)}
	tube := slices.Repeat([]vector{make(vector, n)}, len(m.knots)-1)
	for range mostTubes {
		cells := m.cells(tube, len(s.orders))
		result.advise(cells, guess.Scales)
		linear := linearize(ends, &stop, guess.at(s.Span, tube))
		if failure := obstacle(cells, linear); failure != "" {
			result.Failure = failure
			break
		}
		bound := newEstimate(cells, conditions, linear, guess.Scales).close(ctx)
		if bound == nil {
			break
		}
		if isInside(bound, tube) {
			result.Failure = ""
			result.Sup, result.L2 = norms(bound, m.knots, len(s.orders))
			break
		}
		tube = widened(bound, widening)
	}
	return result
}

func (g Guess) check(s *System) {
	n := len(s.States)
	if len(g.Center) != n || len(g.Scales) != n || slices.ContainsFunc(g.Scales, func(x float64) bool { return !(1e-100 < x && x < 1e100) }) {
		panic(fault.Invalid("the guess needs a spline and a positive scale for each of %d states", n))
	}
	for _, z := range g.Center {
		if z.Dim != 1 || z.Spline() == nil || z.Spline().Smoothness(0) < 0 || z.Spline().Grid(0) != s.Span {
			panic(fault.Invalid("the guess is no continuous spline on the problem's interval"))
		}
	}
	if cells := len(g.Center[0].Spline().Breaks(0)) - 1; cells > MostCells(n) {
		panic(fault.Invalid("the guess has %d cells, and the limit is %d", cells, MostCells(n)))
	}
}

// at encloses (y(a), y(b)) for the center, and then for all of a tube.
func (g Guess) at(span interval.Interval, tube []vector) []graph.Box {
	var center vector
	for _, end := range []float64{span.Lo, span.Hi} {
		for _, z := range g.Center {
			center = append(center, z.Spline().Range(func(int) interval.Interval { return interval.Point(end) }))
		}
	}
	return []graph.Box{center, center.plus(slices.Concat(tube[0], tube[len(tube)-1]))}
}

// linearize takes g on the first box, and its slopes on the second.
func linearize(ends *graph.Ranges, stop *atomic.Bool, boxes []graph.Box) linearEnds {
	if !ends.Run(boxes, stop) {
		panic(fault.ErrStopped)
	}
	misfit := vector(ends.Output(0, 0)).each(symmetric)
	if !vector(ends.Output(0, 1)).isBounded() {
		misfit[0] = interval.Undefined()
	}
	n := len(misfit)
	linear, slopes := linearEnds{newMatrix(n), newMatrix(n), misfit}, ends.Output(1, 1)
	for entry := range n * n {
		*linear.low.at(entry%n, entry/n), *linear.high.at(entry%n, entry/n) = slopes[entry], slopes[n*n+entry]
	}
	return linear
}

func obstacle(cells []cell, ends linearEnds) Failure {
	switch {
	case slices.ContainsFunc(cells, func(c cell) bool { return c.isSingular }):
		return Singular
	case slices.ContainsFunc(cells, func(c cell) bool { return c.isUndefined }):
		return Undefined
	case !slices.Concat(ends.misfit, ends.low.entries, ends.high.entries).isBounded():
		return BadEnds
	}
	return ""
}

// close looks for a tube ρ with T(ρ) < ρ, or returns nil.
func (e *estimate) close(ctx context.Context) []vector {
	tube := slices.Repeat([]vector{make(vector, len(e.isBackward))}, len(e.cells))
	for range mostRounds {
		if ctx.Err() != nil {
			panic(fault.ErrStopped)
		}
		better := e.improve(tube)
		if isInside(better, tube) {
			return tube
		}
		if tube = widened(better, room); slices.ContainsFunc(tube, func(x vector) bool { return !x.isBounded() }) {
			break
		}
	}
	return nil
}

// isInside reports whether each symmetric bound is strictly below the other tube's. NaN is not.
func isInside(inner, outer []vector) bool {
	return slices.EqualFunc(inner, outer, func(a, b vector) bool {
		return slices.EqualFunc(a, b, func(x, y interval.Interval) bool { return x.Hi < y.Hi })
	})
}

func widened(tube []vector, factor float64) []vector {
	result := make([]vector, len(tube))
	for i, bounds := range tube {
		result[i] = bounds.each(func(x interval.Interval) interval.Interval { return x.Scale(factor).Add(interval.Ball(0, leastRadius)) })
	}
	return result
}

// norms bounds those of the first few states.
func norms(tube []vector, knots []float64, outputs int) (sup, l2 float64) {
	var squares interval.Interval
	for i, bounds := range tube {
		for _, x := range bounds[:outputs] {
			sup, squares = max(sup, x.Hi), squares.Add(x.Sqr().Mul(length(knots[i], knots[i+1])))
		}
	}
	return sup, squares.Sqrt().Hi
}

// advise keeps the first tube's findings, but for the cells that fail on a later one.
func (t *Tube) advise(cells []cell, scales []float64) {
	isFirst := t.Drifts == nil
	for i, c := range cells {
		if isFirst {
			drift := 0.0
			for place, x := range c.drift.entries {
				drift = max(drift, 2*x.Hi*scales[place%c.drift.n]/scales[place/c.drift.n])
			}
			for _, x := range c.forcing {
				t.Defects = append(t.Defects, 2*x.Hi)
			}
			t.Drifts = append(t.Drifts, drift)
		}
		if c.isSingular || c.isUndefined {
			t.Drifts[i] = math.Inf(1)
		}
	}
}
