package main

import (
	"fmt"
	"math"
)

const (
	registerBytes = 16
	vecBytes      = 64
	vecWidth      = vecBytes / registerBytes
)

// group is a run of vector registers, each of two doubles. An operation acts on all of them, and
// an operand of one register serves them all.
type group struct{ first, width int }

func (g group) part(i int) group { return group{g.register(i), 1} }

func (g group) register(i int) int { return g.first + i%g.width }

func (asm *assembler) newGroup(width int) group {
	if asm.vectors += width; asm.vectors > vectorRegisters {
		panic("out of vector registers")
	}
	return group{asm.vectors - width, width}
}

func (asm *assembler) zeros(width int) group {
	g := asm.newGroup(width)
	asm.clear(g)
	return g
}

func (asm *assembler) clear(g group) {
	for i := range g.width {
		asm.emit("VMOVI $0, V%d.B16", g.register(i))
	}
}

// loadInto and store move two registers at a time where they can.
func (asm *assembler) loadInto(g group, base integer, offset int) {
	for i := 0; i+1 < g.width; i += 2 {
		asm.emit("FLDPQ %d(%v), (F%d, F%d)", offset+i*registerBytes, base, g.first+i, g.first+i+1)
	}
	if last := g.width - 1; last%2 == 0 {
		asm.emit("FMOVQ %d(%v), F%d", offset+last*registerBytes, base, g.first+last)
	}
}

func (asm *assembler) store(g group, base integer, offset int) {
	for i := 0; i+1 < g.width; i += 2 {
		asm.emit("FSTPQ (F%d, F%d), %d(%v)", g.first+i, g.first+i+1, offset+i*registerBytes, base)
	}
	if last := g.width - 1; last%2 == 0 {
		asm.emit("FMOVQ F%d, %d(%v)", g.first+last, offset+last*registerBytes, base)
	}
}

func (asm *assembler) load(width int, base integer, offset int) group {
	g := asm.newGroup(width)
	asm.loadInto(g, base, offset)
	return g
}

// loadNext loads one Vec, and moves the pointer past it.
func (asm *assembler) loadNext(pointer integer) group {
	g := asm.newGroup(vecWidth)
	asm.emit("VLD1.P %d(%v), %s", vecBytes, pointer, g.list())
	return g
}

// storeNext stores one Vec, and moves the pointer past it.
func (asm *assembler) storeNext(g group, pointer integer) {
	asm.emit("VST1.P %s, %d(%v)", g.list(), vecBytes, pointer)
}

func (g group) list() string {
	return fmt.Sprintf("[V%d.D2, V%d.D2, V%d.D2, V%d.D2]", g.register(0), g.register(1), g.register(2), g.register(3))
}

// broadcastNext loads one double into both lanes of a register, and moves the pointer past it.
func (asm *assembler) broadcastNext(pointer integer) group {
	g := asm.newGroup(1)
	asm.emit("VLD1R.P 8(%v), [V%d.D2]", pointer, g.first)
	return g
}

func (asm *assembler) constant(x float64) group {
	g := asm.newGroup(1)
	asm.scope(func() { asm.emit("VLD1R (%v), [V%d.D2] // %v", asm.pointTo(math.Float64bits(x)), g.first, x) })
	return g
}

// encoding is an instruction on pairs of doubles that Go's assembler does not know, with its bits
// from the Arm Architecture Reference Manual. It is written as a WORD, and named in a comment,
// which a test compares with what Go's disassembler reads.
type encoding struct {
	name string
	bits uint32
}

var (
	fadd  = encoding{"FADD", 0x4e60d400}
	fsub  = encoding{"FSUB", 0x4ee0d400}
	fmul  = encoding{"FMUL", 0x6e60dc00}
	fdiv  = encoding{"FDIV", 0x6e60fc00}
	fmin  = encoding{"FMIN", 0x4ee0f400}  // NaN if either operand is
	fmax  = encoding{"FMAX", 0x4e60f400}  // likewise
	fcmge = encoding{"FCMGE", 0x6e60e400} // all ones if x ≥ y, and so zero for NaN
	fcmgt = encoding{"FCMGT", 0x6ee0e400}

	fabs  = encoding{"FABS", 0x4ee0f800}
	fsqrt = encoding{"FSQRT", 0x6ee1f800}
)

// op sets dst = x ∘ y.
func (asm *assembler) op(o encoding, dst, x, y group) {
	for i := range dst.width {
		d, n, m := dst.register(i), x.register(i), y.register(i)
		asm.emit("WORD $0x%08x // V%s V%d.D2, V%d.D2, V%d.D2", o.bits|uint32(m<<16|n<<5|d), o.name, m, n, d)
	}
}

// result is op into new registers.
func (asm *assembler) result(o encoding, x, y group) group {
	dst := asm.newGroup(max(x.width, y.width))
	asm.op(o, dst, x, y)
	return dst
}

func (asm *assembler) abs(dst, x group) { asm.unary(fabs, dst, x) }

func (asm *assembler) unary(o encoding, dst, x group) {
	for i := range dst.width {
		d, n := dst.register(i), x.register(i)
		asm.emit("WORD $0x%08x // V%s V%d.D2, V%d.D2", o.bits|uint32(n<<5|d), o.name, n, d)
	}
}

// known sets dst = x ∘ y by an instruction that Go's assembler knows, on lanes of this shape.
func (asm *assembler) known(name, shape string, dst, x, y group) {
	for i := range dst.width {
		asm.emit("%s V%d.%s, V%d.%[3]s, V%[5]d.%[3]s", name, y.register(i), shape, x.register(i), dst.register(i))
	}
}

// multiplyAdd adds x·y to sum, with one rounding.
func (asm *assembler) multiplyAdd(sum, x, y group) { asm.known("VFMLA", "D2", sum, x, y) }

func (asm *assembler) multiplySubtract(sum, x, y group) { asm.known("VFMLS", "D2", sum, x, y) }

// multiplyAddByLane is multiplyAdd by one double of y, counted across its registers.
func (asm *assembler) multiplyAddByLane(sum, x, y group, lane int) {
	for i := range sum.width {
		d, n, m := sum.register(i), x.register(i), y.register(lane/2)
		asm.emit("WORD $0x%08x // VFMLA V%d.D[%d], V%d.D2, V%d.D2", 0x4fc01000|m<<16|lane%2<<11|n<<5|d, m, lane%2, n, d)
	}
}

func (asm *assembler) signBit() group { return asm.constant(math.Copysign(0, -1)) }

// copySign gives dst the sign of x.
func (asm *assembler) copySign(dst, x, signBit group) { asm.known("VBIT", "B16", dst, x, signBit) }
