package question

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/testnet"
	"github.com/stretchr/testify/require"
)

func cubeOf(dim int, low, high float64) *domain.Domain {
	return domain.Box(slices.Repeat(graph.Box{{Lo: low, Hi: high}}, dim))
}

func solve(t testing.TB, q Question, method Method, settings loop.Settings) *loop.State {
	problem, err := q.Problem(t.Context(), method)
	require.NoError(t, err)
	state := loop.NewState(problem)
	require.NoError(t, state.Advance(context.Background(), problem, settings))
	return state
}

// BenchmarkNorm serves profiling. For comparisons, run make bench.
func BenchmarkNorm(b *testing.B) {
	op, pi := graph.Op, graph.Op("pi")
	u, v := testnet.Load(b, "burgers", 2, "tanh"), testnet.Load(b, "poisson3d", 3, "tanh")
	burgers := op("sub", op("add", u.Diff(1, 1), op("mul", u, u.Diff(0, 1))), op("mul", graph.Const(0.01/math.Pi), u.Diff(0, 2)))
	poisson := op("mul", graph.Const(3), op("mul", pi, pi))
	for axis := range 3 {
		poisson = op("mul", poisson, op("sin", op("mul", pi, graph.Input(3).At(axis))))
	}
	for axis := range 3 {
		poisson = op("add", poisson, v.Diff(axis, 2))
	}
	onDisk := func(name, activation string, order int) Question {
		return Question{F: testnet.Load(b, "disk-"+name, 2, activation), Domain: cubeOf(2, -2, 2), Order: order}
	}
	for _, c := range []struct {
		name string
		Question
		Method
	}{
		{"disk-l2", onDisk("deep-tanh", "tanh", 0), Method{Rtol: 1e-6}},
		{"disk-w22", onDisk("deep-tanh", "tanh", 2), Method{Rtol: 1e-6}},
		{"wide-w22", onDisk("wide-tanh", "tanh", 2), Method{Rtol: 1e-6}},
		{"relu-w12", onDisk("deep-relu", "relu", 1), Method{Rtol: 1e-9}},
		{"gelu-w12", onDisk("deep-tanh", "gelu", 1), Method{Rtol: 1e-6}},
		{"paper-w22", onDisk("deep-tanh", "tanh", 2), Method{Intervals: true}},
		{"paper-relu", onDisk("deep-relu", "relu", 0), Method{Intervals: true}},
		{"burgers", Question{F: burgers, Domain: domain.Box(graph.Box{{Lo: -1, Hi: 1}, {Lo: 0, Hi: 1}})}, Method{Rtol: 1e-6}},
		{"poisson3d", Question{F: poisson, Domain: cubeOf(3, 0, 1)}, Method{Rtol: 1e-4}},
	} {
		c.Kind, c.P = Norm, 2
		settings := loop.Settings{Tolerance: loop.Tolerance{Relative: c.Rtol}}
		if c.Intervals {
			settings = loop.Settings{Marking: loop.Dorfler{Theta: 0.5}, Refinement: loop.Half{}, MaxBoxes: 20_000}
		}
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(solve(b, c.Question, c.Method, settings).Last().Boxes), "boxes")
			}
		})
	}
}
