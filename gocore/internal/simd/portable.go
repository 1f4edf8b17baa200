package simd

import (
	"math"
	"unsafe"
)

var portable = kernels{"portable", 3 * vecBytes, gemmGo, convolveGo, normsGo, tailGo, scaleGo, addScaledGo, weighGo}

func vecAt[T any](base *T, bytes int) *Vec { return (*Vec)(unsafe.Add(unsafe.Pointer(base), bytes)) }

func wordsAt(plan *int32, first, count int) []int32 {
	return unsafe.Slice((*int32)(unsafe.Add(unsafe.Pointer(plan), 4*first)), count)
}

// quad is half a Vec. The compiler keeps a struct of up to four numbers in registers, but never
// an array.
type quad struct{ a, b, c, d float64 }

func quadAt[T any](base *T, bytes int) *quad { return (*quad)(unsafe.Add(unsafe.Pointer(base), bytes)) }

const quadBytes = vecBytes / 2

func (v *Vec) low() *quad  { return quadAt(v, 0) }
func (v *Vec) high() *quad { return quadAt(v, quadBytes) }

func splat(x float64) quad { return quad{x, x, x, x} }

func (q quad) plus(x quad) quad { return quad{q.a + x.a, q.b + x.b, q.c + x.c, q.d + x.d} }

func (q quad) times(x quad) quad { return quad{q.a * x.a, q.b * x.b, q.c * x.c, q.d * x.d} }

// magnitude is math.Abs of a number in memory, loaded straight into an integer register.
func magnitude(x *float64) float64 {
	return math.Float64frombits(*(*uint64)(unsafe.Pointer(x)) &^ (1 << 63))
}

func normsGo(dst, src *Vec, plan *int32, weights *float64, count int) {
	out := unsafe.Slice(dst, NormSlots+count)
	degrees := out[NormSlots:]
	clear(degrees)
	for next := 0; wordsAt(plan, next, 1)[0] != 0; next += blockWords {
		block := wordsAt(plan, next, blockWords)
		offset, sums := int(block[1]), degrees[block[2]/vecBytes:][:block[0]]
		for row := range sums {
			low, high := *sums[row].low(), *sums[row].high()
			for range row + 1 {
				x := vecAt(src, offset)
				low = low.plus(quad{magnitude(&x[0]), magnitude(&x[1]), magnitude(&x[2]), magnitude(&x[3])})
				high = high.plus(quad{magnitude(&x[4]), magnitude(&x[5]), magnitude(&x[6]), magnitude(&x[7])})
				offset += vecBytes
			}
			*sums[row].low(), *sums[row].high() = low, high
		}
	}
	factors := unsafe.Slice(weights, count)
	for half := 0; half < vecBytes; half += quadBytes {
		first, higher := *quadAt(&degrees[0], half), quad{}
		weighted := first.times(splat(factors[0]))
		for n := 1; n < count; n++ {
			x := *quadAt(&degrees[n], half)
			higher, weighted = higher.plus(x), weighted.plus(x.times(splat(factors[n])))
		}
		*quadAt(&out[0], half), *quadAt(&out[1], half), *quadAt(&out[2], half) = first.plus(higher), weighted, higher
	}
}

func tailGo(dst, a, b *Vec, keep, count int) {
	for half := 0; half < vecBytes; half += quadBytes {
		var sum, suffix quad
		for j := count - 1; j > keep; j-- {
			suffix = suffix.plus(*quadAt(b, j*vecBytes+half))
		}
		for i := range count {
			sum = sum.plus(suffix.times(*quadAt(a, i*vecBytes+half)))
			if i <= keep {
				suffix = suffix.plus(*quadAt(b, (keep-i)*vecBytes+half))
			}
		}
		*quadAt(dst, half) = sum
	}
}

func scaleGo(dst, a, c *Vec, count int) {
	low, high := *c.low(), *c.high()
	for offset := 0; offset < count*vecBytes; offset += vecBytes {
		out, x := vecAt(dst, offset), vecAt(a, offset)
		*out.low() = low.times(*x.low())
		*out.high() = high.times(*x.high())
	}
}

func addScaledGo(dst, a, c *Vec, count int) {
	low, high := *c.low(), *c.high()
	for offset := 0; offset < count*vecBytes; offset += vecBytes {
		out, x := vecAt(dst, offset), vecAt(a, offset)
		*out.low() = out.low().plus(low.times(*x.low()))
		*out.high() = out.high().plus(high.times(*x.high()))
	}
}

func weighGo(dst, a *Vec, weights *float64, count int) {
	for i, weight := range unsafe.Slice(weights, count) {
		out, x := vecAt(dst, i*vecBytes), vecAt(a, i*vecBytes)
		*out.low() = x.low().times(splat(weight))
		*out.high() = x.high().times(splat(weight))
	}
}
