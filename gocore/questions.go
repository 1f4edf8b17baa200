package gocore

import (
	"context"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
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

	question *question.Question
	state    *adaquad.State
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
	if err := q.Balance(ctx); err != nil {
		return nil, err
	}
	outline, err := q.Outline()
	if err != nil {
		return nil, err
	}
	return (&Bound{question: q, state: adaquad.NewState(outline)}).Refine(ctx, settings)
}

// Refine returns a bound, never wider, that goes on from this one. If the context ends, the result
// holds the work so far, with the status Interrupted.
func (b *Bound) Refine(ctx context.Context, settings adaquad.Settings) (*Bound, error) {
	problem, err := b.question.Problem(question.Method{Rtol: settings.Tolerance.Relative})
	if err != nil {
		return nil, err
	}
	state := b.state.Clone()
	if err := state.Advance(ctx, problem, settings); err != nil {
		return nil, err
	}
	return &Bound{state.Last().Bound, state.Estimate, state.Status, state.Last().Boxes, b.question, state}, nil
}
