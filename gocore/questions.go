package gocore

import (
	"context"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Box has one side per coordinate. A side that is a single point fixes its coordinate.
type Box []interval.Interval

// Bound is a proof that the true value lies in its Interval, whatever its Status.
type Bound struct {
	interval.Interval
	// Estimate is the best guess, and is not proved.
	Estimate float64
	Status   adaquad.Status
	// Boxes counts the enclosures computed.
	Boxes int

	run *question.Run
}

// Norm bounds (Σ ∫ |∂ᵅfᵢ|ᵖ)^(1/p), over all outputs i and all multi-indices α up to the order.
// With p = +Inf it is the largest of the sup norms.
func Norm(ctx context.Context, f Function, box Box, order int, p float64, settings adaquad.Settings) (*Bound, error) {
	return ask(ctx, &question.Question{Kind: question.Norm, Order: order, P: p}, f, box, settings)
}

// Integral bounds the signed integral of a scalar function.
func Integral(ctx context.Context, f Function, box Box, settings adaquad.Settings) (*Bound, error) {
	return ask(ctx, &question.Question{Kind: question.Integral}, f, box, settings)
}

// Supremum bounds the largest value of a scalar function.
func Supremum(ctx context.Context, f Function, box Box, settings adaquad.Settings) (*Bound, error) {
	return ask(ctx, &question.Question{Kind: question.Supremum}, f, box, settings)
}

func ask(ctx context.Context, q *question.Question, f Function, box Box, settings adaquad.Settings) (_ *Bound, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	if f = Stack(f); f.err != nil {
		return nil, f.err
	}
	q.F, q.Domain = f.expr, domain.Box(append(Box{}, box...))
	return (&Bound{run: fault.Must(question.NewRun(q))}).Refine(ctx, settings)
}

// Refine returns a bound, never wider, that goes on from this one. If the context ends, the result
// holds the work so far, with the status Interrupted.
func (b *Bound) Refine(ctx context.Context, settings adaquad.Settings) (*Bound, error) {
	ctx, leave := memory.Join(ctx)
	defer leave()
	run, err := b.run.Advance(ctx, question.Method{Rtol: settings.Tolerance.Relative}, loop.SettingsOf(settings))
	if err != nil {
		return nil, err
	}
	last := run.State.Last()
	return &Bound{last.Bound, run.State.Estimate, adaquad.Status(run.State.Status), last.Boxes, run}, nil
}
