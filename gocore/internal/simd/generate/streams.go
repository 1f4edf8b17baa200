package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const groupWords = 3

func (s isa) norms() {
	s.begin("norms", "dst, src *Vec, plan *int32")
	dst, src, mask := param("dst"), param("src"), s.broadcast(magnitudeMask)
	s.eachPart([]reg.Register{dst, src}, func() {
		plan, out, totals := param("plan"), copyOf(dst), s.zeros(2)
		untilEnd(plan, func(size reg.Register) {
			weight, sums := s.broadcast(mem(plan, 4)), s.zeros(2)
			advance(plan, 4*groupWords)
			add := func(sums []reg.VecVirtual) {
				for i, sum := range sums {
					magnitude := s.vector()
					build.VANDPD(operand.Mem{Base: src, Index: word(plan, i), Scale: 1}, mask, magnitude)
					build.VADDPD(magnitude, sum, sum)
				}
				advance(plan, 4*len(sums))
			}
			// Two sums at a time hide the latency of an addition.
			pairs := copyOf(size)
			build.SHRQ(operand.U8(1), pairs)
			build.ANDQ(operand.U8(1), size)
			repeat("two", pairs, func() { add(sums) })
			repeat("one", size, func() { add(sums[:1]) })
			build.VADDPD(sums[1], sums[0], sums[0])
			build.VMOVUPD(sums[0], mem(out, 2*vecBytes))
			advance(out, vecBytes)
			build.VADDPD(sums[0], totals[0], totals[0])
			build.VFMADD231PD(sums[0], weight, totals[1])
		})
		build.VMOVUPD(totals[0], mem(dst, 0))
		build.VMOVUPD(totals[1], mem(dst, vecBytes))
	})
	end()
}

func (s isa) tail() {
	s.begin("tail", "dst, a, b *Vec, keep, count int")
	dst, a, b := param("dst"), param("a"), param("b")
	s.eachPart([]reg.Register{dst, a, b}, func() {
		low, left, right := param("keep"), copyOf(a), param("count")
		build.INCQ(low)
		high := copyOf(right)
		build.SUBQ(low, high)
		build.SHLQ(operand.U8(6), right)
		build.ADDQ(b, right)
		zeros := s.zeros(2)
		sum, suffix := zeros[0], zeros[1]
		extend := func() {
			build.SUBQ(operand.U32(vecBytes), right)
			build.VADDPD(mem(right, 0), suffix, suffix)
		}
		collect := func() {
			build.VFMADD231PD(mem(left, 0), suffix, sum)
			advance(left, vecBytes)
		}
		repeat("highRight", copyOf(high), extend)
		repeat("lowLeft", low, func() { collect(); extend() })
		repeat("highLeft", high, collect)
		build.VMOVUPD(sum, mem(dst, 0))
	})
	end()
}

func (s isa) scale(name string, accumulate bool) {
	s.begin(name, "dst, a, c *Vec, count int")
	dst, a, c := param("dst"), param("a"), param("c")
	factors := make([]reg.VecVirtual, vecBytes/s.bytes)
	for part := range factors {
		factors[part] = s.load(mem(c, part*s.bytes))
	}
	repeat("each", param("count"), func() {
		for part, factor := range factors {
			x, out := s.load(mem(a, part*s.bytes)), mem(dst, part*s.bytes)
			if accumulate {
				build.VFMADD213PD(out, factor, x)
			} else {
				build.VMULPD(factor, x, x)
			}
			build.VMOVUPD(x, out)
		}
		advance(a, vecBytes)
		advance(dst, vecBytes)
	})
	end()
}

func (s isa) weigh() {
	s.begin("weigh", "dst, a *Vec, weights *float64, count int")
	dst, a, weights := param("dst"), param("a"), param("weights")
	repeat("each", param("count"), func() {
		weight := s.broadcast(mem(weights, 0))
		for offset := 0; offset < vecBytes; offset += s.bytes {
			x := s.vector()
			build.VMULPD(mem(a, offset), weight, x)
			build.VMOVUPD(x, mem(dst, offset))
		}
		advance(a, vecBytes)
		advance(dst, vecBytes)
		advance(weights, 8)
	})
	end()
}
