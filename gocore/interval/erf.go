package interval

import "math"

const (
	erfSaturated   = 6  // erfc 6 < u
	erfcAsymptotic = 12 // the tables end here
	erfcVanishes   = 28 // erfc 28 is below the smallest double
	// Below erfLinear, erf(x)/x lies between the same two doubles as 2/√π.
	erfLinear = 0x1p-40
	erfTerms  = 15
)

// reciprocals[n] is 1/(n + 1).
var reciprocals = [erfTerms]float64{
	1, 1. / 2, 1. / 3, 1. / 4, 1. / 5, 1. / 6, 1. / 7, 1. / 8,
	1. / 9, 1. / 10, 1. / 11, 1. / 12, 1. / 13, 1. / 14, 1. / 15,
}

// erfcSeries is (√π·x·exp(x²)·erfc x − 1)/t in t = 1/(2x²), for x ≥ 12. The series
// diverges, but its error is less than the first term left out.
var erfcSeries = [...]float64{
	-1, 3, -15, 105, -945, 10395, -135135, 2027025, -34459425, 654729075,
	-13749310575, 316234143225,
}

// Erf encloses the error function.
func (x Interval) Erf() Interval { return x.increasing(erfAt) }

// Erfc encloses 1 − erf x, accurately for large x too.
func (x Interval) Erfc() Interval { return x.Neg().increasing(erfPlusOneAt) }

func erfAt(x float64) Interval {
	switch size := math.Abs(x); {
	case size < erfLinear:
		return erfSlopeTable[0].doubleDouble().interval().Scale(x)
	case size >= erfSaturated:
		return beside(math.Copysign(1, x), -x)
	default:
		complement, rise := erfParts(size)
		return doubleDouble{head: 1}.add(complement.neg()).add(rise).interval().withinOne().withSignOf(x)
	}
}

// erfPlusOneAt encloses 1 + erf x, which is erfc(−x).
func erfPlusOneAt(x float64) Interval {
	switch {
	case x > -erfLinear:
		return Point(1).Add(erfAt(x))
	case x > -erfcAsymptotic:
		complement, rise := erfParts(-x)
		return complement.add(rise.neg()).interval()
	case x > -erfcVanishes:
		return erfcFar(-x)
	}
	return beside(0, 1)
}

// erfParts returns erfc c and erf x − erf c, where c is the multiple of 1/32
// nearest x, for erfLinear ≤ x ≤ 12.
//
// With d = x − c, α = 2cd and β = d², the rise is erf′(c)·d·Σ bₙ/(n + 1), where the bₙ
// are the Taylor coefficients of exp(−αz − βz²). They are bounded by those of
// exp(|α|z + βz²), Bₙ, with |α| ≤ 3/8 and β ≤ 2⁻¹². Cauchy's estimate at z = 32 puts
// the terms from n = 15 on below 2⁻⁶¹. A step of the recurrence rounds five times,
// so term n is off by (5n + 2)u·Bₙ/(n + 1) ≤ 5u·Bₙ, and the 13 additions by 7u·ΣBₙ,
// both from n = 1 on. There ΣBₙ = exp(|α| + β) − 1 ≤ 1.22(|α| + β).
func erfParts(x float64) (complement, rise doubleDouble) {
	j := nearest(x * 32)
	d := x - j/32
	alpha, beta := j/16*d, d*d
	sum, term, previous := 0.0, 1.0, 0.0
	for n := 1; n < erfTerms; n++ {
		term, previous = -(alpha*term+2*beta*previous)*reciprocals[n-1], term
		sum += term * reciprocals[n]
	}
	mean := doubleDouble{1, sum, 15*Unit*(math.Abs(alpha)+beta) + 0x1p-60}
	rise = erfSlopeTable[int(j)].doubleDouble().mul(doubleDouble{head: d}).mul(mean)
	return erfcTable[int(j)].doubleDouble(), rise
}

// erfcFactor is the asymptotic series of erfc at x ≥ 12, from x². The correction has 4u from the
// series, less than u from rounding t a second time, and 3u from t and the product.
func erfcFactor(square float64) doubleDouble {
	t := 0.5 / square
	correction := t * series(t, erfcSeries[:])
	return doubleDouble{1, correction, 9 * Unit * math.Abs(correction)}
}

// erfcFar takes 12 ≤ x ≤ 28.
func erfcFar(x float64) Interval {
	square := exactProduct(x, x)
	scaled, exponent := expScaled(square.neg())
	return scaled.mul(erfcFactor(square.head)).mul(erfSlopeTable[0].doubleDouble()).mul(quotient(0.5, x)).interval().Ldexp(exponent)
}
