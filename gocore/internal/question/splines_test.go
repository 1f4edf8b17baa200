package question

import (
	"math"
	"slices"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/spline"
	"github.com/stretchr/testify/require"
)

// The triangle under the diagonal of [0.1, 0.7]², through a chart whose enclosures overshoot it.
func TestAChartMayEndOnTheEdgeOfTheGrid(t *testing.T) {
	op, s, unit := graph.Op, graph.Input(2), graph.Box{{Lo: 0, Hi: 1}, {Lo: 0, Hi: 1}}
	side, axis := op("sub", graph.Const(0.7), graph.Const(0.1)), spline.Axis{Degree: 1, Knots: []float64{0.1, 0.1, 0.7, 0.7}}
	chart := &domain.Chart{
		Map:   op("add", graph.Const(0.1), op("mul", side, op("concat", s.At(0), op("mul", s.At(0), s.At(1))))),
		Image: graph.Box{{Lo: 0.1, Hi: 0.7}, {Lo: 0.1, Hi: 0.7}},
	}
	triangle := &domain.Domain{Dim: 2, Free: []int{0, 1}, Patches: []domain.Patch{{Chart: chart, Roots: []graph.Box{unit}}}}
	run, err := NewRun(&Question{Kind: Supremum, F: graph.NewSpline([]spline.Axis{axis, axis}, []float64{0, 9, 3, 1}), Domain: triangle})
	require.NoError(t, err)
	run, err = run.Advance(t.Context(), Method{}, loop.Settings{Tolerance: loop.Tolerance{Relative: 1e-9}, MaxBoxes: 2000})
	require.NoError(t, err)
	require.Equal(t, loop.Converged, run.State.Status)
	require.InDelta(t, 36.0/11, run.State.Estimate, 1e-8) // on the diagonal it is 12s − 11s²
}

// BenchmarkBarrier bounds the Burgers residual of a spline of degree 7 on 250 by 100 pieces. The
// coefficients are rough, so that every piece needs a cell of its own, as when a sign is proved.
func BenchmarkBarrier(b *testing.B) {
	const degree = 7
	axis := func(pieces int) spline.Axis {
		knots := make([]float64, degree)
		for k := range pieces + 1 {
			knots = append(knots, float64(k)/float64(pieces))
		}
		return spline.Axis{Degree: degree, Knots: append(knots, slices.Repeat([]float64{1}, degree)...)}
	}
	coefficients := make([]float64, (250+degree)*(100+degree))
	for i := range coefficients {
		coefficients[i] = math.Sin(float64(i * i))
	}
	op, v := graph.Op, graph.NewSpline([]spline.Axis{axis(250), axis(100)}, coefficients)
	residual := op("sub", op("add", v.Diff(1, 1), op("mul", v, v.Diff(0, 1))), op("mul", graph.Const(0.003), v.Diff(0, 2)))
	run, err := NewRun(&Question{Kind: Norm, F: residual, Domain: domain.Box(graph.Box{{Lo: 0, Hi: 1}, {Lo: 0, Hi: 1}}), P: 2})
	require.NoError(b, err)
	for b.Loop() {
		done, err := run.Advance(b.Context(), Method{Rtol: 1e-2}, loop.Settings{Tolerance: loop.Tolerance{Relative: 1e-2}, Threads: 1})
		require.NoError(b, err)
		b.ReportMetric(float64(done.State.Last().Boxes), "boxes")
	}
}
