package graph

import "github.com/adaquad/adaquad/gocore/interval"

func init() {
	register(&elementary{
		name:       "atan",
		values:     interval.Interval.Atan,
		derivative: func(b *builder, z *node) *node { return b.plainPower(b.affine(one, b.mul(z, z), 1), one.Neg()) },
		series:     atanSeries,
		// The derivative is the imaginary part of 1/(x − i), so |aₖ| ≤ |x − i|⁻ᵏ/k.
		bound: func(k int, x interval.Interval) interval.Interval {
			return one.Div(interval.Point(x.Mig()).Sqr().Add(one).Sqrt().PowInt(k).Mul(whole(k)))
		},
		reach:      func(_ int, x interval.Interval) interval.Interval { return x.Sqr().Add(one).Sqrt() },
		poleHeight: 1,
	})
}

// atanSeries integrates g = atan′, whose series follows from (1 + x²)·g = 1.
func atanSeries(c []interval.Interval, x interval.Interval) {
	first := one.Div(x.Sqr().Add(one))
	current, previous := first, zero
	for k := 1; k < len(c); k++ {
		c[k] = current
		current, previous = x.Scale(2).Mul(current).Add(previous).Mul(first).Neg(), current
	}
	integrateSeries(c, x.Atan())
}
