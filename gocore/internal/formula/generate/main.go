// Command generate writes the x86-64 kernel of package formula.
package main

import (
	"fmt"
	"math"

	"github.com/adaquad/adaquad/gocore/internal/formula/opcode"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	registerBytes, rowBytes = 32, 8 * opcode.Lanes
	instructionBytes        = 20
)

// The accumulators take twelve registers, and four are left to work in.
var (
	x              = []reg.VecPhysical{reg.Y0, reg.Y1, reg.Y2, reg.Y3, reg.Y4, reg.Y5}
	y              = []reg.VecPhysical{reg.Y6, reg.Y7, reg.Y8, reg.Y9, reg.Y10, reg.Y11}
	t0, t1, t2, t3 = reg.Y12, reg.Y13, reg.Y14, reg.Y15
)

type kernel struct {
	memory, code, entry, op, a, b reg.Register
	magnitudeMask                 operand.Mem
}

func main() {
	k := kernel{magnitudeMask: build.ConstData("magnitudeMask", operand.U64(math.MaxInt64))}
	build.TEXT("interpretAVX2", build.NOSPLIT, "func(memory, code *byte, first, last int)")
	param := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	k.memory, k.entry, k.code, k.op, k.a, k.b = param("memory"), param("first"), build.GP64(), build.GP32(), build.GP64(), build.GP64()

	build.Label("entry")
	build.CMPQ(k.entry, param("last"))
	build.JGE(operand.LabelRef("done"))
	build.Load(build.Param("code"), k.code)
	build.Label("next")
	build.MOVL(operand.Mem{Base: k.code}, k.op)
	k.locate(k.a, 4)
	build.ADDQ(operand.U8(instructionBytes), k.code)
	k.dispatch(0, opcode.Last)

	build.Label("done")
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}

// locate finds the address of the operand at so many bytes from the code pointer.
func (k kernel) locate(address reg.Register, at int) {
	offset := build.GP64()
	build.MOVLQSX(operand.Mem{Base: k.code, Disp: at + 4}, address)
	build.MOVLQSX(operand.Mem{Base: k.code, Disp: at}, offset)
	build.IMULQ(k.entry, address)
	build.ADDQ(k.memory, offset)
	build.ADDQ(offset, address)
}

// dispatch searches by comparisons, since Go's assembler has no table of labels.
func (k kernel) dispatch(first, last opcode.Op) {
	if first == last {
		k.execute(first)
		return
	}
	middle := (first + last + 1) / 2
	if first == 0 && last == opcode.Last {
		middle = opcode.SubProduct // the eight before it do nearly all the work at points
	}
	upper := fmt.Sprintf("from%dto%d", middle, last)
	build.CMPL(k.op, operand.U8(middle))
	build.JGE(operand.LabelRef(upper))
	k.dispatch(first, middle-1)
	build.Label(upper)
	k.dispatch(middle, last)
}

func (k kernel) execute(op opcode.Op) {
	//exhaustive:ignore
	switch op {
	case opcode.End:
		build.INCQ(k.entry)
		build.JMP(operand.LabelRef("entry"))
		return
	case opcode.Product, opcode.AddProduct, opcode.MulAdd, opcode.SubProduct, opcode.AddPairProduct, opcode.AddScaledPair:
		k.locate(k.b, 12-instructionBytes)
	case opcode.Abs, opcode.AddAbs, opcode.Peak:
		build.VBROADCASTSD(k.magnitudeMask, t1)
	}
	for part := range x {
		at := part * registerBytes
		onRegister(op, x[part], y[part], operand.Mem{Base: k.a, Disp: at}, operand.Mem{Base: k.b, Disp: at})
	}
	build.JMP(operand.LabelRef("next"))
}

// onRegister does one register's share of an instruction.
func onRegister(op opcode.Op, x, y reg.VecPhysical, a, b operand.Mem) {
	switch op {
	case opcode.Load:
		build.VMOVUPD(a, x)
	case opcode.Store:
		build.VMOVUPD(x, a)
	case opcode.Product:
		build.VMOVUPD(a, x)
		build.VMULPD(b, x, x)
	case opcode.AddProduct:
		build.VMOVUPD(a, t0)
		build.VFMADD231PD(b, t0, x)
	case opcode.MulAdd:
		build.VMOVUPD(a, t0)
		build.VFMADD213PD(b, t0, x)
	case opcode.Add:
		build.VADDPD(a, x, x)
	case opcode.Sub:
		build.VSUBPD(a, x, x)
	case opcode.Mul:
		build.VMULPD(a, x, x)
	case opcode.SubProduct:
		build.VMOVUPD(a, t0)
		build.VFNMADD231PD(b, t0, x)
	case opcode.Abs:
		build.VANDPD(a, t1, x)
	case opcode.AddAbs:
		build.VANDPD(a, t1, t0)
		build.VADDPD(t0, x, x)
	case opcode.Peak:
		build.VANDPD(x, t1, t0)
		build.VMAXPD(a, t0, t0)
		build.VMOVUPD(t0, a)
	case opcode.Max: // with a NaN, the result is the operand that is written first
		build.VMOVUPD(a, t0)
		build.VMAXPD(x, t0, x)
	case opcode.Min:
		build.VMOVUPD(a, t0)
		build.VMINPD(x, t0, x)
	case opcode.DivideInto:
		build.VMOVUPD(a, t0)
		build.VDIVPD(x, t0, x)
	case opcode.Sqrt:
		build.VSQRTPD(x, x)
	case opcode.ShiftToExponent:
		build.VPSLLQ(operand.U8(52), x, x)
	case opcode.AddPairProduct:
		build.VMOVUPD(a, t0)
		build.VMOVUPD(a.Offset(rowBytes), t1)
		build.VMOVUPD(b, t2)
		build.VMOVUPD(b.Offset(rowBytes), t3)
		build.VFMADD231PD(t0, t2, x)
		build.VFMADD231PD(t0, t3, y)
		build.VFNMADD231PD(t1, t3, x)
		build.VFMADD231PD(t1, t2, y)
	case opcode.StorePair:
		build.VMOVUPD(x, a)
		build.VMOVUPD(y, a.Offset(rowBytes))
	case opcode.ClearPair:
		build.VXORPD(x, x, x)
		build.VXORPD(y, y, y)
	case opcode.AddPair:
		build.VADDPD(a, x, x)
		build.VADDPD(a.Offset(rowBytes), y, y)
	case opcode.AddScaledPair:
		build.VMOVUPD(a, t0)
		build.VFMADD231PD(b, t0, x)
		build.VFMADD231PD(b.Offset(rowBytes), t0, y)
	case opcode.LoadSecond:
		build.VMOVUPD(a, y)
	case opcode.End:
		panic("End has no share")
	}
}
