package interval

import "golang.org/x/sys/cpu"

// tanhBallsVector returns a bit for each lane that it has left to TanhBall.
func tanhBallsVector(values, radii, x *[8]float64) (pending uint8) {
	if !cpu.X86.HasAVX2 {
		return 0xff
	}
	return tanhBallsAVX2(values, radii, x)
}

//go:noescape
func tanhBallsAVX2(values, radii, x *[8]float64) (pending uint8)
