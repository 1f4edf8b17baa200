package domain

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/shape"
)

// unnamed is the Surface of one that bounds no single solid. No shape has this name.
var unnamed = []float64{-1}

// nameSurface sets Free and Surface from the shape and the solids.
func (d *Domain) nameSurface() {
	d.Free = d.shape.Free()
	if len(d.solids) > 0 {
		d.Surface = d.solids[0].Name()
	} else if d.solids = nil; !d.shape.IsFull() {
		d.Surface = unnamed
	}
}

// Normal is the outward unit normal of a surface, for use in a question on it.
func (d *Domain) Normal() *graph.Expr {
	if d.solids == nil {
		panic(fault.Unsupported("only a surface that bounds one solid has a normal; use domain.boundary.normal"))
	}
	return fault.Must(graph.New("normal", d.Dim, d.Surface))
}

// WithNormals puts a chart's normal in place of those that f names.
func (d *Domain) WithNormals(f *graph.Expr, chart *Chart) *graph.Expr {
	if chart.Normal == nil || d.solids == nil {
		return f
	}
	if d.secondSign != nil {
		f = f.WithNormal(d.solids[1].Name(), mul(d.secondSign, chart.Normal))
	}
	return f.WithNormal(d.Surface, chart.Normal)
}

// boundary has no patches yet.
func (d *Domain) boundary(axes []int) *Domain {
	if !d.isExact {
		panic(fault.Unsupported("a domain that is cut by where has no boundary here; take the boundary first, and cut that"))
	}
	if !d.shape.IsFull() || len(d.Free) == 0 {
		panic(fault.Unsupported("only a solid has a boundary here, not a surface or a point"))
	}
	for _, axis := range axes {
		if !slices.Contains(d.Free, axis) {
			panic(fault.Invalid("coordinate %d is fixed or unknown, so the domain has no faces normal to it", axis))
		}
	}
	surface := &Domain{Dim: d.Dim, shape: d.shape.Boundary(axes...), isExact: true, solids: []*shape.Shape{d.shape}}
	surface.nameSurface()
	return surface
}

// Boundary is the surface of a solid. Axes keep the part whose normal lies in their span.
func (d *Domain) Boundary(axes ...int) *Domain {
	surface := d.boundary(axes)
	switch {
	case d.center != nil && len(axes) == 0:
		surface.Patches = d.sphere()
	case d.sides != nil && len(axes) == 0:
		surface.Patches = d.boxFaces(d.Free)
	case d.sides != nil:
		surface.Patches = d.boxFaces(slices.Compact(slices.Sorted(slices.Values(axes))))
	default:
		surface.mustLayOut()
	}
	return surface
}

// BoundaryOn is the part of a solid's boundary that lies on any of some surfaces. Its normal points
// out of the solid. If there is one surface, that surface's own normal can be used on it too.
func (d *Domain) BoundaryOn(surfaces ...*Domain) *Domain { return d.FacesOn(nil, surfaces...) }

// FacesOn is BoundaryOn for Boundary(axes...).
func (d *Domain) FacesOn(axes []int, surfaces ...*Domain) *Domain {
	part := d.facesOn(axes, surfaces)
	if len(part.Patches) == 0 {
		panic(fault.Invalid("the surface bounds no part of the domain; it must run along the domain's boundary"))
	}
	return part
}

// HasFacesOn reports whether FacesOn would find anything.
func (d *Domain) HasFacesOn(axes []int, surface *Domain) bool {
	return len(d.facesOn(axes, []*Domain{surface}).Patches) > 0
}

// Overlap reports whether two parts of a solid's boundary may share a piece that has a measure.
func (d *Domain) Overlap(a, b *Domain) bool { return d.HasFacesOn(nil, a.Intersection(b)) }

func (d *Domain) facesOn(axes []int, surfaces []*Domain) *Domain {
	part := d.boundary(axes)
	var shapes []*shape.Shape
	for _, surface := range surfaces {
		if d.checkDim(surface); surface.shape.Codim < part.shape.Codim {
			panic(fault.Invalid("a condition needs a surface, such as domain.boundary, and not a solid"))
		}
		if surface.shape.Codim == part.shape.Codim {
			shapes, part.isExact = append(shapes, surface.shape), part.isExact && surface.isExact
		}
	}
	if len(shapes) > 0 {
		part.shape, part.MayHaveThinParts = part.shape.Intersection(shape.Union(shapes...)), !part.isExact
		if own := surfaces[0]; len(surfaces) == 1 && own.solids != nil && !slices.Equal(own.Surface, part.Surface) {
			part.solids = append(part.solids, own.solids[0])
		} else if len(surfaces) == 1 && len(own.solids) > 1 { // a part of this boundary, cut from another surface
			part.solids = append(part.solids, own.solids[1])
		}
		part.layOutOn(surfaces)
	}
	return part
}

// layOutOn lays out a surface that lies on the union of some others, each with its own cuts.
func (d *Domain) layOutOn(surfaces []*Domain) {
	var exact, marks []*shape.Shape
	var cuts []*Region
	for _, surface := range surfaces {
		if surface.isExact {
			exact = append(exact, surface.shape)
		} else if surface.cuts != nil {
			marks, cuts = append(marks, surface.shape), append(cuts, surface.cuts)
		} else {
			surface.mustBeSolid()
		}
	}
	if len(marks) == 0 || len(surfaces) == 1 {
		if len(cuts) > 0 {
			d.cuts = cuts[0]
		}
		d.mustLayOut()
		return
	}
	if len(exact) > 0 {
		marks, cuts = append(marks, shape.Union(exact...)), append(cuts, &Region{})
	}
	if len(marks) > shape.MostMarks || d.shape.IsFull() {
		panic(fault.Unsupported("at most %d surfaces with where can be joined, and no slices of one plane; join them first, and then use where", shape.MostMarks-1))
	}
	d.setPatches(fault.Must(d.shape.Tile(d.solids, marks)), cuts)
}
