package graph

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

// The names of powers. Only the first is defined for a negative base.
const (
	negativeWholePower = "a division"
	realPower          = "a fractional power or sqrt"
)

// Whole powers up to this one are products.
const largestProductPower = 1 << 30

func isWhole(p interval.Interval) bool {
	return p.IsPoint() && p.Lo == math.Floor(p.Lo) && math.Abs(p.Lo) <= largestProductPower
}

func (b *builder) pow(base, exponent *node) *node {
	width := max(base.width, exponent.width)
	if p, ok := exponent.uniform(); ok && (p.IsPoint() || exponent.width == 1) {
		return b.sum(width, term{one, b.power(base, p)})
	}
	if exponent.kind != constantKind {
		return b.call("exp", b.mul(exponent, b.call("log", base)))
	}
	parts := make([]*node, width)
	for j := range parts {
		parts[j] = b.power(b.gather(base, []int{min(j, base.width-1)}), exponent.constantAt(j))
	}
	return b.concat(parts)
}

func (b *builder) power(z *node, p interval.Interval) *node {
	if inner, k := rampOf(z); inner != nil && p.Lo > 0 {
		return b.ramp(inner, k.Mul(p))
	}
	if z.kind == kinkKind && z.left == -1 && p.Lo > 1 {
		if isWhole(p) && int(p.Lo)%2 == 0 {
			return b.plainPower(z.args[0], p)
		}
		return b.apply(smoothedPower(p, -1), z.args[0])
	}
	return b.plainPower(z, p)
}

func (b *builder) plainPower(z *node, p interval.Interval) *node {
	switch {
	case !isWhole(p):
		return b.apply(powerOf(p, realPower), z)
	case p.Lo < 0:
		return b.apply(powerOf(p, negativeWholePower), z)
	case p.Lo == 0:
		return b.affine(zero, z, 1)
	case p.Lo == 1:
		return z
	case int(p.Lo)%2 == 1:
		return b.product(z, b.plainPower(z, p.Sub(one)))
	}
	root := b.plainPower(z, p.Scale(0.5))
	return b.product(root, root)
}

// powerOf is xᵖ. The name goes into messages, and says whether x may be negative.
func powerOf(p interval.Interval, name string) *elementary {
	isSigned := name == negativeWholePower
	values := func(x interval.Interval) interval.Interval {
		if !isSigned && x.Lo < 0 {
			return interval.Undefined()
		}
		return x.Pow(p)
	}
	fn := &elementary{
		name: name, parameter: p, values: values, vanishesOnlyAtZero: true,
		outside: func(x interval.Interval) bool {
			// A whole exponent, hidden in p or too large for products, would allow a negative base.
			return (x == zero && p.Hi < 0) || (x.Hi < 0 && (name == "log" || math.Ceil(p.Lo) > p.Hi))
		},
		derivative: func(b *builder, z *node) *node { return b.affine(p, b.apply(powerOf(p.Sub(one), name), z), 0) },
		series: func(c []interval.Interval, x interval.Interval) {
			c[0] = values(x)
			for k := 1; k < len(c); k++ {
				c[k] = c[k-1].Mul(p.Sub(whole(k - 1))).Div(x).Div(whole(k))
			}
		},
		bound: func(k int, x interval.Interval) interval.Interval {
			if x.Contains(0) || (!isSigned && x.Lo < 0) {
				return interval.Undefined()
			}
			binomial := one
			for i := range k {
				binomial = binomial.Mul(p.Sub(whole(i)))
			}
			return x.Abs().Pow(p.Sub(whole(k))).Mul(binomial).Div(factorial(k))
		},
		// aⱼ₊₁/aⱼ = (p − j)/((j + 1)·x), and |p − j|/(j + 1) falls with j as long as it is above 1.
		reach: func(k int, x interval.Interval) interval.Interval {
			return x.Abs().Div(p.Sub(whole(k)).Abs().Div(whole(k + 1)).Max(one))
		},
	}
	if p.Hi < 0 {
		fn.valuesBesideZero = func(x interval.Interval) interval.Interval {
			// On each side the size falls from infinity to that at the end, and the sign stays.
			side := func(end float64) interval.Interval {
				value := values(interval.Point(end))
				if end < 0 && math.Mod(p.Lo, 2) != 0 {
					return value.Hull(interval.Point(math.Inf(-1)))
				}
				return value.Hull(interval.Point(math.Inf(1)))
			}
			switch {
			case x.Lo == 0:
				return side(x.Hi)
			case x.Hi == 0:
				return side(x.Lo)
			}
			return side(x.Lo).Hull(side(x.Hi))
		}
	}
	return fn
}
