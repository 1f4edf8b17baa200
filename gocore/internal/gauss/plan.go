package gauss

import (
	"math"
	"slices"
)

// tuning is the choices that were measured to cost least, on the trained networks of the benchmarks.
// Any values are sound.
type tuning struct {
	// degree and lowDegree are those of the models. The first rises by one for each threshold that a
	// cell's magnification passes.
	degree, lowDegree int
	thresholds        []float64
	// The steepnesses of a first tile sum to at most steepest. Its remainders go with that sum to
	// the power of their order, and times the magnification they should stay under fitting to that power.
	steepest, fitting float64
	// tallest is a height that no ellipse reaches. Far singularities are guessed badly, and matter little.
	tallest float64
	// surveyRows is the rows of points in a survey.
	surveyRows int
}

// tuningFor spends more on the cover the more variables there are, since the nodes of all of them
// fall with its bound.
func tuningFor(vars int) tuning {
	switch {
	case vars <= 2:
		return tuning{2, 0, []float64{1000, 4000}, 0.35, 2.4, 4, 1}
	case vars == 3:
		return tuning{2, 1, []float64{60, 400}, 0.55, 1.4, 8, 4}
	case vars <= 5:
		return tuning{3, 1, []float64{150}, 0.8, 1.8, 8, 8}
	}
	return tuning{2, 1, []float64{100}, 0.8, 2, 8, 16}
}

const highestDegree = 4

// patches is the program of the degree that suits the cell.
func (s *Survey) patches() *patchProgram {
	passed, _ := slices.BinarySearch(s.thresholds, s.Magnification)
	return s.byDegree[s.degree+passed]()
}

// tileSteepness is the sum of the steepnesses that a tile is expected to bear.
func (s *Survey) tileSteepness() float64 {
	return min(s.steepest, s.fitting*math.Pow(s.Magnification, -1/float64(s.patches().high+1)))
}

const (
	// A cover's bound is expected to be this many times the largest real value.
	expectedExcess = 1e7
	// A plan leaves room for more nodes and tiles than it expects.
	mostPlannedNodes, mostPlannedTiles, mostTiles = 56, 1 << 15, 1 << 18
	// Refining adds about half to the first tiles.
	tilesPerFirstTile = 1.5
	largestRho        = 40
)

// Plan is a choice of ellipses for one cell.
type Plan struct {
	*Survey
	// radius is the error of the rule that is aimed at.
	radius float64
	rhos   []float64
	// Cost is about the processor's cycles, and infinite if there is no plan.
	Cost float64
	// Limit, if not zero, is a cost that Mean does not pass. It adds what it does to Spent.
	Limit, Spent float64
}

// Plan aims at a mean of this width, apart from rounding. Wider ellipses need fewer nodes, but come
// nearer to the singularities, and so need more tiles.
func (s *Survey) Plan(width float64) *Plan {
	best := &Plan{Survey: s, Cost: math.Inf(1)}
	if math.IsNaN(s.Mean) || !(width > 0) || !s.patches().fits() {
		return best
	}
	for share := 0.25; share < 0.8; share += 0.1 {
		p := &Plan{Survey: s, radius: width / 2, rhos: make([]float64, s.vars)}
		points, tiles := 1.0, 0.0
		for axis, height := range s.heights {
			if !s.uses[axis] {
				continue
			}
			p.rhos[axis] = rhoOfHeight(share / (1/height + 1/s.tallest))
			nodes := p.nodesFor(p.rhos[axis], math.Inf(1)) + 0.5
			if !(nodes <= mostPlannedNodes) {
				nodes = math.Inf(1)
			}
			points, tiles = points*nodes, tiles+tilesIn(axis, p.rhos[axis], p.firstHalves(axis, p.rhos[axis]))
		}
		if p.Cost = s.costOf(points, tilesPerFirstTile*tiles); tiles < mostPlannedTiles && p.Cost < best.Cost {
			best = p
		}
	}
	return best
}

// PlanAgain is Plan for a width that a rule has reached before, perhaps by doing better than its
// plan. So it takes the ellipses of a wider aim if it must, and is slow to give up.
func (s *Survey) PlanAgain(width float64) *Plan {
	p := s.Plan(width)
	for wider := 1; wider <= 4 && math.IsInf(p.Cost, 1); wider++ {
		p = s.Plan(math.Ldexp(width, 4*wider))
	}
	p.radius, p.Cost = width/2, 4*p.Cost
	return p
}

// nodesFor is about those of one axis. An infinite bound stands for the one that is expected.
func (p *Plan) nodesFor(rho, largest float64) float64 {
	if math.IsInf(largest, 1) {
		largest = expectedExcess * p.Largest
	}
	return nodesFor(p.radius/float64(p.vars), rho, largest)
}

func (s *Survey) costOf(points, tiles float64) float64 {
	return (points/lanes+2)*s.points().evaluate.Cost + (tiles/lanes+0.5)*s.patches().routine.Cost
}

// firstHalves is the half lengths of the first tiles on a hexagon.
func (p *Plan) firstHalves(axis int, rho float64) []float64 {
	share := heightOf(rho) / p.heights[axis]
	return halvesFor(p.typical, p.tileSteepness()*math.Sqrt(1-share*share))
}

// CostInHalves is about that of the cell's two halves, along the axis where that is least.
func (p *Plan) CostInHalves() float64 {
	best := math.Inf(1)
	for axis := range p.vars {
		lower, upper := p.halves(axis)
		best = min(best, lower.Plan(2*p.radius).Cost+upper.Plan(2*p.radius).Cost)
	}
	return best
}

// rowsPerChunk is fewer where rounding matters, since its bound grows about in step with them, and
// where a few threads would have nothing to do.
func (p *Plan) rowsPerChunk(points float64) int {
	const fewest, most = 4, 48
	return int(min(most, max(10, points/lanes/8), max(fewest, 2*p.radius/(p.Rounding+tiny))))
}
