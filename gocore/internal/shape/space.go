package shape

import (
	"fmt"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/exact"
	"github.com/adaquad/adaquad/gocore/internal/fault"
)

// space is all coordinates, in blocks, cut along the atoms of some shapes. Each atom lives in one
// block, so a shape holds a product of classes wholly or not at all.
type space struct {
	blocks []block
	// first[k] is the first axis of block k; a last entry ends the last block.
	first   []int
	blockOf []int // by axis
	fixed   map[int]float64
	// atoms has, for each box, ball or polygon at each place, the indices of its atoms in their blocks.
	atoms map[placed][]int
	// work counts entries of diagrams.
	work int
}

// placed is a shape whose coordinates start at an axis.
type placed struct {
	*Shape
	axis int
}

func (p placed) operands() []placed {
	all := make([]placed, len(p.of))
	for i, part := range p.of {
		all[i] = placed{part, p.axis}
	}
	if p.kind == product {
		all[1].axis += p.of[0].Dim
	}
	return all
}

// isCurved reports whether it is one atom of its own, which ties its coordinates together.
func (s *Shape) isCurved() bool { return s.kind == polygon || (s.kind == ball && s.Dim > 1) }

func tooTangled(why string) error {
	return fault.Unsupported("this domain cannot be cut into exact pieces: %s", why)
}

// newSpace keeps some coordinates at fixed values.
func newSpace(fixed map[int]float64, shapes ...*Shape) *space {
	s := &space{fixed: fixed, atoms: map[placed][]int{}}
	var leaves []placed
	for _, root := range shapes {
		leaves = s.appendLeaves(leaves, placed{root, 0})
	}
	isTied := make([]bool, shapes[0].Dim) // to the axis before
	for _, leaf := range leaves {
		for k := 1; k < leaf.Dim && leaf.isCurved(); k++ {
			isTied[leaf.axis+k] = true
		}
	}
	for axis := range isTied {
		if !isTied[axis] {
			s.first = append(s.first, axis)
		}
		s.blockOf = append(s.blockOf, len(s.first)-1)
	}
	s.first = append(s.first, len(isTied))
	for k, atoms := range s.gatherAtoms(leaves) {
		s.blocks = append(s.blocks, s.newBlock(k, atoms))
	}
	return s
}

func (s *space) appendLeaves(leaves []placed, p placed) []placed {
	if len(p.of) == 0 {
		return append(leaves, p)
	}
	if (p.kind == union || p.kind == intersection) && s.fixedAmong(p) > 0 && !p.IsLiteral() {
		panic(tooTangled("it combines cut parts with | or & across a coordinate that is fixed; combine them first, and then multiply by the point"))
	}
	for _, operand := range p.operands() {
		leaves = s.appendLeaves(leaves, operand)
	}
	return leaves
}

// fixedAmong counts the fixed coordinates among a shape's own.
func (s *space) fixedAmong(p placed) (count int) {
	for axis := range s.fixed {
		if p.axis <= axis && axis < p.axis+p.Dim {
			count++
		}
	}
	return count
}

// gatherAtoms lists those of each block, each once.
func (s *space) gatherAtoms(leaves []placed) [][]atom {
	type key struct {
		axis int
		name string
	}
	atoms, index := make([][]atom, len(s.first)-1), map[key]int{}
	add := func(leaf placed, axis int, name string, a atom) {
		k := s.blockOf[axis]
		if _, isKnown := index[key{axis, name}]; !isKnown {
			a.axis = axis - s.first[k]
			index[key{axis, name}], atoms[k] = len(atoms[k]), append(atoms[k], a)
		}
		s.atoms[leaf] = append(s.atoms[leaf], index[key{axis, name}])
	}
	for _, leaf := range leaves {
		if s.atoms[leaf] != nil {
			continue
		}
		var levels []exact.Number
		for _, side := range leaf.sides {
			levels = append(levels, exact.Of(side.Lo), exact.Of(side.Hi))
		}
		if leaf.isCurved() {
			name := leaf.Name()
			for i := range name {
				name[i] += 0 // −0 is 0
			}
			add(leaf, leaf.axis, fmt.Sprint(name), atom{shape: leaf.Shape})
		} else if leaf.kind == ball {
			center, radius := exact.Of(leaf.center[0]), exact.Of(leaf.radius)
			levels = append(levels, center.Sub(radius), center.Add(radius))
		}
		for i, level := range levels {
			add(leaf, leaf.axis+i/2, level.Key(), atom{level: level})
		}
	}
	return atoms
}

func (s *space) newBlock(k int, atoms []atom) block {
	dim := s.first[k+1] - s.first[k]
	if value, isFixed := s.fixed[s.first[k]]; isFixed && dim == 1 {
		return point{exact.Of(value), atoms}
	}
	switch {
	case dim == 1:
		return newLine(atoms)
	case s.fixedAmong(placed{&Shape{Dim: dim}, s.first[k]}) > 0:
		panic(tooTangled("a ball or a polygon reaches across a coordinate that is fixed"))
	case slices.ContainsFunc(atoms, func(a atom) bool { return a.shape != nil && a.shape.Dim != dim }):
		panic(tooTangled("its balls or polygons share some of their coordinates, but not all"))
	case slices.ContainsFunc(atoms, func(a atom) bool { return a.shape == nil && !isDouble(a.level) }):
		panic(tooTangled("a ball in one coordinate meets a curved edge; write it as a box"))
	case dim == 2:
		return newPlane(atoms)
	}
	if r := newRoom(dim, atoms); r != nil {
		return r
	}
	panic(tooTangled("its balls and faces meet in too many ways"))
}

func (s *space) isRough() bool {
	return slices.ContainsFunc(s.blocks, func(b block) bool {
		r, isRoom := b.(*room)
		return isRoom && r.isRough
	})
}
