package question

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Atlas maps boxes of parameters into space, for one goroutine.
type Atlas struct {
	patches []*domain.Patch // by root
	charts  map[*domain.Patch]*graph.Ranges
}

// NewAtlas makes the atlas of the question's domain.
func (q *Question) NewAtlas() *Atlas {
	a := &Atlas{charts: map[*domain.Patch]*graph.Ranges{}}
	for i, patch := range q.Domain.Patches {
		a.patches = append(a.patches, slices.Repeat([]*domain.Patch{&q.Domain.Patches[i]}, len(patch.Roots))...)
	}
	return a
}

// Box returns a box in space around the image of a box of parameters. It holds until the next call.
func (a *Atlas) Box(root int32, box graph.Box) graph.Box {
	patch := a.patches[root]
	if a.charts[patch] == nil {
		a.charts[patch] = mustCompile(graph.CompileExtension(patch.Vars(), patch.Chart)).NewRanges()
	}
	a.charts[patch].Run([]graph.Box{box}, nil)
	return a.charts[patch].Output(0, 0)
}

// Point maps parameters into space: exactly on a box, and up to rounding on a ball.
func (a *Atlas) Point(root int32, parameters []float64) []float64 {
	box := make(graph.Box, len(parameters))
	for axis, x := range parameters {
		box[axis] = interval.Point(x)
	}
	var point []float64
	for _, side := range a.Box(root, box) {
		point = append(point, side.Mid())
	}
	return point
}

const (
	candidatesPerSample = 8
	// Samples take memory with their coordinates, but for fewer than ten no less than for ten.
	mostCoordinates, fewestCoordinates = 10_000_000, 10
	mostProposals                      = 1 << 20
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
func (q *Question) Sample(cells []adaquad.Cell, count int, seed uint64, stop *stopper) (points []float64, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	if most := mostCoordinates / max(q.Domain.Dim, fewestCoordinates); count < 0 || count > most {
		return nil, fault.Invalid("n must lie between 0 and %d", most)
	}
	random := rand.New(rand.NewPCG(seed, 0))
	var found []candidate
	for round := 0; len(found) < candidatesPerSample*count/2 && round < 50 && !stop.Load(); round++ {
		found = append(found, q.propose(cells, min(candidatesPerSample*count+lanes, mostProposals), random, stop)...)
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
	atlas := q.NewAtlas()
	for _, c := range found[:count] {
		points = append(points, atlas.Point(c.root, c.parameters)...)
	}
	return points, nil
}

// propose draws points, mostly by the cells' shares and partly by their volumes, and returns those
// in the domain.
func (q *Question) propose(cells []adaquad.Cell, count int, random *rand.Rand, stop *stopper) (found []candidate) {
	volumes, shares, cumulative := make([]float64, len(cells)), make([]float64, len(cells)), make([]float64, len(cells))
	allVolume, allShares := 0.0, 0.0
	for i, cell := range cells {
		if !cell.Outside {
			volumes[i], shares[i] = volume(cell.Box).Mid(), math.Abs(cell.Estimate)
		}
		allVolume, allShares = allVolume+volumes[i], allShares+shares[i]
	}
	sum := 0.0
	for i := range cells {
		shares[i] = 0.9*shares[i]/cmp.Or(allShares, 1) + 0.1*volumes[i]/allVolume
		sum += shares[i]
		cumulative[i] = sum
	}
	chosen := make([]adaquad.Cell, count)
	for k := range chosen {
		i, _ := slices.BinarySearch(cumulative, random.Float64()*sum)
		i = min(i, len(cells)-1)
		chosen[k], chosen[k].Estimate = cells[i], shares[i]/volumes[i]
	}
	slices.SortStableFunc(chosen, func(a, b adaquad.Cell) int { return cmp.Compare(a.Root, b.Root) })

	e := &encloser{plans: q.plans(Method{Degree: 1}), workers: map[*plan]*worker{}}
	for batch := range slices.Chunk(chosen, lanes) {
		_ = e.eachPatch(batch, func(w *worker, batch []adaquad.Cell) error {
			found = w.appendCandidates(found, batch, random, stop)
			return nil // drawing has no error to report
		})
	}
	return found
}

func (w *worker) appendCandidates(found []candidate, cells []adaquad.Cell, random *rand.Rand, stop *stopper) []candidate {
	for lane, cell := range cells {
		for axis := range w.slopes {
			w.slopes[axis] = 2*random.Float64() - 1
		}
		w.place(lane, cell.Box, w.slopes...)
	}
	if !w.locatePoints(len(cells), stop) {
		return found
	}
	for lane, cell := range cells {
		if value := w.combine(w.values, w.readValues(w.atPoints, lane)); value.IsBounded() && w.holdsPoint(lane) {
			found = append(found, candidate{cell.Root, w.parameters(lane), value.Mid(), cell.Estimate})
		}
	}
	return found
}
