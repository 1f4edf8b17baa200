package domain

import (
	"fmt"
	"slices"
	"strings"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/shape"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Tiling is the pieces of the domain, as if where had cut nothing.
func (d *Domain) Tiling() (shape.Tiling, error) {
	return d.shape.Tile(d.solids[:min(1, len(d.solids))], nil)
}

// Hull is a box around the domain. It is the smallest, but for rounding and for cuts that need a Region.
func (d *Domain) Hull() graph.Box {
	if d.sides == nil && d.center == nil {
		if tiling, err := d.Tiling(); err == nil && len(tiling.Pieces) > 0 {
			return tiling.Hull()
		}
	}
	return d.shape.Around()
}

// IsProductAlong reports whether the domain is proved to be its hull's side along an axis, times something.
func (d *Domain) IsProductAlong(axis int) bool {
	if d.sides != nil || !d.isExact {
		return d.isExact
	}
	tiling, err := d.Tiling()
	return err == nil && tiling.IsProductAlong(axis)
}

// IsBox reports whether the domain is proved to be its hull, however it was written.
func (d *Domain) IsBox() bool {
	if d.sides != nil || !d.isExact {
		return d.isExact
	}
	tiling, err := d.Tiling()
	for axis := range d.Dim {
		if err != nil || !tiling.IsProductAlong(axis) {
			return false
		}
	}
	return true
}

// IsLipschitz reports whether a solid is proved to be free of cusps, slits and pinch points. It is
// about the inside of the solid's closure.
func (d *Domain) IsLipschitz() bool { return d.isExact && d.shape.IsFull() && d.shape.IsLipschitz() }

// MayMeetReentrant is false if two parts of a solid's boundary, which may be the same, are proved
// to meet in no re-entrant corner or edge.
func (d *Domain) MayMeetReentrant(a, b *Domain) bool {
	return !d.IsConvex && (!d.isExact || d.shape.MayMeetReentrant(a.shape, b.shape))
}

// Uncovered describes a piece of a solid's boundary that is on none of some surfaces, and is empty
// if there is none. It leaves aside the low ends of some axes, and the high ends of some. A surface
// that is cut by where covers nothing.
func (d *Domain) Uncovered(parts []*Domain, low, high []int) string {
	var covers []*shape.Shape
	hint, hull := "", d.Hull()
	for _, part := range parts {
		if d.checkDim(part); !part.isExact {
			hint = " (a surface with where is not counted; cut it with & or - instead)"
		} else {
			covers = append(covers, part.shape)
		}
	}
	for i, axis := range slices.Concat(low, high) {
		if end := slices.Clone(hull); slices.Contains(d.Free, axis) {
			if end[axis] = interval.Point(hull[axis].Hi); i < len(low) {
				end[axis] = interval.Point(hull[axis].Lo)
			}
			covers = append(covers, shape.Box(end))
		}
	}
	tiling, err := d.boundary(nil).shape.Difference(covers...).Tile(nil, nil)
	if err != nil {
		panic(err)
	}
	if len(tiling.Pieces) == 0 {
		return ""
	}
	return describe(tiling.Pieces[0]) + hint
}

func describe(piece shape.Piece) string {
	var words []string
	for _, part := range piece.Parts {
		words = append(words, describePart(part))
	}
	if _, isSpan := piece.Parts[0].(shape.Span); isSpan {
		return "the face " + strings.Join(words, " x ")
	}
	return strings.Join(words, " x ")
}

func describePart(part shape.Part) string {
	switch part := part.(type) {
	case shape.Edge:
		from, to := part.Ends()
		if c := part.Curve; c != nil && c.Half != 0 {
			half := map[int]string{-1: "lower", 1: "upper"}[c.Half]
			return fmt.Sprintf("the %s arc from %s to %s of the circle around %s", half, point(from...), point(to...), point(c.Center.X.Near().Lo, c.Center.Y.Near().Lo))
		}
		return fmt.Sprintf("the edge from %s to %s", point(from...), point(to...))
	case shape.Sphere:
		return fmt.Sprintf("the sphere of radius %g around %s", part.Radius, point(part.Center...))
	}
	var sides []string
	for _, side := range part.Hull() {
		if sides = append(sides, fmt.Sprintf("[%.15g, %.15g]", side.Lo, side.Hi)); side.IsPoint() {
			sides[len(sides)-1] = fmt.Sprintf("{%.15g}", side.Lo)
		}
	}
	if !part.IsBox() {
		return "(a part of " + strings.Join(sides, " x ") + ")"
	}
	return strings.Join(sides, " x ")
}

func point(coordinates ...float64) string {
	words := make([]string, len(coordinates))
	for axis, x := range coordinates {
		words[axis] = fmt.Sprintf("%.15g", x+0)
	}
	return "(" + strings.Join(words, ", ") + ")"
}
