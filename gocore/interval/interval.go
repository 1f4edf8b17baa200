// Package interval is interval arithmetic on doubles, rounded outward.
//
// The result of every operation contains the exact result for all real numbers
// in its arguments. The package assumes IEEE 754 doubles that round to nearest
// with gradual underflow, and nothing about the platform's elementary
// functions. It does no floating-point work while it is initialised.
package interval

import "math"

// Interval is the set of real numbers from Lo to Hi.
//
// An end may be infinite, but the members are real: Lo is never +Inf, Hi is
// never −Inf, and zero times any interval that is defined is zero. A NaN end
// means that the value may be undefined; every operation passes that on.
type Interval struct{ Lo, Hi float64 }

// Point returns the interval that holds x alone. An infinite x stands for an
// overflow, and gives all numbers beyond the largest double.
func Point(x float64) Interval {
	if math.Abs(x) > math.MaxFloat64 {
		return Interval{min(x, math.MaxFloat64), max(x, -math.MaxFloat64)}
	}
	return Interval{x, x}
}

// Ball encloses the numbers within radius of mid. It is undefined if either is
// NaN or the radius is negative, and entire if either is infinite.
func Ball(mid, radius float64) Interval {
	switch {
	case math.IsNaN(mid) || !(radius >= 0):
		return Undefined()
	case math.Abs(mid) > math.MaxFloat64:
		return Entire()
	}
	return Interval{AddDown(mid, -radius), AddUp(mid, radius)}
}

// Entire returns the whole real line.
func Entire() Interval { return Interval{math.Inf(-1), math.Inf(1)} }

// Undefined returns the enclosure of a value that may not exist.
func Undefined() Interval { return Interval{math.NaN(), math.NaN()} }

// Pi returns the two doubles around π.
func Pi() Interval { return Interval{0x1.921fb54442d18p1, 0x1.921fb54442d19p1} }

// IsUndefined reports whether an end is NaN, or the ends are out of order.
func (x Interval) IsUndefined() bool { return !(x.Lo <= x.Hi) }

// IsPoint reports whether x holds exactly one number.
func (x Interval) IsPoint() bool { return x.Lo == x.Hi }

// IsBounded reports whether x is defined and both ends are finite.
func (x Interval) IsBounded() bool {
	return -math.MaxFloat64 <= x.Lo && x.Lo <= x.Hi && x.Hi <= math.MaxFloat64
}

// Contains reports whether x fails to rule out value. An undefined interval
// rules out nothing.
func (x Interval) Contains(value float64) bool {
	return x.Lo <= value && value <= x.Hi || x.IsUndefined()
}

// Mid returns a member of x next to its centre: 0 if x is unbounded, and NaN
// if it is undefined.
func (x Interval) Mid() float64 {
	switch {
	case x.IsUndefined():
		return math.NaN()
	case !x.IsBounded():
		return 0
	}
	if sum := x.Lo + x.Hi; math.Abs(sum) <= math.MaxFloat64 {
		return float64(sum / 2)
	}
	return x.Lo/2 + x.Hi/2
}

// MidRad returns Mid and the least radius around it that covers x: +Inf if x
// is unbounded, and NaN if it is undefined.
func (x Interval) MidRad() (mid, radius float64) {
	mid = x.Mid()
	return mid, max(AddUp(x.Hi, -mid), AddUp(mid, -x.Lo))
}

// Mag returns the largest magnitude in x, or NaN if x is undefined.
func (x Interval) Mag() float64 { return x.Abs().Hi }

// Mig returns the smallest magnitude in x, or NaN if x is undefined.
func (x Interval) Mig() float64 { return x.Abs().Lo }

// Width returns Hi − Lo rounded up, or NaN if x is undefined.
func (x Interval) Width() float64 {
	if x.IsUndefined() {
		return math.NaN()
	}
	return AddUp(x.Hi, -x.Lo)
}

// Hull returns the smallest interval that contains x and y.
func (x Interval) Hull(y Interval) Interval {
	if x.IsUndefined() || y.IsUndefined() {
		return Undefined()
	}
	return Interval{min(x.Lo, y.Lo), max(x.Hi, y.Hi)}
}

// Intersect combines two enclosures of the same value. If one is undefined, the
// other is the result. Disjoint ones enclose no value, and give Undefined.
func (x Interval) Intersect(y Interval) Interval {
	switch {
	case x.IsUndefined():
		return y
	case y.IsUndefined():
		return x
	case x.Hi < y.Lo || y.Hi < x.Lo:
		return Undefined()
	}
	return Interval{max(x.Lo, y.Lo), min(x.Hi, y.Hi)}
}
