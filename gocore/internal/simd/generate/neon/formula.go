package main

import (
	"fmt"
	"math/bits"

	"github.com/adaquad/adaquad/gocore/internal/formula/opcode"
)

const (
	rowBytes         = 8 * opcode.Lanes
	rowWidth         = rowBytes / registerBytes
	instructionBytes = 20
)

// interpreter keeps the two accumulators in 24 registers, which leaves eight to work in.
type interpreter struct {
	*assembler
	memory, code, entry, opcode, a integer
	x, y                           group
	nextEntry, nextInstruction     string
}

func interpret(asm *assembler) {
	asm.kernel("interpret", "memory *Row, code *instruction, first, last int", "", func() {
		in := interpreter{
			assembler: asm, memory: asm.param("memory"), entry: asm.param("first"), x: asm.zeros(rowWidth), y: asm.zeros(rowWidth),
			nextEntry: asm.newLabel("entry"), nextInstruction: asm.newLabel("next"),
		}
		last := asm.param("last")
		asm.place(in.nextEntry)
		asm.emit("CMP %v, %v", last, in.entry)
		asm.unless("BGE", func() {
			in.code = asm.param("code")
			asm.place(in.nextInstruction)
			in.opcode, in.a = asm.word(in.code, 0), in.locate(4)
			asm.advance(instructionBytes, in.code)
			in.dispatch(0, bits.Len(uint(opcode.Last)))
		})
	})
}

// locate finds the address of the operand at so many bytes from the code pointer.
func (in interpreter) locate(at int) integer {
	address, stride := in.newInteger(), in.newInteger()
	in.emit("LDPSW %d(%v), (%v, %v)", at, in.code, address, stride)
	in.add(address, in.memory)
	in.emit("MADD %v, %v, %v, %[2]v", stride, address, in.entry)
	return address
}

// dispatch tells the instructions from first on apart, by so many low bits of their opcode.
func (in interpreter) dispatch(first opcode.Op, unknownBits int) {
	if unknownBits == 0 {
		in.scope(func() { in.execute(first) })
		return
	}
	bit := unknownBits - 1
	if upper := first + 1<<bit; upper <= opcode.Last {
		in.unless(fmt.Sprintf("TBNZ $%d, %v,", bit, in.opcode), func() { in.dispatch(first, bit) })
		first = upper
	}
	in.dispatch(first, bit)
}

func (in interpreter) execute(op opcode.Op) {
	var b integer
	//exhaustive:ignore
	switch op {
	case opcode.End:
		in.advance(1, in.entry)
		in.emit("B %s", in.nextEntry)
		return
	case opcode.Product, opcode.AddProduct, opcode.MulAdd, opcode.SubProduct, opcode.AddPairProduct, opcode.AddScaledPair:
		b = in.locate(12 - instructionBytes)
	}
	for first := 0; first < rowWidth; first += 2 {
		in.scope(func() {
			in.onRegisters(op, group{in.x.first + first, 2}, group{in.y.first + first, 2}, b, first*registerBytes)
		})
	}
	in.emit("B %s", in.nextInstruction)
}

// onRegisters does the share of an instruction that lies at so many bytes into each row.
func (in interpreter) onRegisters(op opcode.Op, x, y group, b integer, at int) {
	a := in.a
	first := func(operand integer) group { return in.load(x.width, operand, at) }
	second := func(operand integer) group { return in.load(x.width, operand, at+rowBytes) }
	switch op {
	case opcode.Load:
		in.loadInto(x, a, at)
	case opcode.Store:
		in.store(x, a, at)
	case opcode.Product:
		in.op(fmul, x, first(a), first(b))
	case opcode.AddProduct:
		in.multiplyAdd(x, first(a), first(b))
	case opcode.MulAdd: // NEON can only add to the register that it writes
		sum := first(b)
		in.multiplyAdd(sum, x, first(a))
		in.known("VORR", "B16", x, sum, sum)
	case opcode.Add:
		in.op(fadd, x, x, first(a))
	case opcode.Sub:
		in.op(fsub, x, x, first(a))
	case opcode.Mul:
		in.op(fmul, x, x, first(a))
	case opcode.SubProduct:
		in.multiplySubtract(x, first(a), first(b))
	case opcode.Abs:
		in.abs(x, first(a))
	case opcode.AddAbs:
		size := first(a)
		in.abs(size, size)
		in.op(fadd, x, x, size)
	case opcode.Peak:
		size := in.newGroup(x.width)
		in.abs(size, x)
		in.store(in.result(fmax, size, first(a)), a, at)
	case opcode.Max:
		in.op(fmax, x, x, first(a))
	case opcode.Min:
		in.op(fmin, x, x, first(a))
	case opcode.DivideInto:
		in.op(fdiv, x, first(a), x)
	case opcode.Sqrt:
		in.unary(fsqrt, x, x)
	case opcode.ShiftToExponent:
		for i := range x.width {
			in.emit("VSHL $52, V%d.D2, V%[1]d.D2", x.register(i))
		}
	case opcode.AddPairProduct:
		aReal, aImag, bReal, bImag := first(a), second(a), first(b), second(b)
		in.multiplyAdd(x, aReal, bReal)
		in.multiplyAdd(y, aReal, bImag)
		in.multiplySubtract(x, aImag, bImag)
		in.multiplyAdd(y, aImag, bReal)
	case opcode.StorePair:
		in.store(x, a, at)
		in.store(y, a, at+rowBytes)
	case opcode.ClearPair:
		in.clear(x)
		in.clear(y)
	case opcode.AddPair:
		in.op(fadd, x, x, first(a))
		in.op(fadd, y, y, second(a))
	case opcode.AddScaledPair:
		factor := first(a)
		in.multiplyAdd(x, factor, first(b))
		in.multiplyAdd(y, factor, second(b))
	case opcode.LoadSecond:
		in.loadInto(y, a, at)
	case opcode.End:
		panic("End has no share")
	}
}
