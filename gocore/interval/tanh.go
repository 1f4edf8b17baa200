package interval

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/fasttanh"
	"github.com/adaquad/adaquad/gocore/internal/simd"
)

// Tanh encloses the hyperbolic tangent.
func (x Interval) Tanh() Interval { return x.increasing(tanhAt) }

// TanhBall returns a value in [−1, 1] within radius of tanh x. The radius is at
// most 2.3·Unit·|value|, or the smallest double, and usually below Unit·|value|.
// Both results are NaN if x is.
func TanhBall(x float64) (value, radius float64) { return fasttanh.Ball(x) }

// TanhBalls is TanhBall for eight numbers at once. Neither result may be x itself.
//
// Deprecated: Use TanhBall.
func TanhBalls(values, radii, x *[8]float64) {
	fasttanh.Balls((*simd.Vec)(values), (*simd.Vec)(radii), (*simd.Vec)(x))
}

func tanhAt(x float64) Interval {
	size := math.Abs(x)
	switch {
	case size >= fasttanh.Saturated:
		return beside(math.Copysign(1, x), -x)
	case size < fasttanh.Tiny:
		return beside(x, -x)
	}
	head, tail, err := fasttanh.Parts(size)
	sign := math.Copysign(1, x)
	return doubleDouble{sign * head, sign * tail, err}.interval().withinOne()
}
