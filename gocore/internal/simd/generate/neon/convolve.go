package main

import "fmt"

const maxRow, taskWords = 15, 6

func convolve(asm *assembler) {
	asm.kernel("convolve", "dst, a, b *Vec, plan *int32", "", func() {
		dst, a, b, plan := asm.param("dst"), asm.param("a"), asm.param("b"), asm.param("plan")
		asm.untilEnd(plan, func(length integer, next string) {
			task, rows := asm.copyOf(plan), make([]string, maxRow)
			for i := range rows {
				rows[i] = asm.newLabel(fmt.Sprint("row", i+1))
				asm.emit("CMP $%d, %v", i+1, length)
				asm.emit("BEQ %s", rows[i])
			}
			asm.emit("RET")
			for i, row := range rows {
				asm.place(row)
				asm.scope(func() { runTask(asm, i+1, dst, a, b, task, plan) })
				if i+1 < maxRow {
					asm.emit("B %s", next)
				}
			}
		})
	})
}

// widthFor is how many registers of each Vec a task of this length takes at once. More of them
// share the loads and the plan, and hide the latency of the long sums in the middle of a row.
func widthFor(length int) int {
	if (length+(length+1)/2+1)*vecWidth <= vectorRegisters {
		return vecWidth // with room to hold every shorter row
	}
	return min(2, vectorRegisters/(length+2))
}

// runTask leaves plan at the next task.
func runTask(asm *assembler, length int, dst, a, b, task, plan integer) {
	width := widthFor(length)
	asm.repeat("part", asm.set("MOVD $%d", vecWidth/width), func() {
		sums := make([]group, length)
		for k := range sums {
			sums[k] = asm.zeros(width)
		}
		asm.emit("ADD $%d, %v, %v", 4*taskWords, task, plan)
		asm.repeat(fmt.Sprint("pair", length), asm.word(task, 4), func() {
			left, right := asm.offsetIn(a, plan, 0), asm.offsetIn(b, plan, 1)
			asm.advance(8, plan)
			for degree := range length {
				asm.scope(func() { rowProduct(asm, sums, left, degree, right, length-1-degree) })
			}
		})

		self := asm.word(task, 5)
		asm.unless(fmt.Sprintf("TBNZ $63, %v,", self), func() {
			asm.add(self, a)
			halfSquare(asm, sums, self)
		})

		out, factor := asm.offsetIn(dst, task, 1), asm.broadcastNext(asm.set("ADD $8, %v", task))
		for k, sum := range sums {
			asm.op(fmul, sum, sum, factor)
			asm.store(sum, out, k*vecBytes)
		}
		asm.advance(width*registerBytes, dst, a, b)
	})
	asm.advance(-vecBytes, dst, a, b)
}

// rowOf points to a row of a block, since a load of two registers reaches only a kilobyte.
func rowOf(asm *assembler, block integer, degree int) (base integer, offset int) {
	if offset = degree * (degree + 1) / 2 * vecBytes; offset+(degree+1)*vecBytes <= 1024 {
		return block, offset
	}
	return asm.set("ADD $%d, %v", offset, block), 0
}

// rowProduct adds the convolution of two rows to the sums. It holds as much of the shorter row in
// registers as fits, and passes the longer one by it.
func rowProduct(asm *assembler, sums []group, short integer, shortDegree int, long integer, longDegree int) {
	if shortDegree > longDegree {
		short, shortDegree, long, longDegree = long, longDegree, short, shortDegree
	}
	short, shortOffset := rowOf(asm, short, shortDegree)
	long, longOffset := rowOf(asm, long, longDegree)
	width := sums[0].width
	factor := asm.newGroup(width)
	room := (vectorRegisters - asm.vectors) / width
	for first := 0; first <= shortDegree; first += room {
		asm.scope(func() {
			held := make([]group, min(room, shortDegree+1-first))
			for i := range held {
				held[i] = asm.load(width, short, shortOffset+(first+i)*vecBytes)
			}
			for j := range longDegree + 1 {
				asm.loadInto(factor, long, longOffset+j*vecBytes)
				for i, other := range held {
					asm.multiplyAdd(sums[first+i+j], other, factor)
				}
			}
		})
	}
}

func halfSquare(asm *assembler, sums []group, block integer) {
	top, width := len(sums)-1, sums[0].width
	for degree := 0; 2*degree < top; degree++ {
		asm.scope(func() { rowProduct(asm, sums, block, degree, block, top-degree) })
	}
	if top%2 != 0 {
		return
	}
	middle, offset := rowOf(asm, block, top/2)
	half, entry, other := asm.constant(0.5), asm.newGroup(width), asm.newGroup(width)
	for i := range top/2 + 1 {
		asm.loadInto(entry, middle, offset+i*vecBytes)
		asm.op(fmul, other, entry, half)
		asm.multiplyAdd(sums[2*i], entry, other)
		for j := i + 1; j <= top/2; j++ {
			asm.loadInto(other, middle, offset+j*vecBytes)
			asm.multiplyAdd(sums[i+j], entry, other)
		}
	}
}
