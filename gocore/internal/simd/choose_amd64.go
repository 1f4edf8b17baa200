package simd

import "golang.org/x/sys/cpu"

// accelerated lists the assembly kernels that this processor runs, fastest first.
func accelerated() (sets []kernels) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		sets = append(sets, kernels{"avx512", 6 * 64, gemmAVX512, convolveAVX512, normsAVX512, tailAVX512, scaleAVX512, addScaledAVX512, weighAVX512})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, kernels{"avx2", 3 * 32, gemmAVX2, convolveAVX2, normsAVX2, tailAVX2, scaleAVX2, addScaledAVX2, weighAVX2})
	}
	return sets
}
