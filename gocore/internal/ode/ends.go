package ode

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
)

// Condition says that an expression in the unknown vanishes at one end of the interval. It may read
// the unknown at either end by a composition with that end's number.
type Condition struct {
	Misfit *graph.Expr
	IsHigh bool
}

// Ends is all conditions together, as g(y(a), y(b)) = 0.
type Ends struct {
	// Misfit is g. It has as many entries as y.
	Misfit *graph.Expr
	// ReadsLow and ReadsHigh say on which of its two arguments g may depend.
	ReadsLow, ReadsHigh bool
	// IsLinear says that the conditions are affine in them.
	IsLinear bool
}

// NewEnds raises an ErrInvalid unless the number of conditions is the order of the system.
func NewEnds(in *graph.Inspector, s *System, conditions []Condition, isPeriodic bool) *Ends {
	n := len(s.States)
	r := &endReader{System: s, in: in, point: graph.Input(2 * n), done: map[placed]*graph.Expr{}, holds: map[*graph.Expr]bool{}}
	var misfits []*graph.Expr
	if isPeriodic {
		misfits = append(misfits, graph.Op("sub", r.state(true), r.state(false)))
	}
	for _, c := range conditions {
		misfits = append(misfits, r.read(c.Misfit, c.IsHigh))
	}
	count := 0
	for _, misfit := range misfits {
		count += misfit.Width
	}
	if count < n {
		panic(fault.Invalid("an equation of total order %d needs as many conditions, but there are only %d, so the solution is not determined; add the others", n, count))
	} else if count > n {
		panic(fault.Invalid("an equation of total order %d takes as many conditions, but there are %d; leave out the others", n, count))
	}
	// The point is put behind the misfits so that g has its coordinates even if it is a constant.
	g := graph.Op("concat", append(misfits, r.point)...).At(between(0, n)...)
	if in.MayJumpAlong(g, between(0, 2*n)...) {
		panic(fault.Unsupported("a condition jumps with the unknown"))
	}
	return &Ends{
		Misfit:   g,
		ReadsLow: !in.IsZero(jacobian(g, between(0, n))), ReadsHigh: !in.IsZero(jacobian(g, between(n, 2*n))),
		IsLinear: isAffine(in, g, between(0, 2*n)) && (s.IsLinear || !r.usesField),
	}
}

// Jacobian is that of g, column by column.
func (e *Ends) Jacobian() *graph.Expr { return jacobian(e.Misfit, between(0, e.Misfit.Dim)) }

type placed struct {
	e      *graph.Expr
	isHigh bool
}

// endReader writes conditions as functions of the point (y(a), y(b)).
type endReader struct {
	*System
	in    *graph.Inspector
	point *graph.Expr
	done  map[placed]*graph.Expr
	holds map[*graph.Expr]bool
	// usesField says that f stands in for a highest derivative.
	usesField bool
}

func (r *endReader) state(isHigh bool) *graph.Expr {
	n := len(r.States)
	if isHigh {
		return r.point.At(between(n, 2*n)...)
	}
	return r.point.At(between(0, n)...)
}

func (r *endReader) end(isHigh bool) *graph.Expr {
	if isHigh {
		return graph.Const(r.Span.Hi)
	}
	return graph.Const(r.Span.Lo)
}

func (r *endReader) holdsUnknown(e *graph.Expr) bool {
	if _, isKnown := r.holds[e]; !isKnown {
		r.holds[e] = e.Op == "unknown" || slices.ContainsFunc(e.Args, r.holdsUnknown)
	}
	return r.holds[e]
}

// read is the value of e at one end.
func (r *endReader) read(e *graph.Expr, isHigh bool) *graph.Expr {
	result := r.done[placed{e, isHigh}]
	switch {
	case result != nil:
	case !r.holdsUnknown(e):
		result = e.Of(r.end(isHigh))
	case e.Op == "unknown" || e.Op == "diff":
		result = r.readLocal(e, isHigh)
	case e.Op == "compose" && !r.holdsUnknown(e.Args[0]):
		result = e.Args[0].Of(r.read(e.Args[1], isHigh))
	case e.Op == "compose":
		result = r.read(e.Args[0], r.isHighEnd(r.read(e.Args[1], isHigh)))
	default:
		args := make([]*graph.Expr, len(e.Args))
		for k, arg := range e.Args {
			args[k] = r.read(arg, isHigh)
		}
		result = fault.Must(graph.New(e.Op, e.Width, e.Data, args...))
	}
	r.done[placed{e, isHigh}] = result
	return result
}

// isHighEnd refuses a place that is not exactly one of the two ends.
func (r *endReader) isHighEnd(place *graph.Expr) bool {
	for _, isHigh := range []bool{false, true} {
		if place.Width == 1 && place.Dim == 0 && r.in.IsZero(graph.Op("sub", place, r.end(isHigh))) {
			return isHigh
		}
	}
	panic(fault.Unsupported("a condition reads the unknown at a point that is no end of the interval"))
}

func (r *endReader) readLocal(e *graph.Expr, isHigh bool) *graph.Expr {
	form, y := graph.NewForm(e, 1, len(r.orders), graph.MaxOrder), r.state(isHigh)
	return form.G.Of(jetsOf(form, r.end(isHigh), func(jet Jet, axis int) *graph.Expr {
		switch k, before := slices.Index(r.States, jet), slices.Index(r.States, Jet{jet.Output, jet.Order - 1}); {
		case k >= 0:
			return y.At(k)
		case r.in.IsZero(form.G.Diff(axis, 1)) && !r.in.MayBeUndefinedAlong(form.G, axis):
			return graph.Const(0)
		case before < 0 || r.MayJump:
			panic(fault.Unsupported("a condition has a derivative of order %d, which the equation does not determine at that end", jet.Order))
		default:
			r.usesField = true
			return r.Field.At(before).Of(graph.Op("concat", r.end(isHigh), y))
		}
	}))
}
