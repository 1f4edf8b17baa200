package certificate

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Verdict says how a proved interval lies to a claimed one. A larger verdict is a worse one.
type Verdict int

const (
	// Holds says that it lies inside.
	Holds Verdict = iota
	// HoldsToRounding says that it sticks out by no more than a margin. Only the proved one is known to hold.
	HoldsToRounding
	// Open says that it sticks out further.
	Open
	// Refuted says that the two have no point in common.
	Refuted
)

// Compare allows no margin.
func Compare(proved, claimed interval.Interval) Verdict {
	switch {
	case claimed.Lo <= proved.Lo && proved.Hi <= claimed.Hi:
		return Holds
	case proved.Lo > claimed.Hi || proved.Hi < claimed.Lo:
		return Refuted
	}
	return Open
}

// compareWithMargin lets proved stick out past each claimed end by the margin for that end's
// magnitude, but never past 0: a sign is a claim of its own.
func compareWithMargin(proved, claimed interval.Interval, margin func(size float64) float64) Verdict {
	isNear := func(found, upper float64) bool {
		keepsSign := upper > 0 || found < 0
		return found <= upper || (keepsSign && found <= upper+margin(math.Abs(upper)))
	}
	verdict := Compare(proved, claimed)
	if verdict == Open && isNear(proved.Hi, claimed.Hi) && isNear(-proved.Lo, -claimed.Lo) {
		return HoldsToRounding
	}
	return verdict
}

// The margins enter no bound: they only choose a verdict, beside which the proved interval is shown.
// Each is small beside the end that it moves, since a file can make its interval as wide as it likes.
// docs/checker.md states them.
const (
	// Kernels differ in their last bits, and no split mends that at a witness in a corner. An end
	// near 0 has the last bits of larger numbers.
	lastBitsShare, lastBitsNearZero = 1e-6, 1e-12
	// Where rounding sets the width, it differs between kernels and between releases.
	roundingShare, roundingUlps, largestRounding = 0.5, 2, 1e-9
	// A theorem may magnify the margins of its parts.
	totalShare = 1e-3
)

func (a *attempt) verdict() Verdict {
	// A theorem reads no more off a sign than whether it holds, and its run ends once that is known.
	isSign := a.Kind == question.Positive || a.Kind == question.NotNegative
	if verdict := Compare(a.proved, a.Stored); isSign && a.isObligation && verdict != Refuted {
		if (a.Kind.Holds(a.Stored) && !a.Kind.Holds(a.proved)) || (a.Stored.Lo > 0 && !(a.proved.Lo > 0)) {
			return Open
		}
		return Holds
	}
	if a.limits.IsExact {
		return Compare(a.proved, a.Stored)
	}
	width, magnitude := extent(a.Stored)
	return compareWithMargin(a.proved, a.Stored, func(size float64) float64 {
		margin := min(lastBitsShare*min(width, magnitude), max(lastBitsShare*size, lastBitsNearZero))
		if a.isAtRoundingLimit {
			ulp := size - math.Nextafter(size, 0)
			margin = max(margin, min(roundingShare*width+roundingUlps*ulp, largestRounding*max(size, 1)))
		}
		return margin
	})
}

// extent is an interval's width and magnitude. If an end is infinite, both are the size of the other.
func extent(x interval.Interval) (width, size float64) {
	for _, end := range []float64{x.Lo, x.Hi} {
		if !math.IsInf(end, 0) {
			size = max(size, math.Abs(end))
		}
	}
	if !x.IsBounded() {
		return size, size
	}
	return min(x.Width(), math.MaxFloat64), size
}

// compareConclusion is the worst verdict on the claimed flags and totals. The totals get a margin
// only if allowed, which is where the parts have stayed within theirs.
func (c *Claims) compareConclusion(proved *theorem.Conclusion, hasMargin bool) (worst Verdict) {
	for name, isClaimed := range c.Conclusion.Flags {
		if isClaimed && !proved.Flags[name] {
			return Open
		}
	}
	for name, total := range c.Conclusion.Totals {
		found, claimed := c.Meant(proved.Totals[name]), c.Meant(total)
		verdict := Compare(found, claimed)
		if width, _ := extent(claimed); hasMargin {
			verdict = compareWithMargin(found, claimed, func(size float64) float64 {
				return min(roundingShare*width, max(totalShare*size, largestRounding))
			})
		}
		worst = max(worst, verdict)
	}
	return worst
}

// Meant is what a total says of the error. The lower end of an error bound's says nothing.
func (c *Claims) Meant(total theorem.Total) interval.Interval {
	if c.Kind == "error" {
		total.Value.Lo = 0
	}
	return total.Value
}
