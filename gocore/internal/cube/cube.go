// Package cube encloses means, over the cube [−1, 1]^d, of powers of an affine function c + a·t.
// The constant c may be any function with values in its interval.
package cube

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/interval"
)

const (
	// maxSlopes enter the vertex formula, which has 2ⁿ terms.
	maxSlopes = 8
	// highestMoment is the largest whole power that is expanded into moments.
	highestMoment = 16
)

var zero, one = interval.Interval{}, interval.Interval{Lo: 1, Hi: 1}

// Range encloses the values.
func Range(c interval.Interval, slopes []float64) interval.Interval {
	for _, a := range slopes {
		c = c.Add(interval.Ball(0, math.Abs(a)))
	}
	return c
}

// Ramp encloses the mean of max(c + a·t, 0)^p. With p = 0 it is the fraction of the cube on which
// the function is positive.
//
// Integrating once per variable gives, for n slopes, a sum over the vertices v:
//
//	Σ (Π vᵢ)·max(c + |a|·v, 0)^(p+n) / (Π 2|aᵢ| · (p+1)⋯(p+n)).
//
// It rises with c. A small slope would cancel badly there, so it widens c instead.
func Ramp(c interval.Interval, slopes []float64, p float64) interval.Interval {
	values := Range(c, slopes)
	crude := rampAt(values, interval.Point(p))
	if values.Hi <= 0 || !values.IsBounded() || (p == 0 && values.Lo > 0) {
		return crude
	}
	var room [maxSlopes]float64
	kept, size, cancellation := room[:0], values.Mag(), interval.Unit
	for _, a := range slopes {
		a = math.Abs(a)
		if len(kept) < maxSlopes && cancellation*(size/a) < a/size {
			kept, cancellation = append(kept, a), cancellation*size/a
		} else {
			c = c.Add(interval.Ball(0, a))
		}
	}
	power, divisor := interval.Point(p), one
	for _, a := range kept {
		power = power.Add(one)
		divisor = divisor.Mul(power).Scale(a).Scale(2)
	}
	at := func(c float64) interval.Interval {
		return vertexSum(interval.Point(c), kept, power).Div(divisor)
	}
	return meet.Of(interval.Interval{Lo: at(c.Lo).Lo, Hi: at(c.Hi).Hi}, crude)
}

func vertexSum(c interval.Interval, slopes []float64, power interval.Interval) interval.Interval {
	if len(slopes) == 0 {
		return rampAt(c, power)
	}
	a := interval.Point(slopes[0])
	return vertexSum(c.Add(a), slopes[1:], power).Sub(vertexSum(c.Sub(a), slopes[1:], power))
}

func rampAt(x, power interval.Interval) interval.Interval {
	switch {
	case x.Hi <= 0:
		return zero
	case power == zero && x.Lo <= 0:
		return interval.Interval{Lo: 0, Hi: 1}
	}
	return x.Max(zero).Pow(power)
}

// AbsPower encloses the mean of |c + a·t|^p, for p ≥ 1.
func AbsPower(c interval.Interval, slopes []float64, p float64) interval.Interval {
	if p != math.Floor(p) || p > highestMoment {
		return Ramp(c, slopes, p).Add(Ramp(c.Neg(), slopes, p))
	}
	if c.Mid() < 0 {
		c = c.Neg() // t and −t are alike
	}
	// |x|^p = x^p + 2·max(−x, 0)^p for odd p. The formula for x^p needs a constant c, so the mean
	// moves by at most the largest slope of |x|^p times the radius.
	mid, radius := c.MidRad()
	mean := moment(mid, slopes, int(p))
	if int(p)%2 == 1 {
		mean = mean.Add(Ramp(interval.Point(-mid), slopes, p).Scale(2))
	}
	size := Range(c, slopes).Abs()
	return meet.Of(mean.Add(size.PowInt(int(p)-1).Scale(p).Mul(interval.Ball(0, radius))), size.PowInt(int(p)))
}

// moment is the mean of (c + a·t)^p. The variables are independent, and the mean of tᵏ is
// 1/(k + 1) for even k, so the binomial theorem adds them one at a time.
func moment(c float64, slopes []float64, p int) interval.Interval {
	var means [highestMoment + 1]interval.Interval
	for n := range p + 1 {
		means[n] = interval.Point(c).PowInt(n)
	}
	for _, a := range slopes {
		for n := p; n >= 2; n-- {
			for k, binomial := 2, n*(n-1)/2; k <= n; k += 2 {
				own := interval.Point(a).PowInt(k).Scale(float64(binomial)).Div(interval.Point(float64(k + 1)))
				means[n] = means[n].Add(own.Mul(means[n-k]))
				binomial = binomial * (n - k) * (n - k - 1) / ((k + 1) * (k + 2))
			}
		}
	}
	return means[p]
}
