package question

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Values evaluates f at points of dim coordinates, given and returned by rows. They are plain
// numbers for plots, not proofs, and NaN where f is undefined.
func Values(f *graph.Expr, dim int, points []float64, stop *stopper) (values []float64, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	if dim < 1 || dim > graph.MaxDim || len(points)%dim != 0 || len(points)/dim > 2*graph.MaxNumbers/f.Width {
		return nil, fault.Invalid("the points do not have %d coordinates each, or are too many for one call", dim)
	}
	program := mustCompile(graph.Compile(dim, f))
	e, boxes := program.NewFloats(), make([]graph.Box, lanes)
	for first := 0; first < len(points)/dim; first += lanes {
		boxes = boxes[:min(lanes, len(points)/dim-first)]
		for lane := range boxes {
			boxes[lane] = boxes[lane][:0]
			for _, x := range points[(first+lane)*dim:][:dim] {
				boxes[lane] = append(boxes[lane], interval.Point(x))
			}
		}
		if !e.Run(boxes, stop) {
			break
		}
		for lane := range boxes {
			for _, entry := range e.Output(0) {
				values = append(values, entry[lane])
			}
		}
	}
	return values, nil
}

// Enclose bounds f, its Jacobian or its Hessian on one box, without refinement. The result is
// indexed by output and then by coordinates; a fixed coordinate is differentiated like any other.
func Enclose(f *graph.Expr, box *domain.Domain, order int, method Method, stop *stopper) (result []interval.Interval, err error) {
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
	plans := q.plans(method)
	if err := checkSteady(plans, stop); err != nil {
		return nil, err
	}
	values, err := plans[0]().encloseRoot(stop)
	for k := range values {
		result = append(result, values[k%len(parts)*f.Width+k/len(parts)])
	}
	return result, err
}

func (p *plan) encloseRoot(stop *stopper) ([]interval.Interval, error) {
	w := p.newWorker()
	if w.ranges != nil {
		w.ranges.Run(p.patch.Roots, stop)
		copy(w.values, w.ranges.Output(0, 0))
	} else if w.evaluator.Run(p.patch.Roots, stop) {
		// On a wide box the plain intervals can be the narrower ones.
		ranges := mustCompile(graph.CompileExtension(p.patch.Vars(), p.components(p.patch))).NewRanges()
		ranges.Run(p.patch.Roots, stop)
		for entry, plain := range ranges.Output(0, 0) {
			w.values[entry] = plain
			if poly := w.poly(0); poly.Load(w.evaluator.Output(0, entry), 0) {
				w.values[entry] = plain.Intersect(poly.Range())
			}
			if operation := w.evaluator.Undefined[0]; operation != "" && w.values[entry].IsUndefined() {
				return nil, undefined(operation)
			}
		}
	}
	for entry, x := range w.values {
		if x.IsUndefined() || (stop != nil && stop.Load()) {
			w.values[entry] = interval.Entire()
		}
	}
	return w.values, nil
}
