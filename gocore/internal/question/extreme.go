package question

import (
	"context"
	"math"

	"github.com/adaquad/adaquad/gocore/internal/enclosure"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// readExtremes sets each cell's upper end, and its lower end if a point of it beats the best so far.
func (r *reader) readExtremes(cells []loop.Cell, job enclosure.Job) bool {
	if !r.encloser.Uppers(r.cells[:len(cells)], job, r.found[:]) {
		return false
	}
	mayBeat := false
	for lane := range cells {
		cell := &cells[lane]
		cell.Enclosure = interval.Interval{Lo: math.Inf(-1), Hi: math.Inf(-1)}
		if !r.covers[lane].None {
			cell.Enclosure.Hi = r.settle(r.found[lane].Range).Hi
		}
		mayBeat = mayBeat || cell.Enclosure.Hi > job.Best
		r.place(lane, cell, r.found[lane].Peak...)
	}
	if !mayBeat {
		return true
	}
	done := r.tryPoints(cells, job)
	// The best point of a cell often lies on its edge, and so perhaps on a jump or outside.
	if done && (r.region != nil || r.Program.HasJumps) {
		for lane := range cells {
			r.place(lane, &cells[lane], 0.1, -0.13, 0.07)
		}
		done = r.tryPoints(cells, job)
	}
	return done && (!r.searches || r.searchRoots(cells, job))
}

// tryPoints encloses the function at the point placed in each cell. That gives the cell a lower
// end if the point is proved to lie in the domain. On a jump the enclosure holds the limits from
// all sides, so its lower end is under the essential supremum there too.
func (r *reader) tryPoints(cells []loop.Cell, job enclosure.Job) bool {
	for lane := range cells {
		r.roots[cells[lane].Root].patch.StepOutOfHoles(r.points[lane], cells[lane].Box)
	}
	if !r.locatePoints(len(cells), job.Stop) {
		return false
	}
	for lane := range cells {
		cell, value := &cells[lane], r.atPoints[lane].Value
		if value.Lo > max(job.Best, cell.Enclosure.Lo) && r.holdsPoint(lane, cell.Root) {
			cell.Enclosure.Lo, cell.Witness = value.Lo, r.parameters(lane)
		}
	}
	return true
}

// attain proves again what an extreme's witness attains. The result has no Witness if nothing.
func (q *Question) attain(ctx context.Context, root int32, parameters []float64) loop.Cell {
	cells := []loop.Cell{{Root: root, Enclosure: interval.Entire()}}
	if q.isMaximum() {
		l := fault.Must(q.layOut(ctx, Method{Degree: 1}))
		r := l.newReader(l.roots[root].plan())
		cells[0].Box = l.roots[root].box
		r.place(0, &cells[0], 0)
		for axis, x := range parameters {
			r.points[0][axis] = interval.Point(x)
		}
		r.tryPoints(cells, enclosure.Job{Best: math.Inf(-1)})
	}
	return cells[0]
}
