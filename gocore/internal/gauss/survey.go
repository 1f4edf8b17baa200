package gauss

import (
	"math"
	"slices"
	"sync/atomic"
)

// Survey is what some real points suggest about a cell. None of it is proved.
type Survey struct {
	*Integrator
	cell  Cell
	sides []side
	// Mean and Largest are those of the values and of their sizes, and Rounding the width that
	// rounding leaves of a mean. Mean is NaN if no rule can be had.
	Mean, Largest, Rounding float64
	// Magnification is about how many times larger the bound on an error of the first layer is by the last.
	Magnification float64
	samples       []sample
	// By axis, typical has the mean steepness, and heights that of the ellipse through the nearest singularity.
	typical, heights []float64
}

// sample is a point of the cube. Its steepnesses are about the inverse distances to the nearest
// singularity, in the complex plane of each variable.
type sample struct{ at, steepness [MostVariables]float64 }

// scattered is the i-th of some points that spread evenly over the cube, however few are taken.
func scattered(i, vars int) (at [MostVariables]float64) {
	// The steps are the powers of 1/x, where x^(vars + 1) = x + 1.
	root := [...]float64{1: 1.6180339887, 1.3247179572, 1.2207440846, 1.1673039783, 1.1347241384, 1.1127756843, 1.0969815578, 1.0850702455}[vars]
	step := 1.0
	for axis := range vars {
		step /= root
		_, share := math.Modf(0.5 + float64(i)*step)
		at[axis] = 2*share - 1
	}
	return at
}

// A layer adds about this many roundings to an error.
const roundingsPerLayer = 100

// Guess fills in the exported fields, from so many rows of points.
func (g *Integrator) Guess(cell Cell, rows int, stop *atomic.Bool) *Survey {
	s := &Survey{Integrator: g, cell: cell, sides: sidesOf(cell.Box, g.vars), Mean: math.NaN()}
	if !g.points().fits() {
		return s
	}
	next := 0
	fill := func(row *pointRow) {
		for lane := range lanes {
			at := scattered(next, g.vars)
			for axis := range g.vars {
				row.at[axis][lane] = at[axis]
			}
			row.weights[lane], next = 1/float64(rows*lanes), next+1
		}
	}
	var seen sighting
	if mean := g.points().weightedSum(s.sides, cell.Choices, rows, fill, &seen, stop); mean.IsBounded() {
		slices.Sort(seen.argumentErrors[:])
		s.Mean, s.Largest, s.Rounding = mean.Mid(), seen.largest, mean.Width()
		s.Magnification = max(seen.argumentErrors[lanes/2]/(roundingsPerLayer*unit), 1)
	}
	return s
}

// Survey is Guess, and a look for singularities.
func (g *Integrator) Survey(cell Cell, stop *atomic.Bool) *Survey {
	return g.survey(cell, g.surveyRows, stop)
}

// Glance is a Survey of one row of points. It is nil unless that saves more than so many cycles.
func (g *Integrator) Glance(cell Cell, saving float64, stop *atomic.Bool) *Survey {
	if float64(g.surveyRows-1)*(g.points().evaluate.Cost+g.scout().routine.Cost) <= saving {
		return nil
	}
	return g.survey(cell, 1, stop)
}

func (g *Integrator) survey(cell Cell, rows int, stop *atomic.Bool) *Survey {
	s := g.Guess(cell, rows, stop)
	if math.IsNaN(s.Mean) || !g.scout().fits() {
		s.Mean = math.NaN()
		return s
	}
	var patches [lanes]patch
	var found [lanes]finding
	for row := range rows {
		for lane := range patches {
			at := scattered(row*lanes+lane, g.vars)
			for axis := range g.vars {
				at[axis] = min(max(1.25*at[axis], -1), 1) // a singularity next door shows on the faces
				// The scout's slopes are derivatives at the center, however long the segments are.
				patches[lane].segments[axis] = segment{complex(at[axis], 0), 1}
			}
			s.samples = append(s.samples, sample{at: at})
		}
		if !g.scout().run(s.sides, cell.Choices, patches[:], found[:], stop) {
			s.Mean = math.NaN()
			return s
		}
		for lane := range found {
			s.samples[row*lanes+lane].steepness = found[lane].steepness
		}
	}
	return s.summarized()
}

func (s Survey) summarized() *Survey {
	s.typical, s.heights = make([]float64, s.vars), make([]float64, s.vars)
	for axis := range s.vars {
		rho := float64(largestRho)
		for i := range s.samples {
			x := &s.samples[i]
			rho = min(rho, rhoThrough(x.at[axis], 1/(x.steepness[axis]+tiny)))
			s.typical[axis] += x.steepness[axis] / float64(len(s.samples))
		}
		s.heights[axis] = heightOf(rho)
	}
	return &s
}

// halves is what the samples suggest about the cell's two halves. They serve to plan, and no more.
func (s *Survey) halves(axis int) (lower, upper *Survey) {
	both := [2]Survey{*s, *s}
	both[0].samples, both[1].samples = nil, nil
	for _, x := range s.samples {
		half, center := &both[0], -0.5
		if x.at[axis] > 0 {
			half, center = &both[1], 0.5
		}
		x.at[axis], x.steepness[axis] = 2*(x.at[axis]-center), x.steepness[axis]/2
		half.samples = append(half.samples, x)
	}
	return both[0].summarized(), both[1].summarized()
}

// Boxes estimates how many it takes to cover the cell, if the steepnesses of each may sum to this much.
func (s *Survey) Boxes(steepest float64) (boxes float64) {
	for i := range s.samples {
		product := 1.0
		for _, half := range halvesFor(s.samples[i].steepness[:s.vars], steepest) {
			product /= min(half, 1)
		}
		boxes += product / float64(len(s.samples))
	}
	return boxes
}

// halvesFor shares a sum of steepnesses out among the sides of a box, and returns their half lengths.
// A side that is flat enough as a whole leaves the rest of its share to the others.
func halvesFor(steepness []float64, sum float64) []float64 {
	share := sum / float64(len(steepness))
	for range steepness {
		left, steep := sum, 0.0
		for _, x := range steepness {
			if x < share {
				left -= x
			} else {
				steep++
			}
		}
		share = left / max(steep, 1)
	}
	halves := make([]float64, len(steepness))
	for axis, x := range steepness {
		halves[axis] = share / (x + tiny)
	}
	return halves
}
