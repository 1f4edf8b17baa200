package interval

// Add encloses x + y.
func (x Interval) Add(y Interval) Interval {
	if x.IsUndefined() || y.IsUndefined() {
		return Undefined()
	}
	return Interval{AddDown(x.Lo, y.Lo), AddUp(x.Hi, y.Hi)}
}

// Sub encloses x − y.
func (x Interval) Sub(y Interval) Interval { return x.Add(y.Neg()) }

// Neg returns −x.
func (x Interval) Neg() Interval { return Interval{0 - x.Hi, 0 - x.Lo} }

// Mul encloses x·y.
func (x Interval) Mul(y Interval) Interval {
	switch {
	case x.IsUndefined() || y.IsUndefined():
		return Undefined()
	case x.Lo >= 0:
		return y.mulNonnegative(x)
	case x.Hi <= 0:
		return y.Neg().mulNonnegative(x.Neg())
	case y.Lo >= 0:
		return x.mulNonnegative(y)
	case y.Hi <= 0:
		return x.Neg().mulNonnegative(y.Neg())
	}
	return Interval{
		min(MulDown(x.Lo, y.Hi), MulDown(x.Hi, y.Lo)),
		max(MulUp(x.Lo, y.Lo), MulUp(x.Hi, y.Hi)),
	}
}

// mulNonnegative encloses x·y for y ≥ 0.
func (x Interval) mulNonnegative(y Interval) Interval {
	forLo, forHi := y.Hi, y.Hi
	if x.Lo > 0 {
		forLo = y.Lo
	}
	if x.Hi < 0 {
		forHi = y.Lo
	}
	return mulOutward(x.Lo, forLo, x.Hi, forHi)
}

// Scale encloses factor·x.
func (x Interval) Scale(factor float64) Interval { return x.Mul(Point(factor)) }

// Ldexp encloses x·2ⁿ.
func (x Interval) Ldexp(n int) Interval {
	if x.IsUndefined() {
		return Undefined()
	}
	return Interval{ldexpDown(x.Lo, n), ldexpUp(x.Hi, n)}
}

// Div encloses x/y. It is undefined if y contains zero.
func (x Interval) Div(y Interval) Interval {
	if x.IsUndefined() || y.Contains(0) {
		return Undefined()
	}
	if y.Hi < 0 {
		x, y = x.Neg(), y.Neg()
	}
	forLo, forHi := y.Lo, y.Lo
	if x.Lo > 0 {
		forLo = y.Hi
	}
	if x.Hi < 0 {
		forHi = y.Hi
	}
	return Interval{DivDown(x.Lo, forLo), DivUp(x.Hi, forHi)}
}

// Abs returns |x|.
func (x Interval) Abs() Interval {
	switch {
	case x.IsUndefined():
		return Undefined()
	case x.Lo > 0:
		return x
	case x.Hi < 0:
		return x.Neg()
	}
	return Interval{0, max(0-x.Lo, x.Hi)}
}

// Sqr encloses x², which is never negative.
func (x Interval) Sqr() Interval {
	size := x.Abs()
	return mulOutward(size.Lo, size.Lo, size.Hi, size.Hi)
}

// Sqrt encloses √x. It is undefined if x reaches below zero.
func (x Interval) Sqrt() Interval {
	if x.IsUndefined() || x.Lo < 0 {
		return Undefined()
	}
	return Interval{sqrtDown(x.Lo), sqrtUp(x.Hi)}
}

// Min returns the range of the smaller of x and y.
func (x Interval) Min(y Interval) Interval { return x.Neg().Max(y.Neg()).Neg() }

// Max returns the range of the larger of x and y.
func (x Interval) Max(y Interval) Interval {
	if x.IsUndefined() || y.IsUndefined() {
		return Undefined()
	}
	return Interval{max(x.Lo, y.Lo), max(x.Hi, y.Hi)}
}
