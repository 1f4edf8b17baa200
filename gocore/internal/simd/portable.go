package simd

import (
	"math"
	"unsafe"
)

var portable = kernels{"portable", vecBytes, gemmGo, convolveGo, normsGo, tailGo, scaleGo, addScaledGo, weighGo}

func vecAt[T any](base *T, bytes int) *Vec { return (*Vec)(unsafe.Add(unsafe.Pointer(base), bytes)) }

func wordsAt(plan *int32, first, count int) []int32 {
	return unsafe.Slice((*int32)(unsafe.Add(unsafe.Pointer(plan), 4*first)), count)
}

// gemmGo adds to dst when resume is not zero, and overwrites it otherwise.
func gemmGo(dst *float64, dstStride int, w *float64, rows, cols int, src *float64, srcStride, _, resume int) {
	weights := unsafe.Slice(w, rows*cols)
	for row := 0; row < rows; {
		height := panelHeight(rows - row)
		panel := weights[row*cols:]
		for r := range height {
			out := vecAt(dst, (row+r)*dstStride)
			if resume == 0 {
				*out = Vec{}
			}
			// Named sums stay in registers; an array would not.
			s0, s1, s2, s3, s4, s5, s6, s7 := out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7]
			for col := range cols {
				c, x := panel[col*height+r], vecAt(src, col*srcStride)
				s0, s1, s2, s3 = s0+c*x[0], s1+c*x[1], s2+c*x[2], s3+c*x[3]
				s4, s5, s6, s7 = s4+c*x[4], s5+c*x[5], s6+c*x[6], s7+c*x[7]
			}
			*out = Vec{s0, s1, s2, s3, s4, s5, s6, s7}
		}
		row += height
	}
}

func multiplyAdd(sum, a, b *Vec) {
	sum[0], sum[1], sum[2], sum[3] = sum[0]+a[0]*b[0], sum[1]+a[1]*b[1], sum[2]+a[2]*b[2], sum[3]+a[3]*b[3]
	sum[4], sum[5], sum[6], sum[7] = sum[4]+a[4]*b[4], sum[5]+a[5]*b[5], sum[6]+a[6]*b[6], sum[7]+a[7]*b[7]
}

func convolveGo(dst, a, b *Vec, plan *int32) {
	var sums [MaxRow]Vec
	for next := 0; wordsAt(plan, next, 1)[0] != 0; {
		task := wordsAt(plan, next, taskWords)
		row, scale, self := sums[:task[0]], Splat(fromWords(task[2], task[3])), int(task[5])
		pairs := wordsAt(plan, next+taskWords, 2*int(task[4]))
		next += taskWords + len(pairs)
		clear(row)
		for ; len(pairs) > 0; pairs = pairs[2:] {
			addRow(row, vecAt(a, int(pairs[0])), vecAt(b, int(pairs[1])))
		}
		if self >= 0 {
			addHalfSquare(row, vecAt(a, self))
		}
		scaleGo(vecAt(dst, int(task[1])), &row[0], &scale, len(row))
	}
}

func blockRow(block *Vec, degree int) []Vec {
	return unsafe.Slice(vecAt(block, degree*(degree+1)/2*vecBytes), degree+1)
}

func addRow(row []Vec, a, b *Vec) {
	for degree := range row {
		addConvolution(row, blockRow(a, degree), blockRow(b, len(row)-1-degree))
	}
}

func addConvolution(row, left, right []Vec) {
	for i := range left {
		shifted := row[i:][:len(right)]
		for j := range right {
			multiplyAdd(&shifted[j], &left[i], &right[j])
		}
	}
}

func addHalfSquare(row []Vec, a *Vec) {
	top := len(row) - 1
	for degree := 0; 2*degree < top; degree++ {
		addConvolution(row, blockRow(a, degree), blockRow(a, top-degree))
	}
	if top%2 == 0 {
		middle := blockRow(a, top/2)
		for i := range middle {
			addConvolution(row[2*i+1:], middle[i:i+1], middle[i+1:])
			for lane, x := range &middle[i] {
				row[2*i][lane] += x / 2 * x
			}
		}
	}
}

func normsGo(dst, src *Vec, plan *int32, weights *float64, count int) {
	out := unsafe.Slice(dst, NormSlots+count)
	clear(out)
	for next := 0; wordsAt(plan, next, 1)[0] != 0; next += blockWords {
		block := wordsAt(plan, next, blockWords)
		for row := range int(block[0]) {
			sum, entries := &out[NormSlots+int(block[2])/vecBytes+row], blockRow(vecAt(src, int(block[1])), row)
			for i := range entries {
				for lane, x := range &entries[i] {
					sum[lane] += math.Abs(x)
				}
			}
		}
	}
	for n, weight := range unsafe.Slice(weights, count) {
		for lane, x := range &out[NormSlots+n] {
			out[0][lane] += x
			out[1][lane] += weight * x
			if n > 0 {
				out[2][lane] += x
			}
		}
	}
}

func tailGo(dst, a, b *Vec, keep, count int) {
	left, right, one := unsafe.Slice(a, count), unsafe.Slice(b, count), Splat(1)
	var sum, suffix Vec
	for j := count - 1; j > keep; j-- {
		multiplyAdd(&suffix, &one, &right[j])
	}
	for i := range left {
		multiplyAdd(&sum, &left[i], &suffix)
		if i <= keep {
			multiplyAdd(&suffix, &one, &right[keep-i])
		}
	}
	*dst = sum
}

func scaleGo(dst, a, c *Vec, count int) {
	out, in := unsafe.Slice(dst, count), unsafe.Slice(a, count)
	for i := range in {
		x := &in[i]
		out[i] = Vec{c[0] * x[0], c[1] * x[1], c[2] * x[2], c[3] * x[3], c[4] * x[4], c[5] * x[5], c[6] * x[6], c[7] * x[7]}
	}
}

func addScaledGo(dst, a, c *Vec, count int) {
	out, in := unsafe.Slice(dst, count), unsafe.Slice(a, count)
	for i := range in {
		multiplyAdd(&out[i], c, &in[i])
	}
}

func weighGo(dst, a *Vec, weights *float64, count int) {
	for i, weight := range unsafe.Slice(weights, count) {
		factor := Splat(weight)
		scaleGo(vecAt(dst, i*vecBytes), vecAt(a, i*vecBytes), &factor, 1)
	}
}
