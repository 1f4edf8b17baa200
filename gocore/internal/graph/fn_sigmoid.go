package graph

import "github.com/adaquad/adaquad/gocore/interval"

func init() {
	register(&elementary{
		name:   "sigmoid",
		values: interval.Interval.Sigmoid,
		expand: func(b *builder, z *node) *node {
			half := interval.Point(0.5)
			return b.affine(half, b.apply(tanh, b.affine(half, z, 0)), 0.5)
		},
	})
	register(&elementary{
		name:   "silu",
		expand: func(b *builder, z *node) *node { return b.mul(z, b.call("sigmoid", z)) },
	})
}
