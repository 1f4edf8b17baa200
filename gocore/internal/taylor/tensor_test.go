package taylor

import (
	"math"
	"math/big"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// tensors has random coefficients of degree n near decayⁿ, and scales that cover the arguments.
func (b bench) tensors(arguments []Model, count int, decay, radius float64) (all [simd.Lanes]*Tensor) {
	for lane := range all {
		q := &Tensor{Coefficients: []float64{1}, Radius: radius}
		for _, z := range arguments {
			center := b.Center(z, lane) + float64(lane/4)*b.Spread(z, lane)/64
			scale := b.Range(z, lane).Sub(interval.Point(center)).Mag()
			q.Counts, q.Centers, q.Scales = append(q.Counts, count), append(q.Centers, center), append(q.Scales, scale)
			var next []float64
			for _, c := range q.Coefficients {
				for n := range count {
					next = append(next, c*math.Pow(decay, float64(n))*(0.5+b.random.Float64()))
				}
			}
			q.Coefficients = next
		}
		all[lane] = q
	}
	return all
}

func (p probe) tensor(q *Tensor, arguments []Model, k, at int) *big.Float {
	if k == len(arguments) {
		return exact(q.Coefficients[at])
	}
	sum, s := exact(0), minus(p.truth(arguments[k]), exact(q.Centers[k]))
	s.Quo(s, exact(q.Scales[k]))
	for n := q.Counts[k] - 1; n >= 0; n-- {
		sum = plus(times(sum, s), p.tensor(q, arguments, k+1, at*q.Counts[k]+n))
	}
	return sum
}

// alongVariable is 3 ± t/4, with either sign.
func (b bench) alongVariable(variable int, radius float64) Model {
	m := b.blank(false)
	for lane := range simd.Lanes {
		b.coefficients(m)[0][lane], b.coefficients(m)[b.linear[variable]][lane] = 3, 0.25-float64(lane%2)/2
	}
	m.slots[radiusSlot] = simd.Splat(radius)
	b.measure(m)
	return m
}

func TestSubstitute(t *testing.T) {
	eachBasis(t, func(b bench) {
		first, last := b.alongVariable(0, 0), b.alongVariable(b.Vars-1, 1e-3)
		slanted := func(radius float64) Model { return b.model(shape{1, 0.3, radius, 1}) }
		for _, arguments := range [][]Model{
			{first}, {last}, {last, first}, {first, b.model(shape{1, 0, 0.1, 0})},
			{slanted(0)}, {slanted(1e-3)}, {slanted(0), first}, {b.model(shape{1, 0.3, 0, 2}), slanted(1e-3), last},
		} {
			for _, c := range []struct {
				count         int
				decay, radius float64
			}{{1, 1, 0.5}, {2, 1e-9, 0.5}, {2, 1, 0}, {2, 1e-9, 0}, {4, 0.1, 0}} {
				tensors, dst := b.tensors(arguments, c.count, c.decay, c.radius), b.blank(false)
				b.Substitute(dst, &tensors, arguments)
				b.eachProbe(func(p probe) {
					q := tensors[p.lane]
					p.holds(dst, plus(p.tensor(q, arguments, 0, 0), exact(p.side*q.Radius)), 1.01*q.Radius+30*c.decay)
				})
			}
		}
	})
}

func TestSubstituteKeepsAllThatTheDegreeHolds(t *testing.T) {
	eachBasis(t, func(b bench) {
		for _, arguments := range [][]Model{{b.alongVariable(0, 0)}, {b.model(shape{1, 0.3, 0, 1}), b.alongVariable(0, 0)}} {
			tensors, dst := b.tensors(arguments, b.Degree/len(arguments)+1, 0.5, 0), b.blank(false)
			tensors[3] = nil
			b.Substitute(dst, &tensors, arguments)
			require.Less(t, dst.Radius(0), 1e-7)
			require.True(t, b.Range(dst, 3).IsUndefined())
		}
	})
}

func TestEachStepOfACompositionPaysForItsRounding(t *testing.T) {
	eachBasis(t, func(b bench) {
		z, dst := b.model(shape{1, 0.7, 0, b.Degree}), b.blank(false)
		for lane := range simd.Lanes {
			b.normalize(dst, z, lane, &Tensor{Counts: []int{2}, Centers: []float64{0.1}, Scales: []float64{3}}, 0)
		}
		b.measure(dst)
		b.eachProbe(func(p probe) {
			p.holds(dst, new(big.Float).Quo(minus(p.truth(z), exact(0.1)), exact(3)), 3*unit*p.norm(dst))
		})

		c := composition{Workspace: b.Workspace}
		b.tensor.models = b.NewVector(2, false)
		b.Copy(c.power(1), z)
		c.sumPowers(dst, []simd.Vec{{}, simd.Splat(0.3)})
		b.eachProbe(func(p probe) { p.holds(dst, times(p.truth(z), exact(0.3)), 3*unit*p.norm(dst)) })
	})
}

func TestBlameIsPaidFor(t *testing.T) {
	eachBasis(t, func(b bench) {
		for _, part := range []float64{1, 1e-15, 1e-16, 1e-17, 1e-18} {
			before, after := b.model(shape{1, 0.5, 0, b.Degree}), b.blank(false)
			b.Copy(after, before)
			owed := [simd.Lanes][]float64{{part}, {part}}
			b.Blame(after, &owed, []Model{b.alongVariable(0, 0)})
			b.eachProbe(func(p probe) { p.holds(after, p.truth(before), part/3+1e-16) })
		}
	})
}
