package enclosure

import (
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/internal/polygon"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// A cell with more open branches is halved first, which shares the work among threads and keeps
// the bound on the integrand, by which the area in error is charged, close to the truth.
const mostOpenBranches, mostPolygons = 40, 4096

// cutsPolygons reports whether cells are cut along the kinks. One variable counts as two.
func (p *program) cutsPolygons() bool {
	return p.plain.HasKinks && p.plain.HasStraightKinks && p.Weight == nil && (p.Vars == 1 || p.Vars == 2)
}

// tally is what the polygons of one cell add up to.
type tally struct {
	integral  interval.Interval
	areaError polygon.AreaError
	// largest bounds the integrand's magnitude, and that of each piece's stand-in for it.
	largest float64
	isOpen  bool
}

// line is the affine part of one lane of a model.
func (w *taylorModels) line(m taylor.Model, lane int) (l polygon.Line) {
	l.Constant, l.Radius = w.evaluator.Affine(m, lane, l.Slopes[:w.evaluator.Vars])
	return l
}

// integrateOnPolygons narrows the cells that the evaluator has just run on, by cutting them along
// their open kinks.
func (w *taylorModels) integrateOnPolygons(cells []Cell, found []Finding, stop *atomic.Bool) {
	var tallies [Lanes]tally
	var chosen [Lanes]bool
	for lane := range cells {
		jumps := w.evaluator.OpenJumps[lane]
		open := max(jumps, w.evaluator.Open[lane]-jumps) // a kink and its slope share one cut
		chosen[lane] = open > 0 && open <= mostOpenBranches && !cells[lane].IsCut && found[lane].Mean.IsBounded()
		tallies[lane].largest = w.integrandRange(lane).Mag()
	}
	done := w.explore(cells, chosen, explorer{
		fork: func(p *piece, lane int, branch graph.Branch) (int8, *polygon.Polygon) {
			return p.outline.Cut(w.line(branch.Test, lane), &tallies[p.cell].areaError)
		},
		visit: func(p *piece, lane int) { w.addPolygon(&tallies[p.cell], p.outline, lane, stop) },
		limit: mostPolygons,
	}, stop)
	for lane, t := range tallies[:len(cells)] {
		if !done[lane] {
			continue
		}
		// On that area, the integrand and a piece's stand-in for it differ by twice the largest, at most.
		charge := interval.MulUp(2*float64(t.areaError), t.largest)
		own := &found[lane]
		own.Mean = meet.Of(own.Mean, t.integral.Add(interval.Ball(0, charge)).Scale(0.25))
		own.MeanGuess = own.Mean.Mid()
		if !t.isOpen && (w.isAffineInPieces() || t.integral.Width() < charge) {
			// Halving brings the bound on the integrand down toward its mean, and the charge with it.
			share := min(1, (t.integral.Width()+float64(t.areaError)*t.integral.Mag())/(t.integral.Width()+2*charge+0x1p-1000))
			own.RoundingShare = share / 2
		}
	}
}

func (w *taylorModels) addPolygon(t *tally, outline polygon.Polygon, lane int, stop *atomic.Bool) {
	t.isOpen = t.isOpen || w.evaluator.Open[lane] > 0
	t.largest = math.Max(t.largest, w.largestStandIn(lane))
	outline.Triangles(&t.areaError, func(corners [3]polygon.Point, area interval.Interval) {
		if !w.isAffineInPieces() {
			w.moments.Measure(corners, 2*w.degree)
		}
		mean := zero
		for entry := 0; entry < len(w.componentRanges) && !isStopped(stop); entry++ {
			mean = mean.Add(w.shareOfTriangle(corners, entry, lane))
		}
		t.integral = t.integral.Add(mean.Mul(area))
	})
}

// largestStandIn bounds all that shareOfTriangle reads off a lane, summed over the components.
func (w *taylorModels) largestStandIn(lane int) float64 {
	largest := w.integrandRange(lane).Mag()
	for entry := 0; w.models != w.plain && entry < len(w.componentRanges); entry++ {
		if poly := w.poly(0); poly.Load(w.evaluator.Output(w.readOutput(), entry), lane) {
			share := poly.Range()
			if w.reading() == meanSquare {
				share = share.Sqr()
			}
			largest = interval.AddUp(largest, share.Mag())
		}
	}
	return largest
}

// shareOfTriangle encloses the mean of one component's share over a triangle. Its affine part gives
// that for any p; its polynomial gives it at high order, where the reading allows. The triangle
// may lie where the piece's models do not hold, so the two need not meet.
func (w *taylorModels) shareOfTriangle(corners [3]polygon.Point, entry, lane int) interval.Interval {
	line := w.line(w.evaluator.Output(0, entry), lane)
	share, poly := line.Mean(corners), w.poly(0)
	if w.Combination == SumOfPowers {
		share = line.AbsPower(corners, w.P)
	}
	if w.isAffineInPieces() || !poly.Load(w.evaluator.Output(w.readOutput(), entry), lane) {
		return share
	}
	measure := taylor.Measure{Means: w.moments.Means(), Error: w.moments.Error()}
	switch reading := w.reading(); {
	case reading == meanSquare:
		return share.Intersect(poly.MeanSquareUnder(measure))
	case reading == mean:
		return share.Intersect(poly.MeanUnder(measure))
	case line.KeepsSign(corners):
		return share.Intersect(poly.MeanUnder(measure).Abs())
	}
	return share
}
