package shape

import (
	"encoding/binary"
	"math"
	"slices"
)

// set gives each product of classes a few bits: it is those bits, if they are the same throughout,
// or else the complement of an index into diagram.nodes. Equal sets are equal numbers.
type set = int

const nothing, everything set = 0, math.MaxInt

// mostWork limits the entries of all diagrams of a space.
const mostWork = 20_000_000

// diagram holds sets as a reduced decision diagram, with a level for each block. It looks at cells;
// or, if facet is not −1, at the borders of that block times the cells of the others.
type diagram struct {
	*space
	facet   int
	borders []border

	nodes    []node
	shared   map[string]set
	combined map[[3]int]set
}

type node struct {
	level    int
	children []set
}

func (s *space) newDiagram(facet int) *diagram {
	d := &diagram{space: s, facet: facet, shared: map[string]set{}, combined: map[[3]int]set{}}
	if facet >= 0 {
		d.borders = s.blocks[facet].borders()
	}
	return d
}

// branch is the set that has child(i) where a block has its class or border i.
func (d *diagram) branch(level int, child func(i int) set) set {
	size := d.blocks[level].classes()
	if level == d.facet {
		size = len(d.borders)
	}
	const workPerNode = 8
	if d.work += size + workPerNode; d.work > mostWork {
		panic(tooTangled("its parts meet in too many ways"))
	}
	children, key := make([]set, size), binary.AppendVarint(nil, int64(level))
	for i := range children {
		children[i] = child(i)
		key = binary.AppendVarint(key, int64(children[i]))
	}
	if slices.Min(children) == slices.Max(children) {
		return children[0]
	}
	if _, isKnown := d.shared[string(key)]; !isKnown {
		d.shared[string(key)], d.nodes = ^len(d.nodes), append(d.nodes, node{level, children})
	}
	return d.shared[string(key)]
}

func (d *diagram) level(s set) int {
	if s >= 0 {
		return len(d.blocks)
	}
	return d.nodes[^s].level
}

func (d *diagram) child(s set, level, i int) set {
	if d.level(s) != level {
		return s
	}
	return d.nodes[^s].children[i]
}

type operator int

const (
	and operator = iota
	or
	andNot
	xor
)

// combine applies an operator to the bits of two sets.
func (d *diagram) combine(op operator, a, b set) set {
	switch {
	case a >= 0 && b >= 0:
		return [...]set{and: a & b, or: a | b, andNot: a &^ b, xor: a ^ b}[op]
	case a == nothing:
		return [...]set{and: nothing, or: b, andNot: nothing, xor: b}[op]
	case b == nothing:
		return [...]set{and: nothing, or: a, andNot: a, xor: a}[op]
	case a == b:
		return [...]set{and: a, or: a, andNot: nothing, xor: nothing}[op]
	case op == and && a == everything:
		return b
	case op == and && b == everything:
		return a
	}
	key := [3]int{int(op), a, b}
	if _, isKnown := d.combined[key]; !isKnown {
		level := min(d.level(a), d.level(b))
		d.combined[key] = d.branch(level, func(i int) set { return d.combine(op, d.child(a, level, i), d.child(b, level, i)) })
	}
	return d.combined[key]
}

// A shape is looked at just below a border, on it, and just above it. On a cell the three agree.
const below, on, above = 0, 1, 2

type membership [3]set

func (d *diagram) sign(level, i, atom, where int) int {
	b := d.blocks[level]
	if level != d.facet {
		return b.sign(i, atom)
	}
	signs := [3]int{below: b.sign(d.borders[i].below, atom), above: b.sign(d.borders[i].above, atom)}
	signs[on] = (signs[below] + signs[above]) / 2
	return signs[where]
}

func keepIf(holds bool, s set) set {
	if holds {
		return s
	}
	return nothing
}

func (d *diagram) leaf(p placed, where int) set {
	atoms := d.atoms[p]
	if p.isCurved() {
		level := d.blockOf[p.axis]
		return d.branch(level, func(i int) set { return keepIf(d.sign(level, i, atoms[0], where) >= 0, everything) })
	}
	result := everything
	for k := p.Dim - 1; k >= 0; k-- {
		level := d.blockOf[p.axis+k]
		result = d.branch(level, func(i int) set {
			return keepIf(d.sign(level, i, atoms[2*k], where) >= 0 && d.sign(level, i, atoms[2*k+1], where) <= 0, d.child(result, level, i))
		})
	}
	return result
}

func (d *diagram) membership(p placed) (m membership) {
	if len(p.of) == 0 {
		m[on] = d.leaf(p, on)
		if m[below], m[above] = m[on], m[on]; d.facet >= 0 {
			m[below], m[above] = d.leaf(p, below), d.leaf(p, above)
		}
		return m
	}
	operands := p.operands()
	m = d.membership(operands[0])
	if p.kind == boundary {
		return membership{on: d.combine(and, d.combine(xor, m[below], m[above]), d.facing(p))}
	}
	op := map[kind]operator{union: or, intersection: and, product: and, difference: andNot}[p.kind]
	for _, operand := range operands[1:] {
		other := d.membership(operand)
		if p.kind == intersection {
			other[on] = d.combine(or, other[on], d.combine(or, other[below], other[above]))
		}
		for where := range m {
			m[where] = d.combine(op, m[where], other[where])
		}
	}
	if (p.kind == union || p.kind == intersection) && p.Codim <= d.fixedAmong(p) {
		m[on] = d.combine(or, m[below], m[above])
	}
	return m
}

// facing is the borders whose normal lies in the span of a boundary's axes.
func (d *diagram) facing(p placed) set {
	if d.facet < 0 || len(p.axes) == 0 {
		return everything
	}
	isOther := func(axis int) bool { return !slices.Contains(p.axes, d.first[d.facet]+axis-p.axis) }
	return d.branch(d.facet, func(i int) set { return keepIf(!slices.ContainsFunc(d.borders[i].across, isOther), everything) })
}

func (d *diagram) holds(s *Shape) set { return d.membership(placed{s, 0})[on] }

// labels has what is left of a set in each class or border of a block.
func (d *diagram) labels(s set, level int) []int {
	if d.level(s) == level {
		return d.nodes[^s].children
	}
	if level == d.facet {
		return slices.Repeat([]int{s}, len(d.borders))
	}
	return slices.Repeat([]int{s}, d.blocks[level].classes())
}

// eachPiece tiles a set, block by block, and passes on the bits of each piece.
func (d *diagram) eachPiece(root set, visit func(parts []Part, bits set)) {
	known := map[[2]int][]labelled{}
	var walk func(s set, parts []Part)
	walk = func(s set, parts []Part) {
		level := len(parts)
		if level == len(d.blocks) {
			visit(slices.Clone(parts), s)
			return
		}
		key, tile := [2]int{level, s}, d.blocks[level].cells
		if level == d.facet {
			tile = d.blocks[level].facets
		}
		if known[key] == nil {
			known[key] = tile(d.labels(s, level))
		}
		for _, part := range known[key] {
			walk(part.label, append(parts, part.Part))
		}
	}
	if root != nothing {
		walk(root, nil)
	}
}
