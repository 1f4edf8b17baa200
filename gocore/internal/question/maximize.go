package question

import (
	"math"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/polygon"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// part is a box within the cube, with the polynomial on it.
type part struct {
	poly          *taylor.Poly
	center, reach []float64
	upper         float64
}

// search is branch and bound on one polynomial, which is far cheaper than on the network.
type search struct {
	parts []part
	// at is the best point seen, and value the polynomial there. Neither is proved.
	at, trial []float64
	value     float64
}

// mostHalvings is the effort of one search, by the number of variables.
var mostHalvings = [...]int{0, 40, 60, 60, 30}

// maximize sets the cell's upper end from one lane of the models, and places a point to try.
func (w *worker) maximize(cell *adaquad.Cell, lane int, job adaquad.Job) {
	cell.Enclosure = interval.Interval{Lo: math.Inf(-1), Hi: w.upperEnd(lane, job)}
	w.place(lane, cell.Box, w.search.at...)
}

// A cell with more open jumps is halved first.
const mostOpenJumps = 5

// maximizeByBranch narrows the cells that the evaluator has just run on, by taking each open jump
// both ways. The hull of a jump's two sides does not shrink with the cell, but each side does.
func (w *worker) maximizeByBranch(cells []adaquad.Cell, job adaquad.Job) {
	var chosen [lanes]bool
	var uppers [lanes]float64
	for lane := range cells {
		open := w.evaluator.OpenJumps[lane]
		chosen[lane], uppers[lane] = open > 0 && open <= mostOpenJumps && cells[lane].Enclosure.Hi > job.Best, math.Inf(-1)
	}
	if chosen == [lanes]bool{} {
		return
	}
	done := w.explore(cells, chosen, explorer{
		fork: func(p *piece, _ int, branch graph.Branch) (int8, *polygon.Polygon) {
			if !branch.CanJump {
				return 0, nil
			}
			return 1, &p.outline
		},
		visit: func(p *piece, lane int) { uppers[p.cell] = max(uppers[p.cell], w.upperEnd(lane, job)) },
		limit: 1 << mostOpenJumps,
	}, job.Stop)
	for lane := range cells {
		if done[lane] {
			cells[lane].Enclosure.Hi = min(cells[lane].Enclosure.Hi, uppers[lane])
		}
	}
}

// upperEnd bounds one lane of the models from above, and leaves the search at its best point.
func (w *worker) upperEnd(lane int, job adaquad.Job) float64 {
	if w.search == nil {
		w.search = &search{at: make([]float64, len(w.mass)), trial: make([]float64, len(w.mass))}
	}
	s := w.search
	clear(s.at)
	s.value = math.Inf(-1)
	upper := w.settle(w.combine(w.values, w.readValues(w.evaluator, lane))).Hi
	if w.isSpectral() {
		upper = min(upper, w.spectralBound(lane))
	} else if upper > job.Best && !math.IsInf(upper, 1) {
		upper = min(upper, w.largestCandidate(lane, job))
	}
	return upper
}

func (w *worker) largestCandidate(lane int, job adaquad.Job) float64 {
	upper := math.Inf(-1)
	for entry, values := range w.values {
		for _, sign := range []float64{1, -1} {
			crude := values.Scale(sign).Hi
			if sign < 0 && !w.twoSided {
				break
			}
			if crude > max(job.Best, w.search.value) && w.poly(0).Load(w.evaluator.Output(0, entry), lane) {
				w.polys[0].AddMass(w.mass, max(w.degree-1, 1), 1)
				crude = min(crude, w.branchAndBound(sign, job))
			}
			upper = max(upper, crude)
		}
	}
	return upper
}

// branchAndBound bounds sign times the polynomial in the first slot from above.
func (w *worker) branchAndBound(sign float64, job adaquad.Job) float64 {
	s, vars := w.search, len(w.mass)
	used := func(k int) *part {
		for len(s.parts) <= k {
			s.parts = append(s.parts, part{center: make([]float64, vars), reach: make([]float64, vars)})
		}
		s.parts[k].poly = w.poly(k)
		return &s.parts[k]
	}
	whole := used(0)
	for axis := range vars {
		whole.center[axis], whole.reach[axis] = 0, 1
	}
	w.inspect(whole, sign, math.Inf(1))
	for count := 1; ; count += 2 {
		top := 0
		for k := range count {
			if s.parts[k].upper > s.parts[top].upper {
				top = k
			}
		}
		upper, radius := s.parts[top].upper, s.parts[top].poly.Radius
		isSettled := upper <= job.Best || upper-s.value <= max(1.5*radius, job.Goal)
		if isSettled || vars >= len(mostHalvings) || count/2 >= mostHalvings[vars] {
			return upper
		}
		used(count + 1)
		parent, halves := &s.parts[top], [2]*part{used(count), used(count + 1)}
		axis := w.mostCurved(parent.poly)
		parent.poly.Halve(halves[0].poly, halves[1].poly, axis)
		for k, half := range halves {
			copy(half.center, parent.center)
			copy(half.reach, parent.reach)
			half.reach[axis] /= 2
			half.center[axis] += float64(2*k-1) * half.reach[axis]
			w.inspect(half, sign, upper)
		}
		parent.upper = math.Inf(-1)
	}
}

// inspect bounds a part, and tries its center and the corner that its slopes point to.
func (w *worker) inspect(p *part, sign, inherited float64) {
	s := w.search
	p.upper = inherited
	if own := p.poly.Range().Scale(sign).Hi; own < inherited {
		p.upper = own
	}
	p.poly.Affine(w.slopes)
	for _, step := range []float64{0, 1} {
		for axis, slope := range w.slopes {
			s.trial[axis] = math.Copysign(step, sign*slope)
		}
		if value := sign * p.poly.At(s.trial); value > s.value {
			s.value = value
			for axis, t := range s.trial {
				s.at[axis] = p.center[axis] + t*p.reach[axis]
			}
		}
	}
}

// attain encloses the function at the point placed in each cell. That gives the cell a lower end,
// if the point is proved to lie in the domain, and the function to be continuous there.
func (w *worker) attain(cells []adaquad.Cell, job adaquad.Job) {
	isWorthwhile := false
	for lane := range cells {
		if cells[lane].Outside {
			w.place(lane, cells[lane].Box, 0)
		}
		isWorthwhile = isWorthwhile || cells[lane].Enclosure.Hi > job.Best
	}
	if !isWorthwhile {
		return
	}
	w.tryPoints(cells, job)
	// The best point of a cell often lies on its edge, and so perhaps on a jump or outside.
	if w.region != nil || w.plain.HasJumps {
		for lane := range cells {
			w.place(lane, cells[lane].Box, 0.1, -0.13, 0.07)
		}
		w.tryPoints(cells, job)
	}
}

func (w *worker) tryPoints(cells []adaquad.Cell, job adaquad.Job) {
	if !w.locatePoints(len(cells), job.Stop) {
		return
	}
	for lane := range cells {
		cell, value := &cells[lane], w.combine(w.values, w.readValues(w.atPoints, lane))
		// With a jump open, the enclosure holds the limits from all sides. If they agree to rounding,
		// as at a pruned neuron, the point is as good as one of continuity.
		isContinuous := w.atPoints.OpenJumps[lane] == 0 || value.Width() <= 0x1p-36*value.Mig()
		if value.Lo > max(job.Best, cell.Enclosure.Lo) && isContinuous && w.holdsPoint(lane) {
			cell.Enclosure.Lo, cell.Witness = value.Lo, w.parameters(lane)
		}
	}
}
