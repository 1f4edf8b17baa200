package theorem

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// affine is a scalar expression in the unknown v that is proved, by its form, to be a function of
// the point plus a sum of derivatives of v with constant factors.
type affine struct {
	expr     *graph.Expr
	summands []summand
}

// summand is a derivative of one output, by its order along each axis, times a number in factor.
type summand struct {
	output int
	orders []int
	factor interval.Interval
}

func (s summand) order() (total int) {
	for _, n := range s.orders {
		total += n
	}
	return total
}

// axis is the one along which s takes all its derivatives; or -1, if it is mixed or takes none.
func (s summand) axis() int {
	if s.order() == 0 {
		return -1
	}
	return slices.Index(s.orders, s.order())
}

// factorOf is zero for a derivative that does not occur.
func (a affine) factorOf(output int, orders []int) interval.Interval {
	for _, s := range a.summands {
		if s.output == output && slices.Equal(s.orders, orders) {
			return s.factor
		}
	}
	return interval.Interval{}
}

// ordersAlong counts how often each of dim axes is listed.
func ordersAlong(dim int, axes ...int) []int {
	orders := make([]int, dim)
	for _, axis := range axes {
		orders[axis]++
	}
	return orders
}

// atLeast is a multiple of a that is nowhere smaller, in magnitude, than a times a number in scale.
func (a affine) atLeast(scale interval.Interval) affine {
	if !scale.IsBounded() {
		panic(noTheorem("a coefficient or a side of the box is too large or too small for double precision"))
	}
	result := affine{graph.Op("mul", graph.Const(scale.Mag()), a.expr), slices.Clone(a.summands)}
	for k, s := range a.summands {
		result.summands[k].factor = s.factor.Scale(scale.Mag())
	}
	return result
}

// diff is the derivative along an axis.
func (a affine) diff(axis int) affine {
	result := affine{a.expr.Diff(axis, 1), slices.Clone(a.summands)}
	for k, s := range a.summands {
		result.summands[k].orders = slices.Clone(s.orders)
		result.summands[k].orders[axis]++
	}
	return result
}

// readAffine splits an expression into its entries, and refuses it by its name unless each is
// affine on the box.
func readAffine(ctx context.Context, name string, e *graph.Expr, box graph.Box, outputs, highestOrder int) []affine {
	dim := len(box)
	form, err := func() (form *graph.Form, err error) {
		defer fault.Recover(&err)
		return graph.NewForm(e, dim, outputs, highestOrder), nil
	}()
	if errors.Is(err, fault.ErrUnsupported) {
		panic(noTheorem("%v", err))
	}
	form = fault.Must(form, err)
	in := graph.NewInspector(ctx)
	defer in.Close()
	point := make([]float64, dim+len(form.Jets)*outputs)
	for axis, side := range box {
		point[axis] = side.Mid()
	}
	rows := make([]affine, e.Width)
	for row := range rows {
		rows[row].expr = e.At(row)
	}
	for place := dim; place < len(point); place++ {
		// The concat keeps the next derivative from going first, which a jump in a source would not allow.
		slope := graph.Op("concat", form.G.Diff(place, 1))
		isConstant := !in.MayBeUndefinedAlong(form.G, place) && !in.MayJumpAlong(form.G, place)
		for axis := 0; isConstant && axis < len(point); axis++ {
			isConstant = in.IsZero(slope.Diff(axis, 1))
		}
		if !isConstant {
			panic(noTheorem("%s is not linear with constant coefficients", name))
		}
		for row, factor := range valuesAt(ctx, slope, point) {
			if !factor.IsBounded() {
				panic(noTheorem("%s has a coefficient that is not finite", name))
			}
			if factor.Mag() != 0 && !in.IsZero(slope.At(row)) {
				found := summand{(place - dim) % outputs, ordersAlong(dim, form.Jets[(place-dim)/outputs]...), factor}
				rows[row].summands = append(rows[row].summands, found)
			}
		}
	}
	return rows
}

func valuesAt(ctx context.Context, f *graph.Expr, point []float64) []interval.Interval {
	return fault.Must(question.EncloseAt(ctx, f, len(point), point, new(atomic.Bool)))
}
