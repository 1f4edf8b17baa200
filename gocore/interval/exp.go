package interval

import "math"

const (
	// expSaturated is so large that e^±expSaturated is far outside the doubles.
	expSaturated = 800
	// ln2Head is log 2 to 35 bits, and its product with a whole number below 2¹⁸ is exact.
	ln2Head = 0x1.62e42fefcp-1
	// ln2Tail is the rest, below 2⁻³⁶. Go evaluates constants to hundreds of bits.
	ln2Tail = math.Ln2 - ln2Head
)

// expSeries is (eˣ − 1 − x)/x². All terms serve |x| ≤ 1/8, and five serve |x| < 2⁻⁸·⁵
// as far as expScaled needs.
var expSeries = [...]float64{
	1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880,
	1. / 3628800, 1. / 39916800, 1. / 479001600,
}

// Exp encloses eˣ.
func (x Interval) Exp() Interval { return x.increasing(expAt) }

// Expm1 encloses eˣ − 1, accurately near zero too.
func (x Interval) Expm1() Interval { return x.increasing(expm1At) }

func expAt(x float64) Interval {
	if math.Abs(x) < tinySquare {
		return beside(1, x)
	}
	return expLdexp(doubleDouble{head: x}, 0)
}

// expLdexp encloses eˣ·2ⁿ for small n, and for x as in expScaled but of any size.
func expLdexp(x doubleDouble, n int) Interval {
	switch {
	case x.head > expSaturated:
		return Point(math.Inf(1))
	case x.head < -expSaturated:
		return beside(0, 1)
	}
	scaled, exponent := expScaled(x)
	result := scaled.interval()
	if exponent += n; -1000 < exponent && exponent < 1000 { // scaling is exact
		return Interval{result.Lo * powerOfTwo(exponent), result.Hi * powerOfTwo(exponent)}
	}
	return result.Ldexp(exponent)
}

// expScaled returns eˣ = scaled·2^exponent, for |x| ≤ expSaturated with a tail
// and an error below 2⁻³⁰.
//
// With x = k·log(2)/128 + r and T = 2^(k mod 128 / 128), scaled is T + T·(eʳ − 1),
// where |r| < 2⁻⁸·⁵. Taking k·ln2Head/128 from x is exact, since the difference is
// a multiple of x's last place and in no higher binade. Relative to T, the errors are
// u|r| each from rounding r, eʳ − 1, its product with T and the sum, and from
// leaving out T's tail in the product; and less than u|r|/10 from the series and
// ln2Tail. That makes less than 2⁻⁵⁹. An error δ in x adds less than 2δ.
func expScaled(x doubleDouble) (scaled doubleDouble, exponent int) {
	k := nearest(x.head * (128 / math.Ln2))
	r := (x.head - k*(ln2Head/128)) + (x.tail - k*(ln2Tail/128))
	growth := r + r*r*series(r, expSeries[:5])
	base := expTable[int(k)&127]
	return doubleDouble{base.head, base.tail + base.head*growth, base.head * (0x1p-58 + 2*x.err)}, int(k) >> 7
}

func expm1At(x float64) Interval {
	switch size := math.Abs(x); {
	case size < tinySquare:
		return beside(x, size)
	case size <= 1./8:
		return nearIdentity(x, expSeries[:]).interval()
	case x < -40: // e⁻⁴⁰ < u
		return beside(-1, 1)
	case x > 700:
		return expAt(x).Sub(Point(1))
	}
	scaled, exponent := expScaled(doubleDouble{head: x})
	return scaled.add(doubleDouble{head: -powerOfTwo(-exponent)}).interval().Ldexp(exponent)
}

// Sinh encloses the hyperbolic sine.
func (x Interval) Sinh() Interval { return x.increasing(sinhAt) }

// Cosh encloses the hyperbolic cosine.
func (x Interval) Cosh() Interval { return x.Abs().increasing(coshAt) }

func halfExp(x float64) Interval { return expLdexp(doubleDouble{head: x}, -1) }

func sinhAt(x float64) Interval {
	switch size := math.Abs(x); {
	case size < tinyCube:
		return beside(x, x)
	case size < 2: // the two terms have opposite signs, so nothing cancels
		return expm1At(x).Sub(expm1At(-x)).Ldexp(-1)
	}
	return halfExp(x).Sub(halfExp(-x))
}

// coshAt takes x ≥ 0.
func coshAt(x float64) Interval {
	if x < tinyCube {
		return beside(1, x)
	}
	return halfExp(x).Add(halfExp(-x)).Max(Point(1))
}

// Sigmoid encloses 1/(1 + e⁻ˣ).
func (x Interval) Sigmoid() Interval { return x.increasing(sigmoidAt) }

func sigmoidAt(x float64) Interval {
	decay := expAt(-math.Abs(x))
	if x >= 0 {
		return Point(1).Div(Point(1).Add(decay))
	}
	// t/(1 + t) increases with t.
	return Interval{DivDown(decay.Lo, AddUp(1, decay.Lo)), DivUp(decay.Hi, AddDown(1, decay.Hi))}
}

// Softplus encloses log(1 + eˣ).
func (x Interval) Softplus() Interval { return x.increasing(softplusAt) }

func softplusAt(x float64) Interval {
	return Point(max(x, 0)).Add(expAt(-math.Abs(x)).Log1p())
}
