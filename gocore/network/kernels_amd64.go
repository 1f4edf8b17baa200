package network

import "github.com/adaquad/adaquad/gocore/internal/simd"

var multiplyKernel, widenKernel = multiplyPortable, widenPortable

func init() {
	if simd.Name() != "portable" {
		multiplyKernel, widenKernel = multiplyAVX, widenAVX
	}
}

//go:noescape
func multiplyAVX(mid, radius, xMid, xRadius, yMid, yRadius []simd.Vec, yStep int)

//go:noescape
func widenAVX(mid, radius, xMid, xRadius []simd.Vec, by *widening)
