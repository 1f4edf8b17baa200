package interval

import "math"

// Unit is the unit roundoff: rounding to nearest changes a value in the normal
// range by at most Unit times the magnitude of the result.
const Unit = 0x1p-53

// The functions of this file round to nearest, find the sign of the error
// exactly, and step to the neighbouring double if it points the wrong way.
// Conversions such as float64(a*b) forbid the compiler to fuse operations.
const (
	// The exact product of two doubles is a multiple of a power of two above
	// 2⁻¹⁰⁶ times its size. From residualFloor on, a residual a·b − c with
	// c ≈ a·b is thus a multiple of 2⁻¹⁰⁷⁴, and cannot underflow to zero.
	residualFloor = 0x1p-960
	// residualLift takes every positive double above residualFloor.
	residualLift = 0x1p200
)

// stepUp returns the double after x if step is 1, the one before if it is −1, and
// x if it is 0. It must not be asked to step across zero or infinity, or from NaN.
func stepUp(x float64, step int64) float64 {
	bits := int64(math.Float64bits(x))
	return math.Float64frombits(uint64(bits + step*(bits>>63|1)))
}

// oneIf compiles to a flag read; a branch on a rounding error is unpredictable.
func oneIf(condition bool) int64 {
	if condition {
		return 1
	}
	return 0
}

// AddUp returns a + b rounded toward +Inf.
func AddUp(a, b float64) float64 {
	a, b = float64(a), float64(b)
	sum := a + b
	// Subtracting the larger operand is exact (Dekker), so one test detects
	// sum < a + b. Rounding is monotone, so the other raises no false alarm.
	return stepUp(sum, oneIf(sum-a < b)|oneIf(sum-b < a))
}

// AddDown returns a + b rounded toward −Inf.
func AddDown(a, b float64) float64 {
	a, b = float64(a), float64(b)
	sum := a + b
	return stepUp(sum, -(oneIf(sum-a > b) | oneIf(sum-b > a)))
}

// MulUp returns a·b rounded toward +Inf. Zero times an infinity is zero.
func MulUp(a, b float64) float64 {
	product := float64(a * b)
	if math.Abs(product) >= residualFloor {
		return stepUp(product, oneIf(math.FMA(a, b, -product) > 0))
	}
	return mulUpTiny(a, b, product)
}

func mulUpTiny(a, b, product float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case a == 0 || b == 0:
		return 0
	case product == 0:
		return stepUp(0, oneIf((a > 0) == (b > 0)))
	}
	// |a| < residualFloor / 2⁻¹⁰⁷⁴, so lifting it does not overflow.
	return stepUp(product, oneIf(math.FMA(a*residualLift, b, -product*residualLift) > 0))
}

// MulDown returns a·b rounded toward −Inf. Zero times an infinity is zero.
func MulDown(a, b float64) float64 { return 0 - MulUp(-a, b) }

// mulOutward returns the interval from a·b to c·d. It saves two calls in the usual case.
func mulOutward(a, b, c, d float64) Interval {
	lo, hi := float64(a*b), float64(c*d)
	if math.Abs(lo) >= residualFloor && math.Abs(hi) >= residualFloor {
		below, above := math.FMA(a, b, -lo) < 0, math.FMA(c, d, -hi) > 0
		return Interval{stepUp(lo, -oneIf(below)), stepUp(hi, oneIf(above))}
	}
	return Interval{MulDown(a, b), MulUp(c, d)}
}

// DivUp returns a/b rounded toward +Inf. Zeros and infinities divide as in IEEE 754.
func DivUp(a, b float64) float64 {
	if b < 0 {
		a, b = -a, -b
	}
	quotient := float64(a / b)
	lift := 1.0
	if math.Abs(a) < residualFloor {
		lift = residualLift
	}
	return stepUp(quotient, oneIf(math.FMA(-quotient*lift, b, a*lift) > 0))
}

// DivDown returns a/b rounded toward −Inf. Zeros and infinities divide as in IEEE 754.
func DivDown(a, b float64) float64 { return 0 - DivUp(-a, b) }

// sqrtResidual returns the rounded root of x ≥ 0, and a number with the sign of x − root².
func sqrtResidual(x float64) (root, residual float64) {
	root = math.Sqrt(x)
	if x < residualFloor {
		return root, math.FMA(-root*residualLift, root, x*residualLift)
	}
	return root, math.FMA(-root, root, x)
}

func sqrtUp(x float64) float64 {
	root, residual := sqrtResidual(x)
	return stepUp(root, oneIf(residual > 0))
}

func sqrtDown(x float64) float64 {
	root, residual := sqrtResidual(x)
	return 0 - stepUp(-root, oneIf(residual < 0))
}

// powerOfTwo returns 2ⁿ for −1022 ≤ n ≤ 1023.
func powerOfTwo(n int) float64 { return math.Float64frombits(uint64(n+1023) << 52) }

// ldexpUp returns x·2ⁿ rounded toward +Inf.
func ldexpUp(x float64, n int) float64 {
	if -1022 <= n && n <= 1023 {
		return MulUp(x, powerOfTwo(n))
	}
	const saturated = 4096 // past this, every nonzero double underflows or overflows
	n = max(-saturated, min(n, saturated))
	scaled := math.Ldexp(x, n)
	// If scaling lost digits or overflowed, scaling back is exact or infinite.
	return stepUp(scaled, oneIf(math.Ldexp(scaled, -n) < x))
}

func ldexpDown(x float64, n int) float64 { return 0 - ldexpUp(-x, n) }
