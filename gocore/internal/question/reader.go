package question

import (
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/enclosure"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

const lanes = enclosure.Lanes

var zero interval.Interval

// readers is the loop's Encloser. It hands each run of cells to the reader of their chart.
type readers struct {
	*layout
	byPlan map[*plan]*reader
}

func (l *layout) newReaders() *readers { return &readers{l, map[*plan]*reader{}} }

func (all *readers) eachChart(cells []loop.Cell, work func(*reader, []loop.Cell) error) error {
	for len(cells) > 0 {
		p, count := all.roots[cells[0].Root].plan(), 1
		for count < min(len(cells), lanes) && all.roots[cells[count].Root].patch.Chart == p.chart {
			count++
		}
		if all.byPlan[p] == nil {
			if len(all.byPlan) >= all.mostReaders {
				clear(all.byPlan)
			}
			all.byPlan[p] = all.newReader(p)
		}
		if err := work(all.byPlan[p], cells[:count]); err != nil {
			return err
		}
		cells = cells[count:]
	}
	return nil
}

func (all *readers) Enclose(cells []loop.Cell, job loop.Job) error {
	return all.eachChart(cells, func(r *reader, cells []loop.Cell) error { return r.enclose(cells, job) })
}

func (all *readers) MeasureFloor(cells []loop.Cell, job loop.Job) {
	_ = all.eachChart(cells, func(r *reader, cells []loop.Cell) error {
		r.measureFloor(cells, job.Stop)
		return nil // a measurement has no error to report
	})
}

// reader reads the cells of one chart off an Encloser, for one goroutine.
type reader struct {
	*plan
	roots    []root
	splits   *loop.Problem
	encloser enclosure.Encloser
	// cellCoverer and pointCoverer are nil if the domain has no region.
	cellCoverer, pointCoverer *domain.Coverer

	boxes, points [lanes]graph.Box
	covers        [lanes]domain.Cover
	cells         [lanes]enclosure.Cell
	found         [lanes]enclosure.Finding
	atPoints      [lanes]enclosure.PointValue
}

func (l *layout) newReader(p *plan) *reader {
	r := &reader{plan: p, roots: l.roots, splits: l.splits, encloser: p.NewEncloser()}
	r.makeCoverers()
	return r
}

func (r *reader) makeCoverers() {
	if r.region != nil {
		r.cellCoverer, r.pointCoverer = r.newCellCoverer(), r.Domain.Region.NewCoverer(r.region.NewEvaluator(r.ctx, 0))
	}
}

func (p *plan) newCellCoverer() *domain.Coverer {
	coverer := p.Domain.Region.NewCoverer(p.region.NewEvaluator(p.ctx, lowDegree(p.region)))
	coverer.OnJumps = p.jumpRule()
	return coverer
}

func undefined(operation string) error {
	if strings.HasPrefix(operation, graph.OutsideGrid) {
		return fault.Invalid("the function is undefined on part of the domain: %s is read outside its grid;"+
			" shrink the domain, or extend the table", operation)
	}
	return fault.Invalid("the function is undefined on part of the domain: %s gets a value that it cannot take;"+
		" shrink the domain, or cut that part away with where", operation)
}

// enclose hands the results over only if no stop has cut any of the work short.
func (r *reader) enclose(cells []loop.Cell, job loop.Job) error {
	if done, err := r.cover(cells, job.Stop); !done {
		return err
	}
	var room [lanes]loop.Cell
	results := room[:copy(room[:], cells)]
	read := r.readSums
	if r.isMaximum() {
		read = r.readExtremes
	}
	if !read(results, enclosure.Job(job)) {
		return nil
	}
	for lane := range results {
		cell, operation := &results[lane], r.found[lane].Undefined
		// A sign stays unproved there, and is no error: the function comes from a guess.
		if operation != "" && r.covers[lane].Fraction.Lo > 0 && math.IsInf(cell.Enclosure.Hi, 1) && !r.isSign() {
			return undefined(operation)
		}
		r.chooseAxes(cell, lane)
		cell.Outside, cell.Enclosed = r.covers[lane].None, true
	}
	copy(cells, results)
	return nil
}

// cover finds how much of each cell lies in the domain, and describes the cells to the encloser.
func (r *reader) cover(cells []loop.Cell, stop *atomic.Bool) (done bool, err error) {
	for lane, cell := range cells {
		r.boxes[lane] = append(append(r.boxes[lane][:0], cell.Box...), r.roots[cell.Root].patch.Data...)
	}
	if r.region != nil && !r.cellCoverer.Run(r.boxes[:len(cells)], stop) {
		return false, nil
	}
	for lane, cell := range cells {
		cover := domain.Whole
		if r.region != nil {
			cover = r.cellCoverer.Cover(lane)
			if operation := r.cellCoverer.Undefined[lane]; operation != "" && !cover.None && !cover.All {
				return false, undefined(operation + " in the domain's condition")
			}
		}
		r.covers[lane] = cover
		r.cells[lane] = enclosure.Cell{Box: r.boxes[lane], IsOutside: cover.None, IsCut: !cover.All, IsRoot: slices.Equal(cell.Box, r.roots[cell.Root].box)}
	}
	return true, nil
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

func (r *reader) chooseAxes(cell *loop.Cell, lane int) {
	advice, widest := r.found[lane].Advice, r.widest(cell, r.cells[lane].IsCut)
	axis := func(advised int) int16 {
		if advised == enclosure.WidestAxis {
			return int16(widest)
		}
		return int16(advised)
	}
	cell.Axes, cell.SafeAxis = [2]int16{axis(advice.First), axis(advice.Second)}, axis(advice.Safe)
}

// widest is the axis that has been halved least, by length or by knots, among those that matter.
func (r *reader) widest(cell *loop.Cell, isCut bool) (best int) {
	largest, reach := 0.0, r.roots[cell.Root].reach
	for axis, side := range cell.Box {
		share := (side.Hi/2 - side.Lo/2) / (reach[axis].Hi/2 - reach[axis].Lo/2)
		if inside := len(r.splits.KnotsInside(cell.Root, axis, side)); inside > 0 {
			share = max(share, float64(inside+1)/float64(len(r.splits.Knots[cell.Root][axis])+1))
		}
		if share > largest && (r.Program.Uses[axis] || (isCut && r.region.Uses[axis])) {
			best, largest = axis, share
		}
	}
	return best
}
