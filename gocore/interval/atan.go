package interval

import "math"

// atanSeries is (atan x − x)/x³ in x², for |x| ≤ 1/8.
var atanSeries = [...]float64{
	-1. / 3, 1. / 5, -1. / 7, 1. / 9, -1. / 11, 1. / 13, -1. / 15, 1. / 17, -1. / 19,
}

// Atan encloses the arctangent.
func (x Interval) Atan() Interval { return x.increasing(atanAt) }

func atanAt(x float64) Interval {
	switch size := math.Abs(x); {
	case size < tinyCube:
		return beside(x, -x)
	case size <= 1./8:
		return atanSmall(x).interval()
	case size < 0x1p60:
		return atanReduced(size).interval().withSignOf(x)
	}
	// π/2 is more than 2⁻⁶⁰ above the double below it.
	return Pi().Ldexp(-1).withSignOf(x)
}

// atanReduced takes 1/8 < x < 2⁶⁰. It adds atan r, with |r| ≤ 1/128, to a tabulated
// angle. In either case r is rounded three times, and the slope of atan is at most 1.
func atanReduced(x float64) doubleDouble {
	var base doubleDouble
	var r float64
	if x <= 1 {
		j := nearest(x * 64)
		base, r = atanTable[int(j)].doubleDouble(), (x-j/64)/(1+x*j/64)
	} else {
		j := nearest(64 / x)
		eighthTurn := atanTable[64].doubleDouble()
		base = eighthTurn.add(eighthTurn).add(atanTable[int(j)].doubleDouble().neg())
		r = math.FMA(x, j/64, -1) / (x + j/64)
	}
	return base.add(atanSmall(r)).addSmall(0, 4*Unit*math.Abs(r))
}

// atanSmall takes |x| ≤ 1/8. Its tail has 4u from the series, and three products.
func atanSmall(x float64) doubleDouble {
	square := x * x
	tail := x * square * series(square, atanSeries[:])
	return doubleDouble{x, tail, 8 * Unit * math.Abs(tail)}
}
