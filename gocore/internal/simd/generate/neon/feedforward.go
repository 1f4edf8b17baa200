package main

// multiplyBalls is multiplyPortable, with both products of the widening fused.
func multiplyBalls(asm *assembler) {
	asm.kernel("multiply", "mid, radius, xMid, xRadius, yMid, yRadius []simd.Vec, yStep int, by *widening", "", func() {
		mid, radius := asm.param("mid_base"), asm.param("radius_base")
		xMid, xRadius, yMid, yRadius := asm.param("xMid_base"), asm.param("xRadius_base"), asm.param("yMid_base"), asm.param("yRadius_base")
		yBytes, by := asm.set("LSL $6, %v", asm.param("yStep")), asm.param("by")
		growth, slack, floor := asm.broadcastNext(by), asm.broadcastNext(by), asm.broadcastNext(by)
		lift, signBit := asm.constant(0x1p1000), asm.signBit()

		const width = 2
		multiply := func(offset int) {
			xm, xr := asm.load(width, xMid, offset), asm.load(width, xRadius, offset)
			ym, yr := asm.load(width, yMid, offset), asm.load(width, yRadius, offset)
			product := asm.result(fmul, xm, ym)
			asm.abs(xm, xm)
			asm.abs(ym, ym)
			p, q, r := asm.result(fmul, xm, yr), asm.result(fmul, xr, ym), asm.result(fmul, xr, yr)
			least := asm.result(fmin, p, q)
			asm.op(fmin, least, least, r)

			widened := asm.result(fmin, asm.result(fadd, xm, xr), asm.result(fadd, ym, yr))
			asm.op(fmul, widened, widened, lift)
			asm.op(fmin, widened, widened, floor)
			size := asm.newGroup(width)
			asm.abs(size, product)
			asm.multiplyAdd(widened, size, slack)
			asm.op(fadd, p, p, q)
			asm.op(fadd, p, p, r)
			asm.op(fsub, p, p, least)
			asm.multiplyAdd(widened, p, growth)

			asm.copySign(least, product, signBit)
			asm.op(fadd, product, product, least)
			asm.store(product, mid, offset)
			asm.store(widened, radius, offset)
		}
		asm.repeat("next", asm.param("mid_len"), func() {
			for offset := 0; offset < vecBytes; offset += width * registerBytes {
				asm.scope(func() { multiply(offset) })
			}
			asm.advance(vecBytes, mid, radius, xMid, xRadius)
			asm.add(yMid, yBytes)
			asm.add(yRadius, yBytes)
		})
	})
}

func gather(asm *assembler) {
	asm.kernel("gather", "dst, src []simd.Vec, stride int", "", func() {
		dst, src, strideBytes := asm.param("dst_base"), asm.param("src_base"), asm.set("LSL $6, %v", asm.param("stride"))
		asm.repeat("next", asm.param("dst_len"), func() {
			asm.storeNext(asm.load(vecWidth, src, 0), dst)
			asm.add(src, strideBytes)
		})
	})
}
