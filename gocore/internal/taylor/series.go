package taylor

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Function is what Apply needs to know of a function of one variable.
type Function interface {
	// Range encloses the values on x, and is undefined unless f is defined on all of x.
	Range(x interval.Interval) interval.Interval
	// Series sets each c[k] to an enclosure of f⁽ᵏ⁾(x)/k!.
	Series(c []interval.Interval, x float64)
	// Bound is at least |f⁽ᵏ⁾|/k! on x, for k ≥ 1. It is not finite unless f is smooth on x.
	Bound(k int, x interval.Interval) float64
}

// Apply sets dst = f(z), and the plain interval of dst. That comes from the one of z with
// keepsRange, and may otherwise come from the model alone.
//
// With z = c + w ± r, Taylor's theorem gives f(c + w) = Σ aₖwᵏ ± Bound(q + 1)·|w|^(q+1). Horner's
// rule sums that in models, each stage cut to the degree that still matters. The remainder r
// passes through the largest slope. Where the range of f is narrower than all this, it stands in.
func (w *Workspace) Apply(dst Model, f Function, z Model, keepsRange bool) {
	degree := w.Degree
	if z.isConstant {
		degree = 0
	}
	var lagrange, slope simd.Vec
	for lane := range simd.Lanes {
		center, spread := z.slots[w.head()][lane], w.Spread(z, lane)
		reach := w.Range(z, lane)
		slope[lane] = math.NaN() // without a finite slope, the series does not show that f is defined
		if !reach.IsBounded() {
			continue
		}
		if steepest := f.Bound(1, reach); steepest <= math.MaxFloat64 {
			slope[lane] = steepest
			lagrange[lane] = f.Bound(degree+1, reach)*spread + tiny
			f.Series(w.series[lane][:degree+1], center)
		}
	}

	sum, next := w.horner[0], w.horner[1]
	if z.isConstant {
		sum = dst
	}
	clear(sum.slots)
	w.addCoefficient(sum, degree, &lagrange)
	if degree > 0 {
		offset := w.scratch[0]
		w.Copy(offset, z)
		offset.slots[w.head()], offset.slots[radiusSlot] = simd.Vec{}, simd.Vec{}
		w.measure(offset)
		clear(next.slots)
		for k := degree - 1; k >= 0; k-- {
			w.mulTo(degree-k, next, sum, offset)
			w.addCoefficient(next, k, &next.slots[radiusSlot])
			sum, next = next, sum
		}
	}
	w.Copy(dst, sum)

	for lane := range simd.Lanes {
		dst.slots[radiusSlot][lane] = up(dst.Radius(lane) + slope[lane]*z.Radius(lane))
		if own := w.Range(dst, lane); !keepsRange && own.IsBounded() && dst.Radius(lane) < w.Spread(dst, lane)/8 {
			dst.SetPlainRange(lane, own)
		} else if x := z.PlainRange(lane); w.Tighten(dst, lane, f.Range(x)) && !isFarTail(x, dst.PlainRange(lane)) {
			w.noteWideArgument(z, lane)
		}
	}
}

// isFarTail reports whether a function has all but vanished, as a narrow Gaussian has on most cells.
// Its model stays crude however small the cell, and must not decide how that is halved.
func isFarTail(arguments, values interval.Interval) bool {
	return arguments.Mig() > 100 && values.Mag() < 0x1p-200
}

// addCoefficient makes aₖ the constant term of m. That term was zero, so nothing is rounded.
func (w *Workspace) addCoefficient(m Model, k int, radius *simd.Vec) {
	for lane := range simd.Lanes {
		mid, uncertain := w.series[lane][k].MidRad()
		size := math.Abs(mid)
		m.slots[w.head()][lane], m.slots[degreeSlots][lane] = mid, size
		m.slots[normSlot][lane] += size
		m.slots[weightedSlot][lane] += size
		m.slots[radiusSlot][lane] = up(radius[lane] + uncertain)
	}
}

// Tighten combines one lane with a plain enclosure of the same function. It stores their common
// part as the plain interval, and replaces the model if that is wider, which it reports.
func (w *Workspace) Tighten(m Model, lane int, values interval.Interval) bool {
	own := w.Range(m, lane)
	if w.MayBeVacuous {
		m.SetPlainRange(lane, own.Intersect(values))
	} else {
		m.SetPlainRange(lane, meet.Of(own, values))
	}
	if values.IsUndefined() || (own.IsBounded() && 2*m.Radius(lane) <= values.Width()) {
		return false
	}
	w.SetConstant(m, lane, m.PlainRange(lane))
	return true
}
