package question

import (
	"math"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/testnet"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

var (
	op   = graph.Op
	x, y = graph.Input(2).At(0), graph.Input(2).At(1)
)

func TestClosedForms(t *testing.T) {
	square, wave := cubeOf(2, 0, 1), op("mul", op("sin", op("mul", op("pi"), x)), op("sin", op("mul", op("pi"), y)))
	hinge := op("relu", op("sub", op("add", x, y), graph.Const(0.75)))
	disk := cubeOf(2, -1, 1).Where(op("sub", op("add", op("mul", x, x), op("mul", y, y)), graph.Const(1)))
	for name, c := range map[string]struct {
		Question
		value float64
	}{
		"W22":       {Question{Kind: Norm, F: wave, Domain: square, Order: 2, Seminorm: true, P: 2}, math.Sqrt(3) * math.Pi * math.Pi / 2},
		"L1":        {Question{Kind: Norm, F: op("sub", op("mul", x, x), y), Domain: square, P: 1}, 11.0 / 30},
		"slope":     {Question{Kind: Norm, F: hinge, Domain: square, Order: 1, Seminorm: true, P: 1}, 2 * (1 - 9.0/32)},
		"lowest":    {Question{Kind: Infimum, F: op("neg", wave), Domain: square}, -1},
		"spectral":  {Question{Kind: Lipschitz, F: op("concat", op("mul", x, y), op("add", x, y)), Domain: square, P: 2}, 2},
		"cut":       {Question{Kind: Integral, F: op("mul", x, x), Domain: disk}, math.Pi / 4},
		"on a ball": {Question{Kind: Norm, F: x, Domain: domain.Ball([]float64{0, 0}, 1), P: 2}, math.Sqrt(math.Pi / 4)},
	} {
		for _, method := range []Method{{Rtol: 1e-5}, {Rtol: 0.05, Intervals: true, Gauss: true}} {
			state := solve(t, c.Question, method, loop.Settings{Tolerance: loop.Tolerance{Relative: method.Rtol}})
			require.Equal(t, loop.Converged, state.Status, name)
			require.True(t, state.Last().Bound.Add(interval.Ball(0, 1e-15)).Contains(c.value), name)
		}
	}
}

// The value is from PyTorch's autograd under a Gauss rule.
func TestATrainedNetwork(t *testing.T) {
	q := Question{Kind: Norm, F: testnet.Load(t, "gauss-deep-tanh", 1, "tanh"), Domain: cubeOf(1, 0, 2*math.Pi), Order: 2, P: 1}
	state := solve(t, q, Method{Rtol: 1e-8}, loop.Settings{Tolerance: loop.Tolerance{Relative: 1e-8}})
	require.Equal(t, loop.Converged, state.Status)
	require.True(t, state.Last().Bound.Contains(9.942242516142215))
}

// The kink lies at 1/2 + δ for a constant δ that is enclosed only loosely, so the polygons
// are cut in the wrong place, and only their doubt covers that.
func TestPolygonsPayForAKinkThatIsNotKnownExactly(t *testing.T) {
	for _, delta := range []float64{-3e-12, 3e-12} {
		hidden := op("sub", op("add", graph.Const(delta), graph.Const(1<<15)), graph.Const(1<<15))
		step := op("where", op("sub", op("sub", x, graph.Const(0.5)), hidden), graph.Const(1), graph.Const(-1))
		state := solve(t, Question{Kind: Integral, F: step, Domain: cubeOf(2, 0, 1)}, Method{}, loop.Settings{MaxSteps: new(int)})
		require.True(t, state.Last().Bound.Contains(-2*delta))
		require.Less(t, state.Last().Bound.Width(), 1e-10)
	}
}
