package formula

import "github.com/adaquad/adaquad/gocore/internal/platform"

var interpret = func() func(memory *Row, code *instruction, first, last int) {
	if platform.ChosenKernels() == platform.NEON {
		return interpretNEON
	}
	return interpretGo
}()
