package interval

import "math"

// atanSeries is (atan x − x)/x³ in x², for |x| ≤ 1/8.
var atanSeries = [...]float64{
	-1. / 3, 1. / 5, -1. / 7, 1. / 9, -1. / 11, 1. / 13, -1. / 15, 1. / 17, -1. / 19,
}

// Atan encloses the arctangent.
func (x Interval) Atan() Interval { return x.increasing(atanAt) }

func atanAt(x float64) Interval {
	size := math.Abs(x)
	if size < tinyCube {
		return beside(x, -x)
	}
	// The result is base + atan r for a tabulated angle base. The numerator of r
	// is exact or rounded once, its denominator at most twice, and the quotient
	// once: three roundings in either case. The slope of atan is at most 1.
	var base estimate
	var r float64
	switch {
	case size <= 1./8:
		return atanSmall(x).interval()
	case size <= 1:
		j := nearest(size * 64)
		base, r = atanTable[int(j)].estimate(), (size-j/64)/(1+size*j/64)
	case size < 0x1p60:
		j := nearest(64 / size)
		eighthTurn := atanTable[64].estimate()
		base = eighthTurn.add(eighthTurn).add(atanTable[int(j)].estimate().neg())
		r = math.FMA(size, j/64, -1) / (size + j/64)
	default: // π/2 is more than 2⁻⁶⁰ above the double below it
		return Pi().Ldexp(-1).withSignOf(x)
	}
	return base.add(atanSmall(r)).nudge(0, 4*Unit*math.Abs(r)).interval().withSignOf(x)
}

// atanSmall takes |x| ≤ 1/8. Its tail has 4u from the series, and three products.
func atanSmall(x float64) estimate {
	square := x * x
	tail := x * square * series(square, atanSeries[:])
	return estimate{x, tail, 8 * Unit * math.Abs(tail)}
}
