package feedforward

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/adaquad/adaquad/gocore/internal/simd"
)

// pointMatrix multiplies balls by a matrix W of doubles. Without rounding, the
// range of W·x is exactly W·mid ± |W|·radius. Rounding is paid for beforehand, by
// a widening of x.
type pointMatrix struct{ entries, magnitudes *simd.Matrix }

// pack takes a block of w. It raises nonzero magnitudes to least, which bounds
// how much a product can shrink a radius.
func pack(w mat.Matrix, firstRow, rows, firstCol, cols int, least float64) pointMatrix {
	at := entriesOf(w)
	entry := func(i, j int) float64 { return at(firstRow+i, firstCol+j) }
	magnitude := func(i, j int) float64 {
		size := math.Abs(entry(i, j))
		if size != 0 && size < least {
			return least
		}
		return size
	}
	return pointMatrix{simd.Pack(rows, cols, entry), simd.Pack(rows, cols, magnitude)}
}

// entriesOf is w.At for a dense matrix or its transpose, several times faster.
func entriesOf(w mat.Matrix) func(i, j int) float64 {
	if transposed, ok := w.(mat.Transpose); ok {
		raw := transposed.Matrix.(*mat.Dense).RawMatrix()
		return func(i, j int) float64 { return raw.Data[j*raw.Stride+i] }
	}
	raw := w.(*mat.Dense).RawMatrix()
	return func(i, j int) float64 { return raw.Data[i*raw.Stride+j] }
}

// negligible is a magnitude far below the rounding error of the largest in w.
func negligible(w mat.Matrix) float64 { return max(mat.Max(w), -mat.Min(w)) * 0x1p-100 }

// times sets dst = W·src for a widened src with count columns. In both, rows are stride apart.
// Here and below, dst may be left unusable once stop is set.
func (w pointMatrix) times(stop *atomic.Bool, dst, src balls, stride, count int) {
	simd.GemmUnless(stop, dst.mid, stride, w.entries, src.mid, stride, count)
	simd.GemmUnless(stop, dst.radius, stride, w.magnitudes, src.radius, stride, count)
}

// widening turns a ball's radius into growth·radius + slack·|mid| + floor, unless
// the ball is exactly zero.
type widening struct{ growth, slack, floor float64 }

// newWidening pays for the product of two balls that applies it, and for point
// matrices after it, in which a term is rounded at most n times and shrunk at most
// by the factor least. It needs n < 2⁴⁰ and least ≥ 2⁻⁹⁰⁰.
//
// The product of balls costs 2u|m| + 9u·R, in the notation of multiplyPortable, and its
// midpoint is at most |m| + R/2. In any order of summation, fused or not, the matrices
// move a midpoint by less than 1.001nu·Σ|w·mid|, and shrink a radius by less than 1.001nu.
//
// Through the floor, each product in a sum of radii is zero or above 2⁻¹⁰²². So it
// does not underflow, and it pays many times over for every underflow, of 2⁻¹⁰⁷⁵, in
// the product of balls and in the matching product of midpoints.
func newWidening(n int, least float64) widening {
	terms := float64(n)
	return widening{1 + 2*(terms+8)*unit, 1.01 * (terms + 3) * unit, 0x1p-1020 / min(least, 1)}
}

// linearMap is a point matrix with the widening that it needs.
type linearMap struct {
	pointMatrix
	widening widening
}

func newLinearMap(w mat.Matrix) *linearMap {
	rows, cols := w.Dims()
	least := max(negligible(w), 0x1p-900)
	return &linearMap{pack(w, 0, rows, 0, cols, least), newWidening(cols, least)}
}

// one is never written to.
var one = balls{[]simd.Vec{{1, 1, 1, 1, 1, 1, 1, 1}}, make([]simd.Vec, 1)}

// apply widens src in place, and sets dst = W·src. Both have count columns.
func (w *linearMap) apply(stop *atomic.Bool, dst, src balls, count int) {
	src.scale(src, one, w.entries.Cols*count, &w.widening)
	w.times(stop, dst, src, count, count)
}

// congruence is the map M ↦ Wᵀ·M·W on symmetric matrices of balls. It reads and
// writes lower triangles, with rows stride apart. One widening of M serves both products.
type congruence struct {
	transposed pointMatrix
	bands      []pointMatrix // transposed, bandRows rows at a time
	rows       []pointMatrix // each row of W, as a column
	widening   widening
}

// bandRows is a whole number of simd.Gemm's tiles, both down and across.
const bandRows = 12

func newCongruence(w mat.Matrix) *congruence {
	rows, cols := w.Dims()
	least := max(negligible(w), 0x1p-450)
	c := &congruence{
		transposed: pack(w.T(), 0, cols, 0, rows, least),
		widening:   newWidening(2*rows, min(least, 1)*min(least, 1)),
	}
	for first := 0; first < cols; first += bandRows {
		c.bands = append(c.bands, pack(w.T(), first, min(bandRows, cols-first), 0, rows, least))
	}
	for i := range rows {
		c.rows = append(c.rows, pack(w.T(), 0, cols, i, 1, least))
	}
	return c
}

// apply sets dst = Wᵀ·m·W for a widened m, which it overwrites.
func (c *congruence) apply(stop *atomic.Bool, dst, m balls, stride int) {
	size, newSize := c.transposed.entries.Cols, c.transposed.entries.Rows
	for i := range size - 1 {
		m.from(i*stride+i+1).gather(m.from((i+1)*stride+i), stride, size-i-1)
	}
	c.transposed.times(stop, dst, m, stride, size)
	// m·W is the transpose of Wᵀ·m.
	for i := range size {
		m.from(i*stride).gather(dst.from(i), stride, newSize)
	}
	c.finish(stop, dst, m, stride)
}

// applyToDiagonal sets dst = Wᵀ·diag(diagonal)·W for a widened diagonal. half is scratch.
func (c *congruence) applyToDiagonal(stop *atomic.Bool, dst, diagonal, half balls, stride int) {
	for i, row := range c.rows {
		row.times(stop, half.from(i*stride), diagonal.from(i), 1, 1)
	}
	c.finish(stop, dst, half, stride)
}

// finish sets the lower triangle of dst to that of Wᵀ·half.
func (c *congruence) finish(stop *atomic.Bool, dst, half balls, stride int) {
	for k, band := range c.bands {
		band.times(stop, dst.from(k*bandRows*stride), half, stride, k*bandRows+band.entries.Rows)
	}
}
