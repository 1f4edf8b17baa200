package interval

import "math"

//go:generate go run ./internal/gentables

// In the error arguments of the elementary functions, u is Unit. They count
// each rounding to first order and leave at least 1% of slack, which covers the
// higher orders and the rounding of the error terms themselves. Where the
// compiler fuses a product into a sum, a counted rounding merely disappears.

// pair is a constant c: head is the double nearest c, and tail is the double
// nearest c − head.
type pair struct{ head, tail float64 }

func (p pair) doubleDouble() doubleDouble {
	return doubleDouble{p.head, p.tail, Unit * math.Abs(p.tail)}
}

// doubleDouble is a real number within err of the exact sum head + tail. It carries
// more digits than a double, so that a function is rounded only once, at its
// end. Its arithmetic assumes no overflow or underflow.
type doubleDouble struct{ head, tail, err float64 }

// exactSum returns a + b without error (Knuth's TwoSum).
func exactSum(a, b float64) doubleDouble {
	a, b = float64(a), float64(b)
	sum := a + b
	fromB := sum - a
	return doubleDouble{sum, (a - (sum - fromB)) + (b - fromB), 0}
}

// exactProduct returns a·b without error.
func exactProduct(a, b float64) doubleDouble {
	product := float64(a * b)
	return doubleDouble{product, math.FMA(a, b, -product), 0}
}

// quotient returns a/b. The remainder is exact, so only the tail is rounded.
func quotient(a, b float64) doubleDouble {
	head := a / b
	tail := math.FMA(-head, b, a) / b
	return doubleDouble{head, tail, 2 * Unit * math.Abs(tail)}
}

func (a doubleDouble) neg() doubleDouble { return doubleDouble{-a.head, -a.tail, a.err} }

// addSmall adds a small number that is known to within err. It rounds once.
func (a doubleDouble) addSmall(small, err float64) doubleDouble {
	tail := a.tail + small
	return doubleDouble{a.head, tail, a.err + err + 2*Unit*math.Abs(tail)}
}

func (a doubleDouble) add(b doubleDouble) doubleDouble {
	return exactSum(a.head, b.head).addSmall(a.tail, a.err).addSmall(b.tail, b.err)
}

// mul rounds each of the two cross terms at most three times.
func (a doubleDouble) mul(b doubleDouble) doubleDouble {
	whole := b.head + b.tail
	left, right := a.head*b.tail, a.tail*whole
	inherited := (math.Abs(a.head)+math.Abs(a.tail)+a.err)*b.err + math.Abs(whole)*a.err
	return exactProduct(a.head, b.head).addSmall(left+right, inherited+4*Unit*(math.Abs(left)+math.Abs(right)))
}

// interval rounds outward. The term in |tail| pays for rounding tail ± reach.
func (a doubleDouble) interval() Interval {
	reach := a.err + 2*Unit*math.Abs(a.tail)
	return Interval{AddDown(a.head, a.tail-reach), AddUp(a.head, a.tail+reach)}
}

// series sums a power series in t to within 4u, relatively, provided that each
// term is at most 1/8 of the one before, that the terms left out are below u/2
// of the sum, and that t and the coefficients were rounded once.
//
// In a step s = c + t·s′ of Horner's rule, |c| ≤ 7|s|/6 and |t·s′| ≤ |s|/6. So the
// relative errors obey ε ≤ u + 7u/6 + (ε′ + 2u)/6, which keeps them below 3u.
func series(t float64, coefficients []float64) float64 {
	last := len(coefficients) - 1
	sum := coefficients[last]
	for i := last - 1; i >= 0; i-- {
		sum = coefficients[i] + t*sum
	}
	return sum
}

// nearIdentity returns x + x²·series(x): 4u for the series, and two products.
func nearIdentity(x float64, coefficients []float64) doubleDouble {
	tail := x * x * series(x, coefficients)
	return doubleDouble{x, tail, 7 * Unit * math.Abs(tail)}
}

// nearest returns the whole number nearest x, for |x| < 2⁵¹.
func nearest(x float64) float64 {
	const shift = 0x1.8p52 // doubles of this size are one apart
	return (float64(x) + shift) - shift
}

const (
	// Below tinySquare, x² is less than the gap between x and its neighbours.
	tinySquare = 0x1p-54
	// Below tinyCube, the same holds for x³.
	tinyCube = 0x1p-27
)

// beside encloses a number between x and the next double in the direction of
// side's sign. If side is zero, the number is x.
func beside(x, side float64) Interval {
	switch {
	case side > 0:
		return Interval{x, math.Nextafter(x, math.Inf(1))}
	case side < 0:
		return Interval{math.Nextafter(x, math.Inf(-1)), x}
	}
	return Interval{x, x}
}

// increasing encloses the range of a nondecreasing function, given its
// enclosure at a point, or of its limit at an infinite one.
func (x Interval) increasing(at func(float64) Interval) Interval {
	switch {
	case x.IsUndefined():
		return Undefined()
	case x.IsPoint():
		return at(x.Lo)
	}
	return Interval{at(x.Lo).Lo, at(x.Hi).Hi}
}

// withSignOf turns the enclosure of an odd function at |arg| into that at arg.
func (x Interval) withSignOf(arg float64) Interval {
	if arg < 0 {
		return x.Neg()
	}
	return x
}

// withinOne cuts the enclosure of a number in [−1, 1] down to that range.
func (x Interval) withinOne() Interval { return Interval{max(x.Lo, -1), min(x.Hi, 1)} }
