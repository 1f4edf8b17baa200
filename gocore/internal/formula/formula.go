// Package formula runs arithmetic on many inputs at once, at the speed of vector registers.
//
// A formula is written once, in Go, on symbols. The Builder records it, drops what no result needs,
// and turns the rest into matrix products and into code for a small interpreter, which has a kernel
// in assembly. It never reorders a sum, so rounding is that of the formula as it was written, except
// that a product may be fused into a sum.
//
// A symbol stands for a vector, such as a layer's neurons, and operations act entry by entry. One of
// width one broadcasts.
package formula

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/formula/opcode"
)

//go:generate go run ./generate -out kernel_amd64.s -pkg formula

// Real is a vector of real numbers in each lane. Its zero value is an exact zero, which sums skip.
type Real struct{ *node }

// Complex is a vector of complex numbers in each lane, with the same zero value.
type Complex struct{ *node }

// IsZero reports whether it is zero by its form.
func (x Real) IsZero() bool { return x.node == nil }

// IsZero reports whether it is zero by its form.
func (z Complex) IsZero() bool { return z.node == nil }

// node is a value with its place in memory.
type node struct {
	width, rows int
	// A node is computed by steps of the interpreter, or by a transfer, or is one part of another.
	// If it is none of these, it is permanent.
	steps    []step
	transfer *transfer
	whole    *node

	// row is where its first entry lies in its block, or in the whole.
	block *block
	row   int
	// The rest is the compiler's.
	isLive, isEffect bool
	pass             *pass
	readers          int
	isReadLater      bool // by another pass
}

type step struct {
	op   opcode.Op
	a, b *node
}

// Builder records formulas, for routines that share one machine's memory.
type Builder struct {
	pending   []*node
	numbers   map[uint64]*node
	constants []constant
	// permanentRows come first in memory; each routine uses the rows after them as it likes.
	permanentRows int
	routines      []*Routine
	// spareNodes and spareSteps spare the allocator.
	spareNodes []node
	spareSteps []step
}

type constant struct {
	*node
	values []float64
}

func (b *Builder) newNode(n node) *node {
	if len(b.spareNodes) == 0 {
		b.spareNodes = make([]node, 128)
	}
	made := &b.spareNodes[0]
	*made, b.spareNodes = n, b.spareNodes[1:]
	return made
}

func (b *Builder) permanent(width, rows int) *node {
	place := &block{start: b.permanentRows, stride: rows, width: width}
	b.permanentRows += width * rows
	return b.newNode(node{width: width, rows: rows, block: place})
}

// Variable is memory that keeps its contents between runs: an input, or what Set and Peak write.
func (b *Builder) Variable(width int) Real { return Real{b.permanent(width, 1)} }

// ComplexVariable is a complex input.
func (b *Builder) ComplexVariable(width int) Complex { return Complex{b.permanent(width, 2)} }

// Number is the same in all lanes and entries.
func (b *Builder) Number(x float64) Real {
	if b.numbers == nil {
		b.numbers = map[uint64]*node{}
	}
	key := math.Float64bits(x)
	if b.numbers[key] == nil {
		b.numbers[key] = b.permanent(1, 1)
		b.constants = append(b.constants, constant{b.numbers[key], []float64{x}})
	}
	return Real{b.numbers[key]}
}

// Numbers is a vector that is the same in all lanes. It is zero by its form if all are zero.
func (b *Builder) Numbers(values []float64) Real {
	if !slices.ContainsFunc(values, func(x float64) bool { return x != values[0] }) {
		if values[0] == 0 {
			return Real{}
		}
		return b.Number(values[0])
	}
	n := b.permanent(len(values), 1)
	b.constants = append(b.constants, constant{n, values})
	return Real{n}
}

func (b *Builder) orZero(x Real) *node {
	if x.IsZero() {
		return b.Number(0).node
	}
	return x.node
}

// compute records the steps of one node.
func (b *Builder) compute(rows int, steps ...step) *node {
	if len(b.spareSteps) < len(steps) {
		b.spareSteps = make([]step, max(len(steps), 512))
	}
	n := b.newNode(node{width: 1, rows: rows, steps: b.spareSteps[:len(steps):len(steps)]})
	b.spareSteps = b.spareSteps[copy(n.steps, steps):]
	n.eachOperand(func(operand *node) { n.width = max(n.width, operand.width) })
	b.pending = append(b.pending, n)
	return n
}

// eachOperand visits what a node reads, with a whole in place of its parts.
func (n *node) eachOperand(visit func(*node)) {
	for _, s := range n.steps {
		if s.a != nil {
			visit(s.a.owner())
		}
		if s.b != nil {
			visit(s.b.owner())
		}
	}
}

func (n *node) owner() *node {
	if n.whole != nil {
		return n.whole
	}
	return n
}

// Set writes x into a variable when the routine runs. No later formula of the routine may read it.
func (b *Builder) Set(variable, x Real) { b.effect(opcode.Store, variable, x) }

// Peak raises a variable to |x|. One of width one is raised to the largest entry. A NaN may be lost.
func (b *Builder) Peak(variable, x Real) { b.effect(opcode.Peak, variable, x) }

func (b *Builder) effect(op opcode.Op, variable, x Real) {
	b.compute(1, step{op: opcode.Load, a: b.orZero(x)}, step{op: op, a: variable.node}).isEffect = true
}
