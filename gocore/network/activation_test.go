package network

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
	"github.com/adaquad/adaquad/gocore/interval"
)

func TestActivationsAtPoints(t *testing.T) {
	for name, activation := range activations {
		random := seeded()
		f := vectorFunction(func(z []*big.Float) []*big.Float { return []*big.Float{exactActivation(activation, z[0])} })
		for order := range maxOrder + 1 {
			for range 25 {
				z := math.Ldexp(random.NormFloat64(), random.IntN(8)-4)
				got := activation.Enclose(order, interval.Point(z))
				requireEncloses(t, got, f([]*big.Float{precise(z)})[0], "%s order %d at %v", name, order, z)
				require.LessOrEqual(t, got.Width(), 64*unit*max(1, got.Mag()), "%s order %d at %v", name, order, z)
			}
			f = differentiate(f)
		}
	}
}

func TestActivationRangesAreExact(t *testing.T) {
	for name, activation := range activations {
		random := seeded()
		for order := range maxOrder + 1 {
			for range 30 {
				z := randomBox(random, 1, 3*random.Float64())[0].Scale(2)
				got := activation.Enclose(order, z)
				if got.IsUndefined() {
					require.True(t, order == 2 && z.Contains(0) && activation.kind >= kindLeakyReLU, name)
					continue
				}
				sampled := activation.Enclose(order, interval.Point(max(z.Lo, min(0, z.Hi))))
				for i := range 201 {
					sampled = sampled.Hull(activation.Enclose(order, interval.Point(z.Lo+z.Width()*float64(i)/200)))
				}
				requireInside(t, sampled, got, "%s order %d on %v", name, order, z)
				require.InDelta(t, sampled.Width(), got.Width(), 1e-3, "%s order %d on %v", name, order, z)
			}
		}
	}
}

func TestKinks(t *testing.T) {
	for _, z := range []Interval{between(0, 1), between(-1, 0), between(-1, 1), {}} {
		assert.Equal(t, between(0, 1), ReLU().Enclose(1, z))
		assert.Equal(t, between(0.25, 1), LeakyReLU(0.25).Enclose(1, z))
		assert.True(t, ReLU().Enclose(2, z).IsUndefined())
		assert.True(t, ELU(2).Enclose(2, z).IsUndefined())
		assert.Equal(t, between(0, 1), ELU(1).Enclose(2, z))
	}
	assert.Equal(t, Interval{}, ReLU().Enclose(2, between(1, 2)))
}

func TestActivationsReachTheirLimits(t *testing.T) {
	for name, activation := range activations {
		for order := range maxOrder + 1 {
			assert.True(t, activation.Enclose(order, interval.Undefined()).IsUndefined(), name)
			if activation.kind >= kindSin {
				continue
			}
			limit := 0.0
			if order == 0 && activation == Tanh() {
				limit = -1
			}
			far := activation.Enclose(order, between(math.Inf(-1), -1e300))
			assert.True(t, far.IsBounded() && far.Contains(limit) && far.Width() <= unit, "%s order %d: %v", name, order, far)
			assert.Equal(t, order > 0 || activation.kind <= kindSigmoid, activation.Enclose(order, interval.Entire()).IsBounded(), name)
		}
	}
}

func TestGELUConstants(t *testing.T) {
	requireEncloses(t, sqrtHalf(), bigmath.Sqrt(precise(0.5)))
	requireEncloses(t, sqrtTwoOverPi(), bigmath.Sqrt(bigmath.Div(precise(2), bigmath.Pi(precision))))
	requireEncloses(t, geluCubic(), bigmath.Div(precise(44715), precise(1e6)))
	requireEncloses(t, geluCubic(), precise(0.044715))
}

// higherDerivatives encloses derivatives 0 to 3 on a whole interval of z ≤ 0, by the
// natural extension of their formulas.
func higherDerivatives(k kind, z Interval) (d [4]Interval) {
	sigmoid := func(z Interval) [4]Interval {
		s := sigmoidLeft(2, z)
		return [4]Interval{s[0], s[1], s[2], s[1].Mul(oneMinus(s[1].Scale(6)))}
	}
	gate := sigmoid(z)
	switch k {
	case kindSigmoid:
		return gate
	case kindTanh: // up to a constant, and positive factors
		return sigmoid(z.Scale(2))
	case kindSoftplus:
		return [4]Interval{z.Softplus(), gate[0], gate[1], gate[2]}
	case kindGELU:
		density := z.Sqr().Scale(-0.5).Exp().Mul(sqrtTwoOverPi()).Scale(0.5)
		gate = [4]Interval{z.Mul(sqrtHalf()).Neg().Erfc().Scale(0.5), density, density.Mul(z).Neg(), density.Mul(oneMinus(z.Sqr())).Neg()}
	case kindGELUTanh:
		a := sqrtTwoOverPi().Scale(2)
		b := a.Mul(geluCubic())
		s := sigmoid(a.Mul(z).Add(b.Mul(z.PowInt(3))))
		p1, p2, p3 := a.Add(b.Mul(z.Sqr()).Scale(3)), b.Mul(z).Scale(6), b.Scale(6)
		gate = [4]Interval{s[0], s[1].Mul(p1), s[2].Mul(p1.Sqr()).Add(s[1].Mul(p2)),
			s[3].Mul(p1.PowInt(3)).Add(s[2].Mul(p1).Mul(p2).Scale(3)).Add(s[1].Mul(p3))}
	}
	for n := 1; n < len(d); n++ {
		d[n] = gate[n-1].Scale(float64(n)).Add(z.Mul(gate[n]))
	}
	return d
}

// This is the computed part of the proof that curve.turns is complete. The
// comment there covers |z| > 10.
func TestListedTurnsAreAllThereAre(t *testing.T) {
	for k := kindTanh; k <= kindGELUTanh; k++ {
		for order, turns := range curves[k].turns {
			var exclude func(z Interval, slope func(Interval) Interval)
			exclude = func(z Interval, slope func(Interval) Interval) {
				for _, turn := range turns {
					if z.Sub(interval.Point(turn)).Mag() <= turnRadius {
						return
					}
				}
				if slope(z).Contains(0) {
					require.Greater(t, z.Width(), turnRadius/1024, "kind %d order %d turns near %v", k, order, z)
					exclude(between(z.Lo, z.Mid()), slope)
					exclude(between(z.Mid(), z.Hi), slope)
				}
			}
			left := func(z Interval) Interval { return higherDerivatives(k, z)[order+1] }
			exclude(between(-10, 0), left)
			exclude(between(0, 10), func(z Interval) Interval {
				if order == 0 && k >= kindSoftplus {
					return oneMinus(left(z.Neg()))
				}
				return left(z.Neg()) // even or odd, so it has the mirrored zeros
			})
		}
	}
}
