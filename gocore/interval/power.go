package interval

// PowInt encloses xⁿ, with x⁰ = 1. For n < 0 it is undefined if x contains zero.
func (x Interval) PowInt(n int) Interval {
	count := uint(n)
	if n < 0 {
		x, count = Point(1).Div(x), -count
	}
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
