// Package shape holds sets that are combined from boxes, balls and polygons, and tiles them and
// their surfaces with simple pieces. Every decision is exact. docs/proof.md has the argument.
//
// Its functions refuse by panicking with an error of package fault.
package shape

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/planar"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Sides is a box. A side that is a single point fixes its coordinate.
type Sides = []interval.Interval

// The values of kind enter Name, which saved files hold.
type kind int64

const (
	box kind = iota
	ball
	polygon
	union
	intersection
	difference
	product
	boundary
)

// Shape is a set as it was written. It never changes once made.
//
// Boxes, balls and polygons are closed. A union or intersection of solids is the closure of its
// inside: it holds the faces along which two parts touch, and no face without volume beside it.
type Shape struct {
	// Codim is the number of dimensions that it lacks: 0 for a solid, 1 for a surface or a slice.
	Dim, Codim int

	kind    kind
	of      []*Shape
	sides   Sides
	center  []float64
	radius  float64
	polygon planar.Polygon
	// axes, if any, keep those parts of a boundary whose normal lies in their span.
	axes []int
	// fixed has the coordinates that have one value throughout, by the way it was written.
	fixed map[int]float64
}

// Box takes finite sides.
func Box(sides Sides) *Shape {
	s := &Shape{Dim: len(sides), kind: box, sides: sides, fixed: map[int]float64{}}
	for axis, side := range sides {
		if side.IsPoint() {
			s.fixed[axis] = side.Lo
		}
	}
	s.Codim = len(s.fixed)
	return s
}

// Ball takes a finite center, and a finite radius above zero.
func Ball(center []float64, radius float64) *Shape {
	return &Shape{Dim: len(center), kind: ball, center: center, radius: radius}
}

// Polygon is a union of boxes if it can be, since those keep the two axes apart.
func Polygon(p planar.Polygon) *Shape {
	if !p.IsAxisParallel() {
		return &Shape{Dim: 2, kind: polygon, polygon: p}
	}
	var boxes []*Shape
	for _, t := range p.Trapezoids() {
		boxes = append(boxes, Box(Trapezoid{Trapezoid: t}.Hull()))
	}
	return Union(boxes...)
}

// Union takes shapes with the same Dim and Codim.
func Union(parts ...*Shape) *Shape {
	if len(parts) == 1 {
		return parts[0]
	}
	fixed := maps.Clone(parts[0].fixed)
	for _, part := range parts {
		maps.DeleteFunc(fixed, func(axis int, value float64) bool {
			own, isFixed := part.fixed[axis]
			return !isFixed || own != value
		})
	}
	return &Shape{Dim: parts[0].Dim, Codim: parts[0].Codim, kind: union, of: parts, fixed: fixed}
}

// Intersection is the part of s, with its measure, in the closures of others of no higher Codim.
func (s *Shape) Intersection(others ...*Shape) *Shape { return s.cut(intersection, others) }

// Difference is the part of s outside others of no higher Codim.
func (s *Shape) Difference(others ...*Shape) *Shape { return s.cut(difference, others) }

func (s *Shape) cut(how kind, others []*Shape) *Shape {
	if len(others) == 0 {
		return s
	}
	return &Shape{Dim: s.Dim, Codim: s.Codim, kind: how, of: append([]*Shape{s}, others...), fixed: s.fixed}
}

// Times is the product, with the other's coordinates last.
func (s *Shape) Times(other *Shape) *Shape {
	if s.kind == box && other.kind == box {
		return Box(slices.Concat(s.sides, other.sides))
	}
	fixed := map[int]float64{}
	maps.Copy(fixed, s.fixed)
	for axis, value := range other.fixed {
		fixed[s.Dim+axis] = value
	}
	return &Shape{Dim: s.Dim + other.Dim, Codim: s.Codim + other.Codim, kind: product, of: []*Shape{s, other}, fixed: fixed}
}

// Boundary is that of a shape that IsFull; with axes, the part whose normal lies in their span.
func (s *Shape) Boundary(axes ...int) *Shape {
	return &Shape{Dim: s.Dim, Codim: s.Codim + 1, kind: boundary, of: []*Shape{s}, axes: axes, fixed: s.fixed}
}

// AsBall has a nil center unless the shape is a whole ball.
func (s *Shape) AsBall() (center []float64, radius float64) { return s.center, s.radius }

// IsFull reports whether it is a solid in the coordinates that are not fixed.
func (s *Shape) IsFull() bool { return s.Codim == len(s.fixed) }

// Free lists the coordinates that are not fixed.
func (s *Shape) Free() (axes []int) {
	for axis := range s.Dim {
		if _, isFixed := s.fixed[axis]; !isFixed {
			axes = append(axes, axis)
		}
	}
	return axes
}

func (s *Shape) all(holds func(*Shape) bool) bool {
	return !slices.ContainsFunc(s.of, func(part *Shape) bool { return !holds(part) })
}

// IsClosed reports whether it is sure to hold all its edges.
func (s *Shape) IsClosed() bool {
	if s.kind == boundary || (s.Codim == 0 && (s.kind == union || s.kind == intersection)) {
		return true
	}
	return s.kind != difference && s.all((*Shape).IsClosed)
}

// IsLiteral reports whether "and", "or" and "not" decide every single point, with no closure taken.
func (s *Shape) IsLiteral() bool {
	if s.kind == union || s.kind == intersection {
		return (s.kind == union || s.Codim > 0) && s.all((*Shape).IsClosed) && s.all((*Shape).IsLiteral)
	}
	return s.kind == boundary || s.all((*Shape).IsLiteral)
}

// Name is a few numbers that only shapes that were written alike share.
func (s *Shape) Name() (name []float64) {
	if s.kind == box {
		name = []float64{float64(box)}
		for _, side := range s.sides {
			name = append(name, side.Lo, side.Hi)
		}
		return name
	}
	if s.kind == ball {
		return slices.Concat([]float64{float64(ball), s.radius}, s.center)
	}
	digest := sha256.Sum256(s.appendText(nil))
	name = []float64{float64(polygon)}
	for word := range slices.Chunk(digest[:], 4) {
		name = append(name, float64(binary.LittleEndian.Uint32(word)))
	}
	return name
}

func (s *Shape) appendText(text []byte) []byte {
	if s.kind != product { // so that the brackets of a product do not count
		counts := []int64{int64(s.kind), int64(s.Dim), int64(len(s.of)), int64(len(s.polygon))}
		for _, field := range []any{counts, s.sides, s.center, s.radius, s.polygon} {
			text, _ = binary.Append(text, binary.LittleEndian, field) // it fails only on types without a fixed size
		}
	}
	for _, part := range s.of {
		text = part.appendText(text)
	}
	return text
}

// Around is a box around the shape, found without tiling it.
func (s *Shape) Around() (sides Sides) {
	switch s.kind {
	case box:
		return slices.Clone(s.sides)
	case ball:
		return Sphere{Center: s.center, Radius: s.radius}.Hull()
	case polygon:
		for _, v := range s.polygon {
			sides = join(sides, Sides{interval.Point(v[0]), interval.Point(v[1])})
		}
		return sides
	case product:
		return append(s.of[0].Around(), s.of[1].Around()...)
	case union:
		for _, part := range s.of {
			sides = join(sides, part.Around())
		}
		return sides
	case intersection, difference, boundary: // they lie in the closure of their first operand
	}
	return s.of[0].Around()
}

// join is the box around two, of which the first may be nil.
func join(a, b Sides) Sides {
	joined := slices.Clone(b)
	for axis := range a {
		joined[axis] = a[axis].Hull(b[axis])
	}
	return joined
}
