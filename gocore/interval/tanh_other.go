//go:build !amd64

package interval

// tanhBallsVector leaves every lane to TanhBall.
func tanhBallsVector(_, _, _ *[8]float64) (pending uint8) { return 0xff }
