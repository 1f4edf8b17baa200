// Package simd holds the vector kernels. Each has a portable Go twin with the same signature,
// and package platform chooses the set that runs.
//
// A Vec holds one number for each of eight boxes. No kernel mixes lanes, so a box's result does
// not depend on its neighbours. Kernels round to nearest, and may fuse a multiply with an add;
// their callers' error bounds count only how many terms meet in a sum.
package simd

import "github.com/adaquad/adaquad/gocore/internal/platform"

//go:generate go run ./generate -out kernels_amd64.s -stubs kernels_amd64.go -pkg simd
//go:generate go run ./generate/neon
//go:generate go run ./generate/portable

// Lanes is the number of boxes that are computed side by side.
const Lanes = 8

// Vec is one number per box.
type Vec [Lanes]float64

const vecBytes = 8 * Lanes

// Splat is x in every lane.
func Splat(x float64) Vec { return Vec{x, x, x, x, x, x, x, x} }

// kernels is one implementation of everything. Offsets and strides are in bytes.
type kernels struct {
	name string
	// tileBytes is the widest run of columns that gemm takes at once.
	tileBytes int
	gemm      func(dst *float64, dstStride int, w *float64, rows, cols int, src *float64, srcStride, tileBytes, resume int)
	convolve  func(dst, a, b *Vec, plan *int32)
	norms     func(dst, src *Vec, plan *int32, weights *float64, count int)
	tail      func(dst, a, b *Vec, keep, count int)
	scale     func(dst, a, c *Vec, count int)
	addScaled func(dst, a, c *Vec, count int)
	weigh     func(dst, a *Vec, weights *float64, count int)
}

var active = kernelsFor(platform.ChosenKernels())

// Scale sets dst[i] = c·a[i].
func Scale(dst, a []Vec, c *Vec) { active.scale(&dst[:len(a)][0], &a[0], c, len(a)) }

// AddScaled adds c·a[i] to dst[i].
func AddScaled(dst, a []Vec, c *Vec) { active.addScaled(&dst[:len(a)][0], &a[0], c, len(a)) }

// Weigh sets dst[i] = weights[i]·a[i].
func Weigh(dst, a []Vec, weights []float64) {
	active.weigh(&dst[:len(a)][0], &a[0], &weights[:len(a)][0], len(a))
}

// Tail sets dst to the sum of a[i]·b[j] over i + j > keep, for 0 ≤ keep < len(a) = len(b).
func Tail(dst *Vec, a, b []Vec, keep int) {
	_ = b[:len(a)][keep]
	active.tail(dst, &a[0], &b[0], keep, len(a))
}
