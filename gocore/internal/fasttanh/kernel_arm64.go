package fasttanh

import (
	"github.com/adaquad/adaquad/gocore/internal/platform"
	"github.com/adaquad/adaquad/gocore/internal/simd"
)

var usesNEON = platform.ChosenKernels() == platform.NEON

// The assembly takes eight lanes, or this does not compile.
var _ [8]float64 = simd.Vec{}

// ballsVector returns a bit for each lane that it has left to Ball.
func ballsVector(values, radii, x *simd.Vec) (pending uint8) {
	if !usesNEON {
		return allLanes
	}
	return uint8(ballsNEON(values, radii, x))
}
