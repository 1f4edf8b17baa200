package interval

import (
	"math"
	"math/bits"
)

// From tanhSaturated on, 1 − tanh x < 2e⁻⁴⁰ < 2⁻⁵⁶.
const tanhSaturated = 20

// Tanh encloses the hyperbolic tangent.
func (x Interval) Tanh() Interval { return x.increasing(tanhAt) }

// TanhBall returns a value in [−1, 1] within radius of tanh x. The radius is at
// most 2.3·Unit·|value|, or the smallest double, and usually below Unit·|value|.
// Both results are NaN if x is.
func TanhBall(x float64) (value, radius float64) {
	size := math.Abs(x)
	switch {
	case size >= tanhSaturated:
		return math.Copysign(1, x), 0x1p-56
	case !(size >= tinyCube): // |x − tanh x| ≤ |x|³/3
		return x, MulUp(size, 0x1p-55)
	}
	head, tail, err := tanhParts(size)
	return math.Copysign(head, x), math.Abs(tail) + err
}

// TanhBalls is TanhBall for eight numbers at once, and several times as fast
// with AVX2. Neither result may be x itself.
func TanhBalls(values, radii, x *[8]float64) {
	for pending := tanhBallsVector(values, radii, x); pending != 0; pending &= pending - 1 {
		i := bits.TrailingZeros8(pending)
		values[i], radii[i] = TanhBall(x[i])
	}
}

func tanhAt(x float64) Interval {
	size := math.Abs(x)
	switch {
	case size >= tanhSaturated:
		return beside(math.Copysign(1, x), -x)
	case size < tinyCube:
		return beside(x, -x)
	}
	head, tail, err := tanhParts(size)
	sign := math.Copysign(1, x)
	return estimate{sign * head, sign * tail, err}.interval().withinOne()
}

// tanhParts returns y = tanh x as an estimate, for tinyCube ≤ x < tanhSaturated.
//
// Let c be the multiple of 1/32 nearest x, so that d = x − c is exact and |d| ≤ 1/64.
// With T = tanh c and τ = tanh d, the addition theorem reads
//
//	y = T + d + (τ − d) − q,   q = Tτ·(T + τ)/(1 + Tτ),   |q| = |Tτ|·y ≤ y/64.
//
// T and τ are good to 1.01u. So Tτ is good to 3.1u, and T + τ, which cancels at
// most threefold, to 4.1u. With the denominator (1.1u), a product, a quotient and
// the subtraction, q costs 11.3u·y/64 < 0.18u·y. As |τ − d| < 10⁻⁴·y, its rounding
// and truncation cost less than 0.01u·y. Adding d costs u|offset|. The last sum
// is split exactly (Dekker), because T is zero or larger than |offset|.
func tanhParts(x float64) (head, tail, err float64) {
	j := nearest(x * 32)
	base := &tanhTable[int(j)]
	d := x - j/32
	square := d * d
	bend := d * square * ((-1./3 + square*(2./15)) + square*square*(-17./315+square*(62./2835)))
	tangent := d + bend
	product := base.head * tangent
	offset := float64(d + ((base.tail + bend) - product*(base.head+tangent)/(1+product)))
	head = base.head + offset
	return head, offset - (head - base.head), Unit * (math.Abs(offset) + head/4)
}
