package question

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Values evaluates f at points of dim coordinates, given and returned by rows. They are plain
// numbers for plots, not proofs, and NaN where f is undefined.
func Values(ctx context.Context, f *graph.Expr, dim int, points []float64, stop *atomic.Bool) (values []float64, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	checkPoints(f, dim, points)
	e := fault.Must(graph.Compile(ctx, dim, f)).NewFloats(ctx)
	values = memory.Slice[float64](ctx, len(points)/dim*f.Width, "the values")
	eachBatch(points, dim, func(boxes []graph.Box) bool { return e.Run(boxes, stop) }, func(lane int) {
		for _, entry := range e.Output(0) {
			values = append(values, entry[lane])
		}
	})
	return values, nil
}

// Enclose bounds f, its Jacobian or its Hessian on one box, without refinement. The result is
// indexed by output and then by coordinates; a fixed coordinate is differentiated like any other.
func Enclose(ctx context.Context, f *graph.Expr, box *domain.Domain, order int, method Method, stop *atomic.Bool) (result []interval.Interval, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	if box.Sides() == nil {
		return nil, fault.Invalid("enclose needs a whole box")
	}
	if order < 0 || order > 2 {
		return nil, fault.Invalid("order must be 0, 1 or 2 for enclose, not %d", order)
	}
	(&Question{Kind: Norm, F: f, Domain: box, P: 1}).check()
	if order == 2 && box.Dim*box.Dim > 2*mostDerivatives {
		return nil, fault.Unsupported("a Hessian in %d coordinates is past the limit", box.Dim)
	}
	parts := []*graph.Expr{f}
	for range order {
		var next []*graph.Expr
		for _, part := range parts {
			for axis := range box.Dim {
				next = append(next, part.Diff(axis, 1))
			}
		}
		parts = next
	}
	q := &Question{Kind: Norm, F: graph.Op("concat", parts...), Domain: box, P: math.Inf(1)}
	l := fault.Must(q.layOut(ctx, method))
	if err := l.checkJumps(stop); err != nil {
		return nil, err
	}
	values, operation := l.roots[0].plan().NewEncloser().Components(l.roots[0].box, stop)
	if stop.Load() {
		return nil, fault.ErrStopped
	}
	for k := range values {
		x := values[k%len(parts)*f.Width+k/len(parts)]
		if x.IsUndefined() && operation != "" {
			return nil, undefined(operation)
		} else if x.IsUndefined() {
			x = interval.Entire()
		}
		result = append(result, x)
	}
	return result, nil
}

// EncloseAt encloses f at points of dim coordinates, given and returned by rows. Where f may be
// undefined, the result is the whole line.
func EncloseAt(ctx context.Context, f *graph.Expr, dim int, points []float64, stop *atomic.Bool) (values []interval.Interval, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	checkPoints(f, dim, points)
	e := fault.Must(graph.Compile(ctx, dim, f)).NewEvaluator(ctx, 0)
	values = memory.Slice[interval.Interval](ctx, len(points)/dim*f.Width, "the values")
	eachBatch(points, dim, func(boxes []graph.Box) bool { return e.Run(boxes, stop) }, func(lane int) {
		for entry := range f.Width {
			x := e.Range(e.Output(0, entry), lane)
			if x.IsUndefined() {
				x = interval.Entire()
			}
			values = append(values, x)
		}
	})
	return values, nil
}

func checkPoints(f *graph.Expr, dim int, points []float64) {
	if dim < 1 || dim > graph.MaxDim || len(points)%dim != 0 || len(points)/dim > 2*graph.MaxNumbers/f.Width {
		panic(fault.Invalid("the points do not have %d coordinates each, or are too many for one call", dim))
	}
}

// eachBatch runs an evaluator on the points, a few at a time, and has each lane read.
func eachBatch(points []float64, dim int, run func([]graph.Box) bool, read func(lane int)) {
	boxes := make([]graph.Box, lanes)
	for batch := range slices.Chunk(points, lanes*dim) {
		boxes = boxes[:len(batch)/dim]
		for lane := range boxes {
			boxes[lane] = boxes[lane][:0]
			for _, x := range batch[lane*dim:][:dim] {
				boxes[lane] = append(boxes[lane], interval.Point(x))
			}
		}
		if !run(boxes) {
			panic(fault.ErrStopped)
		}
		for lane := range boxes {
			read(lane)
		}
	}
}
