package checker

import (
	"context"
	"fmt"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/certificate"
	"github.com/adaquad/adaquad/gocore/internal/describe"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

const allDigits = 17

// proved writes the intervals that were proved, in the order of the claimed ones.
func (p *page) proved(c *certificate.Claims, found *certificate.Verified) {
	if c.IsEmpty() {
		return
	}
	var stored, proved []interval.Interval
	for k, part := range found.Parts {
		stored, proved = append(stored, c.Answers[k].Stored), append(proved, part.Proved)
	}
	claimed, rows := quantities(c, stored, c.Conclusion), quantities(c, proved, found.Conclusion)
	p.gap()
	p.list("proved", len(rows), func(k int) string {
		if certificate.Compare(rows[k].value, claimed[k].value) == certificate.Holds {
			return rows[k].in(describe.Digits(claimed[k].value))
		}
		return rows[k].in(allDigits) + "\n    which is not inside the claimed " + describe.Interval(claimed[k].value, allDigits)
	})
	if c.Kind != "certificate" || found.Conclusion.Claim == c.Conclusion.Claim {
		return
	}
	// Where nothing is proved, the theorem's words may quote the name of a condition.
	if flags := found.Conclusion.Flags; flags["for_all"] || flags["exists"] {
		p.prose("for", found.Conclusion.Claim)
	}
}

// conclude writes the verdict, and returns its exit code.
func (c *command) conclude(ctx context.Context, p *page, claims *certificate.Claims, found *certificate.Verified) int {
	verdict := found.Verdict
	switch {
	case verdict == certificate.Refuted:
		p.verdict("REFUTED", refutation(claims, found))
		return refuted
	case verdict == certificate.Open && ctx.Err() != nil && loop.StatusOfEnded(ctx) == loop.Interrupted:
		p.verdict("NOT PROVED", "The proof was interrupted.")
		return interrupted
	case verdict == certificate.Open:
		p.verdict("NOT PROVED", "The claim is neither proved nor refuted: "+c.obstacle(ctx, claims, found)+".")
		return notProved
	case claims.IsEmpty():
		p.verdict("NO CLAIM", "The file is sound, but its run ended before it had proved anything about the error.")
		return notProved
	case verdict == certificate.HoldsToRounding:
		p.verdict("VERIFIED", "The claim holds up to rounding. Quote the proved intervals: they are wider than the claimed ones,"+
			" by no more than another machine or release may round differently. --exact refuses this.")
	default:
		p.verdict("VERIFIED", "The claim holds: each proved interval lies inside the claimed one.")
	}
	return success
}

func refutation(c *certificate.Claims, found *certificate.Verified) string {
	k := slices.IndexFunc(found.Parts, func(part certificate.VerifiedPart) bool { return part.Verdict == certificate.Refuted })
	if k < 0 || c.Proof == nil {
		return "The claim is false: a proved interval has no point in common with the claimed one."
	}
	return fmt.Sprintf("The claim rests on a false bound: the file puts the theorem's quantity %s in %s, but it lies in %s.",
		c.Parts[k].Name, describe.Interval(c.Answers[k].Stored, allDigits), describe.Interval(found.Parts[k].Proved, allDigits))
}

func (c *command) obstacle(ctx context.Context, claims *certificate.Claims, found *certificate.Verified) string {
	endedAt := func(status loop.Status) func(certificate.VerifiedPart) bool {
		return func(part certificate.VerifiedPart) bool {
			return part.Verdict == certificate.Open && part.Status == status
		}
	}
	switch {
	case claims.IsEmpty():
		return "the file says that its run converged, but its theorem does not apply to what it holds"
	case ctx.Err() != nil:
		return c.timeIsUp()
	case slices.ContainsFunc(found.Parts, endedAt(loop.BoxLimit)) || slices.ContainsFunc(found.Parts, endedAt(loop.Converged)):
		return "the limit on boxes or on memory was reached; raise --boxes or --memory"
	}
	return "it is narrower than refining can prove"
}
