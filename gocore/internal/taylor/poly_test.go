package taylor

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/stretchr/testify/require"
)

// exactMean is the mean over the cube of a monomial.
func exactMean(m monomial) *big.Float {
	mean := exact(1)
	m.eachPower(func(_, power int) {
		mean.Quo(times(mean, exact(float64(1-power%2))), exact(float64(power+1)))
	})
	return mean
}

func TestMeans(t *testing.T) {
	eachBasis(t, func(b bench) {
		if len(b.monomials) > 50 {
			return
		}
		for _, s := range []shape{{size: 1, decay: 0.9, top: MaxDegree}, {size: 1e-3, decay: 30, top: 2}, {size: 1, decay: 0.01, top: 1, radius: 1e-4}, {size: 1.1}} {
			m, poly := b.model(s), b.NewPoly()
			for lane := range simd.Lanes {
				require.True(t, poly.Load(m, lane))
				for _, shift := range []float64{-s.radius, s.radius} {
					c := make([]*big.Float, len(poly.c))
					for i, x := range poly.c {
						c[i] = exact(x)
					}
					c[0].Add(c[0], exact(shift))
					mean, square := exact(0), exact(0)
					for i, first := range b.monomials {
						mean.Add(mean, times(c[i], exactMean(first)))
						for j, second := range b.monomials {
							square.Add(square, times(times(c[i], c[j]), exactMean(first.times(second))))
						}
					}
					found, _ := poly.MeanSquare()
					contains(t, poly.Mean(), mean)
					contains(t, found, square)
					require.Less(t, poly.Mean().Width(), 2.01*s.radius+100*unit*poly.norm)
					require.Less(t, found.Width(), (4.01*s.radius+300*unit*poly.norm)*poly.norm)
				}
			}
		}
	})
}

func TestRangesAndHalves(t *testing.T) {
	eachBasis(t, func(b bench) {
		for _, s := range []shape{{size: 1, decay: 0.8, top: MaxDegree}, {size: 1, decay: 0.3, top: 1}, {size: 1, decay: 0.1, top: 2, radius: 0.01}} {
			m, poly, halves := b.model(s), b.NewPoly(), [2]*Poly{b.NewPoly(), b.NewPoly()}
			slopes := make([]float64, b.Vars)
			b.eachProbe(func(p probe) {
				poly.Load(m, p.lane)
				contains(t, poly.Range(), p.truth(m))
				require.LessOrEqual(t, poly.Range().Width(), 1.01*b.Range(m, p.lane).Width())

				withoutAffine := func(constant float64) *big.Float {
					rest := minus(p.truth(m), exact(constant))
					for axis, slope := range slopes {
						rest.Sub(rest, times(exact(slope), exact(p.at[axis])))
					}
					return rest
				}
				constant, rest := poly.Affine(slopes)
				contains(t, rest, withoutAffine(constant))
				constant, reach := b.Affine(m, p.lane, slopes)
				miss, _ := withoutAffine(constant).Float64()
				require.LessOrEqual(t, math.Abs(miss), reach)

				axis := p.lane % b.Vars
				poly.Halve(halves[0], halves[1], axis)
				for k, half := range halves {
					p.at[axis] = math.Round(p.at[axis]*1024) / 1024
					outer := p
					outer.at = slices.Clone(p.at)
					outer.at[axis] = (p.at[axis] + float64(2*k-1)) / 2
					miss := minus(outer.truth(m), p.polynomial(func(i int) float64 { return half.c[i] }, len(half.c)))
					require.LessOrEqual(t, miss.Abs(miss).Cmp(exact(half.Radius)), 0)
					require.Less(t, half.Radius, 1.01*s.radius+20*unit*poly.norm)
				}
			})
		}
	})
}

func TestMeansUnderAnotherMeasure(t *testing.T) {
	eachBasis(t, func(b bench) {
		for _, s := range []shape{{size: 1, decay: 0.7, top: MaxDegree}, {size: 1, decay: 0.1, top: 1, radius: 1e-4}} {
			m, poly := b.model(s), b.NewPoly()
			b.eachProbe(func(p probe) {
				for _, doubt := range []float64{0, 0x1p-30} {
					// All the mass is at the point (1, 1).
					measure := Measure{slices.Repeat([]float64{1 + doubt}, 4*(b.Degree+1)*(b.Degree+1)), doubt}
					if poly.Load(m, p.lane); b.Vars <= 2 && p.at[0] == 1 {
						contains(t, poly.MeanUnder(measure), p.truth(m))
						contains(t, poly.MeanSquareUnder(measure), times(p.truth(m), p.truth(m)))
						require.Less(t, poly.MeanSquareUnder(measure).Width(), (4.01*s.radius+3e-9*poly.norm)*poly.norm)
					}
				}
			})
		}
	})
}
