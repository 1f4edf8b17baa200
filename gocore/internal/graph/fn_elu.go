package graph

import "github.com/adaquad/adaquad/gocore/interval"

// unitELU has alpha = 1, where its derivative exp(min(z, 0)) is continuous.
var unitELU = &elementary{
	name: "elu",
	values: func(x interval.Interval) interval.Interval {
		return x.Max(zero).Add(x.Min(zero).Expm1())
	},
	expand: func(b *builder, z *node) *node {
		return b.sum(z.width, term{one, b.kink(z, 0)}, term{one, eluSlope(b, z)}, times(-1, b.constant(one)))
	},
	derivative: eluSlope,
}

func eluSlope(b *builder, z *node) *node {
	return b.apply(elementaries["exp"], b.neg(b.kink(b.neg(z), 0)))
}

func (b *builder) elu(z *node, alpha float64) *node {
	if alpha == 1 {
		return b.apply(unitELU, z)
	}
	return b.sum(z.width, times(alpha, b.apply(unitELU, z)), term{one.Sub(interval.Point(alpha)), b.kink(z, 0)})
}
