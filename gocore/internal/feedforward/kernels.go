package feedforward

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/simd"
)

// The kernels in use. Assembly replaces them where the processor allows.
var multiplyKernel, gatherKernel = multiplyPortable, gatherPortable

// lift takes every positive double above every widening's floor.
const lift = 0x1p1000

// multiplyPortable multiplies the balls x[i] and y[i·yStep], and widens the product.
//
// Let m be the product of the midpoints, and μ the least of |x|·yRadius, xRadius·|y|
// and xRadius·yRadius. The range of the product is exactly m + sign(m)·μ ± R, where R is
// the sum of the other two. Rounding moves the midpoint by at most 2u|m| + 2uμ,
// where 2μ ≤ R, and the radius by at most 5u·R, and then by 3u as it is widened.
func multiplyPortable(mid, radius, xMid, xRadius, yMid, yRadius []simd.Vec, yStep int, by *widening) {
	for i := range mid {
		mid, radius, xMid, xRadius, yMid, yRadius := &mid[i], &radius[i], &xMid[i], &xRadius[i], &yMid[i*yStep], &yRadius[i*yStep]
		for lane := range simd.Lanes {
			xm, xr, ym, yr := xMid[lane], xRadius[lane], yMid[lane], yRadius[lane]
			p, q, r := float64(math.Abs(xm)*yr), float64(xr*math.Abs(ym)), float64(xr*yr)
			product, least := xm*ym, min(p, q, r)
			floor := min(by.floor, lift*min(math.Abs(xm)+xr, math.Abs(ym)+yr)) // zero if a factor is
			mid[lane] = product + math.Copysign(least, product)
			radius[lane] = (p+q+r-least)*by.growth + (math.Abs(product)*by.slack + floor)
		}
	}
}

// gatherPortable sets dst[i] = src[i·stride].
func gatherPortable(dst, src []simd.Vec, stride int) {
	for i := range dst {
		dst[i] = src[i*stride]
	}
}
