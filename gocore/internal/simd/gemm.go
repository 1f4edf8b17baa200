package simd

import (
	"sync/atomic"
	"unsafe"
)

const (
	// panelRows rows of a matrix are interleaved, so that gemm reads them in order.
	panelRows = 4
	// blockCols inputs at a time keep a tile of the source in the first-level cache.
	blockCols = 64
)

// Matrix is a matrix of doubles, packed for Gemm.
type Matrix struct {
	Rows, Cols int
	packed     []float64
}

// Pack makes the matrix whose entries are at(row, col).
func Pack(rows, cols int, at func(row, col int) float64) *Matrix {
	m := &Matrix{rows, cols, make([]float64, 0, rows*cols)}
	for first := 0; first < cols; first += blockCols {
		for row := 0; row < rows; {
			height := panelHeight(rows - row)
			for col := first; col < min(first+blockCols, cols); col++ {
				for r := range height {
					m.packed = append(m.packed, at(row+r, col))
				}
			}
			row += height
		}
	}
	return m
}

func panelHeight(rowsLeft int) int {
	if rowsLeft >= panelRows {
		return panelRows
	}
	return 1
}

// Gemm sets dst[j·dstStride + c] = Σᵢ m[j][i]·src[i·srcStride + c] for each c < count.
// The two slices must not overlap.
func Gemm(dst []Vec, dstStride int, m *Matrix, src []Vec, srcStride, count int) {
	GemmUnless(nil, dst, dstStride, m, src, srcStride, count)
}

// GemmUnless is Gemm that returns, with dst unfinished, soon after stop is set. Stop may be nil.
func GemmUnless(stop *atomic.Bool, dst []Vec, dstStride int, m *Matrix, src []Vec, srcStride, count int) {
	_, _ = dst[(m.Rows-1)*dstStride+count-1], src[(m.Cols-1)*srcStride+count-1]
	for done := 0; done < count*vecBytes && (stop == nil || !stop.Load()); done += active.tileBytes {
		tile := min(active.tileBytes, count*vecBytes-done)
		for first := 0; first < m.Cols; first += blockCols {
			active.gemm(at(&dst[0], done), dstStride*vecBytes,
				&m.packed[first*m.Rows], m.Rows, min(blockCols, m.Cols-first),
				at(&src[first*srcStride], done), srcStride*vecBytes, tile, first)
		}
	}
}

func at(v *Vec, bytes int) *float64 { return (*float64)(unsafe.Add(unsafe.Pointer(v), bytes)) }
