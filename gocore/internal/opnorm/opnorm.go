// Package opnorm bounds the operator norms of a matrix from above, rounding included.
package opnorm

import (
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Matrix is known by enclosures of its entries.
type Matrix struct {
	Rows, Cols int
	At         func(row, col int) interval.Interval
}

func (m Matrix) transposed() Matrix {
	return Matrix{m.Cols, m.Rows, func(row, col int) interval.Interval { return m.At(col, row) }}
}

// Upper bounds the norm for p = 1, 2 or ∞. It is infinite, or merely wide, once stop is set.
func (m Matrix) Upper(p float64, stop *atomic.Bool) float64 {
	switch {
	case p == 1:
		return m.transposed().largestRowSum(stop)
	case p != 2:
		return m.largestRowSum(stop)
	case m.Rows > m.Cols:
		return m.transposed().spectral(stop)
	}
	return m.spectral(stop)
}

func (m Matrix) largestRowSum(stop *atomic.Bool) (largest float64) {
	for row := range m.Rows {
		sum := 0.0
		for col := range m.Cols {
			sum = interval.AddUp(sum, m.At(row, col).Mag())
		}
		if math.IsNaN(sum) || stop.Load() {
			return math.Inf(1)
		}
		largest = max(largest, sum)
	}
	return largest
}

// Bytes is about the memory that Upper needs.
func (m Matrix) Bytes() float64 {
	return 8 * 4 * float64(m.Rows+simd.Lanes) * float64(m.Cols+simd.Lanes)
}

// spectral needs no more rows than columns. The radii add their Frobenius norm.
func (m Matrix) spectral(stop *atomic.Bool) float64 {
	mids, radii := make([]float64, 0, m.Rows*m.Cols), interval.Interval{}
	for row := range m.Rows {
		for col := range m.Cols {
			mid, radius := m.At(row, col).MidRad()
			if mids = append(mids, mid); radius != 0 {
				radii = radii.Add(interval.Point(radius).Sqr())
			}
		}
		if !radii.IsBounded() || stop.Load() {
			return math.Inf(1)
		}
	}
	return interval.AddUp(bySquaring(mids, m.Rows, mostSquarings, stop), radii.Sqrt().Hi)
}

// After k squarings the Frobenius norm overestimates by a factor of at most rows^(2^−(k+1)).
const mostSquarings = 48

// bySquaring bounds ‖A‖₂, for A given by rows, which it scales in place.
//
// ‖A‖₂ ≤ ‖A‖_F, and ‖A‖₂² = ‖AAᵀ‖₂. The computed product errs by at most γₙ|A||A|ᵀ entry by entry,
// whose norm is at most γₙ‖A‖_F². Its own norm is bounded in the same way, until one singular
// value outweighs the others.
func bySquaring(a []float64, rows, squarings int, stop *atomic.Bool) float64 {
	exponent, cols := normalize(a), len(a)/rows
	squares := sumOfSquares(a)
	if squares == 0 {
		return 0
	}
	if squarings > 0 && rows > 1 {
		if gram := gramOf(a, rows, stop); gram != nil {
			// At rank one the Frobenius norm is the spectral one. Each squaring halves what is left, too.
			if 1-sumOfSquares(gram)/(squares*squares) < math.Ldexp(1, mostSquarings-squarings-40) {
				squarings = 1
			}
			squares = min(squares, interval.AddUp(bySquaring(gram, rows, squarings-1, stop), interval.MulUp(gamma(cols), squares)))
		}
	}
	return interval.Point(squares).Sqrt().Ldexp(exponent).Hi
}

// gamma is at least γₙ + u, for n under 2⁴⁰. The u pays for all underflow, in a matrix whose
// largest entry is near one.
func gamma(n int) float64 { return float64(n+1) * interval.Unit * (1 + 0x1p-10) }

// normalize divides by a power of two, so that the largest entry is near one. Only an entry that
// underflows is rounded.
func normalize(a []float64) (exponent int) {
	largest := 0.0
	for _, x := range a {
		if x = math.Abs(x); x > largest {
			largest = x
		}
	}
	_, exponent = math.Frexp(largest)
	first, second := math.Ldexp(1, -exponent/2), math.Ldexp(1, exponent/2-exponent) // one factor might overflow
	for i, x := range a {
		a[i] = x * first * second
	}
	return exponent
}

// sumOfSquares is an upper bound, if the largest entry is near one.
func sumOfSquares(a []float64) (sum float64) {
	for _, x := range a {
		sum += x * x
	}
	return interval.AddUp(sum, interval.MulUp(sum, gamma(len(a))))
}

// gramOf is AAᵀ by rows, rounded, or nil if it was stopped.
func gramOf(a []float64, rows int, stop *atomic.Bool) []float64 {
	cols, vecs := len(a)/rows, (rows+simd.Lanes-1)/simd.Lanes
	transposed, product := make([]simd.Vec, cols*vecs), make([]simd.Vec, rows*vecs)
	for row := range rows {
		for col, x := range a[row*cols:][:cols] {
			transposed[col*vecs+row/simd.Lanes][row%simd.Lanes] = x
		}
	}
	simd.GemmUnless(stop, product, vecs, simd.Pack(rows, cols, func(row, col int) float64 { return a[row*cols+col] }), transposed, vecs, vecs)
	if stop.Load() {
		return nil
	}
	gram := make([]float64, 0, rows*rows+simd.Lanes)
	for k := range product {
		gram = append(gram, product[k][:min(simd.Lanes, rows-k%vecs*simd.Lanes)]...)
	}
	return gram
}
