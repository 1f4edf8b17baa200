package gauss

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/testnet"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

func meanOf(g *Integrator, cell Cell, width float64) interval.Interval {
	job := oneThread()
	plan := g.Survey(cell, job.Stop).Plan(width)
	plan.Cost *= 30 // in a run, splitting would take over
	mean, _ := plan.Mean(job)
	return mean
}

func requireHolds(t *testing.T, mean interval.Interval, value, width float64) {
	t.Helper()
	slack := 1e-14 * math.Abs(value) // the reference's own rounding
	require.True(t, mean.Lo <= value+slack && value-slack <= mean.Hi, "%v does not hold %v", mean, value)
	require.LessOrEqual(t, mean.Width(), 1.1*width)
}

// The mean of φ″(a·x + b·y + c) over the square is a second difference of φ.
func TestEveryFunctionHasItsKnownMean(t *testing.T) {
	softplus := func(z float64) float64 { return math.Log1p(math.Exp(z)) }
	for name, phi := range map[string]func(float64) float64{
		"tanh": math.Tanh, "sin": math.Sin, "cos": math.Cos, "exp": math.Exp, "sinh": math.Sinh, "cosh": math.Cosh,
		"atan": math.Atan, "erf": math.Erf, "log": math.Log, "sqrt": math.Sqrt, "softplus": softplus,
		"sigmoid": func(z float64) float64 { return 1 / (1 + math.Exp(-z)) },
		"gelu":    func(z float64) float64 { return z * (1 + math.Erf(z/math.Sqrt2)) / 2 },
	} {
		t.Run(name, func(t *testing.T) {
			const a, b, c = 0.75, 0.5, 1.75
			f := op(name, op("dense", graph.Input(2), number(a, b), number(c)))
			value := (phi(c+a+b) - phi(c+a-b) - phi(c-a+b) + phi(c-a-b)) / 4
			for _, width := range []float64{1e-3, 1e-11} {
				requireHolds(t, meanOf(integratorOf(t, f.Diff(0, 1).Diff(1, 1), 2), cubeOf(2), width), value, width)
			}
			// Its own values, and not its derivative's, in a product that integrates in closed form.
			product := op("mul", f, f.Diff(0, 1))
			value = (math.Pow(phi(c+a), 2) - math.Pow(phi(c-a), 2)) / 4
			slice := product.Of(op("concat", graph.Input(1), number(0)))
			requireHolds(t, meanOf(integratorOf(t, slice, 1), cubeOf(1), 1e-10), value, 1e-10)
		})
	}
}

// The mean of a network's derivative along every axis is a signed sum over the cube's corners.
func TestNetworksHaveTheMeansThatTheirCornersGive(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 18 {
		vars, activation := 1+trial%3, []string{"tanh", "sin", "silu", "softplus", "gelu", "atan"}[trial/3]
		t.Run(fmt.Sprint(activation, vars), func(t *testing.T) {
			u := randomNetwork(random, vars, activation)
			f, value := u, interval.Point(0)
			for axis := range vars {
				f = f.Diff(axis, 1)
			}
			program, err := graph.Compile(t.Context(), vars, u)
			require.NoError(t, err)
			e := program.NewEvaluator(t.Context(), 0)
			for corner := range 1 << vars {
				point, sign := make(graph.Box, vars), 1.0
				for axis := range point {
					end := float64(2*(corner>>axis&1) - 1)
					point[axis], sign = interval.Point(end), sign*end/2
				}
				e.Run([]graph.Box{point}, nil)
				value = value.Add(e.Range(e.Output(0, 0), 0).Scale(sign))
			}
			for _, width := range []float64{1e-2, 1e-9} {
				requireHolds(t, meanOf(integratorOf(t, f, vars), cubeOf(vars), width), value.Mid(), width)
			}
		})
	}
}

// A faint pole barely shows in the values on a hexagon around it, yet it spoils the rule. So a
// hexagon must be accepted just short of one, and never beyond it.
func TestNoCoverPassesASingularity(t *testing.T) {
	x := graph.Input(1)
	const height = 0.25
	shifted := op("mul", op("sub", x, number(0.125)), number(1/height))
	for name, f := range map[string]*graph.Expr{
		"tanh":     op("tanh", op("mul", shifted, number(math.Pi/2))),
		"softplus": op("softplus", op("mul", shifted, number(math.Pi))),
		"atan":     op("atan", shifted),
		"division": op("div", number(1), op("add", op("mul", shifted, shifted), number(1))),
		"log":      op("log", op("add", op("mul", shifted, shifted), number(1))),
		"sqrt":     op("sqrt", op("add", op("mul", shifted, shifted), number(1))),
	} {
		g := integratorOf(t, op("add", op("mul", f, number(1e-30)), x), 1)
		for share, isAnalytic := range map[float64]bool{0.9: true, 1.0001: false, 1.5: false, 2: false, 8: false} {
			p := &Plan{Survey: g.Survey(cubeOf(1), nil)}
			c := newCover(0, rhoOfHeight(share*height), []float64{0.002})
			require.True(t, p.boundTiles([]*cover{c}, oneThread()))
			require.Equal(t, isAnalytic, !math.IsInf(c.largest(), 1), "%s, at %v of the way", name, share)
		}
	}
}

func TestWhatIsUndefinedSomewhereHasNoMean(t *testing.T) {
	x := graph.Input(2).At(0)
	gap := op("sub", op("mul", op("sub", x, number(0.3)), op("sub", x, number(0.3))), number(1e-12))
	for name, f := range map[string]*graph.Expr{
		"log":          op("log", gap),
		"times zero":   op("add", op("mul", op("log", gap), number(0)), x),
		"zero weights": op("dense", op("concat", op("sqrt", gap), x), number(0, 1)),
		"saturated":    op("tanh", op("add", op("div", number(1e-20), gap), number(200))),
	} {
		require.True(t, meanOf(integratorOf(t, f, 2), cubeOf(2), 1e-3).IsUndefined(), name)
	}
}

func TestAStoppedMeanIsUndefined(t *testing.T) {
	g := integratorOf(t, testnet.Load(t, "poisson3d", 3, "tanh"), 3)
	job := oneThread()
	plan, calls := g.Survey(Cell{Box: slices.Repeat(graph.Box{{Lo: 0, Hi: 1}}, 3)}, job.Stop).Plan(1e-6), 0
	each, stopAt := job.Each, math.MaxInt
	job.Each = func(count int, work func(int)) {
		each(count, func(i int) {
			calls++
			job.Stop.Store(calls >= stopAt)
			work(i)
		})
	}
	mean, _ := plan.Mean(job)
	require.True(t, mean.IsBounded())
	for _, at := range []int{1, calls / 2, calls} {
		stopAt, calls, plan.Spent = at, 0, 0
		job.Stop.Store(false)
		mean, _ = plan.Mean(job)
		require.True(t, mean.IsUndefined(), "stopped at %d", at)
	}
}
