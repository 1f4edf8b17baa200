package gauss

import (
	"context"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

var op, number = graph.Op, graph.Const

func integratorOf(t testing.TB, f *graph.Expr, vars int) *Integrator {
	program, err := graph.Compile(context.Background(), vars, f)
	require.NoError(t, err)
	listing := program.Listing()
	return New(context.Background(), listing, listing.Outputs[0], vars)
}

func oneThread() Job {
	return Job{new(atomic.Bool), func(count int, work func(int)) {
		for i := range count {
			work(i)
		}
	}}
}

func cubeOf(vars int) Cell {
	box := make(graph.Box, vars)
	for axis := range box {
		box[axis] = interval.Interval{Lo: -1, Hi: 1}
	}
	return Cell{Box: box}
}

// randomNetwork has two hidden layers, and weights of a size that bends it well within the cube.
func randomNetwork(random *rand.Rand, vars int, activation string) *graph.Expr {
	draw := func(count int, scale float64) *graph.Expr {
		values := make([]float64, count)
		for i := range values {
			values[i] = scale * random.NormFloat64()
		}
		return number(values...)
	}
	f := graph.Input(vars)
	for _, width := range []int{6, 5} {
		f = op(activation, op("dense", f, draw(width*f.Width, 1/math.Sqrt(float64(f.Width))), draw(width, 0.5)))
	}
	return op("dense", f, draw(f.Width, 1), draw(1, 1))
}
