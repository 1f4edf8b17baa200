package fasttanh

import (
	"github.com/adaquad/adaquad/gocore/internal/platform"
	"github.com/adaquad/adaquad/gocore/internal/simd"
)

var usesAVX2 = platform.ChosenKernels() == platform.AVX2 || platform.ChosenKernels() == platform.AVX512

// The assembly takes eight lanes, or this does not compile.
var _ [8]float64 = simd.Vec{}

// ballsVector returns a bit for each lane that it has left to Ball.
func ballsVector(values, radii, x *simd.Vec) (pending uint8) {
	if !usesAVX2 {
		return allLanes
	}
	return ballsAVX2(values, radii, x)
}

//go:noescape
func ballsAVX2(values, radii, x *simd.Vec) (pending uint8)
