package gauss

import (
	"math"
	"slices"
	"unsafe"

	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/interval"
)

// spend reports false, and adds nothing, if some more work would pass the limit or show that the
// plan was far off.
func (p *Plan) spend(cost float64) bool {
	const overrun = 5
	if total := p.Spent + cost; total > overrun*p.Cost || (p.Limit > 0 && total > p.Limit) {
		return false
	}
	p.Spent += cost
	return true
}

// Mean encloses the mean over the cell, and says how much of its width is rounding. It is undefined
// if it was stopped, or if the plan was far off.
//
// The weights are positive and sum to one, so the errors of the axes add up, and in each of them only
// that axis leaves the real line.
func (p *Plan) Mean(job Job) (mean interval.Interval, rounding float64) {
	covers := p.coverAll(job)
	if covers == nil {
		return interval.Undefined(), 0
	}
	counts, radius := p.chooseRules(covers)
	points := 1.0
	for _, n := range counts {
		points *= float64(n)
	}
	if !(radius <= 2*p.radius) || !p.spend((points/lanes+2)*p.points().evaluate.Cost) {
		return interval.Undefined(), 0
	}
	mean = p.points().applyRule(p.sides, p.cell.Choices, counts, p.rowsPerChunk(points), job)
	return mean.Add(interval.Ball(0, radius)), mean.Width()
}

// chooseRules takes about the fewest nodes whose errors sum to the plan's radius, and bounds that sum.
func (p *Plan) chooseRules(covers []*cover) (counts []int, radius float64) {
	counts = slices.Repeat([]int{1}, p.vars)
	errors, largest := make([]float64, len(covers)), make([]float64, len(covers))
	for k, c := range covers {
		largest[k] = c.largest()
		counts[c.axis] = int(min(nodesFor(p.radius, c.rho, largest[k]), float64(mostNodes)))
		errors[k] = ruleError(counts[c.axis], c.rho, largest[k])
	}
	for {
		radius = 0
		for _, x := range errors {
			radius = interval.AddUp(radius, x)
		}
		if !(radius > p.radius) {
			return counts, radius
		}
		k := slices.Index(errors, slices.Max(errors))
		if counts[covers[k].axis] == mostNodes {
			return counts, radius
		}
		counts[covers[k].axis]++
		errors[k] = ruleError(counts[covers[k].axis], covers[k].rho, largest[k])
	}
}

// coverAll returns a cover with a finite bound for each axis that matters, or else nil.
func (p *Plan) coverAll(job Job) []*cover {
	if p.rhos == nil {
		return nil
	}
	covers := []*cover{}
	for axis, rho := range p.rhos {
		if p.uses[axis] {
			covers = append(covers, newCover(axis, rho, p.firstHalves(axis, rho)))
		}
	}
	for {
		fillRow(covers, p.vars)
		pending, held := 0, 0
		for _, c := range covers {
			pending, held = pending+len(c.pending), held+len(c.pending)+len(c.done)
		}
		if pending == 0 {
			return covers
		}
		bytes := 3 * float64(held) * float64(unsafe.Sizeof(tile{})) // the next round may add twice as many
		if held > mostTiles || !memory.Fits(p.ctx, bytes) || !p.spend(float64(pending)/lanes*p.patches().routine.Cost) {
			return nil
		}
		if !p.boundTiles(covers, job) || !p.improve(covers) {
			return nil
		}
	}
}

// improve cuts the tiles that have no bound, or else those whose bound costs more nodes than they do.
// A hexagon that runs into a singularity gives way to a flatter one. It reports false if that is too flat.
func (p *Plan) improve(covers []*cover) bool {
	const tooNear, flatter = 0.2, 0.6
	points := 1.0
	for _, c := range covers {
		points *= p.nodesFor(c.rho, c.largest())
	}
	for k, c := range covers {
		level := math.MaxFloat64
		if largest := c.largest(); largest <= level {
			// A factor of e in the bound is worth 1/(2 log ρ) nodes on this axis.
			saved := points / p.nodesFor(c.rho, largest) / (2 * math.Log(c.rho))
			level = c.bestLevel(saved * p.points().evaluate.Cost / p.patches().routine.Cost)
		}
		if c.nearestSingularity() > tooNear && c.refine(level, p.vars, p.tileSteepness()) {
			continue
		}
		rho := rhoOfHeight(flatter * heightOf(c.rho))
		if !(p.nodesFor(rho, math.Inf(1)) <= float64(mostNodes) && rho > 1+0x1p-10) {
			return false
		}
		covers[k] = newCover(c.axis, rho, p.firstHalves(c.axis, rho))
	}
	return true
}

// boundTiles does those that are pending. It reports false if it was stopped.
func (p *Plan) boundTiles(covers []*cover, job Job) bool {
	type owned struct {
		*tile
		*cover
	}
	var all []owned
	for _, c := range covers {
		first := len(c.done)
		c.done, c.pending = append(c.done, c.pending...), c.pending[:0]
		for i := first; i < len(c.done); i++ {
			c.done[i].largest = math.Inf(1)
			all = append(all, owned{&c.done[i], c})
		}
	}
	job.Each((len(all)+lanes-1)/lanes, func(row int) {
		own := all[row*lanes : min((row+1)*lanes, len(all))]
		var patches [lanes]patch
		var found [lanes]finding
		for lane, t := range own {
			patches[lane] = t.patchOf(t.tile, p.vars)
		}
		if !job.Stop.Load() && p.patches().run(p.sides, p.cell.Choices, patches[:len(own)], found[:], job.Stop) {
			for lane, t := range own {
				t.finding = found[lane]
			}
		}
	})
	return !job.Stop.Load()
}
