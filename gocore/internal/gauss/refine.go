package gauss

import (
	"cmp"
	"math"
	"slices"
)

// This file chooses which tiles to cut, and how. Any choice is sound.

// nearestSingularity is about its distance from the tiles that have no bound, in heights of the hexagon.
func (c *cover) nearestSingularity() float64 {
	nearest := math.Inf(1)
	for i := range c.done {
		if t := &c.done[i]; math.IsInf(t.largest, 1) {
			half := c.shape.halfLength(t.edge, true) / float64(t.parts[c.axis])
			nearest = min(nearest, half/t.steepness[c.axis]/imag(c.shape[1]))
		}
	}
	return nearest
}

// Tiles are cut into at most so many parts along a side, which keeps their numbers in range.
const mostParts = 1 << 20

// refine cuts the tiles whose bound is past a level. It reports false if one is too small for that.
func (c *cover) refine(level float64, vars int, steepest float64) bool {
	kept := c.done[:0]
	for _, t := range c.done {
		if t.largest <= level {
			kept = append(kept, t)
			continue
		}
		parts := t.cuts(vars, steepest)
		if c.pending = t.appendParts(c.pending, parts[:vars]); slices.Max(c.pending[len(c.pending)-1].parts[:]) > mostParts {
			return false
		}
	}
	c.done = kept
	return true
}

// cuts says into how many parts each side goes, so that the sum of the steepnesses falls by a fair
// share, and below steepest if that takes few parts.
func (t *tile) cuts(vars int, steepest float64) (parts [MostVariables]int32) {
	var left [MostVariables]float64
	sum, count := 0.0, int32(1)
	for axis := range vars {
		if parts[axis], left[axis] = 1, t.steepness[axis]; !(left[axis] > 0 && left[axis] < math.MaxFloat64/16) {
			left[axis] = tiny / float64(t.parts[axis]) // with nothing to go by, the sides take turns
		}
		sum += left[axis]
	}
	for aim := min(0.8*sum, steepest); sum > aim && count < 8; {
		axis := slices.Index(left[:vars], slices.Max(left[:vars]))
		smaller := left[axis] * float64(parts[axis]) / float64(parts[axis]+1)
		count = count / parts[axis] * (parts[axis] + 1)
		sum, left[axis] = sum-left[axis]+smaller, smaller
		parts[axis]++
	}
	return parts
}

// bestLevel is the bound down to which refining pays, or infinity. Each factor of e that the
// largest bound falls saves as much as this many tiles cost.
func (c *cover) bestLevel(tilesPerE float64) float64 {
	slices.SortStableFunc(c.done, func(a, b tile) int { return cmp.Compare(b.largest, a.largest) })
	floor := 0.0
	for i := range c.done {
		floor = max(floor, c.done[i].central)
	}
	// A cut makes about four tiles, and takes off half of the logarithm of a bound's excess over a
	// hundred times the true values.
	top := c.done[0].largest
	reachable := math.Sqrt(top) * math.Sqrt(min(top, 100*floor))
	best, level := 0.0, math.Inf(1)
	for i := 1; i <= len(c.done); i++ {
		next := reachable
		if i < len(c.done) {
			next = max(next, c.done[i].largest)
		}
		if gain := math.Log(top/next)*tilesPerE - 4*float64(i) - lanes/2; gain > best {
			best, level = gain, next
		}
	}
	return level
}

// fillRow cuts more tiles, since the lanes that the pending ones leave idle cost as much as used ones.
// It takes those that will have the largest bounds once the pending ones are done, and then the steepest.
func fillRow(covers []*cover, vars int) {
	idle := 0
	for _, c := range covers {
		idle -= len(c.pending)
	}
	idle = (idle%lanes + lanes) % lanes
	for turn := 0; idle >= 2 && turn < 3*len(covers); turn++ {
		if c := covers[turn%len(covers)]; len(c.done) > 0 {
			largest := c.largest()
			worst := slices.IndexFunc(c.done, func(t tile) bool { return t.largest == largest })
			c.pending, idle = c.done[worst].appendHalves(c.pending, vars), idle-2
			c.done = slices.Delete(c.done, worst, worst+1)
		}
	}
	for ; idle > 0; idle-- {
		var owner *cover
		steepest, most := 0, -1.0
		for _, c := range covers {
			for i := range c.pending {
				if sum := c.pending[i].totalSteepness(); sum > most || owner == nil {
					owner, steepest, most = c, i, sum
				}
			}
		}
		t := owner.pending[steepest]
		owner.pending = t.appendHalves(slices.Delete(owner.pending, steepest, steepest+1), vars)
	}
}

func (t *tile) totalSteepness() (sum float64) {
	for _, x := range t.steepness {
		sum += x
	}
	return sum
}

// appendHalves cuts the steepest side, unless that has too many parts.
func (t tile) appendHalves(tiles []tile, vars int) []tile {
	parts := slices.Repeat([]int32{1}, vars)
	if axis := max(slices.Index(t.steepness[:vars], slices.Max(t.steepness[:vars])), 0); t.parts[axis] < mostParts {
		parts[axis] = 2
	}
	return t.appendParts(tiles, parts)
}
