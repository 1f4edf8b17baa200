package interval

import "math"

// Pow encloses xʸ. If y is one whole number, x may have any sign, as in PowInt.
// Otherwise the result is undefined unless x > 0, or x ≥ 0 and y > 0.
func (x Interval) Pow(y Interval) Interval {
	if x.IsUndefined() || y.IsUndefined() {
		return Undefined()
	}
	if y.IsPoint() && y.Lo == math.Floor(y.Lo) {
		switch {
		case math.Abs(y.Lo) <= math.MaxInt32:
			return x.PowInt(int(y.Lo))
		case math.Floor(y.Lo/2) == y.Lo/2:
			x = x.Abs()
		case x.Lo < 0 && y.Lo > 0: // an odd power, which increases
			return x.increasing(func(base float64) Interval { return powAt(math.Abs(base), y.Lo).withSignOf(base) })
		case x.Hi < 0:
			return x.Neg().Pow(y).Neg()
		}
	}
	switch {
	case x.Lo < 0 || x.Lo == 0 && y.Lo <= 0:
		return Undefined()
	case y == Point(0.5):
		return x.Sqrt()
	}
	// The power is monotone in each argument, so it is extreme at corners.
	result := x.powPoint(y.Lo)
	if !y.IsPoint() {
		result = result.Hull(x.powPoint(y.Hi))
	}
	return result
}

func (x Interval) powPoint(y float64) Interval {
	result := powAt(x.Lo, y)
	if !x.IsPoint() {
		result = result.Hull(powAt(x.Hi, y))
	}
	return result
}

// powAt encloses exp(y·log x), or its limit, for x > 0, and for x = 0 < y.
func powAt(x, y float64) Interval {
	switch {
	case x == 1 || y == 0:
		return Point(1)
	case x == 0:
		return Point(0)
	case x > math.MaxFloat64:
		return expAt(math.Copysign(x, y))
	}
	logarithm := preciseLog(x)
	// The logarithm is good to 2⁻⁵⁷, relatively, which is ample to tell saturation.
	if rough := y * (logarithm.head + logarithm.tail); math.Abs(rough) > expSaturated {
		return expAt(rough)
	}
	// What the product may lose to underflow is far within expScaled's slack.
	product := logarithm.mul(doubleDouble{head: y})
	exponent := exactSum(product.head, product.tail)
	exponent.err = product.err
	return expLdexp(exponent, 0)
}

// PowInt encloses xⁿ, with x⁰ = 1. For n < 0 it is undefined if x contains zero.
func (x Interval) PowInt(n int) Interval {
	if n >= 0 {
		return x.powCount(uint(n))
	}
	// Inverting first doubles the rounding error, but keeps what over- or underflow would lose.
	if power := x.powCount(-uint(n)); power.IsBounded() && power.Mig() >= 0x1p-1022 {
		return Point(1).Div(power)
	}
	return Point(1).Div(x).powCount(-uint(n))
}

func (x Interval) powCount(count uint) Interval {
	switch {
	case x.IsUndefined():
		return Undefined()
	case count%2 == 0:
		return x.Abs().powOneSign(count)
	case x.Lo < 0 && x.Hi > 0:
		return Interval{Point(x.Lo).powOneSign(count).Lo, Point(x.Hi).powOneSign(count).Hi}
	}
	return x.powOneSign(count)
}

// powOneSign encloses xⁿ by repeated squaring. If x keeps its sign, all factors
// are extreme at the same end, so only rounding widens the result.
func (x Interval) powOneSign(n uint) Interval {
	switch {
	case n == 0:
		return Point(1)
	case n == 1:
		return x
	case n%2 == 0:
		return x.powOneSign(n / 2).Sqr()
	}
	return x.powOneSign(n - 1).Mul(x)
}
