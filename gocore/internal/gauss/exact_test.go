package gauss

import (
	"math"
	"math/big"
	"math/cmplx"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
)

// precise is a complex number of so many bits. Its functions share no formula with the package.
type precise struct{ re, im *big.Float }

const bits = 190

func bigOf(x float64) *big.Float { return new(big.Float).SetPrec(bits).SetFloat64(x) }

func exactly(z complex128) precise { return precise{bigOf(real(z)), bigOf(imag(z))} }

func exactReal(x float64) precise { return exactly(complex(x, 0)) }

func (z precise) rounded() complex128 {
	re, _ := z.re.Float64()
	im, _ := z.im.Float64()
	return complex(re, im)
}

func (z precise) add(w precise) precise {
	return precise{bigmath.Add(z.re, w.re), bigmath.Add(z.im, w.im)}
}

func (z precise) sub(w precise) precise {
	return precise{bigmath.Sub(z.re, w.re), bigmath.Sub(z.im, w.im)}
}

func (z precise) mul(w precise) precise {
	return precise{
		bigmath.Sub(bigmath.Mul(z.re, w.re), bigmath.Mul(z.im, w.im)),
		bigmath.Add(bigmath.Mul(z.re, w.im), bigmath.Mul(z.im, w.re)),
	}
}

func (z precise) plus(c complex128) precise { return z.add(exactly(c)) }

func (z precise) times(c complex128) precise { return z.mul(exactly(c)) }

func (z precise) squaredSize() *big.Float {
	return bigmath.Add(bigmath.Mul(z.re, z.re), bigmath.Mul(z.im, z.im))
}

func (z precise) div(w precise) precise {
	top, size := z.mul(precise{w.re, bigmath.Neg(w.im)}), w.squaredSize()
	return precise{bigmath.Div(top.re, size), bigmath.Div(top.im, size)}
}

func (z precise) abs() float64 { return cmplx.Abs(z.rounded()) }

// isWithin compares without rounding to a double.
func (z precise) isWithin(radius float64) bool {
	return radius >= 0 && z.squaredSize().Cmp(bigmath.Mul(bigOf(radius), bigOf(radius))) <= 0
}

// series is Σ zᵏ/(k!·divisor(k)), until its terms are nothing beside 1.
func (z precise) series(divisor func(k float64) float64) precise {
	sum, term := exactly(1), exactly(1)
	over := func(z precise, x float64) precise {
		return precise{bigmath.Div(z.re, bigOf(x)), bigmath.Div(z.im, bigOf(x))}
	}
	for k := 1.0; max(math.Abs(real(term.rounded())), math.Abs(imag(term.rounded()))) > 0x1p-150; k++ {
		term = over(term.mul(z), k)
		sum = sum.add(over(term, divisor(k)))
	}
	return sum
}

func (z precise) exp() precise {
	_, halvings := math.Frexp(z.abs())
	halvings = max(halvings+12, 0)
	power := z.times(complex(math.Ldexp(1, -halvings), 0)).series(func(float64) float64 { return 1 })
	for range halvings {
		power = power.mul(power)
	}
	return power
}

// log is the principal one, by a step of Halley's method from that in doubles.
func (z precise) log() precise {
	guess := exactly(cmplx.Log(z.rounded()))
	power := guess.exp()
	return guess.add(z.sub(power).div(z.add(power)).times(2))
}

func (z precise) pow(p float64) precise { return z.log().times(complex(p, 0)).exp() }

func (z precise) cosh() precise { return z.exp().add(z.times(-1).exp()).times(0.5) }

func (z precise) sinh() precise { return z.exp().sub(z.times(-1).exp()).times(0.5) }

func (z precise) tanh() precise {
	power := z.times(2).exp()
	return power.plus(-1).div(power.plus(1))
}

func (z precise) sechSquared() precise {
	power := z.times(2).exp()
	return power.times(4).div(power.plus(1).mul(power.plus(1)))
}

func (z precise) atan() precise {
	return z.times(-1i).plus(1).log().sub(z.times(1i).plus(1).log()).times(0.5i)
}

func (z precise) softplus() precise {
	if z.re.Sign() > 0 {
		return z.add(z.times(-1).softplus())
	}
	return z.exp().plus(1).log()
}

var rootOfPi = precise{bigmath.Sqrt(bigmath.Pi(bits)), bigOf(0)}

func (z precise) erf() precise {
	return z.mul(z).times(-1).series(func(k float64) float64 { return 2*k + 1 }).mul(z).times(2).div(rootOfPi)
}

// tanhSeries has so many coefficients at z, from y′ = 1 − y².
func tanhSeries(z precise, count int) []precise {
	series := []precise{z.tanh(), z.sechSquared()}
	for k := 1; len(series) < count; k++ {
		sum := exactly(0)
		for i := range k + 1 {
			sum = sum.sub(series[i].mul(series[k-i]))
		}
		series = append(series, sum.div(exactReal(float64(k+1))))
	}
	return series
}
