package taylor

import (
	"math"
	"math/big"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// Each shape lets another term of a radius stand alone: rounding, remainders, truncation, underflow.
var shapes = []shape{
	{size: 1}, {size: 1, decay: 0.7, top: 1}, {size: 3, decay: 0.1, top: 1, radius: 1e-5},
	{size: 1e-6, radius: 1}, {size: 1, decay: 0.1, top: MaxDegree}, {size: 1e-161, decay: 0.5, top: 1},
}

func TestMul(t *testing.T) {
	eachBasis(t, func(b bench) {
		for i, left := range shapes {
			for _, right := range shapes[i:] {
				x, y := b.model(left), b.model(right)
				product, square := b.blank(x.isConstant && y.isConstant), b.blank(x.isConstant)
				b.Mul(product, x, y)
				b.Mul(square, x, x)
				b.eachProbe(func(p probe) {
					limit := func(y Model, right shape) float64 {
						share := 100 * unit
						if left.top > 0 && right.top > 0 && left.top+right.top > b.Degree {
							share += math.Pow(3*float64(b.Vars)*max(left.decay, right.decay), float64(b.Degree+1))
						}
						return share*p.norm(x)*p.norm(y) + 1.01*(left.radius*p.norm(y)+right.radius*(p.norm(x)+left.radius))
					}
					p.holds(product, times(p.truth(x), p.truth(y)), limit(y, right))
					p.holds(square, times(p.truth(x), p.truth(x)), limit(x, left))
				})
			}
		}
	})
}

var constants = []interval.Interval{{Lo: 0.3, Hi: 0.3}, {Lo: 1.7, Hi: 1.7 + 0x1p-20}, {Lo: 1e-170, Hi: 1e-170}, {Lo: -1, Hi: 1}}

func TestSum(t *testing.T) {
	eachBasis(t, func(b bench) {
		for _, s := range shapes {
			for _, c := range constants {
				x, y, sum := b.model(s), b.model(s), b.blank(s.top == 0)
				b.Sum(sum, []Factor{NewFactor(c), NewFactor(c)}, []Model{x, y})
				b.eachProbe(func(p probe) {
					size := p.norm(x) + p.norm(y)
					limit := 1.01 * (2*c.Mag()*s.radius + (2*unit*c.Mag()+c.Width()/2)*size)
					p.holds(sum, times(exact(c.Hi), plus(p.truth(x), p.truth(y))), limit)
				})
			}
		}
	})
}

func TestDense(t *testing.T) {
	const rows, cols = 5, 3
	eachBasis(t, func(b bench) {
		for _, s := range shapes {
			for _, bias := range []interval.Interval{{}, interval.Point(1e9), {Lo: 0, Hi: 0.25}} {
				for _, weightRadius := range []float64{0, 1e-7} {
					src, dst := b.NewVector(cols, s.top == 0), b.NewVector(rows, s.top == 0)
					var mid, radius []float64
					for k := range rows * cols {
						b.fill(src.At(k%cols), s)
						if mid = append(mid, b.random.NormFloat64()); weightRadius > 0 {
							radius = append(radius, weightRadius)
						}
					}
					b.Dense(&dst, NewMatrix(rows, cols, mid, radius), &src, []interval.Interval{bias, bias, bias, bias, bias}, nil)
					b.eachProbe(func(p probe) {
						j := p.lane % rows
						want, limit := exact(bias.Hi), bias.Width()/2+unit*bias.Hi
						for i, w := range mid[j*cols:][:cols] {
							want.Add(want, times(plus(exact(w), exact(weightRadius)), p.truth(src.At(i))))
							limit += (math.Abs(w)+weightRadius)*s.radius + ((cols+1)*unit*math.Abs(w)+weightRadius)*p.norm(src.At(i))
						}
						p.holds(dst.At(j), want, 1.01*limit)
					})
				}
			}
		}
	})
}

func TestTanh(t *testing.T) {
	eachBasis(t, func(b bench) {
		for _, s := range []shape{
			{size: 0.7}, {size: 0.01}, {size: 30}, {size: 1, radius: 1e-6}, {size: 0.1, radius: 0.02}, {size: 0.5, radius: 2},
			{size: 1, decay: 1e-9, top: 1}, {size: 1e-3, decay: 1e-3, top: 1}, {size: 0.8, decay: 0.03, top: 2},
			{size: 1e-6, decay: 1e5, top: 1}, {size: 0.5, decay: 0.1, top: MaxDegree}, {size: 0.4, decay: 1, top: 1},
			{size: 0.4, decay: 2, top: 1, radius: 0.1}, {size: 3, decay: 3, top: 1},
		} {
			z := b.model(s)
			y, slope := b.blank(z.isConstant), b.blank(z.isConstant)
			b.Tanh(y, slope, z)
			b.eachProbe(func(p probe) {
				want := bigmath.Tanh(p.truth(z))
				limit := min(1, 40*unit+s.radius+10*math.Pow(b.Spread(z, p.lane), float64(b.Degree+1))) * 1.01
				if s.top > 1 {
					limit = min(1.01, limit+math.Pow(3*float64(b.Vars)*s.decay, float64(b.Degree+1)))
				}
				p.holds(y, want, limit)
				p.holds(slope, minus(exact(1), times(want, want)), 4*limit)
			})
		}
	})
}

// exponential is a Function, written out again so that this package's test needs no other.
type exponential struct{}

func (exponential) Range(x interval.Interval) interval.Interval { return x.Exp() }
func (exponential) Series(c []interval.Interval, x float64) {
	c[0] = interval.Point(x).Exp()
	for k := 1; k < len(c); k++ {
		c[k] = c[k-1].Div(interval.Point(float64(k)))
	}
}
func (e exponential) Bound(k int, x interval.Interval) float64 {
	c := make([]interval.Interval, k+1)
	e.Series(c, x.Hi)
	return c[k].Hi
}

func TestApply(t *testing.T) {
	eachBasis(t, func(b bench) {
		for _, s := range []shape{
			{size: 2}, {size: 1, decay: 1e-3, top: 1, radius: 1e-5}, {size: 1, decay: 0.1, top: 1},
			{size: 1, decay: 0.1, top: 2}, {size: 1, decay: 4, top: 1}, {size: 1, decay: 1e-12, top: 1},
		} {
			z := b.model(s)
			y := b.blank(z.isConstant)
			b.Apply(y, exponential{}, z, s.size == 2)
			b.eachProbe(func(p probe) {
				want, spread := bigmath.Exp(p.truth(z)), b.Spread(z, p.lane)
				share := 50*unit + s.radius + math.Pow(spread, float64(b.Degree+1))
				if s.top > 1 {
					share += math.Pow(spread, float64(b.Degree/2+1))
				}
				p.holds(y, want, 1.01*min(share, 0.5)*z.PlainRange(p.lane).Exp().Hi)
				contains(t, y.PlainRange(p.lane), want)
			})
		}
	})
}

func signsOf(b bench, m Model) (signs Signs) {
	for lane := range signs {
		if x := b.Range(m, lane); x.Lo > 0 {
			signs[lane] = 1
		} else if x.Hi < 0 {
			signs[lane] = -1
		}
	}
	return signs
}

func TestBranches(t *testing.T) {
	eachBasis(t, func(b bench) {
		for _, s := range []shape{{size: 1, decay: 0.01, top: 1}, {size: 1, decay: 2, top: 1}, {size: 1, decay: 0.01, top: 1, radius: 0.1}, {size: 1, decay: 1, top: 1, radius: 0.5}} {
			z, other, sum, out := b.model(s), b.model(s), b.blank(false), b.blank(false)
			signs := signsOf(b, z)
			for _, left := range []float64{0, -1, 0.1} {
				b.Kink(out, z, left, &signs)
				b.eachProbe(func(p probe) {
					want, limit := p.truth(z), 1.01*s.radius+3*unit*p.norm(z)
					if want.Sign() < 0 {
						want.Mul(want, exact(left))
					}
					if signs[p.lane] == 0 {
						limit += z.PlainRange(p.lane).Width() / 4 * 1.01
					}
					p.holds(out, want, limit)
				})
			}

			choose := func(p probe, positive, otherwise *big.Float) *big.Float {
				if p.truth(z).Sign() > 0 {
					return positive
				}
				return otherwise
			}
			one := NewFactor(interval.Point(1))
			b.Sum(sum, []Factor{one, one}, []Model{z, other})
			b.Select(out, z, sum, other, &signs)
			b.eachProbe(func(p probe) {
				p.holds(out, choose(p, p.truth(sum), p.truth(other)), b.Range(sum, p.lane).Hull(b.Range(other, p.lane)).Width())
			})
			b.Max(out, z, sum, other, &signs)
			b.eachProbe(func(p probe) {
				p.holds(out, choose(p, plus(p.truth(z), p.truth(other)), p.truth(other)), 2.1*s.radius+z.PlainRange(p.lane).Width()/4)
			})
		}
	})
}

func TestCoordinateMapsOntoItsSide(t *testing.T) {
	eachBasis(t, func(b bench) {
		sides := [simd.Lanes]interval.Interval{
			{Lo: 0.1, Hi: 0.7}, {Lo: 0.3, Hi: math.Nextafter(0.3, 1)}, {Lo: -1e308, Hi: 1e307}, {Lo: 1e-20, Hi: 1},
			{Lo: 5e-324, Hi: 2e-323}, {Lo: 2, Hi: 2}, {Lo: -1, Hi: 1 + 0x1p-52}, {Lo: 1e9, Hi: 1e9 + 1e-3},
		}
		x := b.blank(false)
		b.SetCoordinate(x, 0, &sides)
		b.eachProbe(func(p probe) {
			low, high, share := exact(sides[p.lane].Lo), exact(sides[p.lane].Hi), times(plus(exact(p.at[0]), exact(1)), exact(0.5))
			p.holds(x, plus(low, times(share, minus(high, low))), 4*unit*sides[p.lane].Mag())
		})
	})
}

func TestWhatMayBeUndefinedStaysSo(t *testing.T) {
	eachBasis(t, func(b bench) {
		z, y, s := b.model(shapes[1]), b.blank(false), b.blank(false)
		b.SetConstant(z, 3, interval.Undefined())
		z.SetPlainRange(3, interval.Undefined())
		for name, operate := range map[string]func(){
			"times zero": func() { b.Mul(y, z, b.model(shape{})) },
			"zero times": func() { b.Sum(y, []Factor{{}}, []Model{z}) },
			"tanh":       func() { b.Tanh(y, s, z) },
			"its slope":  func() { b.Tanh(s, y, z) },
			"series":     func() { b.Apply(y, exponential{}, z, false) },
			"kink":       func() { b.Kink(y, z, 0, &Signs{}) },
			"select":     func() { b.Select(y, z, b.model(shape{}), b.model(shape{}), &Signs{}) },
		} {
			operate()
			require.True(t, b.Range(y, 3).IsUndefined(), name)
			require.True(t, b.Range(y, 2).IsBounded(), name)
		}
	})
}
