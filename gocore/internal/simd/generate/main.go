// Command generate writes the x86-64 kernels of package simd. The Go twins there say what each does.
package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const vecBytes = 64

// isa is an instruction set. A Vec fills one register of AVX-512, or two of AVX2.
type isa struct {
	name     string
	bytes    int
	tileRegs int
	vector   func() reg.VecVirtual
}

var half, magnitudeMask operand.Mem

func main() {
	build.Package("github.com/adaquad/adaquad/gocore/internal/simd")
	half = build.ConstData("half", operand.U64(math.Float64bits(0.5)))
	magnitudeMask = build.ConstData("magnitudeMask", operand.U64(math.MaxInt64))
	for _, s := range []isa{{"AVX2", 32, 3, build.YMM}, {"AVX512", 64, 6, build.ZMM}} {
		s.gemm()
		s.convolve()
		s.norms()
		s.tail()
		s.scale("scale", false)
		s.scale("addScaled", true)
		s.weigh()
	}
	build.Generate()
}

func (s isa) begin(name, parameters string) {
	build.TEXT(name+s.name, build.NOSPLIT, "func("+parameters+")")
	build.Pragma("noescape")
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func mem(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func copyOf(r reg.Register) reg.Register {
	twin := build.GP64()
	build.MOVQ(r, twin)
	return twin
}

// word loads a signed 32-bit entry of a plan.
func word(plan reg.Register, index int) reg.Register {
	r := build.GP64()
	build.MOVLQSX(mem(plan, 4*index), r)
	return r
}

func advance(r reg.Register, bytes int) { build.ADDQ(operand.U32(bytes), r) }

func (s isa) zeros(count int) []reg.VecVirtual {
	rs := make([]reg.VecVirtual, count)
	for i := range rs {
		rs[i] = s.vector()
		build.VXORPD(rs[i], rs[i], rs[i])
	}
	return rs
}

func (s isa) load(from operand.Mem) reg.VecVirtual {
	r := s.vector()
	build.VMOVUPD(from, r)
	return r
}

func (s isa) broadcast(from operand.Mem) reg.VecVirtual {
	r := s.vector()
	build.VBROADCASTSD(from, r)
	return r
}

// repeat runs body count times, and count may be zero. It uses count up.
func repeat(label string, count reg.Register, body func()) {
	build.TESTQ(count, count)
	build.JLE(operand.LabelRef(label + "Done"))
	build.Label(label)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
	build.Label(label + "Done")
}

// eachPart runs body once per register of a Vec, with the pointers moved to that part.
func (s isa) eachPart(pointers []reg.Register, body func()) {
	parts := build.GP64()
	build.MOVQ(operand.U32(vecBytes/s.bytes), parts)
	repeat("part", parts, func() {
		body()
		for _, pointer := range pointers {
			advance(pointer, s.bytes)
		}
	})
}

// untilEnd runs body while the plan's next word, which it is given, is not zero.
func untilEnd(plan reg.Register, body func(first reg.Register)) {
	build.Label("next")
	first := word(plan, 0)
	build.TESTQ(first, first)
	build.JZ(operand.LabelRef("end"))
	body(first)
	build.JMP(operand.LabelRef("next"))
	build.Label("end")
}
