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

// Compare allows each end of proved to stick out by the margin.
func Compare(proved, claimed interval.Interval, margin float64) Verdict {
	switch {
	case claimed.Lo <= proved.Lo && proved.Hi <= claimed.Hi:
		return Holds
	case proved.Lo > claimed.Hi || proved.Hi < claimed.Lo:
		return Refuted
	case claimed.Lo-margin <= proved.Lo && proved.Hi <= claimed.Hi+margin:
		return HoldsToRounding
	}
	return Open
}

// The margins enter no bound: they only choose a verdict, beside which the proved interval is shown.
// docs/checker.md states them.
const (
	// Kernels differ in their last bits, and no split mends that at a witness in a corner.
	lastBitsShare = 1e-6
	// Where rounding sets the width, it differs between kernels and between releases.
	roundingShare, roundingUlps, largestRounding = 0.5, 2, 1e-9
)

func (a *attempt) verdict() Verdict {
	// A theorem reads no more off a sign than whether it holds, and its run ends once that is known.
	isSign := a.Kind == question.Positive || a.Kind == question.NotNegative
	if verdict := Compare(a.proved, a.Stored, 0); isSign && a.isObligation && verdict != Refuted {
		if (a.Kind.Holds(a.Stored) && !a.Kind.Holds(a.proved)) || (a.Stored.Lo > 0 && !(a.proved.Lo > 0)) {
			return Open
		}
		return Holds
	}
	if a.limits.IsExact {
		return Compare(a.proved, a.Stored, 0)
	}
	width, size := extent(a.Stored)
	margin := lastBitsShare * min(width, size)
	if a.isAtRoundingLimit {
		ulp := size - math.Nextafter(size, 0)
		margin = max(margin, min(roundingShare*width+roundingUlps*ulp, largestRounding*max(size, 1)))
	}
	return Compare(a.proved, a.Stored, margin)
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
		claimed, margin := c.Meant(total), 0.0
		if width, _ := extent(claimed); hasMargin {
			margin = roundingShare * width
		}
		worst = max(worst, Compare(c.Meant(proved.Totals[name]), claimed, margin))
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
