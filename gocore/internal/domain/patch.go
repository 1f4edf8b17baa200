package domain

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/shape"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Chart is a form of map from parameters into space. A question is compiled once for each Chart,
// so patches that differ only in their numbers share one, which reads them by graph.ChartData.
//
// A jump is proved not to switch chart by chart. So patches that meet inside a solid must share theirs.
type Chart struct {
	// Map takes the parameters into space, and Weight, if not nil, is its density.
	Map, Weight *graph.Expr
	// Normal is the outward unit normal of a surface, as a function of space.
	Normal *graph.Expr
	// Image, if not nil, holds every point that the map takes a root to, in all its patches.
	Image graph.Box
	// sides is set if the map does no more than fix some coordinates.
	sides graph.Box
}

// Vars is the number of parameters.
func (c *Chart) Vars() int { return c.Map.Dim }

// Pull makes a function of space one of the parameters.
func (c *Chart) Pull(f *graph.Expr) *graph.Expr {
	if c.Image != nil {
		return f.Of(c.Map.Within(c.Image))
	}
	return f.Of(c.Map)
}

// setImage gives the patches' new charts a box around all of them. A flat chart needs none.
func setImage(patches []Patch, image graph.Box) {
	for _, patch := range patches {
		if patch.sides == nil {
			patch.Image = image
		}
	}
}

// imageOf is a box around some patches, or nil if none is known.
func imageOf(patches []Patch) (all graph.Box) {
	for _, patch := range patches {
		for _, root := range patch.Roots {
			own := patch.Image
			if patch.sides != nil {
				own = slices.Clone(patch.sides)
				for k, axis := range freeAxes(patch.sides) {
					own[axis] = root[k]
				}
			}
			if own == nil {
				return nil
			}
			if all == nil {
				all = slices.Clone(own)
			}
			for axis, side := range own {
				all[axis] = all[axis].Hull(side)
			}
		}
	}
	return all
}

// IsFlat reports whether the map does no more than fix some coordinates.
func (c *Chart) IsFlat() bool { return c.sides != nil }

// IsIdentity reports whether the parameters are the coordinates of space.
func (c *Chart) IsIdentity() bool { return c.sides != nil && c.Vars() == len(c.sides) }

// Patch is a part of a domain. Patches overlap only in null sets.
type Patch struct {
	*Chart
	// Data encloses the numbers that the chart reads.
	Data []interval.Interval
	// Roots are boxes of parameters, without a side that is a single point.
	Roots []graph.Box
	// holes are the boxes of parameters that were taken away. The roots still touch them.
	holes []graph.Box
	// isOpen says that any point on the faces of the roots may have been taken away.
	isOpen bool
}

// IsInHole reports whether a point of the roots may have been taken away.
func (p *Patch) IsInHole(point graph.Box) bool {
	isAround := func(root graph.Box) bool {
		return slices.EqualFunc(root, point[:len(root)], func(side, x interval.Interval) bool { return side.Lo < x.Lo && x.Lo < side.Hi })
	}
	if p.isOpen && !slices.ContainsFunc(p.Roots, isAround) {
		return true
	}
	return slices.ContainsFunc(p.holes, func(hole graph.Box) bool {
		return slices.EqualFunc(hole, point[:len(hole)], func(side, x interval.Interval) bool { return side.Contains(x.Lo) })
	})
}

// StepOutOfHoles moves a point that lies on a hole a hair into its cell, whose inside no hole meets.
func (p *Patch) StepOutOfHoles(point, cell graph.Box) {
	if !p.IsInHole(point) {
		return
	}
	for axis, side := range cell {
		hair := 0x1p-52 * (side.Hi/2 - side.Lo/2)
		if p.sides == nil { // far enough to outlast the rounding of the chart, as a rule
			hair = min(0x1p-48*max(p.Roots[0][axis].Mag(), hair), side.Width()/4)
		}
		low, high := max(side.Lo+hair, math.Nextafter(side.Lo, side.Hi)), min(side.Hi-hair, math.Nextafter(side.Hi, side.Lo))
		point[axis] = interval.Point(min(max(point[axis].Lo, low), high))
	}
}

// remove takes a box away from the roots of a flat patch, and leaves boxes again.
func (p *Patch) remove(hole graph.Box) {
	for axis, side := range p.sides {
		if side.IsPoint() && !hole[axis].Contains(side.Lo) {
			return
		}
	}
	hole = pick(hole, freeAxes(p.sides))
	var roots []graph.Box
	for _, root := range p.Roots {
		roots = append(roots, shape.Without([]shape.Sides{root}, hole)...)
		checkPieces(len(roots), len(root))
	}
	p.Roots, p.holes = roots, append(slices.Clip(p.holes), hole)
}
