// Package bigmath evaluates elementary functions on big.Float by plain series.
// It generates the tables of package interval and is the reference in tests.
// Each result has the precision of its argument, and is good to nearly all of it.
package bigmath

import (
	"math"
	"math/big"
)

// guardBits absorb the rounding of a long series.
const guardBits = 64

// New returns x with enough precision to tell f(x) from x, or from f(0), for tiny x.
func New(x float64) *big.Float {
	_, exponent := math.Frexp(x)
	return new(big.Float).SetPrec(uint(256 + 2*max(0, -exponent))).SetFloat64(x)
}

// Add returns a + b at the larger of their precisions.
func Add(a, b *big.Float) *big.Float { return new(big.Float).Add(a, b) }

// Sub returns a − b at the larger of their precisions.
func Sub(a, b *big.Float) *big.Float { return new(big.Float).Sub(a, b) }

// Mul returns a·b at the larger of their precisions.
func Mul(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }

// Div returns a/b at the larger of their precisions.
func Div(a, b *big.Float) *big.Float { return new(big.Float).Quo(a, b) }

// Neg returns −x.
func Neg(x *big.Float) *big.Float { return new(big.Float).Neg(x) }

// Sqrt returns √x.
func Sqrt(x *big.Float) *big.Float { return new(big.Float).Sqrt(x) }

func whole(n int) *big.Float { return new(big.Float).SetInt64(int64(n)) }

func ldexp(x *big.Float, n int) *big.Float { return new(big.Float).SetMantExp(x, n) }

func withPrecision(x *big.Float, bits uint) *big.Float { return new(big.Float).SetPrec(bits).Set(x) }

// series sums terms from first on, where term n is term n−1 times factor·p/q for
// p, q = ratio(n), until they no longer change the sum.
func series(first, factor *big.Float, ratio func(n int) (p, q int)) *big.Float {
	sum, term := first, first
	for n := 1; term.Sign() != 0 && term.MantExp(nil) > sum.MantExp(nil)-int(sum.Prec()); n++ {
		p, q := ratio(n)
		term = Div(Mul(Mul(term, factor), whole(p)), whole(q))
		sum = Add(sum, term)
	}
	return sum
}

// arcSeries returns atan x if sign is −1 and atanh x if it is +1, for small x.
func arcSeries(x *big.Float, sign int) *big.Float {
	return series(x, Mul(x, x), func(n int) (int, int) { return sign * (2*n - 1), 2*n + 1 })
}

// Pi returns π to the given number of bits, by Machin's formula.
func Pi(bits uint) *big.Float {
	one := withPrecision(whole(1), bits+guardBits)
	fifth, rest := arcSeries(Div(one, whole(5)), -1), arcSeries(Div(one, whole(239)), -1)
	return withPrecision(Sub(ldexp(fifth, 4), ldexp(rest, 2)), bits)
}

// Exp returns eˣ for |x| < 10⁹.
func Exp(x *big.Float) *big.Float {
	halvings := max(0, x.MantExp(nil)+8)
	bits := x.Prec() + guardBits
	result := series(withPrecision(whole(1), bits), ldexp(x, -halvings),
		func(n int) (int, int) { return 1, n })
	for range halvings {
		result = Mul(result, result)
	}
	return withPrecision(result, x.Prec())
}

// Log returns the natural logarithm of x > 0.
func Log(x *big.Float) *big.Float {
	const roots = 12 // enough to bring every double near 1
	root := withPrecision(x, x.Prec()+guardBits)
	for range roots {
		root = Sqrt(root)
	}
	half := arcSeries(Div(Sub(root, whole(1)), Add(root, whole(1))), 1)
	return withPrecision(ldexp(half, roots+1), x.Prec())
}

// Sin returns sin x.
func Sin(x *big.Float) *big.Float {
	r := modTwoPi(x)
	sum := series(r, Mul(r, r), func(n int) (int, int) { return -1, 2 * n * (2*n + 1) })
	return withPrecision(sum, x.Prec())
}

// Cos returns cos x.
func Cos(x *big.Float) *big.Float {
	r := modTwoPi(x)
	sum := series(withPrecision(whole(1), r.Prec()), Mul(r, r),
		func(n int) (int, int) { return -1, 2 * n * (2*n - 1) })
	return withPrecision(sum, x.Prec())
}

func modTwoPi(x *big.Float) *big.Float {
	bits := x.Prec() + 2*guardBits
	if x.MantExp(nil) <= 2 {
		return withPrecision(x, bits)
	}
	period := ldexp(Pi(bits+uint(x.MantExp(nil))), 1)
	turns, _ := Div(x, period).Int(nil)
	return withPrecision(Sub(x, Mul(period, new(big.Float).SetInt(turns))), bits)
}

// Atan returns the arctangent of x.
func Atan(x *big.Float) *big.Float {
	const halvings = 5
	tangent := withPrecision(x, x.Prec()+guardBits)
	for range halvings {
		tangent = Div(tangent, Add(whole(1), Sqrt(Add(whole(1), Mul(tangent, tangent)))))
	}
	return withPrecision(ldexp(arcSeries(tangent, -1), halvings), x.Prec())
}

// Tanh returns tanh x for |x| < 10⁸.
func Tanh(x *big.Float) *big.Float {
	growth := Exp(ldexp(withPrecision(x, 2*x.Prec()), 1))
	return withPrecision(Div(Sub(growth, whole(1)), Add(growth, whole(1))), x.Prec())
}

// ErfSlope returns the derivative of erf at x.
func ErfSlope(x *big.Float) *big.Float {
	return Div(ldexp(Exp(Neg(Mul(x, x))), 1), Sqrt(Pi(x.Prec())))
}

// Erf returns erf x. Its cost grows with x².
func Erf(x *big.Float) *big.Float {
	wide := withPrecision(x, x.Prec()+guardBits)
	sum := series(wide, Mul(wide, wide), func(n int) (int, int) { return 2, 2*n + 1 })
	return withPrecision(Mul(sum, ErfSlope(wide)), x.Prec())
}

// Erfc returns 1 − erf x. Its cost grows with x².
func Erfc(x *big.Float) *big.Float {
	size, _ := x.Float64()
	cancelled := uint(1.5 * size * size)
	return withPrecision(Sub(whole(1), Erf(withPrecision(x, x.Prec()+cancelled))), x.Prec())
}
