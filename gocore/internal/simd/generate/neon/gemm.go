package main

import "fmt"

const (
	panelRows = 4
	// The widest tile fills all registers: 24 sums, 6 inputs, and 2 for the four weights.
	tileWidth = 6
)

type gemmRegisters struct{ dst, dstStride, w, rows, cols, src, srcStride, resume integer }

func gemm(asm *assembler) {
	asm.kernel("gemm", "dst *float64, dstStride int, w *float64, rows, cols int, src *float64, srcStride, tileBytes, resume int", "", func() {
		param := asm.param
		g := gemmRegisters{param("dst"), param("dstStride"), param("w"), param("rows"), param("cols"), param("src"), param("srcStride"), param("resume")}
		tileBytes := param("tileBytes")
		// What whole tiles leave of whole Vecs is an even number of registers.
		for width := tileWidth; width > 0; width -= 2 {
			asm.emit("CMP $%d, %v", width*registerBytes, tileBytes)
			asm.unless("BNE", func() {
				panels(asm, g, panelRows, width)
				panels(asm, g, 1, width)
			})
		}
	})
}

// panels computes tiles of height × width registers while that many rows are left.
func panels(asm *assembler, g gemmRegisters, height, width int) {
	again := asm.newLabel("panel")
	asm.place(again)
	asm.emit("CMP $%d, %v", height, g.rows)
	asm.unless("BLT", func() {
		sums := make([]group, height)
		for r := range sums {
			sums[r] = asm.zeros(width)
		}
		asm.unless(fmt.Sprintf("CBZ %v,", g.resume), func() {
			row := asm.copyOf(g.dst)
			for _, sum := range sums {
				asm.loadInto(sum, row, 0)
				asm.add(row, g.dstStride)
			}
		})

		src := asm.copyOf(g.src)
		asm.repeat(fmt.Sprintf("tile%dx%d", height, width), asm.copyOf(g.cols), func() {
			inputs, weights := asm.load(width, src, 0), nextWeights(asm, g.w, height)
			asm.add(src, g.srcStride)
			for r, sum := range sums {
				asm.multiplyAddByLane(sum, inputs, weights, r)
			}
		})
		for _, sum := range sums {
			asm.store(sum, g.dst, 0)
			asm.add(g.dst, g.dstStride)
		}
		asm.emit("SUB $%d, %v", height, g.rows)
		asm.emit("B %s", again)
	})
}

// nextWeights loads one column of a panel, and moves the pointer past it.
func nextWeights(asm *assembler, w integer, height int) group {
	if height == 1 {
		return asm.broadcastNext(w)
	}
	weights := asm.newGroup(panelRows / 2)
	asm.emit("FLDPQ.P %d(%v), (F%d, F%d)", 8*panelRows, w, weights.register(0), weights.register(1))
	return weights
}
