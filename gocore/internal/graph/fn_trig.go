package graph

import "github.com/adaquad/adaquad/gocore/interval"

func init() {
	// No derivative of either exceeds 1.
	bound := func(k int, _ interval.Interval) interval.Interval { return one.Div(factorial(k)) }
	register(&elementary{
		name:       "sin",
		values:     interval.Interval.Sin,
		derivative: func(b *builder, z *node) *node { return b.call("cos", z) },
		series: func(c []interval.Interval, x interval.Interval) {
			sin, cos := x.Sin(), x.Cos()
			cyclicSeries(c, sin, cos, sin.Neg(), cos.Neg())
		},
		bound: bound, reach: factorialReach, poleHeight: entire,
	})
	register(&elementary{
		name:       "cos",
		values:     interval.Interval.Cos,
		derivative: func(b *builder, z *node) *node { return b.neg(b.call("sin", z)) },
		series: func(c []interval.Interval, x interval.Interval) {
			sin, cos := x.Sin(), x.Cos()
			cyclicSeries(c, cos, sin.Neg(), cos.Neg(), sin)
		},
		bound: bound, reach: factorialReach, poleHeight: entire,
	})
}
