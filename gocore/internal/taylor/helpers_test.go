package taylor

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// The precision keeps sums and products of the tests' numbers exact, or nearly so.
func exact(x float64) *big.Float { return new(big.Float).SetPrec(192).SetFloat64(x) }

func plus(a, b *big.Float) *big.Float  { return new(big.Float).Add(a, b) }
func minus(a, b *big.Float) *big.Float { return new(big.Float).Sub(a, b) }
func times(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }

// shape describes random models: coefficients of degree n ≤ top are near size·decayⁿ.
type shape struct {
	size, decay, radius float64
	top                 int
}

// bench is a workspace with a seeded source of models and points.
type bench struct {
	*Workspace
	t      *testing.T
	random *rand.Rand
}

func eachBasis(t *testing.T, test func(b bench)) {
	for _, size := range [][2]int{{1, 1}, {1, 6}, {2, 2}, {2, 8}, {2, 15}, {3, 4}, {5, 2}} {
		test(bench{NewBasis(size[0], size[1]).NewWorkspace(), t, rand.New(rand.NewPCG(uint64(size[0]), uint64(size[1])))})
	}
}

func (b bench) blank(isConstant bool) Model {
	v := b.NewVector(1, isConstant)
	return v.At(0)
}

// fill gives even lanes positive coefficients, whose errors add up at the corner (1, …, 1).
func (b bench) fill(m Model, s shape) Model {
	for lane := range simd.Lanes {
		for i := range b.coefficients(m) {
			c := 0.0
			if degree := len(b.monomials[i]); degree <= s.top {
				c = s.size * math.Pow(s.decay, float64(degree)) * (0.5 + b.random.Float64())
			}
			if lane%2 == 1 && b.random.IntN(2) == 0 {
				c = -c
			}
			b.coefficients(m)[i][lane] = c
		}
	}
	m.slots[radiusSlot] = simd.Splat(s.radius)
	b.measure(m)
	for lane := range simd.Lanes {
		m.SetPlainRange(lane, b.Range(m, lane))
	}
	return m
}

func (b bench) model(s shape) Model { return b.fill(b.blank(s.top == 0), s) }

// probe is a point of the cube, in one lane, at which each argument is side·radius off its polynomial.
type probe struct {
	bench
	lane int
	at   []float64
	side float64
}

func (b bench) eachProbe(visit func(p probe)) {
	for lane := range simd.Lanes {
		for k := range 6 {
			at := make([]float64, b.Vars)
			for axis := range at {
				at[axis] = [...]float64{1, -1, 2*b.random.Float64() - 1}[k/2]
			}
			visit(probe{b, lane, at, float64(1 - k%2*2)})
		}
	}
}

func (p probe) polynomial(coefficient func(i int) float64, count int) *big.Float {
	sum := exact(0)
	for i := range count {
		if coefficient(i) == 0 {
			continue
		}
		term := exact(coefficient(i))
		for _, variable := range p.monomials[i] {
			if t := p.at[variable]; t != 1 {
				term.Mul(term, big.NewFloat(t))
			}
		}
		sum.Add(sum, term)
	}
	return sum
}

func (p probe) center(m Model) *big.Float {
	c := p.coefficients(m)
	return p.polynomial(func(i int) float64 { return c[i][p.lane] }, len(c))
}

// truth is a value that an argument may have.
func (p probe) truth(m Model) *big.Float { return plus(p.center(m), exact(p.side*m.Radius(p.lane))) }

// holds requires that the model holds the value, and has a radius under the limit.
func (p probe) holds(m Model, want *big.Float, limit float64) {
	p.t.Helper()
	miss := minus(want, p.center(m))
	require.LessOrEqual(p.t, m.Radius(p.lane), limit+0x1p-880, "too wide: %d variables, degree %d", p.Vars, p.Degree)
	require.LessOrEqual(p.t, miss.Abs(miss).Cmp(exact(m.Radius(p.lane))), 0,
		"misses by %g with radius %g: %d variables, degree %d", miss, m.Radius(p.lane), p.Vars, p.Degree)
	contains(p.t, p.Range(m, p.lane), want)
}

func (p probe) norm(m Model) float64 { return m.slots[normSlot][p.lane] }

func contains(t *testing.T, x interval.Interval, want *big.Float) {
	t.Helper()
	require.False(t, x.IsUndefined())
	require.True(t, exact(x.Lo).Cmp(want) <= 0 && want.Cmp(exact(x.Hi)) <= 0, "%v misses %.20g", x, want)
}
