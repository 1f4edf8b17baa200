package graph

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

func init() {
	register(&elementary{
		name:    "log",
		values:  interval.Interval.Log,
		outside: func(x interval.Interval) bool { return x.Hi <= 0 },
		valuesBesideZero: func(x interval.Interval) interval.Interval {
			if x.Lo < 0 || x.Hi == 0 {
				return interval.Undefined()
			}
			return interval.Interval{Lo: math.Inf(-1), Hi: interval.Point(x.Hi).Log().Hi}
		},
		// 1/z alone would be defined where log z is not.
		derivative: func(b *builder, z *node) *node { return b.apply(powerOf(one.Neg(), "log"), z) },
		series: func(c []interval.Interval, x interval.Interval) {
			power, ratio := one.Neg(), one.Neg().Div(x)
			for k := 1; k < len(c); k++ {
				power = power.Mul(ratio)
				c[k] = power
			}
			integrateSeries(c, x.Log())
		},
		bound: func(k int, x interval.Interval) interval.Interval {
			return one.Div(interval.Point(max(x.Lo, 0))).PowInt(k).Div(whole(k))
		},
		reach: func(_ int, x interval.Interval) interval.Interval { return x },
	})
}
