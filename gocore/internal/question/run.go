package question

import (
	"context"
	"errors"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/memory"
)

// Run is a question with the work done on it. It never changes.
type Run struct {
	Question *Question
	// Outline is the question's problem, enough to read the state.
	Outline *loop.Problem
	State   *loop.State
}

// NewRun checks a question, and makes a run on which nothing is done yet.
func NewRun(q *Question) (*Run, error) {
	outline, err := q.Outline()
	if err != nil {
		return nil, err
	}
	return &Run{q, outline, loop.NewState(outline)}, nil
}

// Advance returns a run that has gone on until a rule of the settings, or the context, ended it.
func (run *Run) Advance(ctx context.Context, method Method, settings loop.Settings) (*Run, error) {
	return run.Drive(ctx, method, settings, func(ctx context.Context, p *loop.Problem, s *loop.State) error {
		return s.Advance(ctx, p, settings)
	})
}

// Drive is Advance with the caller's own way to step a copy of the state. All the work, compiling
// included, counts against the settings' budget of time.
func (run *Run) Drive(ctx context.Context, method Method, settings loop.Settings, drive func(context.Context, *loop.Problem, *loop.State) error) (*Run, error) {
	ctx, cancel := settings.Timed(ctx)
	defer cancel()
	next, problem, err := run.prepare(ctx, method, settings)
	if errors.Is(err, fault.ErrStopped) {
		unchanged := *run.State
		unchanged.Status = loop.StatusOfEnded(ctx)
		return &Run{run.Question, run.Outline, &unchanged}, nil
	} else if err != nil {
		return nil, err
	}
	return next, drive(ctx, problem, next.State)
}

func (run *Run) prepare(ctx context.Context, method Method, settings loop.Settings) (next *Run, p *loop.Problem, err error) {
	defer fault.Recover(&err)
	q := *run.Question
	// Until a cell is enclosed, nothing depends on the exponent.
	if q.Exponent == 0 && run.State.Last().Boxes == 0 && len(run.State.Cells) == len(run.Outline.Roots) {
		q.Exponent = q.balancingExponent(ctx, settings)
	}
	p = fault.Must(q.Problem(ctx, method))
	_, copied := loop.CellBytes(0)
	defer memory.Claim(ctx, copied*float64(len(run.State.Cells)), "a copy of the partition")()
	return &Run{&q, fault.Must(q.Outline()), run.State.Clone()}, p, nil
}

// Restart keeps only the tree of splits, and where the witness was. So what it goes on to prove
// rests on no number of this run: the cells' errors only say how many nodes to try.
func (run *Run) Restart(ctx context.Context) (fresh *Run, err error) {
	defer fault.Recover(&err)
	own, copied := loop.CellBytes(len(run.Outline.Roots[0]))
	release := memory.Claim(ctx, 2*(own+copied)*float64(len(run.State.Cells)), "a copy of the partition")
	defer release()
	tree, leaves, err := loop.TreeOf(run.Outline, run.State.Cells)
	if err != nil {
		return nil, err
	}
	state := loop.NewState(run.Outline, fault.Must(tree.Cells(run.Outline))...)
	loop.Recall(state.Cells, leaves)
	release()
	if best := run.State.Best; best.Witness != nil {
		state.Best = run.Question.attain(ctx, best.Root, best.Witness)
	}
	return &Run{run.Question, run.Outline, state}, nil
}
