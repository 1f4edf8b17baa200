package graph

import "github.com/adaquad/adaquad/gocore/interval"

const rampName, absPowerName = "relu^p", "abs^p"

// ramp is relu(z)ᵖ for p > 0.
func (b *builder) ramp(z *node, p interval.Interval) *node {
	if p.Lo <= 0 || p.Contains(1) {
		return b.plainPower(b.kink(z, 0), p)
	}
	return b.apply(smoothedPower(p, 0), z)
}

// mulRamps is mul that knows a product of powers of one relu for a power. Like power, it looks
// inside its arguments, so an expansion must not call it on its own variable.
func (b *builder) mulRamps(x, y *node) *node {
	if z, j := rampOf(x); z != nil {
		if other, k := rampOf(y); other == z {
			return b.ramp(z, j.Add(k))
		}
	}
	return b.mul(x, y)
}

// rampOf returns z and p if n is relu(z)ᵖ, and nil otherwise.
func rampOf(n *node) (*node, interval.Interval) {
	switch {
	case n.kind == kinkKind && n.left == 0:
		return n.args[0], one
	case n.kind == applyKind && n.fn.name == rampName:
		return n.args[0], n.fn.parameter
	}
	return nil, zero
}

// smoothedPower is relu(z)ᵖ or |z|ᵖ, by the kink's left slope, for p > 1; the first also for
// 0 < p < 1. It is a function of its own because the chain rule through the kink would hide that
// its derivative is continuous, or would divide by zero where it is flat.
func smoothedPower(p interval.Interval, left float64) *elementary {
	name := rampName
	if left != 0 {
		name = absPowerName
	}
	return &elementary{
		name: name, parameter: p,
		values: func(x interval.Interval) interval.Interval { return kinkRange(x, left).Pow(p) },
		expand: func(b *builder, z *node) *node { return b.plainPower(b.kink(z, left), p) },
		derivative: func(b *builder, z *node) *node {
			if p.Hi < 1 {
				slope := b.affine(p, b.apply(powerOf(p.Sub(one), realPower), z), 0)
				return b.chooseSlope(z, slope, b.constant(zero))
			}
			terms := []term{{p, b.ramp(z, p.Sub(one))}}
			if left != 0 {
				terms = append(terms, term{p.Neg(), b.ramp(b.neg(z), p.Sub(one))})
			}
			return b.sum(z.width, terms...)
		},
	}
}
