package certificate

import (
	"cmp"
	"context"
	"errors"
	"math"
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

// By default a part may take so many new boxes for each stored cell, and so many in any case.
const boxesPerCell, fewestBoxes = 32, 50_000

// Verify encloses every cell of every part again, from the trees of splits alone. Where that leaves
// a stored bound open, it refines until the bound is proved or refuted, or a limit is reached. If
// the context ends first, what it returns is valid but wide.
func (c *Claims) Verify(ctx context.Context, limits Limits) (_ *Verified, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	attempts := make([]*attempt, len(c.Answers))
	for k, answer := range c.Answers {
		attempts[k] = &attempt{Answer: answer, settled: c.Parts[k].Settled, limits: limits, isObligation: c.theorem != nil, proved: answer.unknown()}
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

// attempt is the work on one stored bound.
type attempt struct {
	// Answer has the run so far.
	Answer
	settled Settled
	limits  Limits
	proved  interval.Interval
	status  loop.Status
	// isObligation says that a theorem asks the question.
	isObligation bool
	// turn is the number of boxes for the next turn, and left that for all the rest.
	turn, left, turns int
}

// unknown is the bound before any work.
func (a Answer) unknown() interval.Interval { return loop.NewState(a.run.Outline).Last().Bound }

// begin encloses the stored cells as the run that made them did.
func (a *attempt) begin(ctx context.Context) {
	cells := len(a.run.State.Cells)
	a.turn, a.left = max(cells, 4*loop.BatchSize), cmp.Or(a.limits.Boxes, boxesPerCell*cells+fewestBoxes)
	fresh, err := a.run.Restart(ctx)
	if errors.Is(err, fault.ErrStopped) {
		a.left, a.status = 0, loop.StatusOfEnded(ctx)
		return
	}
	a.run = fault.Must(fresh, err)
	a.advance(ctx, loop.Settings{Tolerance: a.settled.Tolerance, MaxSteps: new(0)})
}

func (a *attempt) advance(ctx context.Context, settings loop.Settings) {
	settings.Threads = a.limits.Threads
	method, settings := a.settled.Method.Apply(settings)
	a.run = fault.Must(a.run.Advance(ctx, method, settings))
	a.proved, a.status = a.run.State.Last().Bound, a.run.State.Status
}

// A bound that misses only by the margin gets so many turns to become exact.
const turnsForExactness = 2

func (a *attempt) wantsTurn() bool {
	verdict := a.verdict()
	return a.left > 0 && (verdict == Open || (verdict == HoldsToRounding && a.turns < turnsForExactness))
}

// takeTurn asks for a quarter of the present width, and stops as soon as the stored bound is settled.
func (a *attempt) takeTurn(ctx context.Context) {
	tolerance := loop.Tolerance{Relative: min(a.settled.Tolerance.Relative, 0.1)}
	if a.proved.IsBounded() && a.proved.Mag() > 0 {
		// The relative one asks for no more, and chooses the models' degree.
		tolerance.Absolute = min(a.proved.Width()/4, math.MaxFloat64)
		tolerance.Relative = tolerance.Absolute / a.proved.Mag()
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	before, allowed := a.run.State.Last().Boxes, min(a.turn, a.left)
	a.advance(ctx, loop.Settings{Tolerance: tolerance, MaxBoxes: allowed, Report: func(record loop.Record) {
		if Compare(record.Bound, a.Stored, 0) != Open {
			stop()
		}
	}})
	spent := a.run.State.Last().Boxes - before
	// One split may take more boxes than a small turn has.
	isStuck := spent == 0 && (a.status != loop.BoxLimit || allowed == a.left)
	a.turn, a.left, a.turns = 2*allowed, a.left-spent, a.turns+1
	if isStuck || a.status == loop.RoundingLimit {
		a.left = 0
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
