package zonotope

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// The precision keeps sums and products of the tests' numbers exact.
func exact(x float64) *big.Float { return new(big.Float).SetPrec(2400).SetFloat64(x) }

func plus(a, b *big.Float) *big.Float  { return new(big.Float).Add(a, b) }
func minus(a, b *big.Float) *big.Float { return new(big.Float).Sub(a, b) }
func times(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }

func kinkOf(z *big.Float, left float64) *big.Float {
	if z.Sign() > 0 {
		return z
	}
	return times(z, exact(left))
}

// shape describes random forms by the sizes of their parts.
type shape struct{ center, slopes, radius float64 }

// Each term of a radius stands alone in one of these.
var shapes = []shape{{1, 1, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1e-9, 0}, {1, 1, 0.3}, {1e-200, 1e-200, 0}}

// bench is a workspace with a seeded source of forms, and one point of the cube.
type bench struct {
	*Workspace
	t      *testing.T
	random *rand.Rand
	shape  shape
	at     []float64
}

func eachTrial(t *testing.T, test func(b bench)) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, s := range shapes {
		for trial := range 150 {
			vars := []int{1, 1, 2, 11}[trial%4]
			b := bench{NewWorkspace(vars, vars+trial%3*20), t, random, s, nil} // some have no room for symbols
			for range vars {
				b.at = append(b.at, b.sign())
			}
			test(b)
		}
	}
}

func (b bench) sign() float64   { return float64(2*b.random.IntN(2) - 1) }
func (b bench) number() float64 { return b.sign() * (0.25 + b.random.Float64()) }

// vector is random forms, and for each a value at the bench's point that it allows only just.
func (b bench) vector(width int) (v *Vector, values []*big.Float) {
	v = new(Vector)
	b.PrepareVariables(v, width)
	for j := range width {
		f := v.At(j)
		clear(f.row)
		f.center, f.radius = b.shape.center*b.number(), b.shape.radius*math.Abs(b.number())
		for i := range b.vars {
			numbers(f.row)[i] = b.shape.slopes * b.number()
		}
		b.finish(f, interval.Entire())
		values = append(values, plus(b.affinePart(f), exact(b.sign()*f.radius)))
		b.holds(f, values[j])
	}
	return v, values
}

func (b bench) result(width int, inputs ...*Vector) *Vector {
	v := new(Vector)
	b.Prepare(v, width, width, inputs...)
	return v
}

func (b bench) affinePart(f *Form) *big.Float {
	sum := exact(f.center)
	slopes, _, _ := b.split(f)
	for i, c := range slopes {
		sum = plus(sum, exact(c*b.at[i]))
	}
	return sum
}

func (b bench) contains(x interval.Interval, value *big.Float) {
	b.t.Helper()
	if exact(x.Lo).Cmp(value) > 0 || exact(x.Hi).Cmp(value) < 0 {
		b.t.Fatalf("%.20g is outside %v, with the shape %v", value, x, b.shape)
	}
}

// holds checks a form against the true value at the bench's point.
func (b bench) holds(f *Form, value *big.Float) {
	b.t.Helper()
	require.False(b.t, b.IsLost)
	b.contains(f.Range, value)
	allowed := exact(f.radius)
	_, others, _ := b.split(f)
	for _, c := range others {
		allowed = plus(allowed, exact(math.Abs(c)))
	}
	miss := minus(value, b.affinePart(f))
	if new(big.Float).Abs(miss).Cmp(allowed) > 0 {
		b.t.Fatalf("the form misses by %.20g, and allows %.20g, with the shape %v", miss, allowed, b.shape)
	}
	b.contains(b.Affine(f, make([]float64, b.vars)), plus(miss, exact(f.center)))
}
