package main

// tanhWidth registers of a Vec are taken at once: the constants leave room for no more.
const tanhWidth = 2

type tanhConstants struct {
	tiny, saturated, shift, one, quarter, unit, signBit group
	series                                              [4]group
}

// tanhBalls is fasttanh.Parts, operation for operation, so nothing is fused. It returns a bit for
// each lane that is tiny, saturated or NaN.
func tanhBalls(asm *assembler) {
	asm.kernel("balls", "values, radii, x *simd.Vec", "pending uint64", func() {
		values, radii, x := asm.param("values"), asm.param("radii"), asm.param("x")
		table, laneBits := asm.set("MOVD $·table(SB)"), asm.pointTo(1, 2, 4, 8, 16, 32, 64, 128)
		constant := asm.constant
		c := tanhConstants{
			tiny: constant(0x1p-27), saturated: constant(20), shift: constant(0x1.8p47), // doubles of this size are 1/32 apart
			one: constant(1), quarter: constant(0.25), unit: constant(0x1p-53), signBit: asm.signBit(),
			series: [4]group{constant(-1. / 3), constant(2. / 15), constant(-17. / 315), constant(62. / 2835)},
		}
		done := asm.zeros(tanhWidth)
		asm.repeat("next", asm.set("MOVD $%d", vecWidth/tanhWidth), func() {
			signed, size := asm.load(tanhWidth, x, 0), asm.newGroup(tanhWidth)
			asm.abs(size, signed)
			asm.scope(func() {
				// The other lanes go on as zeros, so that their index is in the table.
				inRange, bits := asm.result(fcmge, size, c.tiny), asm.load(tanhWidth, laneBits, 0)
				asm.known("VAND", "B16", inRange, inRange, asm.result(fcmgt, c.saturated, size))
				asm.known("VAND", "B16", size, size, inRange)
				asm.known("VAND", "B16", bits, bits, inRange)
				asm.known("VORR", "B16", done, done, bits)
			})
			head, radius := tanhParts(asm, c, table, size)
			asm.copySign(head, signed, c.signBit)
			asm.store(head, values, 0)
			asm.store(radius, radii, 0)
			asm.advance(tanhWidth*registerBytes, values, radii, x, laneBits)
		})
		asm.known("VORR", "B16", done.part(0), done.part(0), done.part(1))
		mask := asm.set("ORR %v, %v", asm.set("VMOV V%d.D[0]", done.first), asm.set("VMOV V%d.D[1]", done.first))
		asm.emit("MOVD %v, %v", asm.set("EOR $255, %v", mask), asm.arguments["pending"])
	})
}

// tanhParts returns head, and |tail| + err. It uses x up.
func tanhParts(asm *assembler, c tanhConstants, table integer, x group) (head, radius group) {
	baseHead, baseTail, d := asm.newGroup(tanhWidth), asm.newGroup(tanhWidth), x
	asm.scope(func() {
		nearest := asm.result(fadd, x, c.shift)
		lookUp(asm, baseHead, baseTail, table, nearest)
		asm.op(fsub, nearest, nearest, c.shift)
		asm.op(fsub, d, x, nearest)
	})

	bend := asm.newGroup(tanhWidth)
	asm.scope(func() {
		square := asm.result(fmul, d, d)
		low, high := asm.result(fmul, square, c.series[1]), asm.result(fmul, square, c.series[3])
		asm.op(fadd, low, low, c.series[0])
		asm.op(fadd, high, high, c.series[2])
		asm.op(fmul, high, high, asm.result(fmul, square, square))
		asm.op(fadd, low, low, high)
		asm.op(fmul, bend, d, square)
		asm.op(fmul, bend, bend, low)
	})

	offset := bend
	asm.scope(func() {
		tangent := asm.result(fadd, d, bend)
		product, q := asm.result(fmul, baseHead, tangent), asm.result(fadd, baseHead, tangent)
		asm.op(fmul, q, q, product)
		asm.op(fdiv, q, q, asm.result(fadd, product, c.one))
		asm.op(fadd, offset, baseTail, bend)
		asm.op(fsub, offset, offset, q)
		asm.op(fadd, offset, offset, d)
	})

	head = asm.result(fadd, baseHead, offset)
	rest := asm.result(fsub, head, baseHead)
	asm.op(fsub, rest, offset, rest)
	asm.abs(rest, rest)
	asm.abs(offset, offset)
	radius = asm.result(fmul, head, c.quarter)
	asm.op(fadd, radius, radius, offset)
	asm.op(fmul, radius, radius, c.unit)
	asm.op(fadd, radius, radius, rest)
	return head, radius
}

// lookUp loads the pairs of the table whose indices are the low halves of the doubles in index.
func lookUp(asm *assembler, heads, tails group, table integer, index group) {
	for i := range index.width {
		asm.scope(func() {
			pairs := asm.newGroup(2)
			for lane := range 2 {
				asm.loadInto(pairs.part(lane), asm.set("ADD %v<<4, %v", asm.set("VMOV V%d.S[%d]", index.register(i), 2*lane), table), 0)
			}
			asm.known("VZIP1", "D2", heads.part(i), pairs.part(0), pairs.part(1))
			asm.known("VZIP2", "D2", tails.part(i), pairs.part(0), pairs.part(1))
		})
	}
}
