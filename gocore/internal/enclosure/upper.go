package enclosure

import (
	"math"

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
	// peaks keeps the best point of each lane.
	peaks [Lanes][]float64
}

// mostHalvings is the effort of one search, by the number of variables.
var mostHalvings = [...]int{0, 40, 60, 60, 30}

func (w *taylorModels) Uppers(cells []Cell, job Job, found []Finding) bool {
	done := w.eachCell(cells, job.Stop, found, func(lane int) {
		found[lane].Range = interval.Interval{Lo: math.Inf(-1), Hi: w.upperEnd(lane, job)}
		w.search.peaks[lane] = append(w.search.peaks[lane][:0], w.search.at...)
		found[lane].Peak = w.search.peaks[lane]
	})
	if done {
		w.maximizeByBranch(cells, found, job)
	}
	return done && !isStopped(job.Stop)
}

// A cell with more open jumps is halved first.
const mostOpenJumps = 5

// maximizeByBranch narrows the cells that the evaluator has just run on, by taking each open jump
// both ways. The hull of a jump's two sides does not shrink with the cell, but each side does.
func (w *taylorModels) maximizeByBranch(cells []Cell, found []Finding, job Job) {
	var chosen [Lanes]bool
	var uppers [Lanes]float64
	for lane := range cells {
		open := w.evaluator.OpenJumps[lane]
		chosen[lane], uppers[lane] = open > 0 && open <= mostOpenJumps && found[lane].Range.Hi > job.Bar, math.Inf(-1)
	}
	if chosen == [Lanes]bool{} {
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
			found[lane].Range.Hi = min(found[lane].Range.Hi, uppers[lane])
		}
	}
}

// upperEnd bounds one lane of the models from above, and leaves the search at its best point.
func (w *taylorModels) upperEnd(lane int, job Job) float64 {
	s := &w.search
	clear(s.at)
	s.value = math.Inf(-1)
	upper := upperOf(w.integrandRange(lane))
	if w.Combination == SquaredSpectralNorm {
		upper = min(upper, w.spectralBound(lane))
	} else if upper > job.Bar && !math.IsInf(upper, 1) {
		upper = min(upper, w.largestCandidate(lane, job))
	}
	return upper
}

// upperOf is infinite for a value that may be undefined.
func upperOf(x interval.Interval) float64 {
	if x.IsUndefined() {
		return math.Inf(1)
	}
	return x.Hi
}

func (w *taylorModels) largestCandidate(lane int, job Job) float64 {
	upper := math.Inf(-1)
	for entry, values := range w.componentRanges {
		if isStopped(job.Stop) {
			return math.Inf(1)
		}
		for _, sign := range []float64{1, -1} {
			crude := values.Scale(sign).Hi
			if sign < 0 && w.Combination != LargestMagnitude {
				break
			}
			if crude > max(job.Bar, w.search.value) && w.poly(0).Load(w.evaluator.Output(0, entry), lane) {
				w.polys[0].WeighVariables(w.errorByAxis, max(w.degree-1, 1), 1)
				crude = min(crude, w.branchAndBound(sign, job))
			}
			upper = max(upper, crude)
		}
	}
	return upper
}

// branchAndBound bounds sign times the polynomial in the first slot from above.
func (w *taylorModels) branchAndBound(sign float64, job Job) float64 {
	s, vars := &w.search, w.Vars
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
		isSettled := upper <= job.Bar || upper-s.value <= max(1.5*radius, job.Goal)
		if isSettled || vars >= len(mostHalvings) || count/2 >= mostHalvings[vars] {
			return upper
		}
		used(count + 1)
		parent, halves := &s.parts[top], [2]*part{used(count), used(count + 1)}
		axis := w.axisToHalve(parent.poly)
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

// axisToHalve is the most curved one, unless the polynomial only climbs along another that weighs
// nearly as much. One half is then done with. A mixed term alone would never single that axis out.
func (w *taylorModels) axisToHalve(poly *taylor.Poly) int {
	best := w.mostCurved(poly)
	poly.Affine(w.slopes)
	for axis, weight := range w.curvatureByAxis {
		if weight > w.curvatureByAxis[best]/2 && math.Abs(w.slopes[axis]) > weight && math.Abs(w.slopes[best]) <= w.curvatureByAxis[best] {
			return axis
		}
	}
	return best
}

// inspect bounds a part, and tries its center and the corner that its slopes point to.
func (w *taylorModels) inspect(p *part, sign, inherited float64) {
	s := &w.search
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
