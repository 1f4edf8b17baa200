package feedforward

import "github.com/adaquad/adaquad/gocore/internal/platform"

func init() {
	if platform.ChosenKernels() == platform.NEON {
		multiplyKernel, gatherKernel = multiplyNEON, gatherNEON
	}
}
