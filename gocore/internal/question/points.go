package question

import (
	"math"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// runAtPoints encloses the plain program at the worker's first few points.
func (w *worker) runAtPoints(count int, stop *stopper) bool {
	if w.atPoints == nil {
		w.atPoints = w.plain.NewEvaluator(0)
	}
	return w.atPoints.Run(w.points[:count], stop)
}

// place sets one of the worker's points in a box, at t in the cube; a short t repeats.
func (w *worker) place(lane int, box graph.Box, t ...float64) {
	for axis, side := range box {
		w.points[lane][axis] = interval.Point(pointIn(side, t[axis%len(t)]))
	}
}

// guessAtPoints evaluates at the worker's first few points, without proof.
func (w *worker) guessAtPoints(count int, stop *stopper) bool {
	if w.floats == nil {
		w.floats = w.plain.NewFloats()
	}
	return w.floats.Run(w.points[:count], stop)
}

// guess is the integrand at one of those points, or NaN.
func (w *worker) guess(lane int) float64 {
	for entry, x := range w.floats.Output(0) {
		w.values[entry] = interval.Point(x[lane])
	}
	weight := 1.0
	if w.plain.Outputs() > 1 {
		weight = w.floats.Output(1)[0][lane]
	}
	return w.combine(w.values, interval.Point(weight)).Mid()
}

// locatePoints is runAtPoints that also prepares holdsPoint.
func (w *worker) locatePoints(count int, stop *stopper) bool {
	return w.runAtPoints(count, stop) && (w.region == nil || w.coverers[1].Run(w.points[:count], stop))
}

// holdsPoint reports whether one of the worker's points is proved to lie in the domain.
// The edge of a hole is a limit of such points, unless a region cuts those away.
func (w *worker) holdsPoint(lane int) bool {
	return w.region == nil || (w.coverers[1].OpenJumps[lane] == 0 && w.coverers[1].Cover(lane).All && !w.patch.IsInHole(w.points[lane]))
}

// parameters copies one of the worker's points.
func (w *worker) parameters(lane int) []float64 {
	point := make([]float64, len(w.points[lane]))
	for axis, side := range w.points[lane] {
		point[axis] = side.Lo
	}
	return point
}

// measureFloor takes the error that is left when a cell shrinks to a point of its own.
func (w *worker) measureFloor(cells []adaquad.Cell, stop *stopper) {
	// Two points, off the center, so that one zero of the function does not hide the floor.
	for _, t := range []float64{-0.55, 0.6} {
		for lane := range cells {
			w.place(lane, cells[lane].Box, t)
		}
		if !w.runAtPoints(len(cells), stop) {
			return
		}
		for lane := range cells {
			floor := w.combine(w.values, w.readValues(w.atPoints, lane)).Width()
			if !w.isMaximum() {
				floor *= volume(cells[lane].Box).Hi
			}
			if floor <= math.MaxFloat64 && w.atPoints.OpenJumps[lane] == 0 {
				cells[lane].Floor = max(cells[lane].Floor, floor)
			}
		}
	}
}

// Attain proves again what an extreme's witness attains. The result has no Witness if nothing.
func (q *Question) Attain(root int32, parameters []float64) (best adaquad.Cell, err error) {
	defer fault.Recover(&err)
	cells := []adaquad.Cell{{Root: root, Enclosure: interval.Entire()}}
	if q.isMaximum() {
		w := q.plans(Method{Degree: 1})[root]().newWorker()
		for axis, x := range parameters {
			w.points[0][axis] = interval.Point(x)
		}
		w.tryPoints(cells, adaquad.Job{Best: math.Inf(-1)})
	}
	return cells[0], nil
}
