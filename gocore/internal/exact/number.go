// Package exact computes without rounding on numbers a + b·√c, with rational a, b and c. The
// points at which lines and circles meet have such coordinates.
package exact

import (
	"math"
	"math/big"

	"github.com/adaquad/adaquad/gocore/interval"
)

// Number is a + b·√c. It never changes once made. Arithmetic needs operands with the same c, or a
// rational one; Compare, Difference and Between take any two.
type Number struct {
	// b and c are nil for a rational number. Otherwise b is not zero, and c is positive and no square.
	a, b, c *big.Rat
	// near holds the number, and decides most comparisons.
	near interval.Interval
}

// Zero is 0.
var Zero = Of(0)

// Of is a finite double.
func Of(x float64) Number { return Number{a: new(big.Rat).SetFloat64(x), near: interval.Point(x)} }

func rational(a *big.Rat) Number { return Number{a: a, near: around(a)} }

func quadratic(a, b, c *big.Rat) Number {
	if b.Sign() == 0 {
		return rational(a)
	}
	return Number{a, b, c, around(a).Add(around(b).Mul(around(c).Sqrt()))}
}

// around is the narrowest interval of doubles that holds a.
func around(a *big.Rat) interval.Interval {
	x, isExact := a.Float64()
	if isExact {
		return interval.Point(x)
	}
	if math.IsInf(x, 0) {
		x = math.Copysign(math.MaxFloat64, x)
	}
	if new(big.Rat).SetFloat64(x).Cmp(a) < 0 {
		return interval.Interval{Lo: x, Hi: math.Nextafter(x, math.Inf(1))}
	}
	return interval.Interval{Lo: math.Nextafter(x, math.Inf(-1)), Hi: x}
}

func add(x, y *big.Rat) *big.Rat { return new(big.Rat).Add(x, y) }
func sub(x, y *big.Rat) *big.Rat { return new(big.Rat).Sub(x, y) }
func mul(x, y *big.Rat) *big.Rat { return new(big.Rat).Mul(x, y) }

// IsRational reports whether the number has no root in it.
func (x Number) IsRational() bool { return x.b == nil }

// Near holds the number. It is quick, but may be wide where the two terms cancel.
func (x Number) Near() interval.Interval { return x.near }

// Key is equal for two rational numbers just if they are.
func (x Number) Key() string { return x.a.RatString() }

// roots gives the factors of the root that two numbers share, and what stands under it.
func roots(x, y Number) (ofX, ofY, c *big.Rat) {
	switch {
	case x.b == nil:
		return Zero.a, y.b, y.c
	case y.b == nil:
		return x.b, Zero.a, x.c
	case x.c.Cmp(y.c) != 0:
		panic("arithmetic on numbers with different roots")
	}
	return x.b, y.b, x.c
}

// Add is x + y.
func (x Number) Add(y Number) Number {
	if x.b == nil && y.b == nil {
		return rational(add(x.a, y.a))
	}
	ofX, ofY, c := roots(x, y)
	return quadratic(add(x.a, y.a), add(ofX, ofY), c)
}

// Neg is −x.
func (x Number) Neg() Number {
	negated := Number{a: new(big.Rat).Neg(x.a), c: x.c, near: x.near.Neg()}
	if x.b != nil {
		negated.b = new(big.Rat).Neg(x.b)
	}
	return negated
}

// Sub is x − y.
func (x Number) Sub(y Number) Number { return x.Add(y.Neg()) }

// Mul is x·y.
func (x Number) Mul(y Number) Number {
	if x.b == nil && y.b == nil {
		return rational(mul(x.a, y.a))
	}
	ofX, ofY, c := roots(x, y)
	return quadratic(add(mul(x.a, y.a), mul(mul(ofX, ofY), c)), add(mul(x.a, ofY), mul(ofX, y.a)), c)
}

// Sqr is x².
func (x Number) Sqr() Number { return x.Mul(x) }

// Div is x/y, for a rational y that is not zero.
func (x Number) Div(y Number) Number {
	if y.b != nil {
		panic("division by an irrational number")
	}
	return x.Mul(rational(new(big.Rat).Inv(y.a)))
}

// Sqrt is the root of a rational number that is not negative.
func (x Number) Sqrt() Number {
	if x.b != nil {
		panic("the root of an irrational number")
	}
	// √(p/q) = √(pq)/q.
	product := new(big.Int).Mul(x.a.Num(), x.a.Denom())
	if root := new(big.Int).Sqrt(product); new(big.Int).Mul(root, root).Cmp(product) == 0 {
		return rational(new(big.Rat).SetFrac(root, x.a.Denom()))
	}
	return Number{Zero.a, big.NewRat(1, 1), x.a, x.near.Sqrt()}
}

// Sign is −1, 0 or 1.
func (x Number) Sign() int {
	switch {
	case x.b == nil:
		return x.a.Sign()
	case x.a.Sign() == x.b.Sign():
		return x.b.Sign()
	}
	return x.b.Sign() * mul(mul(x.b, x.b), x.c).Cmp(mul(x.a, x.a))
}

// Compare is the sign of x − y.
func Compare(x, y Number) int {
	switch {
	case x.near.Hi < y.near.Lo:
		return -1
	case x.near.Lo > y.near.Hi:
		return 1
	case x.near.IsPoint() && y.near.IsPoint():
		return 0
	case x.b == nil || y.b == nil:
		return x.Sub(y).Sign()
	}
	// x − y = p − q, where q is y's root term. If they have one sign, their squares decide.
	p := x.Sub(rational(y.a))
	if p.Sign() != y.b.Sign() {
		return -y.b.Sign()
	}
	return p.Sign() * p.Sqr().Sub(rational(mul(mul(y.b, y.b), y.c))).Sign()
}

// bounds holds the number between rationals, which close in as bits grows.
func (x Number) bounds(bits uint) (low, high *big.Rat) {
	if x.b == nil {
		return x.a, x.a
	}
	root, scale := new(big.Int).Mul(x.c.Num(), x.c.Denom()), new(big.Int).Lsh(x.c.Denom(), bits)
	root.Sqrt(root.Lsh(root, 2*bits))
	low = add(x.a, mul(x.b, new(big.Rat).SetFrac(root, scale)))
	high = add(low, mul(x.b, new(big.Rat).SetFrac(big.NewInt(1), scale)))
	if x.b.Sign() < 0 {
		return high, low
	}
	return low, high
}

// Enclose holds the number within two units in the last place.
func (x Number) Enclose() interval.Interval {
	if x.b == nil {
		return x.near
	}
	return Difference(x, Zero)
}

// Difference holds x − y within two units in its last place, however much cancels.
func Difference(x, y Number) interval.Interval {
	if Compare(x, y) == 0 {
		return interval.Interval{}
	}
	for bits := uint(64); ; bits *= 2 {
		xLow, xHigh := x.bounds(bits)
		yLow, yHigh := y.bounds(bits)
		low, high := sub(xLow, yHigh), sub(xHigh, yLow)
		if mul(sub(high, low), big.NewRat(1<<54, 1)).Cmp(new(big.Rat).Abs(low)) <= 0 {
			return around(low).Hull(around(high))
		}
	}
}

// Between is a rational number strictly between x and y, near their middle. It needs x < y.
func Between(x, y Number) Number {
	if middle := x.near.Hi/2 + y.near.Lo/2; x.near.Hi < middle && middle < y.near.Lo {
		return Of(middle)
	}
	for bits := uint(64); ; bits *= 2 {
		_, low := x.bounds(bits)
		if high, _ := y.bounds(bits); low.Cmp(high) < 0 {
			return rational(mul(add(low, high), big.NewRat(1, 2)))
		}
	}
}
