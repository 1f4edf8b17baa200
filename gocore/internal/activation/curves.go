package activation

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

// curve describes a smooth activation whose derivatives have few turning points.
// The range of each is the hull of its values at the ends and at those points.
type curve struct {
	// left encloses the derivatives at a point z ≤ 0, where nothing cancels.
	left func(order int, z Interval) Derivatives
	// mirror turns the derivatives at −z into those at z.
	mirror func(z Interval, at Derivatives) Derivatives
	// turns[k] lists every zero of derivative k+1, to within turnRadius. A test
	// proves that by bisection for |z| ≤ 10. Beyond, the sigmoid's derivatives have
	// one sign; and in those of z·g(z), the term with the highest power of z
	// exceeds the sum of all terms of the other sign.
	turns turns
}

type turns [MaxOrder + 1][]float64

const (
	turnRadius = 0x1p-44
	// Derivatives up to the fourth are below 2¹⁰, so an extreme value lies
	// within 2¹⁰·turnRadius²/2 of the value at the listed point.
	turnSlack = 0x1p-79
	// At −saturated, each enclosure already reaches its limit at −∞, since an
	// exponential in it underflows; and no derivative turns beyond it.
	saturated = 800
)

func (c *curve) ranges(order int, z Interval) Derivatives {
	ranges := c.at(order, z.Lo)
	if z.IsPoint() {
		return ranges
	}
	atHi := c.at(order, z.Hi)
	for k := range order + 1 {
		ranges[k] = ranges[k].Hull(atHi[k])
		for _, turn := range c.turns[k] {
			if z.Lo-turn <= turnRadius && turn-z.Hi <= turnRadius {
				ranges[k] = ranges[k].Hull(c.at(k, turn)[k].Add(Interval{Lo: -turnSlack, Hi: turnSlack}))
			}
		}
	}
	return ranges
}

func (c *curve) at(order int, z float64) Derivatives {
	left := c.left(order, interval.Point(-min(math.Abs(z), saturated)))
	if z <= 0 {
		return left
	}
	return c.mirror(interval.Point(z), left)
}

func oneMinus(x Interval) Interval { return interval.Point(1).Sub(x) }

func mirrorOdd(_ Interval, at Derivatives) Derivatives {
	return Derivatives{at[0].Neg(), at[1], at[2].Neg()}
}

func mirrorSigmoid(_ Interval, at Derivatives) Derivatives {
	return Derivatives{oneMinus(at[0]), at[1], at[2].Neg()}
}

// mirrorRamp is for the smooth rectifiers, which all obey σ(z) = z + σ(−z).
func mirrorRamp(z Interval, at Derivatives) Derivatives {
	return Derivatives{z.Add(at[0]), oneMinus(at[1]), at[2]}
}

// sigmoidLeft uses s′ = s(1 − s) and s″ = s′(1 − 2s).
func sigmoidLeft(order int, z Interval) (at Derivatives) {
	at[0] = z.Sigmoid()
	if order >= 1 {
		at[1] = at[0].Mul(oneMinus(at[0]))
	}
	if order >= 2 {
		at[2] = at[1].Mul(oneMinus(at[0].Scale(2)))
	}
	return at
}

// tanhLeft uses tanh′ z = 4s′(2z) and tanh″ = −2·tanh·tanh′.
func tanhLeft(order int, z Interval) (at Derivatives) {
	at[0] = z.Tanh()
	if order >= 1 {
		at[1] = sigmoidLeft(1, z.Scale(2))[1].Scale(4)
		at[2] = at[0].Mul(at[1]).Scale(-2)
	}
	return at
}

func softplusLeft(order int, z Interval) Derivatives {
	var s Derivatives
	if order >= 1 {
		s = sigmoidLeft(order-1, z)
	}
	return Derivatives{z.Softplus(), s[0], s[1]}
}

// gated returns the derivatives of z·g(z) from those of g.
func gated(order int, z Interval, g Derivatives) Derivatives {
	at := Derivatives{z.Mul(g[0])}
	for k := 1; k <= order; k++ {
		at[k] = g[k-1].Scale(float64(k)).Add(z.Mul(g[k]))
	}
	return at
}

func siluLeft(order int, z Interval) Derivatives { return gated(order, z, sigmoidLeft(order, z)) }

// The doubles around 1/√2 and √(2/π), and the neighbours of the double 0.044715.
func sqrtHalf() Interval      { return Interval{Lo: 0x1.6a09e667f3bccp-1, Hi: 0x1.6a09e667f3bcdp-1} }
func sqrtTwoOverPi() Interval { return Interval{Lo: 0x1.9884533d43650p-1, Hi: 0x1.9884533d43651p-1} }
func geluCubic() Interval     { return Interval{Lo: 0x1.6e4e26d4801f6p-5, Hi: 0x1.6e4e26d4801f8p-5} }

// geluLeft gates with the normal distribution function.
func geluLeft(order int, z Interval) Derivatives {
	g := Derivatives{z.Mul(sqrtHalf()).Neg().Erfc().Scale(0.5)}
	if order >= 1 {
		g[1] = z.Sqr().Scale(-0.5).Exp().Mul(sqrtTwoOverPi()).Scale(0.5)
		g[2] = g[1].Mul(z).Neg()
	}
	return gated(order, z, g)
}

// geluTanhLeft gates with s(p(z)), for p = 2√(2/π)·(z + 0.044715z³).
func geluTanhLeft(order int, z Interval) Derivatives {
	linear := sqrtTwoOverPi().Scale(2)
	cubic := linear.Mul(geluCubic()).Mul(z) // the leading coefficient, times z
	g := sigmoidLeft(order, linear.Add(cubic.Mul(z)).Mul(z))
	if order >= 1 {
		slope := linear.Add(cubic.Mul(z).Scale(3))
		g[1], g[2] = g[1].Mul(slope), g[2].Mul(slope.Sqr()).Add(g[1].Mul(cubic).Scale(6))
	}
	return gated(order, z, g)
}
