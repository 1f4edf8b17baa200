//go:build !amd64 && !arm64

package fasttanh

import "github.com/adaquad/adaquad/gocore/internal/simd"

// ballsVector leaves every lane to Ball.
func ballsVector(_, _, _ *simd.Vec) (pending uint8) { return allLanes }
