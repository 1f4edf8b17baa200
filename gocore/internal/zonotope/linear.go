package zonotope

import (
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// SetVariable makes dst the exact map of one variable from [−1, 1] onto a side.
func (w *Workspace) SetVariable(dst *Form, variable int, side interval.Interval) {
	// The exact center and half width need not be doubles.
	low, high := interval.Point(side.Lo).Scale(0.5), interval.Point(side.Hi).Scale(0.5)
	center, centerError := high.Add(low).MidRad()
	half, halfError := high.Sub(low).MidRad()
	clear(dst.row)
	dst.center, numbers(dst.row)[variable], dst.radius = center, half, interval.AddUp(centerError, halfError)
	w.finish(dst, side)
}

// SetConstant makes dst stand for anything with values in x.
func (w *Workspace) SetConstant(dst *Form, x interval.Interval) {
	clear(dst.row)
	dst.center, dst.radius = x.MidRad()
	dst.spread, dst.Range, dst.isNarrowed = 0, x, true
	w.IsLost = w.IsLost || !(dst.norm()+dst.radius <= huge)
}

// Copy sets dst to src.
func Copy(dst, src *Form) {
	skipped, row := dst.skipped, dst.row
	if len(src.row) < len(row) {
		clear(row)
	}
	if len(src.row) > 0 {
		copy(row[src.skipped-skipped:], src.row)
	}
	*dst = *src
	dst.skipped, dst.row = skipped, row
}

// Term is a form times a number.
type Term struct {
	Factor float64
	Form   *Form
}

// combine sets dst to offset + Σ terms, and leaves it to be finished.
//
// Each of the n terms passes through one product and at most n additions, so the center and the
// coefficients err by γₙ₊₁·(|offset| + Σ |factor|·‖f‖) in all.
func (w *Workspace) combine(dst *Form, offset float64, terms ...Term) {
	center, size, radius, isSet := offset, math.Abs(offset), 0.0, false
	for _, t := range terms {
		if f := t.Form; t.Factor != 0 {
			center += t.Factor * f.center
			size += math.Abs(t.Factor) * f.norm()
			radius += math.Abs(t.Factor) * f.radius
			isSet = w.addRow(dst, isSet, t.Factor, f)
		}
	}
	if !isSet {
		clear(dst.row)
	}
	dst.center, dst.radius = center, up(radius+float64(len(terms)+1)*unit*size)
}

// addRow adds a multiple of one row to another, which may not be set yet. It reports whether it is now.
func (w *Workspace) addRow(dst *Form, isSet bool, factor float64, src *Form) bool {
	if len(src.row) == 0 {
		return isSet
	}
	part := dst.row[src.skipped-dst.skipped:]
	if isSet {
		simd.AddScaled(part, src.row, w.splat(factor))
		return true
	}
	if len(src.row) < len(dst.row) {
		clear(dst.row)
	}
	simd.Scale(part, src.row, w.splat(factor))
	return true
}

// splat is a factor for a kernel. One on the stack would escape to the heap.
func (w *Workspace) splat(x float64) *simd.Vec {
	f := &w.factor
	f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7] = x, x, x, x, x, x, x, x
	return f
}

// Sum sets dst to Σ terms, give or take the slack. Its values are known to lie in an interval.
func (w *Workspace) Sum(dst *Form, terms []Term, slack float64, values interval.Interval) {
	w.combine(dst, 0, terms...)
	dst.radius = up(dst.radius + slack)
	w.finish(dst, values)
}

// The lanes of the two small products in Dense.
const (
	formLane  = iota // a form's center, and its radius
	rangeLane        // the midpoint of its range, and the radius of that
)

// Dense sets dst = m·src + bias. The bias may be nil. Once stop is set, dst may be left unusable.
//
// Each coefficient is a dot product of n terms, which errs by γₙ Σ|Wᵢ||cᵢ|. So the radius is
// |W|·(r + γₙ‖f‖), plus ρ·|range| for weights W ± ρ, plus one rounding for adding the bias. The
// ranges go through the layer in the same way, as forms without symbols.
func (w *Workspace) Dense(dst *Vector, m *taylor.Matrix, src *Vector, bias []interval.Interval, stop *atomic.Bool) {
	weights, magnitudes, radii := m.Parts()
	rows, cols := weights.Rows, weights.Cols
	if src.vecs > 0 {
		simd.GemmUnless(stop, dst.rows, dst.stride, weights, src.rows, src.stride, src.vecs)
	}
	w.sums = resized(w.sums, 2*cols+3*rows)
	middles, errors, out := w.sums[:cols], w.sums[cols:][:cols], w.sums[2*cols:]
	centers, reaches, uncertain := out[:rows], out[rows:][:rows], out[2*rows:]
	rounding := float64(cols) * unit
	for i := range src.forms {
		f := &src.forms[i]
		mid, radius := midRad(f.Range)
		// tiny goes in before a large weight can magnify an underflow.
		middles[i] = simd.Vec{formLane: f.center, rangeLane: mid}
		errors[i] = simd.Vec{formLane: f.radius + rounding*f.norm() + tiny, rangeLane: radius + rounding*math.Abs(mid) + tiny}
	}
	simd.Gemm(centers, 1, weights, middles, 1, 1)
	simd.Gemm(reaches, 1, magnitudes, errors, 1, 1)
	if radii != nil {
		for i := range src.forms {
			errors[i] = simd.Splat(src.forms[i].Range.Mag())
		}
		simd.Gemm(uncertain, 1, radii, errors, 1, 1)
		simd.AddScaled(reaches, uncertain, w.splat(1))
	}
	if stop != nil && stop.Load() {
		w.IsLost = true
		return
	}
	for j := range dst.forms {
		f, offset, offsetRadius := &dst.forms[j], 0.0, 0.0
		if bias != nil {
			if offset = bias[j].Lo; !bias[j].IsPoint() {
				offset, offsetRadius = bias[j].MidRad()
			}
		}
		f.center = centers[j][formLane] + offset
		f.radius = up(reaches[j][formLane] + offsetRadius + unit*math.Abs(f.center))
		mid := centers[j][rangeLane] + offset
		reach := up(reaches[j][rangeLane] + offsetRadius + 2*unit*math.Abs(mid)) // for the bias, and for an end
		w.finish(f, interval.Interval{Lo: mid - reach, Hi: mid + reach})
	}
}

// midRad is a quick MidRad for a range of moderate size. The radius may fall short by one rounding,
// so it must go through up.
func midRad(x interval.Interval) (mid, radius float64) {
	mid = float64((x.Lo + x.Hi) / 2)
	if radius = x.Hi - mid; mid-x.Lo > radius {
		radius = mid - x.Lo
	}
	return mid, radius
}
