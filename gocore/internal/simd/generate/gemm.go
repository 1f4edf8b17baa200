package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const panelRows = 4

type gemmRegisters struct{ dst, dstStride, w, rows, cols, src, srcStride, resume reg.Register }

func (s isa) gemm() {
	s.begin("gemm", "dst *float64, dstStride int, w *float64, rows, cols int, src *float64, srcStride, tileBytes, resume int")
	g := gemmRegisters{param("dst"), param("dstStride"), param("w"), param("rows"), param("cols"), param("src"), param("srcStride"), param("resume")}
	tileBytes := param("tileBytes")
	for width := s.tileRegs; width >= 1; width-- {
		narrower := fmt.Sprint("narrowerThan", width)
		build.CMPQ(tileBytes, operand.U32(width*s.bytes))
		build.JNE(operand.LabelRef(narrower))
		s.panels(g, panelRows, width)
		s.panels(g, 1, width)
		end()
		build.Label(narrower)
	}
	end()
}

// panels computes tiles of height × width registers while that many rows are left.
func (s isa) panels(g gemmRegisters, height, width int) {
	label := fmt.Sprintf("tile%dx%d", height, width)
	build.Label(label)
	build.CMPQ(g.rows, operand.U32(height))
	build.JL(operand.LabelRef(label + "Done"))

	sums := s.zeros(height * width)
	eachSum := func(row reg.Register, visit func(sum reg.VecVirtual, place operand.Mem)) {
		for r := range height {
			for c := range width {
				visit(sums[r*width+c], mem(row, c*s.bytes))
			}
			build.ADDQ(g.dstStride, row)
		}
	}
	build.TESTQ(g.resume, g.resume)
	build.JZ(operand.LabelRef(label + "Fresh"))
	eachSum(copyOf(g.dst), func(sum reg.VecVirtual, place operand.Mem) { build.VMOVUPD(place, sum) })
	build.Label(label + "Fresh")

	src := copyOf(g.src)
	repeat(label+"Column", copyOf(g.cols), func() {
		inputs := make([]reg.VecVirtual, width)
		for c := range inputs {
			inputs[c] = s.load(mem(src, c*s.bytes))
		}
		for r := range height {
			weight := s.broadcast(mem(g.w, 8*r))
			for c, input := range inputs {
				build.VFMADD231PD(input, weight, sums[r*width+c])
			}
		}
		advance(g.w, 8*height)
		build.ADDQ(g.srcStride, src)
	})
	eachSum(g.dst, func(sum reg.VecVirtual, place operand.Mem) { build.VMOVUPD(sum, place) })
	build.SUBQ(operand.U32(height), g.rows)
	build.JMP(operand.LabelRef(label))
	build.Label(label + "Done")
}
