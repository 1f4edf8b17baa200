package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

const twinVecs = 400

// A trial runs one kernel, in a shape that it draws, on slices of twinVecs. It returns the most
// roundings that a term of a result can suffer. Its own factors are positive.
type trial func(shape *rand.Rand, dst, a, b []Vec) (roundings int)

var trials = map[string]trial{
	"gemm": func(shape *rand.Rand, dst, a, _ []Vec) int {
		rows, count := 1+shape.IntN(11), 1+shape.IntN(8)
		cols := 1 + shape.IntN(twinVecs/(count+1))
		Gemm(dst, count+2, Pack(rows, cols, func(int, int) float64 { return float64(1 + shape.IntN(9)) }), a, count+1, count)
		return cols
	},
	"convolve": func(shape *rand.Rand, dst, a, b []Vec) int {
		var plan Product
		for task := range 4 {
			pairs := make([][2]int, shape.IntN(4))
			for i := range pairs {
				pairs[i] = [2]int{shape.IntN(200), shape.IntN(200)}
			}
			plan.Add(1+shape.IntN(MaxRow), task*MaxRow, 3, pairs, max(NoSelf, shape.IntN(200)-100))
		}
		plan.Run(dst, a, b)
		return 4*8*8 + 1
	},
	"convolve in place": func(shape *rand.Rand, dst, _, b []Vec) int {
		var plan Product
		length := 1 + shape.IntN(MaxRow)
		plan.Add(length, length*(length-1)/2, 1, [][2]int{{0, 1}}, 0)
		plan.Run(dst, dst, b)
		return 2 * 8 * 8
	},
	"norms": func(shape *rand.Rand, dst, a, _ []Vec) int {
		var grading Grading
		for range 1 + shape.IntN(4) {
			grading.Add(shape.IntN(200), 1+shape.IntN(MaxRow), shape.IntN(4))
		}
		for n := range grading.degrees {
			grading.Weights = append(grading.Weights, float64(2+n))
		}
		grading.Norms(dst, a)
		return 4*MaxRow + grading.degrees
	},
	"tail": func(shape *rand.Rand, dst, a, b []Vec) int {
		count := 1 + shape.IntN(21)
		Tail(&dst[0], a[:count], b[:count], shape.IntN(count))
		return 2 * count
	},
	"scale": func(shape *rand.Rand, dst, a, b []Vec) int {
		Scale(dst, a[:1+shape.IntN(20)], &b[0])
		return 0 // one product has one rounding, the same everywhere
	},
	"addScaled": func(shape *rand.Rand, dst, a, b []Vec) int {
		AddScaled(dst, a[:1+shape.IntN(20)], &b[0])
		return 2
	},
	"weigh": func(shape *rand.Rand, dst, a, _ []Vec) int {
		Weigh(dst, a[:1+shape.IntN(7)], []float64{2, 3, 5, 7, 11, 13, 17})
		return 0
	},
}

// operands are dst, a and b, one after the other.
type operands []Vec

func drawOperands(draw func() float64) operands {
	return make(operands, 3*twinVecs).mapped(func(*Vec, int) float64 { return draw() })
}

func (o operands) mapped(value func(v *Vec, lane int) float64) operands {
	out := make(operands, len(o))
	for i := range o {
		out[i] = lanewise(func(lane int) float64 { return value(&o[i], lane) })
	}
	return out
}

func (o operands) after(run trial, set kernels, seed uint64) (out operands, roundings int) {
	defer func(saved kernels) { active = saved }(active)
	active, out = set, slices.Clone(o)
	return out, run(rand.New(rand.NewPCG(seed, 0)), out[:twinVecs], out[twinVecs:2*twinVecs], out[2*twinVecs:])
}

func eachTrial(t *testing.T, check func(t *testing.T, run trial, seed uint64, random *rand.Rand)) {
	eachKernelSet(t, func(t *testing.T) {
		for name, run := range trials {
			t.Run(name, func(t *testing.T) {
				for seed := range uint64(30) {
					check(t, run, seed, rand.New(rand.NewPCG(seed, 1)))
				}
			})
		}
	})
}

func requireClose(t *testing.T, want, got operands, tolerance func(i, lane int) float64) {
	for i := range want {
		for lane, x := range &want[i] {
			y := got[i][lane]
			if x != y && !(math.IsNaN(x) && math.IsNaN(y)) && !(math.Abs(x-y) <= tolerance(i, lane)) {
				require.Failf(t, "results differ", "%x is not %x, in lane %d of Vec %d", y, x, lane, i)
			}
		}
	}
}

func exactly(int, int) float64 { return 0 }

// No kernel may lose a NaN, or flush a subnormal number: multiples of 2⁻⁵³⁰ have such products.
func TestKernelsEqualTheirTwinsWhereNothingIsRounded(t *testing.T) {
	eachTrial(t, func(t *testing.T, run trial, seed uint64, random *rand.Rand) {
		given := drawOperands(func() float64 {
			if random.IntN(500) == 0 {
				return math.NaN()
			}
			return float64(random.IntN(41)-20) * []float64{1, 1, 0x1p-530}[seed%3]
		})
		want, _ := given.after(run, portable, seed)
		got, _ := given.after(run, active, seed)
		requireClose(t, want, got, exactly)
	})
}

func TestKernelsDifferFromTheirTwinsByRoundingAlone(t *testing.T) {
	eachTrial(t, func(t *testing.T, run trial, seed uint64, random *rand.Rand) {
		given := drawOperands(random.NormFloat64)
		sizes, roundings := given.mapped(func(v *Vec, lane int) float64 { return math.Abs(v[lane]) }).after(run, portable, seed)
		want, _ := given.after(run, portable, seed)
		got, _ := given.after(run, active, seed)
		requireClose(t, want, got, func(i, lane int) float64 { return 2 * float64(roundings) * 0x1p-53 * sizes[i][lane] })
	})
}

// The compiler could fuse some lanes of a portable kernel and not others.
func TestEveryLaneIsRoundedAlike(t *testing.T) {
	rotated := func(v *Vec, lane int) float64 { return v[(lane+1)%Lanes] }
	eachTrial(t, func(t *testing.T, run trial, seed uint64, random *rand.Rand) {
		given := drawOperands(random.NormFloat64)
		want, _ := given.after(run, active, seed)
		got, _ := given.mapped(rotated).after(run, active, seed)
		requireClose(t, want.mapped(rotated), got, exactly)
	})
}
