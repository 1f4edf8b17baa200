package simd

import "github.com/adaquad/adaquad/gocore/internal/platform"

func kernelsFor(set platform.Kernels) kernels {
	switch set {
	case platform.AVX512:
		return kernels{"avx512", 6 * 64, gemmAVX512, convolveAVX512, normsAVX512, tailAVX512, scaleAVX512, addScaledAVX512, weighAVX512}
	case platform.AVX2:
		return kernels{"avx2", 3 * 32, gemmAVX2, convolveAVX2, normsAVX2, tailAVX2, scaleAVX2, addScaledAVX2, weighAVX2}
	case platform.Portable, platform.NEON:
	}
	return portable
}
