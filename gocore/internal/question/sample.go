package question

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/enclosure"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/memory"
)

const (
	candidatesPerSample = 8
	// Samples take memory with their coordinates, but for fewer than ten no less than for ten.
	mostCoordinates, fewestCoordinates = 10_000_000, 10
	mostEvenCells                      = 1 << 14
	mostProposals                      = 1 << 20
	cellBytes, candidateBytes          = 96, 2 * 48 // the slice of candidates grows
)

type candidate struct {
	root       int32
	parameters []float64
	// value is the integrand, and chance the density with which the point was proposed.
	value, chance float64
}

// Sample draws points of the domain, by rows, with a density near the integrand's; for a signed
// extreme, near its excess over the lowest value. It proposes points cell by cell, and keeps a
// weighted choice of them.
func (q *Question) Sample(ctx context.Context, cells []loop.Cell, count int, seed uint64, stop *atomic.Bool) (points []float64, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	if most := mostCoordinates / max(q.Domain.Dim, fewestCoordinates); count < 0 || count > most {
		return nil, fault.Invalid("n must lie between 0 and %d", most)
	}
	// Each candidate is held as a cell and as a point, and the points once more in the result.
	proposals, vars := min(candidatesPerSample*count+lanes, mostProposals), q.Domain.Patches[0].Vars()
	bytes := proposals*cellBytes + (candidatesPerSample*count/2+proposals)*(candidateBytes+8*vars) + 8*count*q.Domain.Dim + (24+cellBytes)*len(cells)
	defer memory.Claim(ctx, float64(bytes), "drawing these points")()
	all := fault.Must(q.layOut(ctx, Method{Degree: 1})).newReaders()
	random := rand.New(rand.NewPCG(seed, 0))
	if !q.isMaximum() {
		cells = all.evenOut(cells, min(count/2+256, mostEvenCells), random, stop)
	}
	var found []candidate
	for round := 0; len(found) < candidatesPerSample*count/2 && round < 50 && !stop.Load(); round++ {
		found = append(found, all.propose(cells, proposals, random, stop)...)
	}
	if len(found) < count {
		return nil, fault.Invalid("too few points of the domain were found; refine the bound first")
	}
	lowest := 0.0
	if q.isMaximum() && q.power() == 0 && count > 0 {
		lowest = slices.MinFunc(found, func(a, b candidate) int { return cmp.Compare(a.value, b.value) }).value
	}
	// Sorting by exponential clocks is a weighted draw without replacement.
	for i := range found {
		found[i].value = random.ExpFloat64() * found[i].chance / math.Abs(found[i].value-lowest)
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(a.value, b.value) })
	atlas, points := q.NewAtlas(ctx), make([]float64, 0, count*q.Domain.Dim)
	for _, c := range found[:count] {
		points = append(points, atlas.Point(c.root, c.parameters)...)
	}
	return points, nil
}

// evenOut halves the cells that hold more than one of so many equal shares of the integral, and
// guesses the halves' shares from a few points. A cell of a Gauss rule may be the whole domain.
func (all *readers) evenOut(cells []loop.Cell, shares int, random *rand.Rand, stop *atomic.Bool) []loop.Cell {
	cells = slices.Clone(cells)
	for most, before := len(cells)+2*shares, 0; len(cells) > before && !stop.Load(); {
		total := 0.0
		for i := range cells {
			total += math.Abs(cells[i].Estimate)
		}
		before = len(cells)
		for i := 0; i < before && len(cells) < most && !stop.Load(); i++ {
			if !(math.Abs(cells[i].Estimate) > total/float64(shares)) || cells[i].Outside || len(cells[i].Box) == 0 {
				continue
			}
			_ = all.eachChart(cells[i:i+1], func(r *reader, whole []loop.Cell) error {
				halves := all.splits.Halves(&whole[0], r.widest(&whole[0], r.region != nil))
				for k := range halves {
					// The parent's part keeps a half in sight whose points have all missed a peak.
					halves[k].Estimate = 0.9*r.guessShare(halves[k], random, stop) + 0.05*math.Abs(whole[0].Estimate)
				}
				if halves != nil {
					cells[i] = halves[0]
					cells = append(cells, halves[1])
				}
				return nil // drawing has no error to report
			})
		}
	}
	return cells
}

// guessShare is about the integral of the integrand's size over a cell.
func (r *reader) guessShare(cell loop.Cell, random *rand.Rand, stop *atomic.Bool) (share float64) {
	for _, c := range r.appendCandidates(nil, slices.Repeat([]loop.Cell{cell}, lanes), random, stop) {
		share += math.Abs(c.value) / lanes
	}
	return share * enclosure.Volume(cell.Box).Mid()
}

// propose draws points, mostly by the cells' shares and partly by their volumes, and returns those
// in the domain.
func (all *readers) propose(cells []loop.Cell, count int, random *rand.Rand, stop *atomic.Bool) (found []candidate) {
	volumes, shares, cumulative := make([]float64, len(cells)), make([]float64, len(cells)), make([]float64, len(cells))
	allVolume, allShares := 0.0, 0.0
	for i, cell := range cells {
		if !cell.Outside {
			volumes[i], shares[i] = enclosure.Volume(cell.Box).Mid(), math.Abs(cell.Estimate)
		}
		allVolume, allShares = allVolume+volumes[i], allShares+shares[i]
	}
	sum := 0.0
	for i := range cells {
		shares[i] = 0.9*shares[i]/cmp.Or(allShares, 1) + 0.1*volumes[i]/allVolume
		sum += shares[i]
		cumulative[i] = sum
	}
	chosen := make([]loop.Cell, count)
	for k := range chosen {
		i, _ := slices.BinarySearch(cumulative, random.Float64()*sum)
		i = min(i, len(cells)-1)
		chosen[k], chosen[k].Estimate = cells[i], shares[i]/volumes[i]
	}
	slices.SortStableFunc(chosen, func(a, b loop.Cell) int { return cmp.Compare(a.Root, b.Root) })

	for batch := range slices.Chunk(chosen, lanes) {
		if stop.Load() {
			break
		}
		_ = all.eachChart(batch, func(r *reader, batch []loop.Cell) error {
			found = r.appendCandidates(found, batch, random, stop)
			return nil // drawing has no error to report
		})
	}
	return found
}

func (r *reader) appendCandidates(found []candidate, cells []loop.Cell, random *rand.Rand, stop *atomic.Bool) []candidate {
	t := make([]float64, r.chart.Vars())
	for lane := range cells {
		for axis := range t {
			t[axis] = 2*random.Float64() - 1
		}
		r.place(lane, &cells[lane], t...)
	}
	if !r.locatePoints(len(cells), stop) {
		return found
	}
	for lane, cell := range cells {
		if value := r.atPoints[lane].Value; value.IsBounded() && r.holdsPoint(lane, cell.Root) {
			found = append(found, candidate{cell.Root, r.parameters(lane), value.Mid(), cell.Estimate})
		}
	}
	return found
}
