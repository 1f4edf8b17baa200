package formula

import (
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/stretchr/testify/require"
)

// known is a symbol with the values that one lane must give it. Real ones have no imaginary part.
type known struct {
	Complex
	values []complex128
}

func (k known) at(j int) complex128 { return k.values[min(j, len(k.values)-1)] }

// mixer makes random formulas, whose operands are any earlier values of a fitting width.
type mixer struct {
	*Builder
	*rand.Rand
	reals, complexes []known
}

const mixedWidth = 5

func (m *mixer) any(from []known) known {
	if m.IntN(2) == 0 {
		return from[len(from)-1] // chains exercise the accumulator
	}
	return from[m.IntN(len(from))]
}

func entrywise(n *node, formula func(j int) complex128) known {
	values := make([]complex128, n.width)
	for j := range values {
		values[j] = formula(j)
	}
	return known{Complex{n}, values}
}

func (m *mixer) addOne() {
	x, y, z, v, w := m.any(m.reals), m.any(m.reals), m.any(m.reals), m.any(m.complexes), m.any(m.complexes)
	a, b, c := Real(x.Complex), Real(y.Complex), Real(z.Complex)
	re := func(k known, j int) float64 { return real(k.at(j)) }
	addReal := func(r Real, formula func(j int) float64) {
		m.reals = append(m.reals, entrywise(r.node, func(j int) complex128 { return complex(formula(j), 0) }))
	}
	addComplex := func(s Complex, formula func(j int) complex128) {
		m.complexes = append(m.complexes, entrywise(s.node, formula))
	}
	switch m.IntN(11) {
	case 0:
		addReal(m.MulAdd(a, b, c), func(j int) float64 { return re(x, j)*re(y, j) + re(z, j) })
	case 1:
		addReal(m.SubProduct(a, b, c), func(j int) float64 { return re(x, j) - re(y, j)*re(z, j) })
	case 2:
		addReal(m.Mul(a, b), func(j int) float64 { return re(x, j) * re(y, j) })
	case 3:
		addReal(m.Div(a, m.Add(m.Abs(b, a), m.Number(1))), func(j int) float64 { return re(x, j) / (math.Abs(re(y, j)) + math.Abs(re(x, j)) + 1) })
	case 4:
		addReal(m.Max(m.Min(a, m.Number(1)), m.Number(-1)), func(j int) float64 { return max(min(re(x, j), 1), -1) })
	case 5:
		addComplex(m.Pair(a, b), func(j int) complex128 { return complex(re(x, j), re(y, j)) })
	case 6:
		addComplex(m.Sum(Times(v.Complex, w.Complex), Scaled(a, v.Complex), Plain(w.Complex)), func(j int) complex128 { return v.at(j)*w.at(j) + x.at(j)*v.at(j) + w.at(j) })
	case 7:
		first, second := m.Parts(v.Complex)
		addReal(first, func(j int) float64 { return real(v.at(j)) })
		addReal(second, func(j int) float64 { return imag(v.at(j)) })
	case 8:
		sources := []Source{{0, 3}, {1, 0}, {2, 1}, {0, 0}, {1, 4}}[:1+4*m.IntN(2)]
		addReal(m.Pick([]Real{a, b, {}}, sources), func(j int) float64 {
			return re([]known{x, y, {values: []complex128{0}}}[sources[j].Vector], sources[j].Entry)
		})
	default:
		weight := func(row, col int) float64 { return float64((row+2*col)%5-2) / 8 }
		product := func(k known, row int) (sum complex128) {
			for col := range mixedWidth {
				sum += complex(weight(row, col), 0) * k.at(col)
			}
			return sum
		}
		reals, complexes := []Real{a, b}, []Complex{v.Complex}
		m.Dense(simd.Pack(1+4*m.IntN(2), mixedWidth, weight), reals, complexes)
		addReal(reals[0], func(j int) float64 { return real(product(x, j)) })
		addReal(reals[1], func(j int) float64 { return real(product(y, j)) })
		addComplex(complexes[0], func(j int) complex128 { return product(v, j) })
	}
}

func TestRandomFormulasKeepTheirValues(t *testing.T) {
	for seed := range uint64(400) {
		m := &mixer{Builder: new(Builder), Rand: rand.New(rand.NewPCG(seed, 0))}
		draw := func(int) complex128 { return complex(m.Float64()-0.5, 0) }
		input, scalar := entrywise(m.Variable(mixedWidth).node, draw), entrywise(m.Variable(1).node, draw)
		var routines []*Routine
		var results, variables []known
		for range 2 {
			m.reals = []known{scalar, input}
			m.complexes = []known{entrywise(m.Pair(Real(input.Complex), Real(scalar.Complex)).node, func(j int) complex128 { return input.at(j) + 1i*scalar.at(0) })}
			for range 40 {
				if m.addOne(); m.IntN(6) == 0 {
					result := m.any(m.reals)
					results, variables = append(results, result), append(variables, known{Complex: Complex(m.Variable(result.width))})
					m.Set(Real(variables[len(variables)-1].Complex), Real(result.Complex))
				}
			}
			routines = append(routines, m.Finish())
		}
		machine, lane := m.Link().NewMachine(), m.IntN(Lanes)
		for _, k := range []known{input, scalar} {
			for j, x := range k.values {
				machine.View(Real(k.Complex)).At(j)[lane] = real(x)
			}
		}
		for _, r := range routines {
			require.True(t, machine.Run(r, nil))
		}
		for k, result := range results {
			for j, x := range result.values {
				require.InDelta(t, real(x), machine.View(Real(variables[k].Complex)).At(j)[lane], 1e-11*(1+math.Abs(real(x))), "seed %d", seed)
			}
		}
	}
}

func TestPeakTakesTheLargestOfAllEntriesAndRuns(t *testing.T) {
	var b Builder
	scale, peak := b.Variable(1), b.Variable(1)
	b.Peak(peak, b.Mul(b.Numbers([]float64{1, -3, 2}), scale))
	r := b.Finish()
	m := b.Link().NewMachine()
	for _, x := range []float64{2, -5, 1} {
		m.View(scale).At(0).Fill(x)
		m.Run(r, nil)
	}
	require.Equal(t, 15.0, m.View(peak).At(0)[Lanes-1])
	m.Clear(peak)
	require.Zero(t, *m.View(peak).At(0))

	var stop atomic.Bool
	stop.Store(true)
	require.False(t, m.Run(r, &stop))
}

func TestWhatNoResultNeedsCostsNothing(t *testing.T) {
	cost := func(unused int) float64 {
		var b Builder
		x := b.Variable(4)
		reals := []Real{x, b.Sqrt(x), b.Mul(x, x)}[:1+unused]
		b.Dense(simd.Pack(4, 4, func(int, int) float64 { return 1 }), reals, nil)
		b.Set(b.Variable(4), reals[0])
		r := b.Finish()
		b.Link()
		return r.Cost
	}
	require.Positive(t, cost(0))
	require.Equal(t, cost(0), cost(2))
}
