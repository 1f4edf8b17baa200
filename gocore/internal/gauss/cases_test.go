package gauss

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/formula"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// leaves is the number of a trial's arguments. They are the first operations of its listing.
const leaves = 3

// trial is a few operations, and their true value with each constant at its upper end.
type trial struct {
	name       string
	operations []graph.Operation
	truth      func(a, b, c precise) precise
	// isFunction says that the first argument goes through an elementary function.
	isFunction bool
}

func (c *trial) integrator(t *testing.T, vars int) *Integrator {
	listing := new(graph.Listing)
	for leaf := range leaves {
		listing.Operations = append(listing.Operations, graph.Operation{Kind: graph.SideOperation, Width: 1, Index: []int{leaf}})
	}
	listing.Operations = append(listing.Operations, c.operations...)
	return New(t.Context(), listing, len(listing.Operations)-1, vars)
}

func operation(kind graph.OperationKind, inputs []int, numbers ...interval.Interval) graph.Operation {
	return graph.Operation{Kind: kind, Width: 1, Inputs: inputs, Numbers: numbers}
}

func arithmeticTrials() []trial {
	type operations = []graph.Operation
	point, wide := interval.Point, interval.Interval{Lo: 0.5, Hi: 1.5}
	sum := func(inputs []int, factors ...interval.Interval) graph.Operation {
		return operation(graph.SumOperation, inputs, factors...)
	}
	product := func(a, b int) graph.Operation { return operation(graph.ProductOperation, []int{a, b}) }
	layer := func(weights, radii []float64, bias ...interval.Interval) operations {
		dense := operation(graph.DenseOperation, []int{leaves}, bias...)
		dense.Matrix = taylor.NewMatrix(1, leaves, weights, radii)
		return operations{{Kind: graph.PickOperation, Width: leaves, Inputs: []int{0, 1, 2}, Index: []int{2, 0, 1}}, dense}
	}
	mix := func(x, y, z, bias complex128) func(a, b, c precise) precise {
		return func(a, b, c precise) precise { return c.times(x).add(a.times(y)).add(b.times(z)).plus(bias) }
	}
	weights := []float64{0.1, 0.7, 1.3}
	return []trial{
		{name: "sum", operations: operations{sum([]int{2, 0, 1}, point(0.1), point(1), point(1.3))}, truth: mix(0.1, 1, 1.3, 0)},
		{name: "wide factors", operations: operations{sum([]int{0, 1}, wide, wide)}, truth: mix(0, 1.5, 1.5, 0)},
		{name: "wide factor of a sum", operations: operations{sum([]int{0}, point(4)), sum([]int{3}, wide)}, truth: mix(0, 6, 0, 0)},
		{name: "layer", operations: layer(weights, nil), truth: mix(0.1, 0.7, 1.3, 0)},
		{name: "large bias", operations: layer(weights, nil, point(1000.1)), truth: mix(0.1, 0.7, 1.3, 1000.1)},
		{name: "wide bias", operations: layer(weights, nil, wide), truth: mix(0.1, 0.7, 1.3, 1.5)},
		{name: "wide weights", operations: layer([]float64{1, 0, 2}, []float64{0.5, 0.25, 1}), truth: mix(1.5, 0.25, 3, 0)},
		{name: "product", operations: operations{product(0, 1)}, truth: func(a, b, _ precise) precise { return a.mul(b) }},
		{name: "wide constant", operations: operations{operation(graph.ConstantOperation, nil, wide), product(3, 0)}, truth: mix(0, 1.5, 0, 0)},
		{
			name: "wide factor of a product", operations: operations{product(0, 1), sum([]int{3}, wide)},
			truth: func(a, b, _ precise) precise { return a.mul(b).times(1.5) },
		},
	}
}

// analyticIn is the one function with a table in f.
func analyticIn(t *testing.T, f *graph.Expr) *graph.Analytic {
	g := integratorOf(t, f, 1)
	require.Len(t, g.tables, 1)
	return g.Operations[slices.IndexFunc(g.Operations, func(o graph.Operation) bool { return o.Function != nil })].Function
}

func functionTrials(t *testing.T) (trials []trial) {
	add := func(name string, truth func(precise) precise, operations ...graph.Operation) {
		trials = append(trials, trial{name, operations, func(a, _, _ precise) precise { return truth(a) }, true})
	}
	tanh, x := operation(graph.TanhOperation, []int{0}), graph.Input(1)
	add("tanh", precise.tanh, tanh)
	add("slope of tanh", precise.sechSquared, tanh, operation(graph.TanhSlopeOperation, []int{leaves}))
	addTable := func(name string, f *graph.Expr, truth func(precise) precise) {
		add(name, truth, graph.Operation{Kind: graph.FunctionOperation, Width: 1, Inputs: []int{0}, Function: analyticIn(t, f)})
	}
	for _, f := range []struct {
		name  string
		truth func(precise) precise
	}{
		{"exp", precise.exp}, {"sinh", precise.sinh}, {"cosh", precise.cosh}, {"log", precise.log},
		{"atan", precise.atan}, {"erf", precise.erf}, {"softplus", precise.softplus},
		{"sin", func(z precise) precise { return z.times(1i).sinh().times(-1i) }},
		{"cos", func(z precise) precise { return z.times(1i).cosh() }},
	} {
		addTable(f.name, op(f.name, x), f.truth)
	}
	for _, p := range []float64{0.5, 60.5, -1, -30} {
		addTable("power", op("pow", x, number(p)), func(z precise) precise { return z.pow(p) })
	}
	blurredZero := op("sin", op("mul", op("pi"), number(1e9)))
	addTable("wide power", op("pow", x, op("add", blurredZero, number(0.5))), func(z precise) precise { return z.pow(0.5) })
	return trials
}

// dice draws the numbers of a trial, in regimes that each let one term of a bound stand out.
type dice struct{ *rand.Rand }

func newDice() dice { return dice{rand.New(rand.NewPCG(1, 2))} }

func (d dice) oneOf(xs ...float64) float64 { return xs[d.IntN(len(xs))] }

func (d dice) about(sizes ...float64) float64 { return d.oneOf(sizes...) * (0.5 + d.Float64()) }

// compiled makes a function of a formula on so many numbers.
func compiled(count int, build func(b builder, in []Real) []Real) func(in ...float64) []float64 {
	b := builder{new(formula.Builder)}
	var in, out []Real
	for range count {
		in = append(in, b.Variable(1))
	}
	for _, x := range build(b, in) {
		out = append(out, b.Variable(1))
		b.Set(out[len(out)-1], x)
	}
	routine := b.Finish()
	m := b.Link().NewMachine()
	return func(xs ...float64) (results []float64) {
		for k, x := range xs {
			m.View(in[k]).At(0).Fill(x)
		}
		m.Run(routine, nil)
		for _, variable := range out {
			results = append(results, m.View(variable).At(0)[0])
		}
		return results
	}
}

// flattened has a bound, and then the parts of some coefficients; split undoes that.
func flattened(b builder, bound Real, coefficients []Complex) []Real {
	out := []Real{bound}
	for _, c := range coefficients {
		re, im := b.Parts(c)
		out = append(out, re, im)
	}
	return out
}

func split(flat []float64) (bound float64, coefficients []complex128) {
	for parts := range slices.Chunk(flat[1:], 2) {
		coefficients = append(coefficients, complex(parts[0], parts[1]))
	}
	return flat[0], coefficients
}
