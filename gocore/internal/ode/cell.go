package ode

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// degree is that of the Taylor models, and of Λ. Where h‖J‖ ≤ 1, the first term that Λ leaves out
// is near rounding.
const degree = 12

// cell is what is known of the error's equation, e′ = A e + r, between two knots. It is stated in
// the variable s that runs from −1 to 1, so A and r are multiplied by half the cell's length. A is
// any mean of J over the tube.
type cell struct {
	// forcing holds r, and slopes A, almost everywhere.
	forcing vector
	slopes  matrix
	// Λ(s) is a polynomial for which Λe hardly changes. first and last hold its values at the ends,
	// and size holds all its values.
	first, last, size matrix
	// drift holds Λ′ + ΛA.
	drift matrix
	// isSingular says that a pivot may vanish in the tube, and isUndefined that f or J may be
	// unbounded or undefined there.
	isSingular, isUndefined bool
}

// models encloses the equation along a center, on eight cells at once.
type models struct {
	ctx                 context.Context
	stop                *atomic.Bool
	knots               []float64
	residual, linearize *graph.Evaluator
	poly                *taylor.Poly
	n                   int
}

// The outputs of the program that runs over the tube.
const jacobianOutput, pivotsOutput, writtenOutput = 0, 1, 2

func newModels(ctx context.Context, stop *atomic.Bool, s *System, center []*graph.Expr) *models {
	t, z := graph.Input(1), graph.Op("concat", center...)
	errors := make([]*graph.Expr, len(center))
	for j := range errors {
		errors[j] = graph.ChartData(1, j)
	}
	inTube := graph.Op("concat", t, graph.Op("add", z, graph.Op("concat", errors...)))
	evaluator := func(outputs ...*graph.Expr) *graph.Evaluator {
		return fault.Must(graph.CompileWithRanges(ctx, 1, outputs...)).NewEvaluator(ctx, degree)
	}
	m := &models{
		ctx: ctx, stop: stop, knots: center[0].Spline().Breaks(0), n: len(center),
		residual:  evaluator(graph.Op("sub", s.Field.Of(graph.Op("concat", t, z)), z.Diff(0, 1))),
		linearize: evaluator(s.Jacobian().Of(inTube), s.Pivots.Of(inTube), s.Written.Of(inTube)),
	}
	// A solution may rest on a kink of f, so the slopes on both its sides count.
	m.linearize.OnJumps, m.poly = graph.KeepAllValues, m.linearize.NewPoly()
	return m
}

// cells encloses the equation for errors within a tube, which has a vector for each cell.
func (m *models) cells(tube []vector, outputs int) []cell {
	cells := make([]cell, 0, len(tube))
	for batch := range slices.Chunk(tube, simd.Lanes) {
		boxes := make([]graph.Box, len(batch))
		for lane, errors := range batch {
			i := len(cells) + lane
			boxes[lane] = append(graph.Box{{Lo: m.knots[i], Hi: m.knots[i+1]}}, errors...)
		}
		if !m.residual.Run(boxes, m.stop) || !m.linearize.Run(boxes, m.stop) || m.ctx.Err() != nil {
			panic(fault.ErrStopped)
		}
		for lane, box := range boxes {
			cells = append(cells, m.read(lane, length(box[0].Lo, box[0].Hi).Scale(0.5), outputs))
		}
	}
	return cells
}

func length(low, high float64) interval.Interval {
	return interval.Point(high).Sub(interval.Point(low))
}

func values(e *graph.Evaluator, output, entry, lane int) interval.Interval {
	model := e.Output(output, entry)
	return meet.Of(e.Range(model, lane), model.PlainRange(lane))
}

func (m *models) read(lane int, half interval.Interval, outputs int) cell {
	c := cell{forcing: make(vector, m.n), slopes: newMatrix(m.n)}
	for j := range c.forcing {
		c.forcing[j] = symmetric(values(m.residual, 0, j, lane).Mul(half))
	}
	for j := range outputs {
		pivot := values(m.linearize, pivotsOutput, j, lane)
		c.isSingular = c.isSingular || (pivot.IsBounded() && pivot.Contains(0))
		c.isUndefined = c.isUndefined || !pivot.IsBounded() || !values(m.linearize, writtenOutput, j, lane).IsBounded()
	}
	// A lies within rest of the polynomial with these coefficients.
	terms, rest := make([]matrix, degree+1), newMatrix(m.n)
	for k := range terms {
		terms[k] = newMatrix(m.n)
	}
	for entry := range m.n * m.n {
		i, j, all := entry%m.n, entry/m.n, values(m.linearize, jacobianOutput, entry, lane)
		*c.slopes.at(i, j) = all.Mul(half)
		if !m.poly.Load(m.linearize.Output(jacobianOutput, entry), lane) || m.poly.Radius >= all.Width() {
			*terms[0].at(i, j) = all.Mul(half)
			continue
		}
		for k, coefficient := range m.poly.Coefficients() {
			*terms[k].at(i, j) = half.Scale(coefficient)
		}
		*rest.at(i, j) = interval.Ball(0, m.poly.Radius).Mul(half)
	}
	c.isUndefined = c.isUndefined || !c.forcing.isBounded() || !vector(c.slopes.entries).isBounded()
	c.integrate(terms, rest)
	return c
}

// integrate chooses Λ as the power series of Λ′ = −ΛA with Λ(0) = I, and bounds what that leaves of
// Λ′ + ΛA. No power of s exceeds 1, so a polynomial lies in the sum of its symmetric coefficients.
func (c *cell) integrate(terms []matrix, rest matrix) {
	n := rest.n
	series := []matrix{identity(n)}
	c.first, c.last, c.size, c.drift = identity(n), identity(n), identity(n), newMatrix(n)
	for k := range degree {
		sum := newMatrix(n)
		for j, own := range series {
			sum.addProduct(own, terms[k-j])
		}
		next := sum.each(func(x interval.Interval) interval.Interval { return point(-x.Mid() / float64(k+1)) })
		slope := next.each(func(x interval.Interval) interval.Interval { return x.Scale(float64(k + 1)) })
		series, c.drift = append(series, next), c.drift.plus(sum.plus(slope).each(symmetric))
		c.last, c.size = c.last.plus(next), c.size.plus(next.each(symmetric))
		if k%2 == 0 {
			c.first = c.first.minus(next)
		} else {
			c.first = c.first.plus(next)
		}
	}
	// The products of total degree 12 and more are matched by no term of Λ′.
	for j, own := range series {
		rest = rest.plus(terms[degree-j].each(symmetric))
		c.drift.addProduct(own, rest)
	}
}
