package graph

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/zonotope"
)

// Outline is a program in which an activation is one step, whatever its expansion. Zonotopes and
// the product of the layers' norms follow it. It never changes once made.
type Outline struct {
	// KinkDepth and BendDepth count the layers that are passed, at most, after a kink or jump, and
	// after any step that is not linear. Errors can cancel only if there is one.
	KinkDepth, BendDepth int
	// Bends is the number of values that are not linear in their arguments.
	Bends int

	dim     int
	moves   []*move
	outputs []*move
	// widths has one entry for each vector that is needed at a time.
	widths                  []int
	mostSymbols, allEntries int
}

// move is a node with its place in an outline.
type move struct {
	*node
	inputs []*move
	curve  curve
	// The depths are −1 until there is a kink or a bend.
	kinkDepth, bendDepth int
	// followsJump says that it depends on one. isMereFactor marks a choice between two constants that
	// is only multiplied with: the products have symbols, so it needs none.
	followsJump, isMereFactor bool
	lastUse                   *move
	vector                    int
}

// Symbols are limited, and so is their number times the entries that are held at a time.
const mostSymbols, mostCoefficients = 2048, 1 << 22

// Outline makes the program's.
func (p *Program) Outline() *Outline {
	o, moves := &Outline{dim: p.Dim, allEntries: p.entries}, map[*node]*move{}
	for _, s := range p.outputs {
		m := o.collect(s.node, moves)
		o.outputs, o.KinkDepth, o.BendDepth = append(o.outputs, m), max(o.KinkDepth, m.kinkDepth), max(o.BendDepth, m.bendDepth)
	}
	o.order()
	o.allocate()
	o.mostSymbols = o.dim + min(o.Bends, mostSymbols, mostCoefficients/o.entries())
	return o
}

func (o *Outline) collect(n *node, moves map[*node]*move) *move {
	if moves[n] != nil {
		return moves[n]
	}
	m, args := &move{node: n, kinkDepth: -1, bendDepth: -1, followsJump: n.kind == selectKind}, n.args
	m.isMereFactor = n.kind == selectKind && args[1].kind == constantKind && args[2].kind == constantKind
	if n.kind == applyKind {
		if m.curve = curveOf(n.fn); m.curve != nil {
			args = args[:1]
		}
	}
	for _, arg := range args {
		m.inputs = append(m.inputs, o.collect(arg, moves))
	}
	for _, input := range m.inputs {
		m.followsJump, input.isMereFactor = m.followsJump || input.followsJump, input.isMereFactor && n.kind == mulKind
		m.kinkDepth, m.bendDepth = max(m.kinkDepth, input.kinkDepth), max(m.bendDepth, input.bendDepth)
	}
	if n.kind.hasBranches() {
		m.kinkDepth = max(m.kinkDepth, 0)
	}
	if m.curve != nil && m.kinkDepth == 0 { // as in the slope of an ELU, which is mostly curved
		m.kinkDepth = -1
	}
	if m.bends() {
		m.bendDepth, o.Bends = max(m.bendDepth, 0), o.Bends+n.width
	}
	for _, depth := range []*int{&m.kinkDepth, &m.bendDepth} {
		if n.kind == denseKind && *depth >= 0 {
			*depth++
		}
	}
	moves[n], o.moves = m, append(o.moves, m)
	return m
}

// order puts a network's values before its slopes, which then follow column by column. So each has
// its symbols side by side, and the rows are short.
func (o *Outline) order() {
	followsJump := func(m *move) bool { return m.followsJump }
	later := slices.DeleteFunc(slices.Clone(o.moves), func(m *move) bool { return !m.followsJump })
	o.moves = append(slices.DeleteFunc(o.moves, followsJump), later...)
	for _, m := range o.moves {
		for _, input := range m.inputs {
			input.lastUse = m
		}
	}
	for _, m := range o.outputs {
		m.lastUse, m.isMereFactor = nil, false
	}
}

// bends reports whether the step is not linear in its inputs.
func (m *move) bends() bool {
	return m.kind.hasBranches() || m.kind == mulKind || m.kind == splineKind || m.curve != nil || m.fn == sechSquared
}

// allocate reuses a vector as soon as its last reader is done. Constants keep their own.
func (o *Outline) allocate() {
	free := map[int][]int{}
	for _, m := range o.moves {
		if last := len(free[m.width]) - 1; last >= 0 && m.kind != constantKind {
			m.vector, free[m.width] = free[m.width][last], free[m.width][:last]
		} else {
			m.vector, o.widths = len(o.widths), append(o.widths, m.width)
		}
		for i, input := range m.inputs {
			if input.lastUse == m && input.kind != constantKind && !slices.Contains(m.inputs[:i], input) {
				free[input.width] = append(free[input.width], input.vector)
			}
		}
	}
}

func (o *Outline) entries() (sum int) {
	for _, width := range o.widths {
		sum += width
	}
	return sum
}

// Bytes is the most memory that one evaluator of zonotopes needs.
func (o *Outline) Bytes() float64 { return zonotope.Bytes(o.dim, o.mostSymbols, o.entries()) }
