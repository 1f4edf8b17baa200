package simd

import "github.com/adaquad/adaquad/gocore/internal/platform"

func kernelsFor(set platform.Kernels) kernels {
	chosen := portable
	if set == platform.NEON {
		chosen.name, chosen.tileBytes, chosen.gemm, chosen.convolve = "neon", 6*16, gemmNEON, convolveNEON
		chosen.norms, chosen.tail = normsNEON, tailNEON
		chosen.scale, chosen.addScaled, chosen.weigh = scaleNEON, addScaledNEON, weighNEON
	}
	return chosen
}
