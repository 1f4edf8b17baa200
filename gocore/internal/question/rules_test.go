package question

import (
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/testnet"
	"github.com/stretchr/testify/require"
)

// The threads share tables of series, machines, and the evaluators of kinks and regions. So this is
// the test to run with the race detector.
func TestGaussRulesGiveTheSameBitsOnAnyNumberOfThreads(t *testing.T) {
	x, y := graph.Input(3).At(0), graph.Input(3).At(1)
	f := op("mul", op("atan", testnet.Load(t, "poisson3d", 3, "tanh")), op("abs", op("sub", x, graph.Const(0.5))))
	q := Question{Kind: Norm, F: f, Domain: cubeOf(3, 0, 1).Where(op("sub", y, graph.Const(2))), P: 2}
	run := func(threads int) *loop.State {
		return solve(t, q, Method{Rtol: 1e-7}, loop.Settings{Tolerance: loop.Tolerance{Relative: 1e-7}, Threads: threads})
	}
	alone := run(1)
	require.Equal(t, loop.Converged, alone.Status)
	require.Less(t, len(alone.Cells), 100, "no rules were chosen")
	require.Equal(t, alone.Last().Bound, run(5).Last().Bound)
}

// The sine's argument is rounded by more than its table allows, so no rule can be planned.
func TestACellWhoseSurveyFailsIsLeftToTaylorModels(t *testing.T) {
	const scale = 1 << 50
	x, z := graph.Input(3).At(0), graph.Input(3).At(2)
	f := op("mul", op("sin", op("mul", op("sub", z, graph.Const(1)), graph.Const(scale))), testnet.Load(t, "poisson3d", 3, "tanh").Diff(0, 2))
	box := domain.Box(graph.Box{{Lo: 0, Hi: 1}, {Lo: 0, Hi: 1}, {Lo: 1, Hi: 1 + 1.0/scale}})
	q := Question{Kind: Integral, F: op("add", f, x), Domain: box}
	state := solve(t, q, Method{Rtol: 1e-9}, loop.Settings{Tolerance: loop.Tolerance{Relative: 1e-9}, MaxBoxes: 20})
	require.True(t, state.Last().Bound.IsBounded())
	require.Greater(t, len(state.Cells), 1)
}
