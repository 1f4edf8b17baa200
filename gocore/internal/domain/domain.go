// Package domain describes where a question is asked: as boxes of parameters, each with a chart
// into space, and a region that may cut them.
//
// Its functions refuse by panicking with an error of package fault.
package domain

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/shape"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Domain is a set with a measure.
type Domain struct {
	Dim int
	// Patches is empty if nothing is left of the domain.
	Patches []Patch
	// Free lists the coordinates that are not fixed.
	Free []int
	// Region, if not nil, keeps only its own points of the patches.
	Region *Region
	// Surface is not nil for a surface, and then names the solid that it bounds, for WithNormals.
	Surface  []float64
	IsConvex bool
	// MayHaveThinParts says that some of its points may lie away from all its volume. The patches
	// of WithThinParts are sure to hold them.
	MayHaveThinParts bool

	// shape is the domain if it is exact. Otherwise shape holds it, and cuts, unless nil, says which
	// of its points belong.
	shape   *shape.Shape
	isExact bool
	cuts    *Region
	// solids has the solid that a surface bounds, if any, and perhaps a second one that it bounds too.
	// secondSign turns the normal of the first into that of the second.
	solids     []*shape.Shape
	secondSign *graph.Expr
	// isTiled says that the patches come from the pieces of a shape, and that not all are flat.
	isTiled bool
	// asWritten, if not nil, lays the domain out again, with a Region for each cut that is no box.
	asWritten func() *Domain

	// sides is set for a whole box, and center for a whole ball.
	sides  graph.Box
	center []float64
	radius float64
	// member, for a solid, says which points of space belong to it.
	member func(edges) *Region
}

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
	d.shape, d.isExact = shape.Box(sides), true
	if len(d.Free) == d.Dim {
		d.member = closedSet(boxCondition(sides))
	}
	return d
}

// boxCondition is at most zero just in the box.
func boxCondition(sides graph.Box) *graph.Expr {
	var lows, highs []float64
	for _, side := range sides {
		lows, highs = append(lows, side.Lo), append(highs, side.Hi)
	}
	x := graph.Input(len(sides))
	return graph.Op("concat", graph.Op("sub", graph.Const(lows...), x), graph.Op("sub", x, graph.Const(highs...)))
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

// boxFaces is the faces of a whole box that are normal to some of its free axes.
func (d *Domain) boxFaces(axes []int) (faces []Patch) {
	for _, axis := range axes {
		checkPieces(len(faces)+2, d.Dim)
		for k, end := range []float64{d.sides[axis].Lo, d.sides[axis].Hi} {
			sides, normal := slices.Clone(d.sides), make([]float64, d.Dim)
			sides[axis], normal[axis] = interval.Point(end), float64(2*k-1)
			face := flatPatch(sides)
			face.Normal = graph.Const(normal...)
			faces = append(faces, face)
		}
	}
	return faces
}

// cut is a twin of d that is no longer a whole box or ball.
func (d *Domain) cut() *Domain {
	twin := *d
	twin.IsConvex, twin.sides, twin.center, twin.asWritten = false, nil, nil, nil
	return &twin
}

// Where keeps the points at which every entry of g is at most zero.
func (d *Domain) Where(g *graph.Expr) *Domain {
	if g.Dim != 0 && g.Dim != d.Dim {
		panic(fault.Invalid("where got a function of %d coordinates, but the domain has %d", g.Dim, d.Dim))
	}
	result, condition := d.cut(), atom(g)
	result.Region, result.MayHaveThinParts = both(d.Region, condition), true
	result.keepOnly(condition)
	if d.member != nil {
		result.member = func(e edges) *Region { return both(d.member(e), condition) }
	}
	if d.asWritten != nil {
		result.asWritten = func() *Domain { return d.asWritten().Where(g) }
	}
	return result
}

// keepOnly notes a cut that the shape does not show.
func (d *Domain) keepOnly(r *Region) {
	if d.isExact || d.cuts != nil {
		d.cuts = both(d.cuts, r)
	}
	d.isExact = false
}

func (d *Domain) checkDim(other *Domain) {
	if other.Dim != d.Dim {
		panic(fault.Invalid("domains of %d and of %d coordinates do not combine", d.Dim, other.Dim))
	}
}

// Minus removes a solid, and keeps the charts: boxes are taken out of flat roots, and anything else
// becomes a Region. Saved files count on those roots. Difference converges faster.
func (d *Domain) Minus(other *Domain) *Domain {
	d.checkDim(other)
	if other.member == nil {
		panic(fault.Unsupported("only a solid can be taken away from a domain, not a slice or a surface"))
	}
	result := d.less(other)
	if other.sides == nil || !d.isFlat() {
		d.checkCutAlongEdges(other)
		result.Region = both(d.Region, other.member(edges{isOuter: true}).complement())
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

func (d *Domain) isFlat() bool {
	return !slices.ContainsFunc(d.Patches, func(p Patch) bool { return p.sides == nil })
}

// WithThinParts is the domain on which to ask for an extreme. It has the same points.
func (d *Domain) WithThinParts() *Domain {
	if d.MayHaveThinParts && d.asWritten != nil {
		return d.asWritten()
	}
	return d
}

// IsTiled reports whether the domain was cut into curved or slanted pieces.
func (d *Domain) IsTiled() bool { return d.isTiled }

// Flattened is the same domain on flat patches, cut by a Region, if it was cut from a box or is
// a solid in the plane. Any other stays as it is.
func (d *Domain) Flattened() *Domain {
	if d.member == nil && !d.shape.IsLiteral() {
		return d
	}
	if written := d.written(); written.isFlat() {
		return written
	}
	if d.member == nil || d.Dim != 2 {
		return d
	}
	flat := d.cut()
	flat.Patches, flat.Region, flat.isTiled = Box(d.Hull()).Patches, d.member(edges{}), false
	return flat
}

func (d *Domain) written() *Domain {
	if d.asWritten != nil {
		return d.asWritten()
	}
	return d
}

func checkPieces(count, dim int) {
	if count > shape.MostSides/max(dim, 4) {
		panic(fault.Unsupported("the domain falls into more than %d boxes or faces, the limit in %d coordinates;"+
			" describe holes with where, or take a few faces at a time", shape.MostSides/max(dim, 4), dim))
	}
}
