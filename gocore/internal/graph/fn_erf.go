package graph

import "github.com/adaquad/adaquad/gocore/interval"

func init() {
	register(&elementary{
		name:   "erf",
		values: interval.Interval.Erf,
		derivative: func(b *builder, z *node) *node {
			return b.affine(erfPeakSlope(), b.call("exp", b.neg(b.mul(z, z))), 0)
		},
		series: erfSeries,
		bound:  erfBound,
		// From k to k + 1 the bound changes by the factor √(2k)/(k + 1), which falls with k.
		reach:      func(k int, _ interval.Interval) interval.Interval { return whole(k + 1).Div(whole(2 * k).Sqrt()) },
		poleHeight: 2, // it has none, but from there on it grows as if it had
	})
}

func erfPeakSlope() interval.Interval { return whole(2).Div(interval.Pi().Sqrt()) }

// erfSeries integrates g = erf′, whose series follows from g′ = −2x·g.
func erfSeries(c []interval.Interval, x interval.Interval) {
	current, previous := erfPeakSlope().Mul(x.Sqr().Neg().Exp()), zero
	for k := 1; k < len(c); k++ {
		c[k] = current
		current, previous = x.Mul(current).Add(previous).Scale(-2).Div(whole(k)), current
	}
	integrateSeries(c, x.Erf())
}

// erfBound uses |erf⁽ⁿ⁺¹⁾| = (2/√π)·|Hₙ|·exp(−x²), and Indritz's inequality for the Hermite
// polynomials, |Hₙ| ≤ √(2ⁿ·n!)·exp(x²/2).
func erfBound(k int, x interval.Interval) interval.Interval {
	decay := interval.Point(x.Mig()).Sqr().Scale(-0.5).Exp()
	return erfPeakSlope().Mul(factorial(k - 1).Ldexp(k - 1).Sqrt()).Mul(decay).Div(factorial(k))
}
