package graph

import "github.com/adaquad/adaquad/gocore/interval"

func init() {
	// No derivative of either exceeds cosh.
	bound := func(k int, x interval.Interval) interval.Interval {
		return interval.Point(x.Mag()).Cosh().Div(factorial(k))
	}
	register(&elementary{
		name:       "sinh",
		values:     interval.Interval.Sinh,
		derivative: func(b *builder, z *node) *node { return b.call("cosh", z) },
		series:     func(c []interval.Interval, x interval.Interval) { cyclicSeries(c, x.Sinh(), x.Cosh()) },
		bound:      bound,
		reach:      factorialReach,
		poleHeight: entire,
	})
	register(&elementary{
		name:       "cosh",
		values:     interval.Interval.Cosh,
		derivative: func(b *builder, z *node) *node { return b.call("sinh", z) },
		series:     func(c []interval.Interval, x interval.Interval) { cyclicSeries(c, x.Cosh(), x.Sinh()) },
		bound:      bound,
		reach:      factorialReach,
		poleHeight: entire,
	})
}
