package feedforward

import (
	"github.com/adaquad/adaquad/gocore/internal/platform"
	"github.com/adaquad/adaquad/gocore/internal/simd"
)

func init() {
	switch platform.ChosenKernels() {
	case platform.AVX512:
		multiplyKernel, gatherKernel = multiplyAVX512, gatherAVX2
	case platform.AVX2:
		multiplyKernel, gatherKernel = multiplyAVX2, gatherAVX2
	case platform.Portable, platform.NEON:
	}
}

//go:noescape
func multiplyAVX512(mid, radius, xMid, xRadius, yMid, yRadius []simd.Vec, yStep int, by *widening)

//go:noescape
func multiplyAVX2(mid, radius, xMid, xRadius, yMid, yRadius []simd.Vec, yStep int, by *widening)

//go:noescape
func gatherAVX2(dst, src []simd.Vec, stride int)
