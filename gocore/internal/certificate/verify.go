package certificate

import (
	"cmp"
	"context"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Verified is what was proved again. It rests on no number of the file.
type Verified struct {
	// Parts is in the order of the certificate's.
	Parts []VerifiedPart
	// Theorem and Conclusion are nil for a certificate without a Proof.
	Theorem    theorem.Theorem
	Conclusion *theorem.Conclusion
}

// VerifiedPart is a question that was answered again.
type VerifiedPart struct {
	Run *question.Run
	// Stored is the file's claim. It meets Proved, which may be wider, and is not proved itself.
	Stored interval.Interval
}

// Proved is the part's bound.
func (p VerifiedPart) Proved() interval.Interval { return p.Run.State.Last().Bound }

// Verify encloses every cell of every part again, from the trees of splits alone, and goes on to
// the tolerance where the file says that it was met. It refuses a stored bound that this
// contradicts. If the context ends first, the bounds are valid but wide. Zero threads mean all.
func (c *Certificate) Verify(ctx context.Context, threads int) (_ *Verified, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	v := &Verified{Theorem: c.check(ctx)}
	for k, part := range c.Parts {
		asked := part.Question
		if v.Theorem != nil {
			asked = v.Theorem.Obligations()[k].Message()
		}
		stored := codec.Run(ctx, asked, part.Work)
		v.Parts = append(v.Parts, VerifiedPart{fault.Must(stored.Restart(ctx)), stored.State.Last().Bound})
		if v.Theorem == nil {
			steps := maxSteps(cmp.Or(part.Status, stored.State.Status))
			v.Parts[k].advance(ctx, part.Method, loop.Settings{Tolerance: part.Tolerance, MaxSteps: steps, Threads: threads})
		}
	}
	if v.Theorem != nil {
		v.conclude(ctx, c.Proof.Settled, threads)
	}
	for k, part := range v.Parts {
		if proved := part.Proved(); proved.Lo > part.Stored.Hi || proved.Hi < part.Stored.Lo {
			return nil, fault.Invalid("the stored %s, %v, is wrong: the true value lies in %v", cmp.Or(c.Parts[k].Name, "bound"), part.Stored, proved)
		}
	}
	return v, nil
}

// maxSteps allows new splits only to a run that had met its tolerance.
func maxSteps(stored loop.Status) *int {
	if stored == loop.Converged {
		return nil
	}
	return new(0)
}

func (p *VerifiedPart) advance(ctx context.Context, method codec.Method, settings loop.Settings) {
	enclosures, settings := method.Apply(settings)
	p.Run = fault.Must(p.Run.Advance(ctx, enclosures, settings))
}

// conclude takes the turns of a schedule.
func (v *Verified) conclude(ctx context.Context, stored Settled, threads int) {
	parts, progress := map[theorem.Part]*VerifiedPart{}, map[theorem.Part]theorem.Progress{}
	note := func(part theorem.Part, tolerance loop.Tolerance) {
		s := parts[part].Run.State
		progress[part] = theorem.Progress{Bound: s.Last().Bound, Status: s.Status, Boxes: s.Last().Boxes, Steps: len(s.History), Tolerance: tolerance}
	}
	for k, o := range v.Theorem.Obligations() {
		parts[o.Part] = &v.Parts[k]
		note(o.Part, stored.Tolerance)
	}
	var schedule theorem.Schedule
	goal := theorem.Goal{Tolerance: stored.Tolerance}
	for {
		turn, ending := schedule.Next(v.Theorem, progress, goal, theorem.Budget{Steps: maxSteps(stored.Status), IsTimeUp: ctx.Err() != nil})
		if ending != nil {
			v.Conclusion = new(v.Theorem.Conclude(theorem.BoundsOf(progress), goal))
			v.Conclusion.Status = ending.Status
			return
		}
		parts[turn.Part].advance(ctx, stored.Method, loop.Settings{
			Tolerance: turn.Tolerance, Threshold: turn.Threshold, MaxBoxes: turn.MaxBoxes, MaxSteps: turn.MaxSteps, Threads: threads,
		})
		note(turn.Part, turn.Tolerance)
	}
}
