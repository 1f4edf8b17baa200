package shape

import (
	"errors"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
)

const (
	// MostSides limits the pieces of a domain, times its dimension.
	MostSides = 1 << 17
	// MostMarks is the number of bits that a set has left for them, beside those of two solids.
	MostMarks = 60
)

// Tiling is pieces that overlap only in null sets, and whose union is a shape but for a null set.
type Tiling struct {
	Pieces []Piece
	// IsRough says that pieces may carry conditions, and may be empty.
	IsRough bool
}

// recoverTangle hands over the refusal of a shape that cannot be tiled.
func recoverTangle(err *error) {
	if cause := recover(); cause != nil {
		if refusal, isError := cause.(error); isError && errors.Is(refusal, fault.ErrUnsupported) {
			*err = refusal
		} else {
			panic(cause)
		}
	}
}

func (t *Tiling) add(dim int, piece Piece) {
	if t.Pieces = append(t.Pieces, piece); len(t.Pieces) > MostSides/max(dim, 4) {
		panic(fault.Unsupported("the domain falls into more than %d pieces, the limit in %d coordinates", MostSides/max(dim, 4), dim))
	}
}

// Tile tiles a solid or a surface. The pieces of a surface say which way is out of up to two solids
// that it bounds, and on which of some other surfaces they lie. The error is an ErrUnsupported.
func (s *Shape) Tile(solids, marks []*Shape) (t Tiling, err error) {
	defer recoverTangle(&err)
	fixed := s.fixed
	if s.Codim == 1 {
		fixed = nil // a slice is a surface too, and as one it sees both its sides
	}
	if s.Codim-len(fixed) > 1 {
		return t, tooTangled("it lacks two or more dimensions")
	}
	shapes := slices.Concat([]*Shape{s}, solids, marks)
	if s.Codim == len(fixed) {
		return newSpace(fixed, shapes...).cells(s), nil
	}
	return newSpace(fixed, shapes...).facets(s, solids, marks), nil
}

func (s *space) cells(solid *Shape) Tiling {
	t, d := Tiling{IsRough: s.isRough()}, s.newDiagram(-1)
	d.eachPiece(d.holds(solid), func(parts []Part, _ set) { t.add(solid.Dim, Piece{Parts: parts, Facet: -1}) })
	return t
}

func (s *space) facets(surface *Shape, solids, marks []*Shape) Tiling {
	const isOn, firstSolid, firstMark = 1, 1, 3
	t := Tiling{IsRough: s.isRough()}
	for facet := range s.blocks {
		d := s.newDiagram(facet)
		if len(d.borders) == 0 {
			continue
		}
		bits := set(isOn)
		note := func(where, bit set) { bits = d.combine(or, bits, d.combine(and, where, bit)) }
		for i, solid := range solids {
			note(d.membership(placed{solid, 0})[below], 1<<(firstSolid+i))
		}
		for i, mark := range marks {
			note(d.holds(mark), 1<<(firstMark+i))
		}
		d.eachPiece(d.combine(and, d.holds(surface), bits), func(parts []Part, bits set) {
			piece := Piece{Parts: parts, Facet: facet, On: uint64(bits >> firstMark)}
			for i := range solids {
				piece.Outward = append(piece.Outward, signOf(bits&(1<<(firstSolid+i)) != 0))
			}
			t.add(surface.Dim, piece)
		})
	}
	return t
}

// Hull is a box around the pieces, and nil without any.
func (t Tiling) Hull() (sides Sides) {
	for _, piece := range t.Pieces {
		sides = join(sides, piece.Hull())
	}
	return sides
}

// IsProductAlong reports whether all pieces have one and the same interval of doubles as a factor.
func (t Tiling) IsProductAlong(axis int) bool {
	hull := t.Hull()
	for _, piece := range t.Pieces {
		if part, first := piece.partWith(axis); !part.IsBox() || part.Hull()[axis-first] != hull[axis] {
			return false
		}
	}
	return hull != nil
}

// partWith finds the part that has an axis, and its own first axis.
func (p Piece) partWith(axis int) (part Part, first int) {
	for _, part = range p.Parts {
		if axis < first+len(part.Hull()) {
			break
		}
		first += len(part.Hull())
	}
	return part, first
}
