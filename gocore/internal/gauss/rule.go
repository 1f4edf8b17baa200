package gauss

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

// node is a point of [−1, 1] with its weight in a mean. Each is the double nearest the true number.
type node struct{ at, weight float64 }

// mostNodes is the longest rule. A side that needs more is better split.
const mostNodes = len(halfRules)

// gaussRule is the Gauss–Legendre rule of n nodes.
func gaussRule(n int) []node {
	rule := make([]node, n)
	for i, x := range halfRules[n-1] {
		rule[i], rule[n-1-i] = node{-x.at, x.weight}, x
	}
	return rule
}

// ruleError bounds the error of a rule of n nodes in the mean over [−1, 1], for a function that is
// analytic and at most largest in size on the ellipse with foci ±1 and semi-axes that add up to rho.
//
// Its Chebyshev coefficient of order k is at most 2·largest·ρ⁻ᵏ. The rule is exact for odd k and for
// k < 2n, and errs in the mean of any other Chebyshev polynomial by at most 16/15.
func ruleError(n int, rho, largest float64) float64 {
	ratio := interval.Point(1).Div(interval.Point(rho).Sqr())
	factor := interval.Point(32).Div(interval.Point(15)).Div(interval.Point(1).Sub(ratio))
	return ratio.PowInt(n).Mul(factor).Scale(largest).Hi
}

// nodesFor is about the n, whole or not, at which ruleError comes down to goal.
func nodesFor(goal, rho, largest float64) float64 {
	return max(math.Log(32.0/15/(1-1/(rho*rho))*largest/goal)/(2*math.Log(rho)), 1)
}

// rhoOfHeight is that of the ellipse with this semi-minor axis.
func rhoOfHeight(height float64) float64 { return height + math.Sqrt(height*height+1) }

// heightOf is the semi-minor axis.
func heightOf(rho float64) float64 { return (rho - 1/rho) / 2 }

// rhoThrough is that of the ellipse through the point x + iy.
func rhoThrough(x, y float64) float64 {
	major := (math.Sqrt((x-1)*(x-1)+y*y) + math.Sqrt((x+1)*(x+1)+y*y)) / 2
	return major + math.Sqrt(max(major*major-1, 0))
}

// hexagon is the upper half of one that holds an ellipse: its corners from right to left.
type hexagon [4]complex128

// hexagonAround has the corners ±A and ±C ± ib. For semi-axes a and b, a slanted side misses the
// ellipse if a² + C² ≤ 2AC. Any C in (0, a] will do. This one keeps A − a small beside b and a.
func hexagonAround(rho float64) hexagon {
	inverse := interval.Point(1).Div(interval.Point(rho))
	a, b := interval.Point(rho).Add(inverse).Scale(0.5).Hi, interval.Point(rho).Sub(inverse).Scale(0.5).Hi
	tip := 1 + min(0.155, b/a/3)
	shoulder := a * (tip - math.Sqrt(tip*tip-1))
	end := interval.Point(a).Sqr().Add(interval.Point(shoulder).Sqr()).Div(interval.Point(2 * shoulder)).Hi
	return hexagon{complex(end, 0), complex(shoulder, b), complex(-shoulder, b), complex(-end, 0)}
}

// side is a side of a box as center + half·t, for t in [−1, 1]. A side of data has no t.
type side struct{ center, half, centerError, halfError float64 }

func sidesOf(box []interval.Interval, vars int) []side {
	sides := make([]side, len(box))
	for i, x := range box {
		s := &sides[i]
		if s.center, s.centerError = x.MidRad(); i < vars {
			low, high := interval.Point(x.Lo).Scale(0.5), interval.Point(x.Hi).Scale(0.5)
			s.center, s.centerError = high.Add(low).MidRad()
			s.half, s.halfError = high.Sub(low).MidRad()
		}
	}
	return sides
}

// errorWithin bounds that of center + half·t, if the true t is at most reach in size, and the computed
// one is within so many roundings of that size of it. The product and the sum add two more.
func (s side) errorWithin(reach, roundings float64) float64 {
	rounding := unit * (math.Abs(s.center) + (roundings+2)*reach*s.half)
	return (s.centerError+s.halfError*reach+rounding)*inflate + tiny
}
