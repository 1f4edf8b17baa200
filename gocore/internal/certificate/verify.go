package certificate

import (
	"cmp"
	"context"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Limits are those of one verification, beside the context's.
type Limits struct {
	// Threads may be zero, for all.
	Threads int
	// Boxes limits the new boxes of each part. Zero allows a number in proportion to its cells.
	Boxes int
	// IsExact allows no margin for rounding.
	IsExact bool
}

// Verified is what was proved again. It rests on no number of the file.
type Verified struct {
	Verdict Verdict
	// Parts is in the order of the certificate's.
	Parts []VerifiedPart
	// Conclusion is nil for a certificate without a Proof.
	Conclusion *theorem.Conclusion
}

// VerifiedPart is a question that was answered again.
type VerifiedPart struct {
	Proved  interval.Interval
	Verdict Verdict
	// Status says what ended the last work on it.
	Status loop.Status
}

// Verify encloses every cell of every part again, from the trees of splits alone. Where that leaves
// a stored bound open, it refines until the bound is proved or refuted, or a limit is reached. If
// the context ends first, what it returns is valid but wide.
func (c *Claims) Verify(ctx context.Context, limits Limits) (_ *Verified, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	attempts := make([]*attempt, len(c.Answers))
	for k, answer := range c.Answers {
		attempts[k] = newAttempt(answer, c.Parts[k].Settled, limits, c.theorem != nil)
	}
	for _, a := range attempts {
		if a.begin(ctx); a.verdict() == Refuted {
			break
		}
	}
	// Turns that double let no hard part starve another, whose refutation may be near.
	for {
		v, isMoving := c.judge(attempts, limits.IsExact), false
		for _, a := range attempts {
			if v.Verdict != Holds && v.Verdict != Refuted && ctx.Err() == nil && a.wantsTurn() {
				a.takeTurn(ctx)
				isMoving = true
			}
		}
		if !isMoving {
			return v, nil
		}
	}
}

// judge draws the conclusion from the work so far.
func (c *Claims) judge(attempts []*attempt, isExact bool) *Verified {
	v := &Verified{}
	var proved []interval.Interval
	for _, a := range attempts {
		v.Parts, proved = append(v.Parts, VerifiedPart{a.proved, a.verdict(), a.status}), append(proved, a.proved)
	}
	v.Verdict = slices.MaxFunc(v.Parts, func(a, b VerifiedPart) int { return cmp.Compare(a.Verdict, b.Verdict) }).Verdict
	if c.theorem == nil {
		return v
	}
	v.Conclusion = c.conclude(proved)
	switch {
	case v.Verdict == Refuted:
	case c.Kind == "error": // it shows its parts, so they are claims as its totals are
		v.Verdict = max(v.Verdict, c.compareConclusion(v.Conclusion, !isExact))
	case c.IsEmpty() && c.Proof.Status == loop.Converged:
		v.Verdict = Open
	default:
		v.Verdict = c.compareConclusion(v.Conclusion, v.Verdict == HoldsToRounding)
	}
	return v
}
