// Package domain describes where a question is asked: as boxes of parameters, each with a chart
// into space, and a region that may cut them.
//
// Its functions refuse by panicking with an error of package fault.
package domain

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Domain is a set with a measure.
type Domain struct {
	Dim int
	// Patches is empty if boxes that were taken away cover the domain.
	Patches []Patch
	// Free lists the coordinates that are not fixed.
	Free []int
	// Region, if not nil, keeps only its own points of the patches.
	Region *Region
	// Surface is not nil for a boundary, and then names it for graph's WithNormal.
	Surface  []float64
	IsConvex bool
	// MayHaveThinParts says that some of its points may lie away from all its volume.
	MayHaveThinParts bool

	// sides is set for a whole box, and center for a whole ball.
	sides  graph.Box
	center []float64
	radius float64
	// member, for a solid, says which points of space belong to it.
	member *Region
}

// A Surface is boxMark and each side's ends, or sphereMark, the radius and the center.
const boxMark, sphereMark = 0, 1

// Box is a box; a side that is a single point fixes its coordinate.
func Box(sides graph.Box) *Domain {
	if len(sides) == 0 || len(sides) > graph.MaxDim {
		panic(fault.Invalid("a box needs between 1 and %d sides", graph.MaxDim))
	}
	for axis, side := range sides {
		if !(side.Lo <= side.Hi && side.IsBounded()) {
			panic(fault.Invalid("side %d of the domain must be finite, with low < high", axis))
		}
	}
	d := &Domain{Dim: len(sides), Patches: []Patch{flatPatch(sides)}, Free: freeAxes(sides), IsConvex: true, sides: sides}
	if len(d.Free) == d.Dim {
		var lows, highs []float64
		for _, side := range sides {
			lows, highs = append(lows, side.Lo), append(highs, side.Hi)
		}
		x := graph.Input(d.Dim)
		d.member = atom(graph.Op("concat", graph.Op("sub", graph.Const(lows...), x), graph.Op("sub", x, graph.Const(highs...))))
	}
	return d
}

func freeAxes(sides graph.Box) (free []int) {
	for axis, side := range sides {
		if !side.IsPoint() {
			free = append(free, axis)
		}
	}
	return free
}

func pick(sides graph.Box, axes []int) graph.Box {
	picked := make(graph.Box, len(axes))
	for k, axis := range axes {
		picked[k] = sides[axis]
	}
	return picked
}

func flatPatch(sides graph.Box) Patch {
	free := freeAxes(sides)
	var parts []*graph.Expr
	var parameters *graph.Expr
	if len(free) > 0 {
		parameters = graph.Input(len(free))
	}
	for axis, side := range sides {
		if k, isFree := slices.BinarySearch(free, axis); isFree {
			parts = append(parts, parameters.At(k))
		} else {
			parts = append(parts, graph.Const(side.Lo))
		}
	}
	return Patch{Roots: []graph.Box{pick(sides, free)}, Chart: &Chart{Map: graph.Op("concat", parts...), sides: sides}}
}

// Sides returns the sides of a whole box, and nil for any other domain.
func (d *Domain) Sides() graph.Box { return d.sides }

// Boundary is the surface of a whole box or ball. For a box, axes may choose the faces normal to them.
func (d *Domain) Boundary(axes ...int) *Domain {
	if d.center != nil && len(axes) == 0 {
		return d.sphere()
	}
	if d.sides == nil || len(d.Free) == 0 {
		panic(fault.Unsupported("only a whole box or ball has a boundary here; take that of each, and cut it with where or -"))
	}
	if len(axes) == 0 {
		axes = d.Free
	}
	surface := &Domain{Dim: d.Dim, Free: d.Free, Surface: []float64{boxMark}}
	for _, side := range d.sides {
		surface.Surface = append(surface.Surface, side.Lo, side.Hi)
	}
	for _, axis := range slices.Compact(slices.Sorted(slices.Values(axes))) {
		if !slices.Contains(d.Free, axis) {
			panic(fault.Invalid("coordinate %d is fixed or unknown, so the box has no faces normal to it", axis))
		}
		checkPieces(len(surface.Patches)+2, d.Dim)
		for k, end := range []float64{d.sides[axis].Lo, d.sides[axis].Hi} {
			sides, normal := slices.Clone(d.sides), make([]float64, d.Dim)
			sides[axis], normal[axis] = interval.Point(end), float64(2*k-1)
			face := flatPatch(sides)
			face.Normal = graph.Const(normal...)
			surface.Patches = append(surface.Patches, face)
		}
	}
	return surface
}

// cut is a twin of d that is no longer a whole box or ball.
func (d *Domain) cut() *Domain {
	return &Domain{Dim: d.Dim, Patches: d.Patches, Free: d.Free, Region: d.Region, Surface: d.Surface, MayHaveThinParts: d.MayHaveThinParts}
}

// Where keeps the points at which every entry of g is at most zero.
func (d *Domain) Where(g *graph.Expr) *Domain {
	if g.Dim != 0 && g.Dim != d.Dim {
		panic(fault.Invalid("where got a function of %d coordinates, but the domain has %d", g.Dim, d.Dim))
	}
	result, condition := d.cut(), atom(g)
	result.Region, result.MayHaveThinParts = both(d.Region, condition), true
	if d.member != nil {
		result.member = both(d.member, condition)
	}
	return result
}

// Minus removes a solid.
func (d *Domain) Minus(other *Domain) *Domain {
	if other.Dim != d.Dim {
		panic(fault.Invalid("domains of %d and of %d coordinates do not combine", d.Dim, other.Dim))
	}
	if other.member == nil {
		panic(fault.Unsupported("only a solid can be taken away from a domain, not a slice or a surface"))
	}
	result, outside := d.cut(), &Region{isComplement: true, parts: []*Region{other.member}}
	if d.member != nil {
		result.member = both(d.member, outside)
	}
	if other.sides == nil || slices.ContainsFunc(d.Patches, func(p Patch) bool { return p.sides == nil }) {
		// A whole box or ball is closed, and leaves an open set. What was cut from one need not be.
		result.MayHaveThinParts = result.MayHaveThinParts || (other.sides == nil && other.center == nil)
		result.Region = both(d.Region, outside)
		return result
	}
	result.Patches = nil
	roots := 0
	for _, patch := range d.Patches {
		if patch.remove(other.sides); len(patch.Roots) > 0 {
			result.Patches, roots = append(result.Patches, patch), roots+len(patch.Roots)
			checkPieces(roots, d.Dim)
		}
	}
	return result
}

// mostSides limits the boxes or faces of a domain, times its dimension.
const mostSides = 1 << 17

func checkPieces(count, dim int) {
	if count > mostSides/max(dim, 4) {
		panic(fault.Unsupported("the domain falls into more than %d boxes or faces, the limit in %d coordinates;"+
			" describe holes with where, or take a few faces at a time", mostSides/max(dim, 4), dim))
	}
}
