package graph

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/activation"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// curve gives the ranges of a function of one variable, and of its first two derivatives. A range
// that is not known is not bounded.
type curve func(order int, x interval.Interval) interval.Interval

// curveOf returns nil for a function that is best taken through its expansion.
func curveOf(fn *elementary) curve {
	if fn == unitELU {
		return eluCurve
	}
	if a, ok := activation.Named(fn.name); ok {
		return a.Enclose
	}
	if fn.bound == nil {
		return nil
	}
	return func(order int, x interval.Interval) interval.Interval {
		if order == 0 {
			return fn.values(x)
		}
		return interval.Ball(0, fn.Bound(order, x)).Mul(factorial(order))
	}
}

// eluCurve leaves out the curvature at zero: the slope is continuous there, so one point does not count.
func eluCurve(order int, x interval.Interval) interval.Interval {
	switch {
	case order == 0:
		return unitELU.values(x)
	case order == 1 || x.Hi <= 0:
		return x.Min(zero).Exp()
	case x.Lo >= 0:
		return zero
	}
	return interval.Interval{Lo: 0, Hi: 1}
}

// A range is cut into about one piece for each unit of its width, within these limits.
const fewestPieces, mostPieces = 4, 24

// lineOn encloses the function on a bounded x, where it has these values, by a line.
//
// Less its secant's slope times x, it is enclosed at a few points. Between two of them, h apart,
// it lies under its chord by its curvature times at most h²/8.
func (c curve) lineOn(x, values interval.Interval) taylor.Line {
	flat := taylor.Line{Offset: values}
	first, last, curvature := c(0, interval.Point(x.Lo)), c(0, interval.Point(x.Hi)), c(2, x)
	slope := (last.Mid() - first.Mid()) / (x.Hi - x.Lo)
	if !curvature.IsBounded() || !(math.Abs(slope) <= math.MaxFloat64) {
		return flat
	}
	lessLine := func(at float64, value interval.Interval) interval.Interval {
		return value.Sub(interval.Point(at).Scale(slope))
	}
	pieces := int(min(max(x.Hi-x.Lo, fewestPieces), mostPieces))
	offset, before, longest := lessLine(x.Lo, first).Hull(lessLine(x.Hi, last)), x.Lo, 0.0
	for k := 1; k < pieces; k++ {
		at := min(max(x.Lo+(x.Hi-x.Lo)*float64(k)/float64(pieces), before), x.Hi)
		offset = offset.Hull(lessLine(at, c(0, interval.Point(at))))
		before, longest = at, max(longest, interval.AddUp(at, -before))
	}
	step := interval.Interval{Lo: 0, Hi: max(longest, interval.AddUp(x.Hi, -before))}
	return narrower(taylor.Line{Slope: slope, Offset: offset.Sub(curvature.Mul(step.Sqr()).Scale(0.125))}, flat)
}

func narrower(a, b taylor.Line) taylor.Line {
	if a.Offset.Width() < b.Offset.Width() {
		return a
	}
	return b
}
