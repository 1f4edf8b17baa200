package taylor

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Signs says, per lane, which branch holds on the box: 1, −1, or 0 if that is not known.
type Signs [simd.Lanes]int8

// Kink sets dst to z where z is positive, and to left·z elsewhere. It reads z's plain interval.
func (w *Workspace) Kink(dst, z Model, left float64, signs *Signs) {
	var slopes simd.Vec
	for lane, sign := range signs {
		slopes[lane] = 1
		if sign < 0 {
			slopes[lane] = left
		}
	}
	simd.Scale(w.coefficients(dst), w.coefficients(z), &slopes)
	for lane, sign := range signs {
		isFinite := z.slots[normSlot][lane]+z.Radius(lane) <= math.MaxFloat64
		switch slope := slopes[lane]; {
		case sign == 0:
			w.setLine(dst, z, lane, kinkLine(z.PlainRange(lane), left))
			w.noteWideArgument(z, lane)
		case isFinite && (slope == 0 || math.Abs(slope) == 1): // nothing was rounded
			dst.slots[radiusSlot][lane] = math.Abs(slope) * z.Radius(lane)
		default:
			w.setLine(dst, z, lane, Line{Slope: slope})
		}
	}
	w.measure(dst)
}

// kinkLine encloses a kink on x, which holds 0, by its secant. The difference between the two is
// linear on each side of 0, so its extremes lie at 0 and at the ends.
func kinkLine(x interval.Interval, left float64) Line {
	slope := (x.Hi - left*x.Lo) / (x.Hi - x.Lo)
	if !(math.Abs(slope) <= math.MaxFloat64) {
		slope = 0
	}
	zero, chosen := interval.Point(0), interval.Point(slope)
	below := x.Min(zero).Mul(interval.Point(left).Sub(chosen))
	above := x.Max(zero).Mul(interval.Point(1).Sub(chosen))
	return Line{slope, below.Hull(above)}
}

// Select sets dst to a where test is positive, and to b elsewhere. In a lane where neither is
// known, it holds the values of both.
func (w *Workspace) Select(dst, test, a, b Model, signs *Signs) {
	for lane, sign := range signs {
		if sign == 0 && test.PlainRange(lane).IsUndefined() {
			w.SetConstant(dst, lane, interval.Undefined())
		} else if sign == 0 {
			w.SetConstant(dst, lane, w.Range(a, lane).Hull(w.Range(b, lane)))
			w.noteWideArgument(test, lane)
		}
	}
	w.copyDecided(dst, a, b, signs)
}

// Max sets dst to the larger of a and b, where gap is a − b: undecided, it is b + relu(gap).
func (w *Workspace) Max(dst, gap, a, b Model, signs *Signs) {
	excess := w.scratch[1]
	excess.isConstant = dst.isConstant
	w.Kink(excess, gap, 0, signs)
	one := Factor{mid: simd.Splat(1)}
	w.Sum(dst, []Factor{one, one}, []Model{excess, b})
	w.copyDecided(dst, a, b, signs)
}

func (w *Workspace) copyDecided(dst, a, b Model, signs *Signs) {
	for lane, sign := range signs {
		if sign == 0 {
			continue
		}
		chosen := a
		if sign < 0 {
			chosen = b
		}
		if dst.isConstant {
			// Only these slots of a constant model are ever other than zero.
			for _, slot := range [...]int{radiusSlot, normSlot, weightedSlot, degreeSlots, w.head()} {
				dst.slots[slot][lane] = chosen.slots[slot][lane]
			}
			continue
		}
		from := chosen.slots[radiusSlot : w.head()+len(w.coefficients(chosen))]
		to := dst.slots[radiusSlot:]
		for i := range from {
			to[i][lane] = from[i][lane]
		}
		for i := len(from); i < len(to); i++ {
			to[i][lane] = 0
		}
	}
}

// Affine splits one lane into constant + Σ slopes[i]·tᵢ ± rest.
func (b *Basis) Affine(m Model, lane int, slopes []float64) (constant, rest float64) {
	c := b.coefficients(m)
	clear(slopes)
	rest = m.Radius(lane)
	for n := 1; n <= b.Degree && !m.isConstant; n++ {
		if n > 1 {
			rest += m.slots[degreeSlots+n][lane]
			continue
		}
		for variable, at := range b.linear {
			slopes[variable] = c[at][lane]
		}
	}
	if !(m.slots[normSlot][lane] <= math.MaxFloat64) {
		return 0, math.NaN()
	}
	return c[0][lane], rest * inflate
}
