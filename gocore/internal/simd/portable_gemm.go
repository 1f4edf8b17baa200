package simd

import "unsafe"

// triple is three neighbours in a row. Six sums, their products and the operands are as much as
// the compiler keeps in the registers of x86-64.
type triple [3]float64

const tripleBytes = 24

func tripleAt(base *float64, bytes int) *triple {
	return (*triple)(unsafe.Add(unsafe.Pointer(base), bytes))
}

// gemmGo adds to dst when resume is not zero, and overwrites it otherwise.
func gemmGo(dst *float64, dstStride int, w *float64, rows, cols int, src *float64, srcStride, tileBytes, resume int) {
	weights := unsafe.Slice(w, rows*cols)
	for row := 0; row < rows; {
		height := panelHeight(rows - row)
		panel := weights[row*cols:][:height*cols]
		for r := 0; r < height; {
			out := &vecAt(dst, (row+r)*dstStride)[0]
			if height == panelRows && tileBytes%tripleBytes == 0 {
				twoRows(out, dstStride, panel[r:], src, srcStride, tileBytes, resume != 0)
				r += 2
			} else {
				oneRow(out, panel[r:], height, src, srcStride, tileBytes, resume != 0)
				r++
			}
		}
		row += height
	}
}

// twoRows computes the rows whose weights lead each column of a panel. The sums have names,
// since an array would not stay in registers.
func twoRows(dst *float64, dstStride int, panel []float64, src *float64, srcStride, tileBytes int, resume bool) {
	for offset := 0; offset < tileBytes; offset += tripleBytes {
		upper, lower := tripleAt(dst, offset), tripleAt(dst, dstStride+offset)
		var u0, u1, u2, l0, l1, l2 float64
		if resume {
			u0, u1, u2, l0, l1, l2 = upper[0], upper[1], upper[2], lower[0], lower[1], lower[2]
		}
		at, i := offset, 0
		for ; i < len(panel)-panelRows; i, at = i+2*panelRows, at+2*srcStride {
			w := (*[panelRows + 2]float64)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(panel)), 8*i))
			x, y := tripleAt(src, at), tripleAt(src, at+srcStride)
			u0, u1, u2 = u0+w[0]*x[0], u1+w[0]*x[1], u2+w[0]*x[2]
			l0, l1, l2 = l0+w[1]*x[0], l1+w[1]*x[1], l2+w[1]*x[2]
			u0, u1, u2 = u0+w[panelRows]*y[0], u1+w[panelRows]*y[1], u2+w[panelRows]*y[2]
			l0, l1, l2 = l0+w[panelRows+1]*y[0], l1+w[panelRows+1]*y[1], l2+w[panelRows+1]*y[2]
		}
		if i < len(panel) {
			w, x := panel[i:i+2], tripleAt(src, at)
			u0, u1, u2 = u0+w[0]*x[0], u1+w[0]*x[1], u2+w[0]*x[2]
			l0, l1, l2 = l0+w[1]*x[0], l1+w[1]*x[1], l2+w[1]*x[2]
		}
		upper[0], upper[1], upper[2], lower[0], lower[1], lower[2] = u0, u1, u2, l0, l1, l2
	}
}

// oneRow computes the row whose weights lead each column of a panel of this height.
func oneRow(dst *float64, panel []float64, height int, src *float64, srcStride, tileBytes int, resume bool) {
	for offset := 0; offset < tileBytes; offset += quadBytes {
		var sum quad
		if resume {
			sum = *quadAt(dst, offset)
		}
		for at, i := offset, 0; uint(i) < uint(len(panel)); at, i = at+srcStride, i+height {
			sum = sum.plus(quadAt(src, at).times(splat(panel[i])))
		}
		*quadAt(dst, offset) = sum
	}
}
