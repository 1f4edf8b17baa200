package graph

import "github.com/adaquad/adaquad/gocore/interval"

func init() {
	register(&elementary{
		name:       "exp",
		values:     interval.Interval.Exp,
		derivative: func(b *builder, z *node) *node { return b.call("exp", z) },
		series:     func(c []interval.Interval, x interval.Interval) { cyclicSeries(c, x.Exp()) },
		bound: func(k int, x interval.Interval) interval.Interval {
			return interval.Point(x.Hi).Exp().Div(factorial(k))
		},
		reach: factorialReach, poleHeight: entire,
	})
}
