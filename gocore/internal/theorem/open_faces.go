package theorem

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Outflow is the obligation that the drift does not enter through an open face.
const Outflow Part = "outflow"

// openFace is an end of a coordinate that needs no condition, since nothing diffuses across it:
// the price zero in Black–Scholes, the axis of a radial problem, the outflow of a transport.
type openFace struct {
	shape codec.Shape
	axis  int
	// normal is −1 at the low end, and 1 at the high one.
	normal float64
}

// findOpenFaces takes those ends that have no condition, and on which aᵢᵢ is proved to be zero.
// One through which the flow plainly enters is left for the check of the boundary to name.
func (c *Comparison) findOpenFaces(ctx context.Context) {
	if !c.IsSemilinear || !c.driftIsLinear {
		return
	}
	for i, axis := range c.space {
		if slices.Contains(c.roles.Periodic, axis) || !c.solid.IsProductAlong(axis) {
			continue
		}
		ends := c.solid.Hull()[axis]
		for k, end := range []float64{ends.Lo, ends.Hi} {
			sides := slices.Clone(c.solid.Hull())
			sides[axis] = interval.Point(end)
			face := openFace{codec.Shape{Kind: "on", Of: []codec.Shape{c.shape, codec.BoxShape(sides)}}, axis, float64(2*k - 1)}
			part := face.shape.Domain()
			if slices.ContainsFunc(c.conditions, func(b condition) bool { return c.solid.Overlap(b.part, part) }) {
				continue
			}
			// What cannot be enclosed leaves the face bare, and the user is told to add a condition.
			on := func(coefficient *graph.Expr) interval.Interval {
				f := c.Along(coefficient, graph.Const(1), nil) // it is the same for every v
				values, err := question.Enclose(ctx, f, domain.Box(sides), 0, question.Method{Intervals: true}, new(atomic.Bool))
				if err != nil {
					return interval.Entire()
				}
				return values[0]
			}
			isInflow := c.rate != nil && on(graph.Op("mul", c.rate, c.slope(axis))).Scale(face.normal).Hi < 0
			if on(c.diffusion[i][i]) == interval.Point(0) && !isInflow {
				c.openFaces = append(c.openFaces, face)
			}
		}
	}
}

func (c *Comparison) requireOutflows() {
	for k, face := range c.openFaces {
		outward := graph.Op("mul", graph.Const(face.normal), c.signed(c.slope(face.axis)))
		c.add(&c.required, Outflow.of(k), "the drift out of a face without a condition", notNegative(face.shape, c.Along(outward, c.upper, nil)))
	}
}
