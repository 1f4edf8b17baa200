package certificate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// By default a part may take so many new boxes for each stored cell, and so many in any case.
const boxesPerCell, fewestBoxes = 32, 50_000

// attempt is the work on one stored bound.
type attempt struct {
	// Answer has the run so far.
	Answer
	settled Settled
	limits  Limits
	// isObligation says that a theorem asks the question.
	isObligation bool

	// proved is what all runs together have shown, and status is that of the last.
	proved            interval.Interval
	status            loop.Status
	isAtRoundingLimit bool
	// cells counts the stored ones. boxes is for the next turn, and boxesLeft for all the rest.
	cells, boxes, boxesLeft, turns int
}

func newAttempt(answer Answer, settled Settled, limits Limits, isObligation bool) *attempt {
	cells := len(answer.run.State.Cells)
	return &attempt{
		Answer: answer, settled: settled, limits: limits, isObligation: isObligation,
		proved: loop.NewState(answer.run.Outline).Last().Bound,
		cells:  cells, boxes: max(cells, 4*loop.BatchSize), boxesLeft: cmp.Or(limits.Boxes, boxesPerCell*cells+fewestBoxes),
	}
}

// begin encloses the stored cells as the run that made them did.
func (a *attempt) begin(ctx context.Context) {
	fresh, err := a.run.Restart(ctx)
	if errors.Is(err, fault.ErrStopped) {
		a.boxesLeft, a.status = 0, loop.StatusOfEnded(ctx)
		return
	}
	a.run = a.advance(ctx, fault.Must(fresh, err), loop.Settings{Tolerance: a.settled.Tolerance, MaxSteps: new(0)})
}

// advance stops as soon as the stored bound is settled.
func (a *attempt) advance(ctx context.Context, run *question.Run, settings loop.Settings) *question.Run {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	settings.Threads, settings.Report = a.limits.Threads, func(record loop.Record) {
		if Compare(a.proved.Intersect(record.Bound), a.Stored) != Open {
			stop()
		}
	}
	method, settings := a.settled.Method.Apply(settings)
	run = fault.Must(run.Advance(ctx, method, settings))
	found := run.State.Last().Bound
	if Compare(found, a.proved) == Refuted {
		panic(fmt.Errorf("two proofs disagree: %v and %v", a.proved, found))
	}
	a.proved, a.status = a.proved.Intersect(found), run.State.Status
	a.isAtRoundingLimit = a.isAtRoundingLimit || a.status == loop.RoundingLimit
	return run
}

// A bound that misses only by the margin gets this turn, and the two beside it, to become exact.
const startOverTurn = 1

func (a *attempt) wantsTurn() bool {
	verdict := a.verdict()
	return a.boxesLeft > 0 && (verdict == Open || (verdict == HoldsToRounding && a.turns <= startOverTurn+1))
}

func (a *attempt) takeTurn(ctx context.Context) {
	if a.turns == startOverTurn {
		a.startOver(ctx)
	} else if isStuck := a.refine(ctx); isStuck && a.turns > startOverTurn {
		a.boxesLeft = 0
	}
	a.turns++
}

// startOver repeats the run from its roots. A stored bound may owe an end to a box that was split
// later, and new enclosures may suit other cells than the stored ones.
func (a *attempt) startOver(ctx context.Context) {
	settings := loop.Settings{Tolerance: a.settled.Tolerance, MaxBoxes: min(4*a.cells+a.boxes, a.boxesLeft)}
	other := a.advance(ctx, fault.Must(question.NewRun(a.run.Question)), settings)
	a.boxesLeft -= other.State.Last().Boxes
	if other.State.Last().Bound.Width() < a.run.State.Last().Bound.Width() {
		a.run = other
	}
}

// refine asks for a quarter of the run's width, or less if the estimate is that near a stored end.
func (a *attempt) refine(ctx context.Context) (isStuck bool) {
	before, allowed := a.run.State.Last(), min(a.boxes, a.boxesLeft)
	tolerance := loop.Tolerance{Relative: min(a.settled.Tolerance.Relative, 0.1)}
	if bound := before.Bound; bound.IsBounded() && bound.Mag() > 0 {
		// The relative one asks for no more, and chooses the models' degree.
		tolerance.Absolute = min(bound.Width()/4, math.MaxFloat64)
		estimate := a.run.State.Estimate
		if room := min(estimate-a.Stored.Lo, a.Stored.Hi-estimate); room > 0 && a.run.Outline.Reduction == loop.Sum {
			tolerance.Absolute = min(tolerance.Absolute, room)
		}
		tolerance.Relative = tolerance.Absolute / bound.Mag()
	}
	a.run = a.advance(ctx, a.run, loop.Settings{Tolerance: tolerance, MaxBoxes: allowed})
	spent := a.run.State.Last().Boxes - before.Boxes
	// One split may take more boxes than a small turn has.
	isStuck = a.status == loop.RoundingLimit || (spent == 0 && (a.status != loop.BoxLimit || allowed == a.boxesLeft))
	a.boxes, a.boxesLeft = 2*allowed, a.boxesLeft-spent
	return isStuck
}
