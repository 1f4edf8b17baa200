package main

const blockWords, normSlots = 3, 3

func norms(asm *assembler) {
	asm.kernel("norms", "dst, src *Vec, plan *int32, weights *float64, count int", "", func() {
		dst, src, plan := asm.param("dst"), asm.param("src"), asm.param("plan")
		degrees := asm.set("ADD $%d, %v", normSlots*vecBytes, dst)
		higher, out := asm.zeros(vecWidth), asm.copyOf(degrees)
		asm.repeat("clear", asm.param("count"), func() { asm.storeNext(higher, out) })

		asm.untilEnd(plan, func(rows integer, _ string) {
			entries, out, length := asm.offsetIn(src, plan, 1), asm.offsetIn(degrees, plan, 2), asm.set("MOVD $1")
			asm.advance(4*blockWords, plan)
			asm.repeat("row", rows, func() {
				sum := asm.load(vecWidth, out, 0)
				asm.repeat("entry", asm.copyOf(length), func() {
					x := asm.loadNext(entries)
					asm.abs(x, x)
					asm.op(fadd, sum, sum, x)
				})
				asm.storeNext(sum, out)
				asm.advance(1, length)
			})
		})

		weights, count := asm.param("weights"), asm.param("count")
		total := asm.loadNext(degrees)
		weighted := asm.result(fmul, total, asm.broadcastNext(weights))
		asm.advance(-1, count)
		asm.repeat("total", count, func() {
			x := asm.loadNext(degrees)
			asm.op(fadd, higher, higher, x)
			asm.multiplyAdd(weighted, x, asm.broadcastNext(weights))
		})
		asm.op(fadd, total, total, higher)
		for _, result := range []group{total, weighted, higher} {
			asm.storeNext(result, dst)
		}
	})
}

func tail(asm *assembler) {
	asm.kernel("tail", "dst, a, b *Vec, keep, count int", "", func() {
		left, count, low := asm.param("a"), asm.param("count"), asm.set("ADD $1, %v", asm.param("keep"))
		right, high := asm.set("ADD %v<<6, %v", count, asm.param("b")), asm.set("SUB %v, %v", low, count)
		sum, suffix := asm.zeros(vecWidth), asm.zeros(vecWidth)
		extend := func() {
			asm.advance(-vecBytes, right)
			asm.op(fadd, suffix, suffix, asm.load(vecWidth, right, 0))
		}
		collect := func() { asm.multiplyAdd(sum, asm.loadNext(left), suffix) }
		asm.repeat("highRight", asm.copyOf(high), extend)
		asm.repeat("lowLeft", low, func() { collect(); extend() })
		asm.repeat("highLeft", high, collect)
		asm.store(sum, asm.param("dst"), 0)
	})
}

func scale(asm *assembler) {
	asm.kernel("scale", "dst, a, c *Vec, count int", "", func() {
		dst, a, c := asm.param("dst"), asm.param("a"), asm.load(vecWidth, asm.param("c"), 0)
		asm.repeat("each", asm.param("count"), func() { asm.storeNext(asm.result(fmul, asm.loadNext(a), c), dst) })
	})
}

func addScaled(asm *assembler) {
	asm.kernel("addScaled", "dst, a, c *Vec, count int", "", func() {
		dst, a, c := asm.param("dst"), asm.param("a"), asm.load(vecWidth, asm.param("c"), 0)
		asm.repeat("each", asm.param("count"), func() {
			sum := asm.load(vecWidth, dst, 0)
			asm.multiplyAdd(sum, asm.loadNext(a), c)
			asm.storeNext(sum, dst)
		})
	})
}

func weigh(asm *assembler) {
	asm.kernel("weigh", "dst, a *Vec, weights *float64, count int", "", func() {
		dst, a, weights := asm.param("dst"), asm.param("a"), asm.param("weights")
		asm.repeat("each", asm.param("count"), func() {
			asm.storeNext(asm.result(fmul, asm.loadNext(a), asm.broadcastNext(weights)), dst)
		})
	})
}
