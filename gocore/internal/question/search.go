package question

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/enclosure"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
)

// A search looks for a high point of a root in plain floating point: it samples, and climbs from
// the best samples. It is no part of a proof, since tryPoints encloses what it finds. Its random
// numbers are the same every time.
type search struct {
	*reader
	cell   *loop.Cell
	stop   *atomic.Bool
	floats *graph.Floats
	random *rand.Rand
	// batchesLeft is the budget, in runs of the program.
	batchesLeft int
}

// spot is a point of the cube, with the integrand there, or −Inf.
type spot struct {
	at    []float64
	value float64
}

// The effort, in batches for all roots together. A search costs about as much as twenty cells.
const mostSampleBatches, mostClimbBatches, mostStarts, mostClimbs = 128, 1024, 4, 24

// isWorthSearching holds for networks, unless a few splits and the models' polynomials find their
// peaks anyway.
func (p *plan) isWorthSearching(method Method) bool {
	if !p.isMaximum() || method.Intervals || p.chart.Vars() < 2 {
		return false
	}
	outline := p.Program.Outline()
	return outline.KinkDepth > 0 || (outline.BendDepth > 0 && p.chart.Vars() > 2)
}

// searchRoot returns a point of the cube that is at least as high as start, as far as floats tell.
func (r *reader) searchRoot(cell *loop.Cell, start []float64, stop *atomic.Bool) []float64 {
	vars := len(cell.Box)
	samples := min(1<<min(2*vars, 30), mostSampleBatches) / len(r.roots)
	if samples == 0 {
		return start
	}
	s := &search{r, cell, stop, r.Program.NewFloats(r.ctx), rand.New(rand.NewPCG(1, 2)), samples + mostClimbBatches/len(r.roots)}
	best := s.try(1, func(_, axis int) float64 { return start[axis%len(start)] })
	for range samples {
		// The cube is stretched, since many peaks lie on its faces.
		best = append(best, s.try(lanes, func(_, _ int) float64 { return 1.25 * s.jitter() })...)
		slices.SortStableFunc(best, higherFirst)
		best = best[:min(len(best), vars-1, mostStarts)]
	}
	for k := range best {
		best[k] = s.climb(best[k])
	}
	return slices.MinFunc(best, higherFirst).at
}

func higherFirst(a, b spot) int { return cmp.Compare(b.value, a.value) }

func (s *search) jitter() float64 { return 2*s.random.Float64() - 1 }

// try evaluates up to a batch of points, which it moves into the cube.
func (s *search) try(count int, coordinate func(lane, axis int) float64) []spot {
	tried := make([]spot, count)
	for lane := range tried {
		at := make([]float64, len(s.cell.Box))
		for axis := range at {
			at[axis] = min(max(coordinate(lane, axis), -1), 1)
		}
		tried[lane] = spot{at, math.Inf(-1)}
		s.place(lane, s.cell, at...)
	}
	points := s.points[:count]
	if s.batchesLeft--; s.batchesLeft < 0 || !s.floats.Run(points, s.stop) || (s.region != nil && !s.pointCoverer.Run(points, s.stop)) {
		s.batchesLeft = 0
		return tried
	}
	for lane := range tried {
		if value := s.integrand.Height(s.floats, lane); math.Abs(value) <= math.MaxFloat64 && s.holdsPoint(lane, s.cell.Root) {
			tried[lane].value = value
		}
	}
	return tried
}

// climb steps along the slopes, and at random, which also serves on ridges and plateaus.
func (s *search) climb(best spot) spot {
	reach := 0.5
	for round := 0; round < mostClimbs && s.batchesLeft > 0 && !math.IsInf(best.value, -1); round++ {
		slopes, steepest := s.slopes(best, reach/64)
		tried := s.try(lanes, func(_, axis int) float64 { return best.at[axis] + reach*s.jitter() })
		if steepest > 0 {
			tried = append(tried, s.try(lanes, func(lane, axis int) float64 {
				direction := slopes[axis] / steepest
				if lane%2 == 1 && direction != 0 {
					direction = math.Copysign(1, direction)
				}
				return best.at[axis] + math.Ldexp(reach, 2-lane/2*2)*direction
			})...)
		}
		if top := slices.MinFunc(tried, higherFirst); top.value > best.value {
			best, reach = top, 0.8*reach
		} else {
			reach /= 3
		}
	}
	return best
}

// slopes takes differences toward the center. One that leads out of the cube counts as zero.
func (s *search) slopes(from spot, step float64) (slopes []float64, steepest float64) {
	slopes = make([]float64, len(from.at))
	for first := 0; first < len(slopes) && s.batchesLeft > 0; first += lanes {
		for lane, probe := range s.try(min(lanes, len(slopes)-first), func(lane, axis int) float64 {
			if axis == first+lane {
				return from.at[axis] - math.Copysign(step, from.at[axis])
			}
			return from.at[axis]
		}) {
			axis := first + lane
			slope := (probe.value - from.value) / (probe.at[axis] - from.at[axis])
			if math.Abs(slope) <= math.MaxFloat64 && (math.Abs(from.at[axis]) < 1 || slope*from.at[axis] < 0) {
				slopes[axis], steepest = slope, max(steepest, math.Abs(slope))
			}
		}
	}
	return slopes, steepest
}

// searchRoots gives the roots among the cells a second point to try, where there is more to find.
func (r *reader) searchRoots(cells []loop.Cell, job enclosure.Job) bool {
	var peaks [lanes][]float64
	isSearched := false
	for lane := range cells {
		const closeEnough = 1e-3
		found, cell := cells[lane].Enclosure, &cells[lane]
		peaks[lane] = r.found[lane].Peak
		if r.cells[lane].IsRoot && found.Hi > job.Bar && !(found.Hi-found.Lo < closeEnough*math.Abs(found.Lo)) {
			peaks[lane], isSearched = r.searchRoot(cell, peaks[lane], job.Stop), true
		}
	}
	if !isSearched {
		return true
	}
	for lane := range cells {
		r.place(lane, &cells[lane], peaks[lane]...)
	}
	return r.tryPoints(cells, job)
}
