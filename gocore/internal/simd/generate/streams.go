package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const blockWords = 3

func (s isa) norms() {
	s.begin("norms", "dst, src *Vec, plan *int32, weights *float64, count int")
	dst, src, mask := param("dst"), param("src"), s.broadcast(magnitudeMask)
	const sums = 3 * vecBytes // after the total, the weighted total and the spread
	s.eachPart([]reg.Register{dst, src}, func() {
		out, zero := copyOf(dst), s.zeros(1)[0]
		repeat("clear", param("count"), func() {
			build.VMOVUPD(zero, mem(out, sums))
			advance(out, vecBytes)
		})

		plan := param("plan")
		untilEnd(plan, func(rows reg.Register) {
			block, first := word(plan, 1), word(plan, 2)
			build.ADDQ(src, block)
			build.ADDQ(dst, first)
			advance(plan, 4*blockWords)
			for row := range maxRow {
				s.addMagnitudes(mem(first, sums+row*vecBytes), block, row, mask)
				if row+1 < maxRow {
					build.CMPQ(rows, operand.U32(row+1))
					build.JE(operand.LabelRef("next"))
				}
			}
		})

		weights, count, totals := param("weights"), param("count"), s.zeros(1)
		weighted, higher := s.broadcast(mem(weights, 0)), copyOf(dst)
		build.VMULPD(mem(dst, sums), weighted, weighted)
		build.DECQ(count)
		repeat("total", count, func() {
			advance(higher, vecBytes)
			advance(weights, 8)
			build.VADDPD(mem(higher, sums), totals[0], totals[0])
			build.VFMADD231PD(mem(higher, sums), s.broadcast(mem(weights, 0)), weighted)
		})
		build.VMOVUPD(totals[0], mem(dst, 2*vecBytes))
		build.VADDPD(mem(dst, sums), totals[0], totals[0])
		build.VMOVUPD(totals[0], mem(dst, 0))
		build.VMOVUPD(weighted, mem(dst, vecBytes))
	})
	end()
}

// addMagnitudes adds those of one row of a block to a sum. Two chains hide an addition's latency.
func (s isa) addMagnitudes(sum operand.Mem, block reg.Register, row int, mask reg.VecVirtual) {
	var chains []reg.VecVirtual
	for k := range row + 1 {
		magnitude := s.vector()
		build.VANDPD(entry(block, row, k), mask, magnitude)
		if k < 2 {
			chains = append(chains, magnitude)
		} else {
			build.VADDPD(magnitude, chains[k%2], chains[k%2])
		}
	}
	if row > 0 {
		build.VADDPD(chains[1], chains[0], chains[0])
	}
	build.VADDPD(sum, chains[0], chains[0])
	build.VMOVUPD(chains[0], sum)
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
