package feedforward

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/adaquad/adaquad/gocore/internal/activation"
	"github.com/adaquad/adaquad/gocore/internal/bigmath"
	"github.com/adaquad/adaquad/gocore/interval"
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(3, 32)) }

func between(lo, hi float64) Interval { return Interval{Lo: lo, Hi: hi} }

type Activation = activation.Activation

const maxOrder = activation.MaxOrder

var named = activation.Must

var activations = map[string]Activation{
	"tanh": named("tanh"), "sigmoid": named("sigmoid"), "softplus": named("softplus"), "silu": named("silu"), "gelu": named("gelu"),
	"geluTanh": named("gelu_tanh"), "sin": named("sin"), "relu": named("relu"), "leaky": named("leaky_relu", 0.01),
	"abs": named("leaky_relu", -1), "elu": named("elu", 1), "steepELU": named("elu", 1.7),
}

// chain is a network with one activation, and the references that it is tested against.
type chain struct {
	layers     []Layer
	activation Activation
}

func randomChain(random *rand.Rand, activation Activation, widths ...int) chain {
	c := chain{activation: activation}
	for k, outputs := range widths[1:] {
		layer := Layer{mat.NewDense(outputs, widths[k], nil), make([]float64, outputs)}
		for i := range outputs {
			layer.Bias[i] = random.NormFloat64() / 2
			for j := range widths[k] {
				layer.Weight.Set(i, j, random.NormFloat64()/math.Sqrt(float64(widths[k])))
			}
		}
		c.layers = append(c.layers, layer)
	}
	return c
}

func (c chain) network(t testing.TB) *Network {
	all := make([]Activation, len(c.layers)-1)
	for k := range all {
		all[k] = c.activation
	}
	n, err := New(c.layers, all)
	require.NoError(t, err)
	return n
}

func randomBox(random *rand.Rand, dim int, width float64) []Interval {
	box := make([]Interval, dim)
	for i := range box {
		lo := random.NormFloat64()
		box[i] = between(lo, lo+width)
	}
	return box
}

// precision leaves some 200 bits in a second difference with step.
const precision = 640

var step = big.NewFloat(0x1p-200)

func precise(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

func randomPoint(random *rand.Rand, box []Interval) []*big.Float {
	point := make([]*big.Float, len(box))
	for i, side := range box {
		point[i] = precise([]float64{side.Lo, side.Hi, side.Mid()}[random.IntN(3)])
	}
	return point
}

// exactActivation follows the definitions, and shares no formula with the package.
func exactActivation(a Activation, z *big.Float) *big.Float {
	add, mul, one, half := bigmath.Add, bigmath.Mul, precise(1), precise(0.5)
	switch a.Name() {
	case "tanh":
		return bigmath.Tanh(z)
	case "sigmoid":
		return bigmath.Div(one, add(one, bigmath.Exp(bigmath.Neg(z))))
	case "softplus":
		return bigmath.Log(add(one, bigmath.Exp(z)))
	case "silu":
		return mul(z, exactActivation(named("sigmoid"), z))
	case "gelu":
		return mul(mul(z, half), add(one, bigmath.Erf(mul(z, bigmath.Sqrt(half)))))
	case "gelu_tanh":
		inner := add(z, mul(precise(0.044715), mul(z, mul(z, z))))
		root := bigmath.Sqrt(bigmath.Div(precise(2), bigmath.Pi(precision)))
		return mul(mul(z, half), add(one, bigmath.Tanh(mul(root, inner))))
	case "sin":
		return bigmath.Sin(z)
	}
	switch {
	case z.Sign() >= 0:
		return z
	case a.Name() == "elu":
		z = bigmath.Sub(bigmath.Exp(z), one)
	}
	return mul(z, precise(a.Parameter()))
}

func (c chain) exactValue(x []*big.Float) []*big.Float {
	for k, layer := range c.layers {
		next := make([]*big.Float, len(layer.Bias))
		for i := range next {
			next[i] = precise(layer.Bias[i])
			for j := range x {
				next[i] = bigmath.Add(next[i], bigmath.Mul(precise(layer.Weight.At(i, j)), x[j]))
			}
			if k < len(c.layers)-1 {
				next[i] = exactActivation(c.activation, next[i])
			}
		}
		x = next
	}
	return x
}

type vectorFunction func([]*big.Float) []*big.Float

// differentiate takes central differences along every input. Its outputs are
// ordered [output][input].
func differentiate(f vectorFunction) vectorFunction {
	return func(x []*big.Float) (slopes []*big.Float) {
		for j := range x {
			ahead, behind := append([]*big.Float(nil), x...), append([]*big.Float(nil), x...)
			ahead[j], behind[j] = bigmath.Add(x[j], step), bigmath.Sub(x[j], step)
			low := f(behind)
			if j == 0 {
				slopes = make([]*big.Float, len(low)*len(x))
			}
			for i, high := range f(ahead) {
				slopes[i*len(x)+j] = bigmath.Div(bigmath.Sub(high, low[i]), bigmath.Add(step, step))
			}
		}
		return slopes
	}
}

// requireEncloses allows for the error of the differences, which is far below rounding.
func requireEncloses(t *testing.T, got Interval, want *big.Float, message ...any) {
	t.Helper()
	require.False(t, got.IsUndefined(), message...)
	noise := precise(0x1p-200)
	if big.NewFloat(got.Lo).Cmp(bigmath.Add(want, noise)) > 0 || big.NewFloat(got.Hi).Cmp(bigmath.Sub(want, noise)) < 0 {
		t.Logf("%v misses %s", got, want.Text('g', 25))
		require.Fail(t, "not enclosed", message...)
	}
}

type matrix = [][]Interval

func matrixOf(rows, cols int, at func(i, j int) Interval) matrix {
	m := rowsOf(make([]Interval, rows*cols), cols)
	for i, row := range m {
		for j := range row {
			row[j] = at(i, j)
		}
	}
	return m
}

func pointsOf(w mat.Matrix) matrix {
	rows, cols := w.Dims()
	return matrixOf(rows, cols, func(i, j int) Interval { return interval.Point(w.At(i, j)) })
}

func diagonal(size int, at func(i int) Interval) matrix {
	return matrixOf(size, size, func(i, j int) Interval {
		if i != j {
			return Interval{}
		}
		return at(i)
	})
}

func times(factors ...matrix) matrix {
	if len(factors) == 1 {
		return factors[0]
	}
	a, b := times(factors[:len(factors)-1]...), factors[len(factors)-1]
	return matrixOf(len(a), len(b[0]), func(i, j int) (sum Interval) {
		for k := range b {
			sum = sum.Add(a[i][k].Mul(b[k][j]))
		}
		return sum
	})
}

// The next three are the paper's algorithms, line by line, in plain intervals.

func (c chain) plainFval(layer int, box []Interval) (z []Interval) {
	x := matrixOf(len(box), 1, func(i, _ int) Interval { return box[i] })
	for _, affine := range c.layers[:layer] {
		x, z = times(pointsOf(affine.Weight), x), nil
		for i := range x {
			z = append(z, x[i][0].Add(interval.Point(affine.Bias[i])))
			x[i][0] = c.activation.Enclose(0, z[i])
		}
	}
	return z
}

func (c chain) plainJac(layer int, box []Interval) matrix {
	w := pointsOf(c.layers[layer].Weight)
	if layer == len(c.layers)-1 {
		return w
	}
	z := c.plainFval(layer+1, box)
	return times(c.plainJac(layer+1, box), diagonal(len(z), func(i int) Interval { return c.activation.Enclose(1, z[i]) }), w)
}

func (c chain) plainHess(output, layer int, box []Interval) matrix {
	w, transposed := pointsOf(c.layers[layer].Weight), pointsOf(c.layers[layer].Weight.T())
	if layer == len(c.layers)-1 {
		return diagonal(len(transposed), func(int) Interval { return Interval{} })
	}
	z, gradient := c.plainFval(layer+1, box), c.plainJac(layer+1, box)[output]
	d := diagonal(len(z), func(i int) Interval { return c.activation.Enclose(1, z[i]) })
	bend := diagonal(len(z), func(i int) Interval { return c.activation.Enclose(2, z[i]).Mul(gradient[i]) })
	first, second := times(transposed, times(d, c.plainHess(output, layer+1, box), d), w), times(transposed, bend, w)
	return matrixOf(len(first), len(first), func(i, j int) Interval { return first[i][j].Add(second[i][j]) })
}
