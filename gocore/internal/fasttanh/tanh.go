// Package fasttanh computes tanh with a proved error, for one number or for a whole simd.Vec.
// It lies below package interval, which rounds its results outward; u is 2⁻⁵³.
package fasttanh

import (
	"math"
	"math/bits"

	"github.com/adaquad/adaquad/gocore/internal/simd"
)

const (
	unit = 0x1p-53
	// From Saturated on, 1 − tanh x < 2e⁻⁴⁰ < 2⁻⁵⁶.
	Saturated = 20
	// Below Tiny, x³ is less than the gap between x and its neighbours.
	Tiny = 0x1p-27

	allLanes = 1<<simd.Lanes - 1
)

// pair is a constant c: head is the double nearest c, and tail is the double nearest c − head.
type pair struct{ head, tail float64 }

// Ball returns a value in [−1, 1] within radius of tanh x. The radius is at
// most 2.3·unit·|value|, or the smallest double, and usually below unit·|value|.
// Both results are NaN if x is.
func Ball(x float64) (value, radius float64) {
	size := math.Abs(x)
	switch {
	case size >= Saturated:
		return math.Copysign(1, x), 0x1p-56
	case !(size >= Tiny): // |x − tanh x| ≤ |x|³/3
		return x, tinyRadius(size)
	}
	head, tail, err := Parts(size)
	return math.Copysign(head, x), math.Abs(tail) + err
}

// Balls is Ball for all lanes at once, and several times as fast
// with a vector kernel. Neither result may be x itself.
func Balls(values, radii, x *simd.Vec) {
	for pending := ballsVector(values, radii, x); pending != 0; pending &= pending - 1 {
		i := bits.TrailingZeros8(pending)
		values[i], radii[i] = Ball(x[i])
	}
}

// Parts returns y = tanh x as head + tail within err, for Tiny ≤ x < Saturated.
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
//
// The conversions keep the compiler from fusing, so the vector kernels give the same bits.
func Parts(x float64) (head, tail, err float64) {
	const shift = 0x1.8p52 // doubles of this size are one apart
	j := (float64(x*32) + shift) - shift
	base := &table[int(j)]
	d := x - j/32
	square := d * d
	low, high := -1./3+float64(square*(2./15)), -17./315+float64(square*(62./2835))
	bend := float64(d * square * (low + float64(square*square*high)))
	tangent := d + bend
	product := float64(base.head * tangent)
	offset := float64(d + ((base.tail + bend) - product*(base.head+tangent)/(1+product)))
	head = base.head + offset
	return head, offset - (head - base.head), unit * (math.Abs(offset) + head/4)
}

// tinyRadius is 2⁻⁵⁵·size, rounded up. The product is exact unless it underflows.
func tinyRadius(size float64) float64 {
	radius := float64(size * 0x1p-55)
	if radius*0x1p55 < size {
		return radius + math.SmallestNonzeroFloat64
	}
	return radius
}
