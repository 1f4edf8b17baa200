package platform

import (
	"os"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"
)

// Kernels names a set of vector instructions. The values have no order: compare them with == alone.
type Kernels int

// The sets for which there are kernels.
const (
	Portable Kernels = iota
	AVX2
	AVX512
	NEON
)

// String is the name by which ADAQUAD_KERNELS asks for a set.
func (k Kernels) String() string {
	return [...]string{Portable: "portable", AVX2: "avx2", AVX512: "avx512", NEON: "neon"}[k]
}

// SupportedKernels lists the sets that this processor runs, slowest first.
func SupportedKernels() []Kernels {
	switch {
	case runtime.GOARCH == "arm64": // Go itself needs NEON there
		return []Kernels{Portable, NEON}
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return []Kernels{Portable}
	case !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ:
		return []Kernels{Portable, AVX2}
	}
	return []Kernels{Portable, AVX2, AVX512}
}

// ChosenKernels is the set that every package with assembly uses: the one that ADAQUAD_KERNELS
// named at start-up if the processor runs it, and otherwise the fastest.
func ChosenKernels() Kernels { return chosen }

var chosen = choose(os.Getenv("ADAQUAD_KERNELS"), SupportedKernels())

func choose(name string, supported []Kernels) Kernels {
	if i := slices.IndexFunc(supported, func(k Kernels) bool { return k.String() == name }); i >= 0 {
		return supported[i]
	}
	return supported[len(supported)-1]
}
