package activation

import (
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
	"github.com/adaquad/adaquad/gocore/interval"
)

// A listed turning point is only near the true one, so its value alone is not the extreme.
func TestATurnPaysForItsPlace(t *testing.T) {
	turn := table[kindSiLU].curve.turns[0][0]
	require.Less(t, Must("silu").Enclose(0, Interval{Lo: -2, Hi: -1}).Lo, table[kindSiLU].curve.at(0, turn)[0].Lo)
}

const precision = 640

func precise(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

func between(lo, hi float64) Interval { return Interval{Lo: lo, Hi: hi} }

func requireEncloses(t *testing.T, got Interval, want *big.Float) {
	t.Helper()
	require.True(t, precise(got.Lo).Cmp(want) <= 0 && want.Cmp(precise(got.Hi)) <= 0, "%v misses %v", got, want)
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
	case kindSiLU:
	case kindSin, kindLeakyReLU, kindELU, kindEnd:
		panic("not a curve")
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
	for k := kindTanh; k < kindEnd; k++ {
		if table[k].curve == nil {
			continue
		}
		for order, turns := range table[k].curve.turns {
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
