// Package ode proves that a system of ordinary differential equations, with any conditions at the
// two ends of an interval, has a solution in a thin tube around a spline.
// docs/theorems/ode.md derives it, and its symbols are used here.
//
// Its functions refuse by panicking with an error of package fault.
package ode

import (
	"context"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// mostStates limits the sum of the orders. The work on a cell grows with its cube.
const mostStates = 32

// Jet is a derivative of one output of the unknown.
type Jet struct {
	Output int `json:"output"`
	Order  int `json:"order"`
}

// System is an equation G = 0, brought into the form y′ = f(t, y).
type System struct {
	Span interval.Interval
	// States are the entries of y: the outputs, and then their derivatives below the highest.
	States []Jet
	// Field is f, a function of t and y.
	Field *graph.Expr
	// Pivots and Written are functions like f. Where no pivot vanishes and Written is defined, the
	// two forms have the same solutions.
	Pivots, Written *graph.Expr
	// IsLinear says that G is affine in the unknown, and MayJump that it may jump with t.
	IsLinear, MayJump bool

	orders []int
}

// NewSystem reads an equation with one entry for each output of its unknown.
func NewSystem(ctx context.Context, in *graph.Inspector, equation *graph.Expr, span interval.Interval) *System {
	form := graph.NewForm(equation, 1, equation.Width, graph.MaxOrder)
	s := &System{Span: span, MayJump: in.MayJumpAlong(form.G, 0)}
	all := between(1, form.G.Dim)
	if in.MayJumpAlong(form.G, all...) {
		panic(fault.Unsupported("the equation jumps with the unknown, so a solution need be neither unique nor near a guess"))
	}
	if fault.Must(graph.Compile(ctx, form.G.Dim, form.G)).DifferentiatesJumps {
		panic(fault.Unsupported("the equation differentiates a function that jumps; make the flux an output of its own, and state a system"))
	}
	highest := s.readOrders(in, form)
	if !isAffine(in, form.G, highest) {
		panic(fault.Unsupported("the equation is not linear in its highest derivatives; solve it for them"))
	}
	s.IsLinear = isAffine(in, form.G, all)

	// With the highest derivatives at zero, G is b and its slopes are M, in G = M p + b.
	point := graph.Input(1 + len(s.States))
	jets := jetsOf(form, point.At(0), func(jet Jet, _ int) *graph.Expr {
		if k := slices.Index(s.States, jet); k >= 0 {
			return point.At(1 + k)
		}
		return graph.Const(0)
	})
	s.Written = form.G.Of(jets)
	rows := make([][]*graph.Expr, form.Outputs)
	for i := range rows {
		for _, axis := range highest {
			rows[i] = append(rows[i], form.G.At(i).Diff(axis, 1).Of(jets))
		}
		rows[i] = append(rows[i], graph.Op("neg", s.Written.At(i)))
	}
	var slopes []*graph.Expr
	solved, pivots := eliminate(in, rows)
	for _, jet := range s.States {
		if next := slices.Index(s.States, Jet{jet.Output, jet.Order + 1}); next >= 0 {
			slopes = append(slopes, point.At(1+next))
		} else {
			slopes = append(slopes, solved[jet.Output])
		}
	}
	s.Field, s.Pivots = graph.Op("concat", slopes...), graph.Op("concat", pivots...)
	return s
}

// readOrders finds the states, and returns the coordinate of G for each output's highest derivative.
func (s *System) readOrders(in *graph.Inspector, form *graph.Form) (highest []int) {
	s.orders, highest = make([]int, form.Outputs), make([]int, form.Outputs)
	for k, axes := range form.Jets { // in rising order
		for output := range form.Outputs {
			if axis := 1 + k*form.Outputs + output; !in.IsZero(form.G.Diff(axis, 1)) || in.MayBeUndefinedAlong(form.G, axis) {
				s.orders[output], highest[output] = len(axes), axis
			}
		}
	}
	if output := slices.Index(s.orders, 0); output >= 0 {
		panic(fault.Unsupported("the equation has no derivative of output %d; differentiate an algebraic constraint, or put it in", output))
	}
	for order := range slices.Max(s.orders) {
		for output, own := range s.orders {
			if order < own {
				s.States = append(s.States, Jet{output, order})
			}
		}
	}
	if len(s.States) > mostStates {
		panic(fault.Unsupported("the orders of the equations add up to %d, and the limit is %d", len(s.States), mostStates))
	}
	return highest
}

// eliminate solves linear equations, each a row with its right side last, by Gauss and Jordan.
func eliminate(in *graph.Inspector, rows [][]*graph.Expr) (solved, pivots []*graph.Expr) {
	for j := range rows {
		below := slices.IndexFunc(rows[j:], func(row []*graph.Expr) bool { return !in.IsZero(row[j]) })
		if below < 0 {
			panic(fault.Unsupported("the equations cannot be solved for their highest derivatives"))
		}
		rows[j], rows[j+below] = rows[j+below], rows[j]
		for i, row := range rows {
			if i == j || in.IsZero(row[j]) {
				continue
			}
			factor := graph.Op("div", row[j], rows[j][j])
			for k := j + 1; k < len(row); k++ {
				row[k] = graph.Op("sub", row[k], graph.Op("mul", factor, rows[j][k]))
			}
		}
	}
	for j, row := range rows {
		solved, pivots = append(solved, graph.Op("div", row[len(rows)], row[j])), append(pivots, row[j])
	}
	return solved, pivots
}

// jetsOf is the argument of a form's G, with the caller's choice for the point and for each jet.
func jetsOf(form *graph.Form, at *graph.Expr, value func(jet Jet, axis int) *graph.Expr) *graph.Expr {
	parts := []*graph.Expr{at}
	for _, axes := range form.Jets {
		for output := range form.Outputs {
			parts = append(parts, value(Jet{output, len(axes)}, len(parts)))
		}
	}
	return graph.Op("concat", parts...)
}

// isAffine reports whether e is proved to be affine in some coordinates, for all their values.
func isAffine(in *graph.Inspector, e *graph.Expr, axes []int) bool {
	for k, axis := range axes {
		slope := e.Diff(axis, 1)
		if !in.IsZero(slope) && slices.ContainsFunc(axes[k:], func(other int) bool { return !in.IsZero(slope.Diff(other, 1)) }) {
			return false
		}
	}
	return !in.MayBeUndefinedAlong(e, axes...)
}

// jacobian lists the derivatives of e along some coordinates, column by column.
func jacobian(e *graph.Expr, axes []int) *graph.Expr {
	columns := make([]*graph.Expr, len(axes))
	for k, axis := range axes {
		columns[k] = e.Diff(axis, 1)
	}
	return graph.Op("concat", columns...)
}

// Jacobian is J = ∂f/∂y, column by column.
func (s *System) Jacobian() *graph.Expr { return jacobian(s.Field, between(1, 1+len(s.States))) }

// Breaks lists the times at which tables in the equation have knots.
func (s *System) Breaks() []float64 {
	box := make(graph.Box, 1+len(s.States))
	box[0] = s.Span
	if knots := s.Written.Knots(box, nil); knots != nil {
		return knots[0]
	}
	return nil
}

// between lists the numbers from first up to, and without, end.
func between(first, end int) (list []int) {
	for k := first; k < end; k++ {
		list = append(list, k)
	}
	return list
}
