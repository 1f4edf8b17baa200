package question

import (
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/enclosure"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// place sets one of the reader's points in a cell, at t in the cube; a short t repeats.
func (r *reader) place(lane int, cell *loop.Cell, t ...float64) {
	r.points[lane] = append(enclosure.Place(r.points[lane], cell.Box, len(cell.Box), t...), r.roots[cell.Root].patch.Data...)
}

// locatePoints encloses the integrand at the reader's first few points, and prepares holdsPoint.
func (r *reader) locatePoints(count int, stop *atomic.Bool) bool {
	points := r.points[:count]
	return r.encloser.AtPoints(points, stop, r.atPoints[:]) && (r.region == nil || r.pointCoverer.Run(points, stop))
}

// holdsPoint reports whether one of the reader's points is proved to lie in the domain.
func (r *reader) holdsPoint(lane int, root int32) bool {
	return !r.roots[root].patch.IsInHole(r.points[lane]) && (r.region == nil || (r.pointCoverer.OpenJumps[lane] == 0 && r.pointCoverer.Cover(lane).All))
}

// parameters copies one of the reader's points.
func (r *reader) parameters(lane int) []float64 { return lowEnds(r.points[lane][:r.chart.Vars()]) }

func lowEnds(box []interval.Interval) []float64 {
	point := make([]float64, len(box))
	for axis, side := range box {
		point[axis] = side.Lo
	}
	return point
}

// blur widens a point of a box to the next double. At the point itself 1 − x − (1 − x) may be
// exactly zero, which it is on no cell.
func blur(point, box []interval.Interval) {
	for axis, side := range box {
		point[axis].Hi = math.Nextafter(point[axis].Hi, side.Hi)
	}
}

// measureFloor takes the error that is left when a cell shrinks to a point of its own.
func (r *reader) measureFloor(cells []loop.Cell, stop *atomic.Bool) {
	// Two points, off the center, so that one zero of the function does not hide the floor.
	for _, t := range []float64{-0.55, 0.6} {
		for lane := range cells {
			r.place(lane, &cells[lane], t)
			if r.Kind == Norm && r.isMaximum() {
				blur(r.points[lane], cells[lane].Box)
			}
		}
		if !r.encloser.AtPoints(r.points[:len(cells)], stop, r.atPoints[:]) {
			return
		}
		for lane := range cells {
			floor := r.atPoints[lane].Value.Width()
			if !r.isMaximum() {
				floor *= enclosure.Volume(cells[lane].Box).Hi
			}
			if floor <= math.MaxFloat64 && !r.atPoints[lane].MayBeOnJump {
				cells[lane].Floor = max(cells[lane].Floor, floor)
			}
		}
	}
}
