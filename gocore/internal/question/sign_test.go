package question

import (
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/stretchr/testify/require"
)

func askSign(t *testing.T, kind Kind, f *graph.Expr) (run *Run, holds, isRefuted bool) {
	q := &Question{Kind: kind, F: f, Domain: cubeOf(2, 0, 1)}
	run = fault.Must(fault.Must(NewRun(q)).Advance(t.Context(), Method{}, loop.Settings{MaxBoxes: 20_000}))
	return run, kind.Holds(run.State.Last().Bound), kind.IsRefuted(run.State.Last().Bound)
}

func TestSigns(t *testing.T) {
	near := op("mul", op("sub", op("concat", x, y), graph.Const(0.3137, 0.7)), graph.Const(1e5))
	dip := op("exp", op("neg", op("mul", near, near).Sums(1)))
	waves := op("add", op("sin", op("mul", graph.Const(9), op("mul", x, y))), graph.Const(1.001))

	run, holds, _ := askSign(t, Positive, op("concat", waves, op("sub", graph.Const(1.01), dip)))
	require.True(t, holds)
	require.Equal(t, loop.Decided, run.State.Status)
	require.Less(t, run.State.Last().Boxes, 1000, "only open cells are refined")

	run, holds, isRefuted := askSign(t, Positive, op("concat", waves, op("sub", graph.Const(0.99), dip)))
	require.True(t, isRefuted && !holds)
	require.InDeltaSlice(t, []float64{0.3137, 0.7}, run.Trouble(t.Context()), 2e-6)

	touching := op("mul", op("mul", x, x), waves)
	_, holds, _ = askSign(t, NotNegative, touching)
	require.True(t, holds)
	run, holds, _ = askSign(t, Positive, touching)
	require.False(t, holds)
	require.InDelta(t, 0, run.Trouble(t.Context())[0], 0.2, "its cell touches x = 0")
}

func TestASignCountsAValueOnAJump(t *testing.T) {
	_, holds, _ := askSign(t, Positive, op("where", x, graph.Const(1), graph.Const(-1)))
	require.False(t, holds)
}
