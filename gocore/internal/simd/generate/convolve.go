package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const maxRow, taskWords = 15, 6

func (s isa) convolve() {
	s.begin("convolve", "dst, a, b *Vec, plan *int32")
	dst, a, b := param("dst"), param("a"), param("b")
	s.eachPart([]reg.Register{dst, a, b}, func() {
		plan := param("plan")
		untilEnd(plan, func(length reg.Register) {
			for n := 1; n <= maxRow; n++ {
				build.CMPQ(length, operand.U32(n))
				build.JE(operand.LabelRef(fmt.Sprint("row", n)))
			}
			build.JMP(operand.LabelRef("end"))
			for n := 1; n <= maxRow; n++ {
				build.Label(fmt.Sprint("row", n))
				s.task(n, dst, a, b, plan)
				if n < maxRow {
					build.JMP(operand.LabelRef("next"))
				}
			}
		})
	})
	end()
}

func (s isa) task(length int, dst, a, b, plan reg.Register) {
	label := fmt.Sprint("row", length)
	task, sums := copyOf(plan), s.zeros(length)
	advance(plan, 4*taskWords)
	repeat(label+"Pair", word(task, 4), func() {
		left, right := word(plan, 0), word(plan, 1)
		build.ADDQ(a, left)
		build.ADDQ(b, right)
		advance(plan, 8)
		for degree := range length {
			s.rowProduct(sums, left, degree, right, length-1-degree)
		}
	})

	self := word(task, 5)
	build.TESTQ(self, self)
	build.JS(operand.LabelRef(label + "Store"))
	build.ADDQ(a, self)
	s.halfSquare(sums, self)

	build.Label(label + "Store")
	out, scale := word(task, 1), s.broadcast(mem(task, 8))
	build.ADDQ(dst, out)
	for k, sum := range sums {
		build.VMULPD(scale, sum, sum)
		build.VMOVUPD(sum, mem(out, k*vecBytes))
	}
}

func entry(block reg.Register, degree, k int) operand.Mem {
	return mem(block, (degree*(degree+1)/2+k)*vecBytes)
}

// rowProduct adds the convolution of two rows to the sums. The shorter row is held in registers
// where there are enough, so that each entry is loaded once.
func (s isa) rowProduct(sums []reg.VecVirtual, short reg.Register, shortDegree int, long reg.Register, longDegree int) {
	if shortDegree > longDegree {
		short, shortDegree, long, longDegree = long, longDegree, short, shortDegree
	}
	held := make([]operand.Op, shortDegree+1)
	for i := range held {
		held[i] = entry(short, shortDegree, i)
		if len(sums)+i+1 < s.bytes/2 { // 16 registers of 32 bytes, or 32 of 64
			held[i] = s.load(entry(short, shortDegree, i))
		}
	}
	for j := range longDegree + 1 {
		factor := s.load(entry(long, longDegree, j))
		for i, other := range held {
			build.VFMADD231PD(other, factor, sums[i+j])
		}
	}
}

func (s isa) halfSquare(sums []reg.VecVirtual, block reg.Register) {
	top := len(sums) - 1
	for degree := 0; 2*degree < top; degree++ {
		s.rowProduct(sums, block, degree, block, top-degree)
	}
	if top%2 != 0 {
		return
	}
	middle := top / 2
	for i := range middle + 1 {
		halved := s.broadcast(half)
		build.VMULPD(entry(block, middle, i), halved, halved)
		build.VFMADD231PD(entry(block, middle, i), halved, sums[2*i])
		if i < middle {
			factor := s.load(entry(block, middle, i))
			for j := i + 1; j <= middle; j++ {
				build.VFMADD231PD(entry(block, middle, j), factor, sums[i+j])
			}
		}
	}
}
