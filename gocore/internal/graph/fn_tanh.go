package graph

import "github.com/adaquad/adaquad/gocore/interval"

// tanh and its derivative need no series here: one call of taylor's Tanh computes both.
var tanh, sechSquared = &elementary{name: "tanh"}, &elementary{name: "sech²"}

func init() {
	tanh.values = interval.Interval.Tanh
	tanh.derivative = func(b *builder, z *node) *node { return b.apply(sechSquared, z) }
	register(tanh)

	sechSquared.values = func(x interval.Interval) interval.Interval { return one.Div(x.Cosh()).Sqr() }
	sechSquared.expand = func(b *builder, z *node) *node { return b.apply(tanh, z) } // its companion
	sechSquared.derivative = func(b *builder, z *node) *node {
		return b.sum(z.width, times(-2, b.mul(b.apply(tanh, z), b.apply(sechSquared, z))))
	}
}
