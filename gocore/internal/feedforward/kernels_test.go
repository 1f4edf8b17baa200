package feedforward

import (
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/platform"
	"github.com/adaquad/adaquad/gocore/internal/platform/platformtest"
	"github.com/adaquad/adaquad/gocore/internal/simd"
)

func TestTheKernelsAreThoseAskedFor(t *testing.T) {
	nameOf := func(kernel any) string {
		return strings.ToLower(runtime.FuncForPC(reflect.ValueOf(kernel).Pointer()).Name())
	}
	platformtest.ForEachKernels(t, func(asked platform.Kernels) {
		require.Contains(t, nameOf(multiplyKernel), "multiply"+asked.String())
		require.Contains(t, nameOf(gatherKernel), "gather"+strings.Replace(asked.String(), "avx512", "avx2", 1))
	})
}

// On small whole numbers nothing is rounded, so each term of the widening must agree exactly. An
// entry that is not finite must leave its product the whole line.
func TestKernelsAgreeWithTheirTwins(t *testing.T) {
	const length, stride = 201, 3
	random, by := seeded(), widening{growth: 3, slack: 5, floor: 7}
	draw := func() float64 {
		if random.IntN(30) == 0 {
			return []float64{math.Inf(1), math.NaN()}[random.IntN(2)]
		}
		return float64(random.IntN(5))
	}
	x, y := newBalls(length), newBalls(length)
	for i := range length * simd.Lanes {
		for _, b := range []balls{x, y} {
			b.mid[i/simd.Lanes][i%simd.Lanes], b.radius[i/simd.Lanes][i%simd.Lanes] = math.Copysign(draw(), random.NormFloat64()), draw()
		}
	}
	requireSame := func(want, got balls) {
		for i := range want.mid {
			for lane := range simd.Lanes {
				require.Equal(t, want.at(i, lane), got.at(i, lane), "entry %d, lane %d", i, lane)
			}
		}
	}
	for yStep := range 2 {
		want, got := newBalls(length), newBalls(length)
		multiplyPortable(want.mid[:length-1], want.radius, x.mid, x.radius, y.mid, y.radius, yStep, &by)
		got.gather(x, 1, length-1)
		multiplyKernel(got.mid[:length-1], got.radius, got.mid, got.radius, y.mid, y.radius, yStep, &by)
		requireSame(want, got)
	}
	want, got := newBalls(length), newBalls(length)
	gatherPortable(want.mid[:length/stride], x.mid, stride)
	gatherPortable(want.radius[:length/stride], x.radius, stride)
	got.gather(x, stride, length/stride)
	requireSame(want, got)
}
