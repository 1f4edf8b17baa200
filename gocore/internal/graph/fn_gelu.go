package graph

import "github.com/adaquad/adaquad/gocore/interval"

func init() {
	half := interval.Point(0.5)
	register(&elementary{
		name: "gelu",
		expand: func(b *builder, z *node) *node {
			return b.mul(z, b.affine(half, b.call("erf", b.affine(half.Sqrt(), z, 0)), 0.5))
		},
	})
	register(&elementary{
		name: "gelu_tanh",
		expand: func(b *builder, z *node) *node {
			scale := whole(2).Div(interval.Pi()).Sqrt()
			inner := b.mul(z, b.sum(z.width, term{scale.Scale(0.044715), b.mul(z, z)}, term{one, b.constant(scale)}))
			return b.mul(z, b.affine(half, b.apply(tanh, inner), 0.5))
		},
	})
}
