package question

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// ceiling bounds the total of a Lipschitz question by the product of the layers' norms, on a box
// around the domain. It is nil for other questions, and for the paper's method.
func (q *Question) ceiling(ctx context.Context, method Method) func(stop *atomic.Bool) float64 {
	if q.Kind != Lipschitz || method.Intervals {
		return nil
	}
	return func(stop *atomic.Bool) float64 {
		program, err := graph.Compile(ctx, q.Domain.Dim, q.F)
		if err != nil {
			return math.Inf(1) // it was stopped, or holds a normal, which has no values off its surface
		}
		constant := program.Outline().ProductOfNorms(ctx, q.Domain.Hull(), q.P, stop)
		if q.power() == 2 {
			return interval.MulUp(constant, constant)
		}
		return constant
	}
}
