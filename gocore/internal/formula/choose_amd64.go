package formula

import "github.com/adaquad/adaquad/gocore/internal/platform"

// Wider registers would gain little, since reading the instructions takes as long as they do.
var interpret = func() func(memory *Row, code *instruction, first, last int) {
	if platform.ChosenKernels() == platform.Portable {
		return interpretGo
	}
	return interpretAVX2
}()

//go:noescape
func interpretAVX2(memory *Row, code *instruction, first, last int)
