package question

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/polygon"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// A cell with more open branches is halved first, which shares the work among threads and keeps
// the bound on the integrand, by which doubt is charged, close to the truth.
const mostOpenBranches, mostPieces = 48, 4096

// cutsPolygons reports whether cells are cut along the kinks. One variable counts as two.
func (p *plan) cutsPolygons() bool {
	vars := p.patch.Vars()
	return !p.isMaximum() && p.plain.HasKinks && p.isAffineInPieces() && (vars == 1 || vars == 2)
}

// piece is a polygon of a cell, with the branches that were chosen on the way to it. The evaluator
// asks for them in the same order each time, since it repeats the same arithmetic.
type piece struct {
	polygon.Polygon
	cell    int
	choices []int8
	asked   int
}

// tally is what the pieces of one cell add up to.
type tally struct {
	integral interval.Interval
	doubt    polygon.Doubt
	// largest bounds the integrand's magnitude, and that of each piece's stand-in for it.
	largest float64
	pieces  int
	isOpen  bool
}

// cutter runs the evaluator on polygons: it takes each open branch by cutting along its kink, goes
// on with one side, and leaves the other for a later run.
type cutter struct {
	running [lanes]piece
	count   int
	waiting []piece
	tallies [lanes]tally
	basis   *taylor.Basis
}

func (c *cutter) line(m taylor.Model, lane int) (l polygon.Line) {
	l.Constant, l.Radius = c.basis.Affine(m, lane, l.Slopes[:c.basis.Vars])
	return l
}

func (c *cutter) decide(lane int, test taylor.Model) int8 {
	if lane >= c.count {
		return 0
	}
	p := &c.running[lane]
	if p.asked == len(p.choices) {
		sign, rest := p.Cut(c.line(test, lane), &c.tallies[p.cell].doubt)
		if rest != nil {
			c.waiting = append(c.waiting, piece{Polygon: *rest, cell: p.cell, choices: append(slices.Clip(p.choices), -1)})
		}
		p.choices = append(p.choices, sign)
	}
	p.asked++
	return p.choices[p.asked-1]
}

// integrateOnPolygons narrows the cells that the evaluator has just run on.
func (w *worker) integrateOnPolygons(cells []adaquad.Cell, stop *stopper) {
	if w.cutter == nil {
		w.cutter = &cutter{basis: w.evaluator.Basis}
	}
	c := w.cutter
	c.waiting, c.tallies = c.waiting[:0], [lanes]tally{}
	for lane := range cells {
		if open := w.evaluator.Open[lane]; open > 0 && open <= mostOpenBranches && w.covers[lane].All && cells[lane].Enclosure.IsBounded() {
			c.tallies[lane].largest = w.combine(w.values, w.readValues(w.evaluator, lane)).Mag()
			c.waiting = append(c.waiting, piece{Polygon: polygon.Square(), cell: lane})
		}
	}
	w.evaluator.Decide = c.decide
	defer func() { w.evaluator.Decide = nil }()
	var boxes [lanes]graph.Box
	for len(c.waiting) > 0 {
		c.count = copy(c.running[:], c.waiting[max(0, len(c.waiting)-lanes):])
		c.waiting = c.waiting[:len(c.waiting)-c.count]
		for lane, p := range c.running[:c.count] {
			boxes[lane] = cells[p.cell].Box
		}
		if !w.evaluator.Run(boxes[:c.count], stop) {
			return
		}
		for lane := range c.count {
			w.addPiece(lane)
		}
		c.waiting = slices.DeleteFunc(c.waiting, func(p piece) bool { return c.tallies[p.cell].pieces > mostPieces })
	}
	for lane, t := range c.tallies[:len(cells)] {
		if t.pieces == 0 || t.pieces > mostPieces {
			continue
		}
		// In doubt, the integrand and a piece's stand-in for it differ by twice the largest, at most.
		integral := t.integral.Add(interval.Ball(0, interval.MulUp(2*float64(t.doubt), t.largest)))
		cell := &cells[lane]
		cell.Enclosure = cell.Enclosure.Intersect(integral.Scale(0.25).Mul(volume(cell.Box)))
		cell.Estimate = cell.Enclosure.Mid()
		if !t.isOpen {
			cell.Floor = cell.Enclosure.Width() / 2
		}
	}
}

func (w *worker) addPiece(lane int) {
	c := w.cutter
	p := &c.running[lane]
	t := &c.tallies[p.cell]
	t.pieces++
	t.isOpen = t.isOpen || w.evaluator.Open[lane] > 0
	t.largest = math.Max(t.largest, w.combine(w.values, w.readValues(w.evaluator, lane)).Mag())
	p.Triangles(&t.doubt, func(corners [3]polygon.Point, area interval.Interval) {
		mean := zero
		for entry := range w.values {
			if line := c.line(w.evaluator.Output(0, entry), lane); w.Kind == Integral {
				mean = line.Mean(corners)
			} else {
				mean = mean.Add(line.AbsPower(corners, w.P))
			}
		}
		t.integral = t.integral.Add(mean.Mul(area))
	})
}
