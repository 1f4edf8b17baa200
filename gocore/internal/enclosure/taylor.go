package enclosure

import (
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/polygon"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// taylorModels is the Encloser that makes a polynomial with a remainder for each component.
type taylorModels struct {
	points
	// models adds to the plain program what the mean of a power needs.
	models    *graph.Program
	degree    int
	evaluator *graph.Evaluator

	// The rest is room to work in, for one lane at a time.
	boxes           [Lanes]graph.Box
	componentRanges []interval.Interval
	// slopes holds the linear terms of the polynomial at hand.
	slopes []float64
	// errorByAxis and curvatureByAxis say how much of the cell's error, and of one polynomial's
	// terms past the linear ones, is owed to each variable.
	errorByAxis, curvatureByAxis []float64
	polys                        []*taylor.Poly
	search                       search
	moments                      polygon.Moments
}

func compileTaylorModels(p *program, method Method) *Compiled {
	models := p.plain
	if power := p.modelledPower(); power != nil && !p.isAffineInPieces() {
		models = fault.Must(graph.Compile(p.ctx, p.Vars, append(p.outputs(), power)...))
	}
	degree := method.DegreeFor(models)
	return &Compiled{p.plain, models.Work, p.plain.Bytes(0) + models.Bytes(degree), func() Encloser {
		perAxis := func() []float64 { return make([]float64, p.Vars) }
		w := &taylorModels{
			points: points{program: p}, models: models, degree: degree, evaluator: models.NewEvaluator(p.ctx, degree),
			componentRanges: make([]interval.Interval, p.Components.Width),
			slopes:          perAxis(), errorByAxis: perAxis(), curvatureByAxis: perAxis(), search: search{at: perAxis(), trial: perAxis()},
		}
		w.evaluator.OnJumps = p.OnJumps
		return w
	}}
}

// poly is the k-th spare polynomial.
func (w *taylorModels) poly(k int) *taylor.Poly {
	for len(w.polys) <= k {
		w.polys = append(w.polys, w.evaluator.NewPoly())
	}
	return w.polys[k]
}

// integrandRange encloses the integrand on one lane, and leaves the components' ranges in place.
func (w *taylorModels) integrandRange(lane int) interval.Interval {
	return w.combine(w.componentRanges, w.read(w.componentRanges, w.evaluator, lane))
}

// eachCell runs the models, and has find fill in the finding of each cell that needs one.
func (w *taylorModels) eachCell(cells []Cell, stop *atomic.Bool, found []Finding, find func(lane int)) bool {
	if !w.evaluator.Run(boxesOf(cells, &w.boxes), stop) {
		return false
	}
	for lane, cell := range cells {
		if found[lane] = nothingFound(); cell.IsOutside {
			continue
		}
		clear(w.errorByAxis)
		find(lane)
		found[lane].Undefined, found[lane].isPoor = w.evaluator.Undefined[lane], w.isPoor(cell, lane)
		found[lane].isWide = w.isWide(lane)
		if !cell.IsCut && w.Vars > 0 {
			found[lane].Advice = w.advise(lane)
		}
	}
	return true
}

// isPoor reports whether a model has lost so much that plain intervals may beat it. A smooth model
// regains it quickly as cells shrink, but the remainders of open kinks multiply from layer to layer.
func (w *taylorModels) isPoor(cell Cell, lane int) bool {
	if cell.IsRoot && w.IsExtreme() {
		return true
	}
	for entry := range w.componentRanges {
		m := w.evaluator.Output(0, entry)
		radius, spread := m.Radius(lane), w.evaluator.Spread(m, lane)
		if !(radius+spread <= math.MaxFloat64) || (cell.IsRoot && 16*radius > spread) ||
			(w.evaluator.Open[lane] > 0 && spread > 0 && radius > 4*spread) {
			return true
		}
	}
	return false
}

// isWide reports whether a model's remainder outweighs its polynomial, and is more than rounding.
func (w *taylorModels) isWide(lane int) bool {
	for entry := range w.componentRanges {
		m := w.evaluator.Output(0, entry)
		if radius := m.Radius(lane); !(radius <= max(w.evaluator.Spread(m, lane), 0x1p-30*w.evaluator.Range(m, lane).Mag())) {
			return true
		}
	}
	return false
}

func (w *taylorModels) Components(box graph.Box, stop *atomic.Bool) ([]interval.Interval, string) {
	if !w.evaluator.Run([]graph.Box{box}, stop) {
		return nil, ""
	}
	for entry := range w.componentRanges {
		w.componentRanges[entry] = interval.Undefined()
		if poly := w.poly(0); poly.Load(w.evaluator.Output(0, entry), 0) {
			w.componentRanges[entry] = poly.Range()
		}
	}
	return w.componentRanges, w.evaluator.Undefined[0]
}
