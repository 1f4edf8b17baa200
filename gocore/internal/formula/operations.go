package formula

import "github.com/adaquad/adaquad/gocore/internal/formula/opcode"

// The operations are fastest when their first argument is the value made last.

func (b *Builder) after(x Real, op opcode.Op, operands ...Real) Real {
	next := step{op: op}
	if len(operands) > 0 {
		next.a = b.orZero(operands[0])
	}
	if len(operands) > 1 {
		next.b = b.orZero(operands[1])
	}
	return Real{b.compute(1, step{op: opcode.Load, a: b.orZero(x)}, next)}
}

// Add is the sum, from left to right.
func (b *Builder) Add(terms ...Real) (sum Real) {
	for _, x := range terms {
		if sum.IsZero() {
			sum = x
		} else if !x.IsZero() {
			sum = b.after(sum, opcode.Add, x)
		}
	}
	return sum
}

// Sub is x − y.
func (b *Builder) Sub(x, y Real) Real { return b.after(x, opcode.Sub, y) }

// Mul is x·y.
func (b *Builder) Mul(x, y Real) Real {
	if x.IsZero() || y.IsZero() {
		return Real{}
	}
	return Real{b.compute(1, step{opcode.Product, x.node, y.node})}
}

// Scale is x·factor.
func (b *Builder) Scale(x Real, factor float64) Real {
	if factor == 1 {
		return x
	}
	return b.Mul(x, b.Number(factor))
}

// AddProduct is sum + x·y.
func (b *Builder) AddProduct(sum, x, y Real) Real {
	if sum.IsZero() || x.IsZero() || y.IsZero() {
		return b.Add(sum, b.Mul(x, y))
	}
	return b.after(sum, opcode.AddProduct, x, y)
}

// SubProduct is sum − x·y.
func (b *Builder) SubProduct(sum, x, y Real) Real { return b.after(sum, opcode.SubProduct, x, y) }

// MulAdd is x·y + z.
func (b *Builder) MulAdd(x, y, z Real) Real {
	if x.IsZero() || y.IsZero() || z.IsZero() {
		return b.Add(b.Mul(x, y), z)
	}
	return b.after(x, opcode.MulAdd, y, z)
}

// Polynomial is Σ coefficients[k]·xᵏ, by Horner's rule.
func (b *Builder) Polynomial(x Real, coefficients ...Real) (sum Real) {
	for k := len(coefficients) - 1; k >= 0; k-- {
		sum = b.MulAdd(sum, x, coefficients[k])
	}
	return sum
}

// Div is x/y.
func (b *Builder) Div(x, y Real) Real { return b.after(y, opcode.DivideInto, x) }

// Sqrt is √x.
func (b *Builder) Sqrt(x Real) Real { return b.after(x, opcode.Sqrt) }

// Max is the larger one. It is NaN if x is; a NaN in y may be lost.
func (b *Builder) Max(x, y Real) Real { return b.after(x, opcode.Max, y) }

// Min is the smaller one, with NaN as in Max.
func (b *Builder) Min(x, y Real) Real { return b.after(x, opcode.Min, y) }

// Abs is the sum of the magnitudes, from left to right.
func (b *Builder) Abs(terms ...Real) Real {
	steps, op := make([]step, 0, 16), opcode.Abs
	for _, x := range terms {
		if !x.IsZero() {
			steps, op = append(steps, step{op: op, a: x.node}), opcode.AddAbs
		}
	}
	if len(steps) == 0 {
		return Real{}
	}
	return Real{b.compute(1, steps...)}
}

// ShiftToExponent is the double whose sign and exponent are the lowest twelve bits of x.
func (b *Builder) ShiftToExponent(x Real) Real { return b.after(x, opcode.ShiftToExponent) }

// Pair is re + i·im.
func (b *Builder) Pair(re, im Real) Complex {
	if re.IsZero() && im.IsZero() {
		return Complex{}
	}
	return Complex{b.compute(2, step{op: opcode.Load, a: b.orZero(re)}, step{op: opcode.LoadSecond, a: b.orZero(im)})}
}

// Parts is the real and the imaginary part.
func (b *Builder) Parts(z Complex) (re, im Real) {
	if z.IsZero() {
		return Real{}, Real{}
	}
	part := func(row int) Real { return Real{b.newNode(node{width: z.width, rows: 1, whole: z.node, row: row})} }
	return part(0), part(1)
}

// Term is one term of a complex sum.
type Term struct{ step }

// Plain is the term z.
func Plain(z Complex) Term { return Term{step{op: opcode.AddPair, a: z.node}} }

// Times is the term z·w. It adds two products to each part.
func Times(z, w Complex) Term { return productTerm(opcode.AddPairProduct, z.node, w.node) }

// Scaled is the term x·z.
func Scaled(x Real, z Complex) Term { return productTerm(opcode.AddScaledPair, x.node, z.node) }

func productTerm(op opcode.Op, a, b *node) Term {
	if b == nil {
		return Term{}
	}
	return Term{step{op, a, b}}
}

// Sum adds the terms, from left to right.
func (b *Builder) Sum(terms ...Term) Complex {
	steps := append(make([]step, 0, 32), step{op: opcode.ClearPair})
	for _, t := range terms {
		if t.a != nil {
			steps = append(steps, t.step)
		}
	}
	switch {
	case len(steps) == 1:
		return Complex{}
	case len(steps) == 2 && steps[1].op == opcode.AddPair:
		return Complex{steps[1].a}
	}
	return Complex{b.compute(2, steps...)}
}
