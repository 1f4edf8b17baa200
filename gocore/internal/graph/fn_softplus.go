package graph

import "github.com/adaquad/adaquad/gocore/interval"

func init() {
	register(&elementary{
		name:       "softplus",
		values:     interval.Interval.Softplus,
		derivative: func(b *builder, z *node) *node { return b.call("sigmoid", z) },
		series:     softplusSeries,
		bound:      softplusBound,
		reach:      func(_ int, x interval.Interval) interval.Interval { return softplusPoleDistance(x) },
		poleHeight: interval.Pi().Lo,
	})
}

// softplusSeries integrates the sigmoid s, whose series follows from s′ = s − s².
func softplusSeries(c []interval.Interval, x interval.Interval) {
	s := c[1:]
	for k := range s {
		if k == 0 {
			s[0] = x.Sigmoid()
			continue
		}
		slope := s[k-1]
		for i := range k {
			slope = slope.Sub(s[i].Mul(s[k-1-i]))
		}
		s[k] = slope.Div(whole(k))
	}
	integrateSeries(c, x.Softplus())
}

// softplusBound uses the sigmoid's poles, at the odd multiples of iπ, each with residue 1. For
// k ≥ 2 they give |aₖ| ≤ (1/k)·Σ |x − pole|⁻ᵏ. The nearest is d = √(x² + π²) away, and the inverse
// squares sum to tanh(x/2)/(2x) ≤ 1/max(4, 2|x|).
func softplusBound(k int, x interval.Interval) interval.Interval {
	if k == 1 {
		return interval.Point(x.Hi).Sigmoid()
	}
	return one.Div(softplusPoleDistance(x).PowInt(k - 2).Mul(whole(k)).Scale(max(4, 2*min(x.Mig(), farFromZero))))
}

// Arguments past this one count as it, which keeps powers of their distances in range.
const farFromZero = 0x1p20

func softplusPoleDistance(x interval.Interval) interval.Interval {
	return interval.Point(min(x.Mig(), farFromZero)).Sqr().Add(interval.Pi().Sqr()).Sqrt()
}
