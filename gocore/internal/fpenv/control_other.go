//go:build !amd64 && !arm64

package fpenv

const defaultControl = 0

// Variables, so that the compiler leaves the probes to the processor.
var one, quarterUlp, subnormal = 1.0, 0x1p-54, 0x1p-1070

// control cannot reach the register here, so it refuses any environment but the default.
func control() uint32 {
	if one+quarterUlp != one || one+3*quarterUlp == one || (subnormal+subnormal)*0x1p1000 == 0 {
		panic("the host has changed the rounding mode or flushes subnormals; undo that first")
	}
	return defaultControl
}

func setControl(uint32) {}
