package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/platform"
)

func eachKernelSet[T interface{ Run(string, func(T)) bool }](t T, test func(T)) {
	defer func(saved kernels) { active = saved }(active)
	for _, set := range platform.SupportedKernels() {
		active = kernelsFor(set)
		t.Run(active.name, test)
	}
}

// guarded returns small whole numbers, on which all arithmetic is exact, between NaN guards.
func guarded(t testing.TB, random *rand.Rand, count int) []Vec {
	all := make([]Vec, count+2)
	for i := range all {
		for lane := range Lanes {
			all[i][lane] = float64(random.IntN(41) - 20)
		}
	}
	all[0], all[count+1] = Splat(math.NaN()), Splat(math.NaN())
	t.Cleanup(func() {
		for lane := range Lanes {
			require.True(t, math.IsNaN(all[0][lane]) && math.IsNaN(all[count+1][lane]), "a guard was overwritten")
		}
	})
	return all[1 : count+1 : count+1]
}

func lanewise(value func(lane int) float64) (v Vec) {
	for lane := range v {
		v[lane] = value(lane)
	}
	return v
}

func TestGemm(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 1))
		for range 60 {
			rows, cols, count := 1+random.IntN(11), 1+random.IntN(150), 1+random.IntN(14)
			weight := func(row, col int) float64 { return float64((7*row+3*col)%11 - 5) }
			src, dst := guarded(t, random, cols*count), guarded(t, random, rows*(count+1))
			want := append([]Vec{}, dst...)
			for i := range rows * count {
				row, c := i/count, i%count
				want[row*(count+1)+c] = lanewise(func(lane int) (sum float64) {
					for col := range cols {
						sum += weight(row, col) * src[col*count+c][lane]
					}
					return sum
				})
			}
			Gemm(dst, count+1, Pack(rows, cols, weight), src, count, count)
			require.Equal(t, want, dst)
		}
	})
}

func TestProduct(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(2, 2))
		for length := 1; length <= MaxRow; length++ {
			block := length * (length + 1) / 2
			a, b, dst := guarded(t, random, 2*block), guarded(t, random, 2*block), guarded(t, random, 2*block)
			entry := func(x, y []Vec, k, lane int) (sum float64) {
				for m := range length {
					n := length - 1 - m
					for i := max(0, k-n); i <= min(m, k); i++ {
						sum += x[m*(m+1)/2+i][lane] * y[n*(n+1)/2+k-i][lane]
					}
				}
				return sum
			}
			var plan Product
			plan.Add(length, 0, -3, [][2]int{{0, block}, {block, 0}}, NoSelf)
			plan.Add(length, block, 2, nil, block)
			plan.Run(dst, a, b)
			for k := range length {
				require.Equal(t, lanewise(func(l int) float64 { return -3 * (entry(a, b[block:], k, l) + entry(a[block:], b, k, l)) }), dst[k])
				require.Equal(t, lanewise(func(l int) float64 { return entry(a[block:], a[block:], k, l) }), dst[block+k])
			}
		}
	})
}

func TestStreams(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(3, 3))
		a, b, dst := guarded(t, random, 6), guarded(t, random, 6), guarded(t, random, 6)
		Scale(dst, a, &b[0])
		AddScaled(dst, b, &a[1])
		for i := range dst {
			require.Equal(t, lanewise(func(l int) float64 { return a[i][l]*b[0][l] + b[i][l]*a[1][l] }), dst[i])
		}

		Weigh(dst, a, []float64{0, 1, 2, 3, 4, 5})
		for i := range dst {
			require.Equal(t, lanewise(func(l int) float64 { return float64(i) * a[i][l] }), dst[i])
		}

		for keep := range a {
			Tail(&dst[0], a, b, keep)
			require.Equal(t, lanewise(func(l int) (sum float64) {
				for i := range a {
					for j := max(keep-i+1, 0); j < len(b); j++ {
						sum += a[i][l] * b[j][l]
					}
				}
				return sum
			}), dst[0])
		}
	})
}

func TestNorms(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(5, 5))
		for rows := 2; rows <= MaxRow; rows++ {
			// A block of all rows, and one of a row fewer that starts at degree 1.
			second, grading := rows*(rows+1)/2, Grading{}
			grading.Add(0, rows, 0)
			grading.Add(second, rows-1, 1)
			src, dst := guarded(t, random, rows*rows), guarded(t, random, NormSlots+rows)
			want := make([]Vec, len(dst))
			for n := range rows {
				grading.Weights = append(grading.Weights, float64(n+2))
				for _, v := range slices.Concat(src[n*(n+1)/2:][:n+1], src[second+n*(n-1)/2:][:n]) {
					for lane, x := range v {
						for slot, weight := range map[int]int{0: 1, 1: n + 2, 2: min(n, 1), NormSlots + n: 1} {
							want[slot][lane] += float64(weight) * math.Abs(x)
						}
					}
				}
			}
			grading.Norms(dst, src)
			require.Equal(t, want, dst)
		}
	})
}

func reportFlops(b *testing.B, multiplyAdds int) {
	b.ReportMetric(2*Lanes*float64(multiplyAdds)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}

func BenchmarkGemm(b *testing.B) {
	eachKernelSet(b, func(b *testing.B) {
		for _, width := range []int{20, 32, 128, 512} {
			b.Run(fmt.Sprint(width), func(b *testing.B) {
				const count, stride = 66, 83
				m := Pack(width, width, func(int, int) float64 { return 0.5 })
				src, dst := guarded(b, rand.New(rand.NewPCG(4, 4)), width*stride), make([]Vec, width*stride)
				for b.Loop() {
					Gemm(dst, stride, m, src, stride, count)
				}
				reportFlops(b, width*width*count)
			})
		}
	})
}

// BenchmarkProduct multiplies two polynomials of degree 10 in two variables.
func BenchmarkProduct(b *testing.B) {
	eachKernelSet(b, func(b *testing.B) {
		var plan Product
		for degree := range 11 {
			plan.Add(degree+1, degree*(degree+1)/2, 1, [][2]int{{0, 0}}, NoSelf)
		}
		x, y, dst := make([]Vec, 66), make([]Vec, 66), make([]Vec, 66)
		for b.Loop() {
			plan.Run(dst, x, y)
		}
		reportFlops(b, 1001)
	})
}

// BenchmarkStreams runs the other kernels on polynomials of degree 10 in two variables.
func BenchmarkStreams(b *testing.B) {
	x, dst, weights, c := make([]Vec, 66), make([]Vec, 66), make([]float64, 66), Splat(0.5)
	grading := Grading{Weights: weights}
	grading.Add(0, 11, 0)
	eachKernelSet(b, func(b *testing.B) {
		for _, stream := range []struct {
			name string
			run  func()
		}{
			{"norms", func() { grading.Norms(dst, x) }},
			{"tail", func() { Tail(&dst[0], x[:11], x[11:], 10) }},
			{"scale", func() { Scale(dst, x, &c) }},
			{"addScaled", func() { AddScaled(dst, x, &c) }},
			{"weigh", func() { Weigh(dst, x, weights) }},
		} {
			b.Run(stream.name, func(b *testing.B) {
				for b.Loop() {
					stream.run()
				}
			})
		}
	})
}
