package network

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

const (
	unit = interval.Unit
	// underflowCover exceeds the error of a few underflows, 2⁻¹⁰⁷⁵ each, by far.
	// It is normal, since arithmetic on subnormal numbers is slow.
	underflowCover = 0x1p-1000
)

// balls is an array of intervals in midpoint-radius form, for each of MaxBoxes
// boxes. If a midpoint or radius is infinite or NaN, the entry is the whole line,
// and no arithmetic makes it finite again. Whether it is defined is kept elsewhere.
type balls struct{ mid, radius []simd.Vec }

func newBalls(length int) balls { return balls{make([]simd.Vec, length), make([]simd.Vec, length)} }

func (b balls) from(first int) balls { return balls{b.mid[first:], b.radius[first:]} }

// set covers x. Any midpoint will do; the factor makes up for rounding the
// difference, which is exact if it is subnormal.
func (b balls) set(i, lane int, x Interval) {
	mid := float64((x.Lo + x.Hi) / 2)
	b.mid[i][lane], b.radius[i][lane] = mid, max(x.Hi-mid, mid-x.Lo)*(1+4*unit)
}

func (b balls) setPoint(i int, x float64) {
	b.mid[i], b.radius[i] = simd.Vec{x, x, x, x, x, x, x, x}, simd.Vec{}
}

func (b balls) at(i, lane int) Interval {
	mid, radius := b.mid[i][lane], b.radius[i][lane]
	if !(math.Abs(mid)+radius <= math.MaxFloat64) {
		return interval.Entire()
	}
	return Interval{Lo: -interval.AddUp(radius, -mid), Hi: interval.AddUp(mid, radius)}
}

// read copies out the first entries of one box.
func (b balls) read(dst []Interval, lane int, undefined bool) {
	for i := range dst {
		if undefined {
			dst[i] = interval.Undefined()
		} else {
			dst[i] = b.at(i, lane).Add(interval.Point(0)) // turns −0 into 0
		}
	}
}

// add adds entry j of other to entry i. The midpoint is off by u|mid|, and only if
// it is normal; the factors make up for rounding the radius, underflow included.
func (b balls) add(i int, other balls, j int) {
	mid, radius := &b.mid[i], &b.radius[i]
	for lane := range mid {
		mid[lane] += other.mid[j][lane]
		radius[lane] = (radius[lane] + other.radius[j][lane] + 2*unit*math.Abs(mid[lane])) * (1 + 4*unit)
	}
}

// multiply sets b[i] = x[i]·y[i] for i < count. b may be x.
func (b balls) multiply(x, y balls, count int) {
	_, _ = y.mid[count-1], y.radius[count-1]
	multiplyKernel(b.mid[:count], b.radius[:count], x.mid[:count], x.radius[:count], y.mid, y.radius, 1)
}

// scale sets b[i] = x[i]·y[0] for i < count. b may be x.
func (b balls) scale(x, y balls, count int) {
	multiplyKernel(b.mid[:count], b.radius[:count], x.mid[:count], x.radius[:count], y.mid[:1], y.radius[:1], 0)
}

// transpose sets b to the transpose of a matrix with the given shape.
func (b balls) transpose(matrix balls, rows, cols int) {
	for i := range rows {
		for j := range cols {
			b.mid[j*rows+i], b.radius[j*rows+i] = matrix.mid[i*cols+j], matrix.radius[i*cols+j]
		}
	}
}

// pointMatrix multiplies balls by a matrix W of doubles. Without rounding, the
// range of W·x is exactly W·mid ± |W|·radius.
//
// A sum of n products, in any order, fused or not, is off by at most
// nu/(1 − nu)·Σ|w·mid|, and a sum of positive products is at least (1 − u)ⁿ of its
// true value. Both are made up for by widening x first. Widening also lifts each
// radius to a floor, unless the ball is exactly zero. Every product in |W|·radius
// is then zero or at least underflowCover, so it does not underflow, and it pays
// for an underflow of the product of midpoints.
type pointMatrix struct {
	entries, magnitudes *simd.Matrix
	widening            widening
}

// widening turns a radius into growth·radius + slack·|mid| + floor.
type widening struct{ growth, slack, floor float64 }

func newPointMatrix(w mat.Matrix) *pointMatrix {
	rows, cols := w.Dims()
	// Magnitudes far below the largest are raised, which keeps the floor negligible.
	least := max(max(mat.Max(w), -mat.Min(w))*0x1p-100, underflowCover)
	magnitude := func(i, j int) float64 {
		if w.At(i, j) == 0 {
			return 0
		}
		return max(math.Abs(w.At(i, j)), least)
	}
	terms := float64(cols)
	return &pointMatrix{
		simd.Pack(rows, cols, w.At),
		simd.Pack(rows, cols, magnitude),
		widening{1 + 2*(terms+4)*unit, 1.01 * terms * unit, 2 * underflowCover / min(least, 1)},
	}
}

// apply sets dst = W·src, for matrices with count columns stored by rows. dst may
// be src; staged is scratch as large as src.
func (w *pointMatrix) apply(dst, src balls, count int, staged balls) {
	size := w.entries.Cols * count
	widenKernel(staged.mid[:size], staged.radius[:size], src.mid[:size], src.radius[:size], &w.widening)
	simd.Gemm(dst.mid, count, w.entries, staged.mid, count, count)
	simd.Gemm(dst.radius, count, w.magnitudes, staged.radius, count, count)
}
