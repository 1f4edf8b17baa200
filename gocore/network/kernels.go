package network

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/simd"
)

// The error terms of multiplyPortable. The assembly repeats their bits.
const (
	productGrowth = 1 + 16*unit
	productSlack  = 4 * unit
)

// multiplyPortable multiplies the balls x[i] and y[i·yStep].
//
// Let m be the product of the midpoints, and μ the least of |x|·yRadius, xRadius·|y|
// and xRadius·yRadius. The range of the product is exactly m + sign(m)·μ ± R, where R is
// the sum of the other two. Rounding moves the midpoint by at most 2u|m| + 2uμ,
// where 2μ ≤ R, and the radius by at most 5u·R, and then by 3u as it is widened.
func multiplyPortable(mid, radius, xMid, xRadius, yMid, yRadius []simd.Vec, yStep int) {
	for i := range mid {
		for lane := range simd.Lanes {
			xm, xr, ym, yr := xMid[i][lane], xRadius[i][lane], yMid[i*yStep][lane], yRadius[i*yStep][lane]
			p, q, r := float64(math.Abs(xm)*yr), float64(xr*math.Abs(ym)), float64(xr*yr)
			product, least := xm*ym, min(p, q, r)
			reach := (p+q+r-least)*productGrowth + math.Abs(product)*productSlack
			if math.Abs(xm)+xr != 0 && math.Abs(ym)+yr != 0 {
				reach += underflowCover
			}
			mid[i][lane], radius[i][lane] = product+math.Copysign(least, product), reach
		}
	}
}

// widenPortable copies balls and widens them. Exact zeros stay exact.
func widenPortable(mid, radius, xMid, xRadius []simd.Vec, by *widening) {
	for i := range mid {
		mid[i] = xMid[i]
		for lane := range simd.Lanes {
			size, xr := math.Abs(xMid[i][lane]), xRadius[i][lane]
			reach := xr*by.growth + size*by.slack
			if size+xr != 0 {
				reach += by.floor
			}
			radius[i][lane] = reach
		}
	}
}
