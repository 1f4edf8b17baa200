package polygon

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/interval"
)

var one = interval.Interval{Lo: 1, Hi: 1}

// Whole powers up to this one are expanded.
const highestExpanded = 32

func whole(n int) interval.Interval { return interval.Point(float64(n)) }

// Mean encloses the function's mean over a triangle.
func (l Line) Mean(corners [3]Point) interval.Interval {
	sum := zero
	for _, corner := range corners {
		sum = sum.Add(interval.Point(l.At(corner)))
	}
	return sum.Div(whole(3)).Add(interval.Ball(0, l.Slack()))
}

// AbsPower encloses the mean of |function|^p over a triangle, for p ≥ 1. It takes the affine
// function through the computed corner values, and pays the slack times the largest slope of |x|^p.
func (l Line) AbsPower(corners [3]Point, p float64) interval.Interval {
	v := [3]float64{l.At(corners[0]), l.At(corners[1]), l.At(corners[2])}
	slices.Sort(v[:])
	power := interval.Point(p)
	size := interval.Interval{Lo: v[0], Hi: v[2]}.Add(interval.Ball(0, l.Slack())).Abs()
	if v[0] == v[2] || !size.IsBounded() {
		return size.Pow(power)
	}
	mean := ramp(v, p).Add(ramp([3]float64{-v[2], -v[1], -v[0]}, p))
	return mean.Add(interval.Point(size.Hi).Pow(power.Sub(one)).Scale(p).Mul(interval.Ball(0, l.Slack()))).Max(zero)
}

// ramp is the mean of max(x, 0)^p, where x is affine with these sorted corner values.
func ramp(v [3]float64, p float64) interval.Interval {
	low, mid, high := interval.Point(v[0]), interval.Point(v[1]), interval.Point(v[2])
	switch {
	case v[2] <= 0:
		return zero
	case v[0] >= 0:
		return positivePower(v, p)
	case v[1] <= 0: // a small triangle at the highest corner
		return high.Div(high.Sub(low)).Mul(high.Div(high.Sub(mid))).Mul(positivePower([3]float64{0, 0, v[2]}, p))
	}
	// A quadrilateral, as two triangles. The shares are those of the edges that are positive.
	toMid, toHigh := mid.Div(mid.Sub(low)), high.Div(high.Sub(low))
	return toMid.Mul(positivePower([3]float64{0, v[1], v[2]}, p)).
		Add(one.Sub(toMid).Mul(toHigh).Mul(positivePower([3]float64{0, 0, v[2]}, p)))
}

// positivePower is the mean of x^p for sorted corner values that are not negative. By Hermite and
// Genocchi, it is twice the second divided difference of x^(p+2)/((p+1)(p+2)).
func positivePower(v [3]float64, p float64) interval.Interval {
	power := interval.Point(p)
	divisor := power.Add(one).Mul(power.Add(whole(2))).Scale(0.5)
	a, b, c := interval.Point(v[0]), interval.Point(v[1]), interval.Point(v[2])
	if p == math.Floor(p) && p <= highestExpanded {
		// The difference is the sum of all monomials of degree p in a, b and c.
		inA, inAB, inABC := one, one, one
		for range int(p) {
			inA = inA.Mul(a)
			inAB = inAB.Mul(b).Add(inA)
			inABC = inABC.Mul(c).Add(inAB)
		}
		return inABC.Div(divisor)
	}
	// Where the values are close the difference cancels, and convexity is tight instead.
	convex := interval.Interval{
		Lo: a.Add(b).Add(c).Div(whole(3)).Pow(power).Lo,
		Hi: a.Pow(power).Add(b.Pow(power)).Add(c.Pow(power)).Div(whole(3)).Hi,
	}
	difference := firstDifference(b, c, power).Sub(firstDifference(a, b, power)).Div(c.Sub(a))
	return meet.Of(convex, difference.Div(divisor))
}

// firstDifference is that of x^(p+2), for 0 ≤ a ≤ b. It is the mean of the derivative, which is
// convex, and so lies between its value at the middle and the mean of those at the ends.
func firstDifference(a, b, p interval.Interval) interval.Interval {
	lower, higher := p.Add(one), p.Add(whole(2))
	atA, atB := a.Pow(lower), b.Pow(lower)
	convex := interval.Interval{Lo: a.Add(b).Scale(0.5).Pow(lower).Lo, Hi: atA.Add(atB).Scale(0.5).Hi}.Mul(higher)
	return meet.Of(convex, atB.Mul(b).Sub(atA.Mul(a)).Div(b.Sub(a)))
}
