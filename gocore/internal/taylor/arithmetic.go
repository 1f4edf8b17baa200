package taylor

import (
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Factor is a constant multiplier, known to within a radius.
type Factor struct {
	mid    simd.Vec
	radius float64
}

// NewFactor prepares an enclosed constant for Sum.
func NewFactor(x interval.Interval) Factor {
	mid, radius := x.MidRad()
	return Factor{simd.Splat(mid), radius}
}

// Sum sets dst = Σ factors[i]·terms[i].
//
// A term passes through one product and at most n − 1 additions, so the coefficients err by
// γₙ Σ|cᵢ|‖Pᵢ‖ in all. The rest of the radius is (|c| + ρ)·r + ρ‖P‖ for a factor c ± ρ.
func (w *Workspace) Sum(dst Model, factors []Factor, terms []Model) {
	out := w.coefficients(dst)
	rounding := float64(len(terms)) * unit
	var radius simd.Vec
	for i, term := range terms {
		factor, in := &factors[i], w.coefficients(term)
		if i == 0 {
			simd.Scale(out, in, &factor.mid)
			clear(out[len(in):])
		} else {
			simd.AddScaled(out, in, &factor.mid)
		}
		size, norms, radii := math.Abs(factor.mid[0]), &term.slots[normSlot], &term.slots[radiusSlot]
		for lane := range radius {
			radius[lane] += (size+factor.radius)*radii[lane] + rounding*(size*norms[lane]) + factor.radius*norms[lane]
		}
	}
	for lane, r := range &radius {
		dst.slots[radiusSlot][lane] = up(r)
	}
	w.measure(dst)
}

// Mul sets dst = a·b.
func (w *Workspace) Mul(dst, a, b Model) { w.mulTo(w.Degree, dst, a, b) }

// mulTo writes the degrees up to keep of a·b, and leaves the higher ones of dst alone.
//
// The dropped terms are at most Σ ‖Aᵢ‖‖Bⱼ‖ over i + j > keep. A coefficient of degree n = i + j
// sums at most m(n) ≤ m(i)·m(j) products, so all coefficients together err by u‖A‖ₘ‖B‖ₘ, to
// first order. The remainders add ‖A‖·r_b + r_a·(‖B‖ + r_b).
func (w *Workspace) mulTo(keep int, dst, a, b Model) {
	if a.isConstant {
		a, b = b, a
	}
	out, left, right := w.coefficients(dst), w.coefficients(a), w.coefficients(b)
	dropped, sizes := &dst.slots[radiusSlot], weightedSlot
	switch {
	case b.isConstant:
		simd.Scale(out, left, &right[0])
		*dropped, sizes = simd.Vec{}, normSlot
	case &left[0] == &right[0]:
		w.square.Run(out, left, left)
	default:
		w.products[keep]().Run(out, left, right)
	}
	if !b.isConstant {
		simd.Tail(dropped, w.degreeNorms(a), w.degreeNorms(b), keep)
	}
	normA, normB, radiusA, radiusB := &a.slots[normSlot], &b.slots[normSlot], &a.slots[radiusSlot], &b.slots[radiusSlot]
	sizeA, sizeB := &a.slots[sizes], &b.slots[sizes]
	for l := range dropped {
		rounding := unit * (sizeA[l] * sizeB[l])
		dropped[l] = up(dropped[l] + rounding + normA[l]*radiusB[l] + radiusA[l]*(normB[l]+radiusB[l]))
	}
	w.measure(dst)
}

// Matrix is a constant matrix, known to within a radius per entry.
type Matrix struct {
	mid, magnitude *simd.Matrix
	radius         *simd.Matrix // nil when all entries are exact
}

// NewMatrix packs a matrix whose entries are given by rows. The radii may be nil.
func NewMatrix(rows, cols int, mid, radius []float64) *Matrix {
	m := &Matrix{
		mid:       simd.Pack(rows, cols, func(j, i int) float64 { return mid[j*cols+i] }),
		magnitude: simd.Pack(rows, cols, func(j, i int) float64 { return math.Abs(mid[j*cols+i]) }),
	}
	if radius != nil {
		m.radius = simd.Pack(rows, cols, func(j, i int) float64 { return radius[j*cols+i] })
	}
	return m
}

// Mid is the matrix without its radii.
func (m *Matrix) Mid() *simd.Matrix { return m.mid }

// Parts is the matrix, its magnitudes, and its radii, which are nil if all entries are exact.
func (m *Matrix) Parts() (mid, magnitude, radius *simd.Matrix) { return m.mid, m.magnitude, m.radius }

// Dense sets dst = m·src + bias. The bias may be nil. Once stop is set, dst may be left unusable.
//
// Each coefficient is a dot product of n terms, which errs by γₙ Σ|Wᵢ||cᵢ|. So the radius is
// |W|·(r + γₙ‖P‖), plus ρ·(‖P‖ + r) for weights W ± ρ, plus one rounding for adding the bias.
func (w *Workspace) Dense(dst *Vector, m *Matrix, src *Vector, bias []interval.Interval, stop *atomic.Bool) {
	rows, cols, head := m.mid.Rows, m.mid.Cols, w.head()
	simd.GemmUnless(stop, dst.slots[head:], dst.stride, m.mid, src.slots[head:], src.stride, len(w.coefficients(src.At(0))))

	if len(w.sums) < cols+rows {
		w.sums = make([]simd.Vec, cols+rows)
	}
	errors, uncertain := w.sums[:cols], w.sums[cols:][:rows]
	weighErrors := func(share float64) {
		for i := range errors {
			in := src.At(i).slots
			for lane := range errors[i] {
				// tiny goes in before a large weight can magnify an underflow.
				errors[i][lane] = in[radiusSlot][lane] + share*in[normSlot][lane] + tiny
			}
		}
	}
	weighErrors(float64(cols) * unit)
	simd.Gemm(dst.slots[radiusSlot:], dst.stride, m.magnitude, errors, 1, 1)
	clear(uncertain)
	if m.radius != nil {
		weighErrors(1)
		simd.Gemm(uncertain, 1, m.radius, errors, 1, 1)
	}

	for j := 0; j < rows && (stop == nil || !stop.Load()); j++ {
		out := dst.At(j)
		constant, radius := &out.slots[head], &out.slots[radiusSlot]
		if bias != nil {
			mid, biasRadius := bias[j].MidRad()
			for lane := range constant {
				constant[lane] += mid
				radius[lane] += biasRadius + unit*math.Abs(constant[lane])
			}
		}
		for lane := range radius {
			radius[lane] = up(radius[lane] + uncertain[j][lane])
		}
		w.measure(out)
	}
}

// Line is slope·x + offset, for an offset somewhere in an interval that may vary with x.
type Line struct {
	Slope  float64
	Offset interval.Interval
}

// setLine makes one lane of dst the line of that lane of z. The caller measures dst afterwards.
// Each coefficient is rounded once by the product, and the constant once more by the sum.
func (w *Workspace) setLine(dst, z Model, lane int, line Line) {
	if line.Slope == 0 {
		w.SetConstant(dst, lane, line.Offset)
		return
	}
	out, in := w.coefficients(dst), w.coefficients(z)
	for i := range out {
		out[i][lane] = 0
		if i < len(in) {
			out[i][lane] = line.Slope * in[i][lane]
		}
	}
	mid, radius := line.Offset.MidRad()
	out[0][lane] += mid
	size := math.Abs(line.Slope)
	rounding := unit * (size*z.slots[normSlot][lane] + math.Abs(out[0][lane]))
	dst.slots[radiusSlot][lane] = up(radius + size*z.Radius(lane) + rounding)
}
