package graph

import "github.com/adaquad/adaquad/gocore/interval"

// withinOp is unknown to New, so that no message can hold one.
const withinOp = "within"

// Within is e, with the promise that its values lie in a box. Enclosures overshoot, and this keeps
// one of a chart from reaching past the edge of a root, a kink or a spline's grid, where the domain ends.
func (e *Expr) Within(box Box) *Expr {
	parts := make([]*Expr, e.Width)
	for k, side := range box {
		parts[k] = (&Expr{Op: withinOp, Width: 1, Dim: e.Dim, Data: []float64{side.Lo, side.Hi}}).on([]*Expr{e.At(k)})
	}
	return Op("concat", parts...)
}

// within is the identity, for an argument that lies between two ends.
func within(ends interval.Interval) *elementary {
	return &elementary{
		name: withinOp, parameter: ends,
		values: func(x interval.Interval) interval.Interval {
			return x.Max(interval.Point(ends.Lo)).Min(interval.Point(ends.Hi))
		},
		expand: func(_ *builder, z *node) *node { return z },
	}
}
