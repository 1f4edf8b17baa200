package interval

import "math"

// logSeries is (log(1 + x) − x)/x², for |x| ≤ 1/128.
var logSeries = [...]float64{-1. / 2, 1. / 3, -1. / 4, 1. / 5, -1. / 6, 1. / 7, -1. / 8, 1. / 9}

// Log encloses the natural logarithm. It is undefined unless x > 0.
func (x Interval) Log() Interval {
	if x.Lo <= 0 {
		return Undefined()
	}
	return x.increasing(logAt)
}

// Log1p encloses log(1 + x), accurately near zero too. It is undefined unless x > −1.
func (x Interval) Log1p() Interval {
	if x.Lo <= -1 {
		return Undefined()
	}
	return x.increasing(log1pAt)
}

func logAt(x float64) Interval {
	if x > math.MaxFloat64 {
		return Point(x)
	}
	return preciseLog(x).interval()
}

// preciseLog takes a finite x > 0.
//
// With x = 2ᵉ·m, 3/4 ≤ m < 3/2, and c the multiple of 1/128 nearest m, it is
// e·log 2 + log c + log(1 + r) for r = (m − c)/c. The difference m − c is exact, and
// |r| ≤ 1/192. Next to x = 1 the first two terms vanish exactly.
func preciseLog(x float64) doubleDouble {
	m, exponent := math.Frexp(x)
	if m < 0.75 {
		m, exponent = 2*m, exponent-1
	}
	j := nearest(m * 128)
	r := quotient(m-j/128, j/128)
	// On r's tail the logarithm has slope 1 to within 1.01|r|.
	rest := nearIdentity(r.head, logSeries[:]).addSmall(r.tail, 2*(r.err+math.Abs(r.head*r.tail)))

	return octaves(float64(exponent)).add(logTable[int(j)-96].doubleDouble()).add(rest)
}

// octaves is e·log 2, for the exponent e of a double.
func octaves(e float64) doubleDouble {
	return doubleDouble{e * ln2Head, e * ln2Tail, 3 * Unit * math.Abs(e*ln2Tail)}
}

func log1pAt(x float64) Interval {
	switch size := math.Abs(x); {
	case size < tinySquare:
		return beside(x, -size)
	case size <= 1./128:
		return nearIdentity(x, logSeries[:]).interval()
	case x > math.MaxFloat64:
		return Point(x)
	}
	return logOfSum(exactSum(x, 1)).interval()
}

// logOfSum takes an exact sum: log(s + t) = log s + log(1 + t/s), and |t/s| ≤ u. Rounding t/s,
// and taking it for its logarithm, each cost at most u².
func logOfSum(sum doubleDouble) doubleDouble {
	return preciseLog(sum.head).addSmall(sum.tail/sum.head, 3*Unit*Unit)
}
