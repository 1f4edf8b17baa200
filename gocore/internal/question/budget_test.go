package question

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// Compiling, and the search for an exponent, end with the budget, and a later run makes up for them.
func TestARunWithoutTimeLeavesNothingHalfDone(t *testing.T) {
	random, weights := rand.New(rand.NewPCG(1, 1)), make([]float64, 1000*1000)
	for i := range weights {
		weights[i] = random.Float64() / 1000
	}
	large := op("dense", op("mul", x, graph.Const(weights[:1000]...)), graph.Const(weights...)).At(0)
	for _, f := range []*graph.Expr{x, op("add", x, op("mul", graph.Const(0), large))} {
		run := fault.Must(NewRun(&Question{Kind: Norm, F: op("mul", graph.Const(1e-30), f), Domain: cubeOf(2, 0, 1), P: 63}))
		ctx, cancel := context.WithCancelCause(t.Context())
		cancel(fault.ErrOutOfTime)
		run = fault.Must(run.Advance(ctx, Method{}, loop.Settings{}))
		require.Equal(t, loop.TimeLimit, run.State.Status)
		require.Zero(t, run.State.Last().Boxes)
		require.Zero(t, run.Question.Exponent)

		run = fault.Must(run.Advance(t.Context(), Method{}, loop.Settings{Tolerance: loop.Tolerance{Relative: 1e-6}}))
		require.Equal(t, loop.Converged, run.State.Status)
		truth := interval.Point(1.0 / 64).Pow(interval.Point(1).Div(interval.Point(63))).Scale(1e-30)
		require.False(t, run.State.Last().Bound.Intersect(truth).IsUndefined())
	}
}

// A hundred triangles tile the half of the unit square under its diagonal, as a fan.
func TestPatchesWithOneChartShareAProgram(t *testing.T) {
	low, high := graph.ChartData(2, 0), graph.ChartData(2, 1)
	rise := op("sub", high, low)
	chart := &domain.Chart{Map: op("concat", x, op("mul", x, op("add", low, op("mul", rise, y)))), Weight: op("mul", x, rise)}
	fan := &domain.Domain{Dim: 2, Free: []int{0, 1}}
	for k := range 100 {
		data := []interval.Interval{interval.Point(float64(k) / 100), interval.Point(float64(k+1) / 100)}
		fan.Patches = append(fan.Patches, domain.Patch{Chart: chart, Data: data, Roots: []graph.Box{{{Lo: 0, Hi: 1}, {Lo: 0, Hi: 1}}}})
	}
	q := Question{Kind: Integral, F: op("mul", x, y), Domain: fan}
	l := fault.Must(q.layOut(t.Context(), Method{}))
	require.Same(t, l.roots[0].plan(), l.roots[99].plan())
	for _, method := range []Method{{Rtol: 1e-12}, {Rtol: 0.1, Intervals: true}} {
		for kind, value := range map[Kind]float64{Integral: 1.0 / 8, Supremum: 1} {
			q.Kind = kind
			state := solve(t, q, method, loop.Settings{Tolerance: loop.Tolerance{Relative: method.Rtol}})
			require.Equal(t, loop.Converged, state.Status)
			require.True(t, state.Last().Bound.Contains(value))
		}
	}
}
