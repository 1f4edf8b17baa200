package question

import (
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/polygon"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

const lanes = adaquad.BatchSize

type stopper = atomic.Bool

var zero interval.Interval

// encloser hands each run of cells to the worker of their patch.
type encloser struct {
	plans   []func() *plan
	workers map[*plan]*worker
}

// bytes is about the memory of one worker.
func (p *plan) bytes() float64 {
	bytes := p.plain.Bytes(0)
	if p.region != nil {
		bytes += p.region.Bytes(p.regionDegree())
	}
	if p.method.Intervals {
		return bytes + p.extension.Bytes()
	}
	return bytes + p.models.Bytes(p.degree)
}

// Past this many, workers are dropped and made again, so that a box's faces need bounded memory.
func (p *plan) mostWorkers() int {
	return max(1, min(12, len(p.Domain.Patches), int(comfortableBytes/p.bytes())))
}

func (p *plan) regionDegree() int { return min(Method{}.degreeFor(p.region), 4) }

func (e *encloser) eachPatch(cells []adaquad.Cell, work func(*worker, []adaquad.Cell) error) error {
	for len(cells) > 0 {
		p, count := e.plans[cells[0].Root](), 1
		for count < len(cells) && e.plans[cells[count].Root]() == p {
			count++
		}
		if e.workers[p] == nil {
			if len(e.workers) >= p.mostWorkers() {
				clear(e.workers)
			}
			e.workers[p] = p.newWorker()
		}
		if err := work(e.workers[p], cells[:count]); err != nil {
			return err
		}
		cells = cells[count:]
	}
	return nil
}

func (e *encloser) Enclose(cells []adaquad.Cell, job adaquad.Job) error {
	return e.eachPatch(cells, func(w *worker, cells []adaquad.Cell) error { return w.enclose(cells, job) })
}

func (e *encloser) MeasureFloor(cells []adaquad.Cell, job adaquad.Job) {
	_ = e.eachPatch(cells, func(w *worker, cells []adaquad.Cell) error {
		w.measureFloor(cells, job.Stop)
		return nil // a measurement has no error to report
	})
}

// worker encloses cells of one patch, for one goroutine.
type worker struct {
	*plan
	evaluator *graph.Evaluator // nil with the paper's method, which has ranges
	ranges    *graph.Ranges
	atPoints  *graph.Evaluator // made on first use
	floats    *graph.Floats    // likewise
	coverers  [2]*domain.Coverer

	boxes, points [lanes]graph.Box
	covers        [lanes]domain.Cover
	values        []interval.Interval
	slopes, mass  []float64
	polys         []*taylor.Poly
	search        *search
	moments       polygon.Moments
}

func (p *plan) newWorker() *worker {
	vars := p.patch.Vars()
	w := &worker{plan: p, values: make([]interval.Interval, p.plain.Width(0)), slopes: make([]float64, vars), mass: make([]float64, vars)}
	if p.method.Intervals {
		w.ranges = p.extension.NewRanges()
	} else {
		w.evaluator = p.models.NewEvaluator(p.degree)
	}
	for lane := range w.points {
		w.points[lane] = make(graph.Box, vars)
	}
	if p.region != nil {
		for k, degree := range []int{p.regionDegree(), 0} {
			w.coverers[k] = p.Domain.Region.NewCoverer(p.region.NewEvaluator(degree))
		}
	}
	return w
}

// poly is the k-th spare polynomial.
func (w *worker) poly(k int) *taylor.Poly {
	for len(w.polys) <= k {
		w.polys = append(w.polys, w.evaluator.NewPoly())
	}
	return w.polys[k]
}

func undefined(operation string) error {
	return fault.Invalid("the function is undefined on part of the domain: %s gets a value that it cannot take;"+
		" shrink the domain, or cut that part away with where", operation)
}

func (w *worker) enclose(cells []adaquad.Cell, job adaquad.Job) error {
	boxes := w.boxes[:len(cells)]
	for lane := range cells {
		boxes[lane] = cells[lane].Box
	}
	if done, err := w.cover(boxes, job.Stop); !done {
		return err
	}
	if w.ranges != nil {
		return w.encloseByIntervals(cells, job)
	}
	if !w.evaluator.Run(boxes, job.Stop) {
		return nil
	}
	var results [lanes]adaquad.Cell
	for lane := range cells {
		cell := &results[lane]
		*cell = cells[lane]
		clear(w.mass)
		switch {
		case w.covers[lane].None:
			w.setOutside(cell)
		case w.isMaximum():
			w.maximize(cell, lane, job)
		default:
			w.integrate(cell, lane, job)
		}
		if operation := w.evaluator.Undefined[lane]; operation != "" && w.covers[lane].Fraction.Lo > 0 && math.IsInf(cell.Enclosure.Hi, 1) {
			return undefined(operation)
		}
		w.chooseAxes(cell, lane)
	}
	if w.isMaximum() {
		w.maximizeByBranch(results[:len(cells)], job)
		w.attain(results[:len(cells)], job)
	} else if w.cutsPolygons() {
		w.integrateOnPolygons(results[:len(cells)], job.Stop)
	}
	finish(cells, results[:], job.Stop)
	return nil
}

// finish hands the results over, unless a stop may have cut some of the work short.
func finish(cells, results []adaquad.Cell, stop *stopper) {
	for lane := 0; lane < len(cells) && !stop.Load(); lane++ {
		cells[lane] = results[lane]
		cells[lane].Enclosed = true
	}
}

// cover finds how much of each box lies in the domain.
func (w *worker) cover(boxes []graph.Box, stop *stopper) (done bool, err error) {
	coverer := w.coverers[0]
	if coverer != nil && !coverer.Run(boxes, stop) {
		return false, nil
	}
	for lane := range boxes {
		w.covers[lane] = domain.Whole
		if coverer == nil {
			continue
		}
		w.covers[lane] = coverer.Cover(lane)
		if operation := coverer.Undefined[lane]; operation != "" && !w.covers[lane].None && !w.covers[lane].All {
			return false, undefined(operation + " in the domain's condition")
		}
	}
	return true, nil
}

func (w *worker) setOutside(cell *adaquad.Cell) {
	cell.Outside, cell.Enclosure = true, zero
	if w.isMaximum() {
		cell.Enclosure = interval.Interval{Lo: math.Inf(-1), Hi: math.Inf(-1)}
	}
}

// readValues fills the worker's values from one lane of an evaluator, and returns the weight.
func (w *worker) readValues(e *graph.Evaluator, lane int) interval.Interval {
	for entry := range w.values {
		if w.isMaximum() {
			w.values[entry] = e.Output(0, entry).Known(lane)
		} else {
			w.values[entry] = e.Range(e.Output(0, entry), lane)
		}
	}
	if w.patch.Weight == nil || w.isMaximum() {
		return interval.Point(1)
	}
	return e.Range(e.Output(1, 0), lane)
}

// combine encloses what is integrated or maximized, from enclosures of the components and weight.
func (p *plan) combine(values []interval.Interval, weight interval.Interval) interval.Interval {
	if p.isSpectral() {
		return squaredSpectralNorm(values, p.F.Width)
	}
	total := zero
	for entry, x := range values {
		if p.twoSided {
			x = x.Abs()
		}
		switch {
		case p.isMaximum() && entry > 0:
			total = total.Max(x)
		case p.isMaximum() || p.Kind == Integral:
			total = x
		default:
			total = total.Add(p.powerOf(x))
		}
	}
	return total.Mul(weight.Max(zero))
}

func volume(box graph.Box) interval.Interval {
	product := interval.Point(1)
	for _, side := range box {
		product = product.Mul(interval.Point(side.Hi).Sub(interval.Point(side.Lo)))
	}
	return product
}

// settle replaces an enclosure that may be undefined by one with infinite ends.
func (q *Question) settle(x interval.Interval) interval.Interval {
	if x.IsUndefined() {
		x = interval.Entire()
	}
	if q.power() != 0 {
		x = x.Max(zero)
	}
	return x
}

// powerOf encloses |x|ᵖ.
func (q *Question) powerOf(x interval.Interval) interval.Interval {
	if q.P == 2 {
		return x.Sqr()
	}
	return x.Abs().Pow(interval.Point(q.P))
}
