package fasttanh

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
	"github.com/adaquad/adaquad/gocore/internal/platform"
	"github.com/adaquad/adaquad/gocore/internal/platform/platformtest"
	"github.com/adaquad/adaquad/gocore/internal/simd"
)

func TestTheKernelsAreThoseAskedFor(t *testing.T) {
	platformtest.ForEachKernels(t, func(asked platform.Kernels) {
		var values, radii simd.Vec
		x := simd.Splat(0.5)
		require.Equal(t, asked == platform.Portable, ballsVector(&values, &radii, &x) == allLanes)
	})
}

func TestBallsHoldTheValueAndAreTight(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 8))
	for range 1000 {
		x := simd.Vec{20 + random.Float64(), math.Ldexp(1+random.Float64(), -28)}
		for lane := 2; lane < simd.Lanes; lane++ {
			x[lane] = math.Ldexp(random.NormFloat64(), random.IntN(10)-7)
		}
		var values, radii simd.Vec
		Balls(&values, &radii, &x)
		for lane, z := range x {
			exact := bigmath.Tanh(bigmath.New(z))
			holds := func(value, radius float64) {
				distance := bigmath.Sub(exact, big.NewFloat(value))
				require.True(t, distance.Abs(distance).Cmp(big.NewFloat(radius)) <= 0, "%x ± %x at %x", value, radius, z)
				require.LessOrEqual(t, radius, 2.3*unit*math.Abs(value), "at %x", z)
			}
			holds(values[lane], radii[lane])
			holds(Ball(z))
		}
	}
}

func TestBallsGivesTheBitsOfBall(t *testing.T) {
	random, signalling := rand.New(rand.NewPCG(6, 9)), math.Float64frombits(0x7ff0_0000_ffff_ffff)
	edges := []float64{
		0, math.SmallestNonzeroFloat64, math.Nextafter(Tiny, 0), Tiny, 1. / 64, 3. / 64, math.Nextafter(Saturated, 0), Saturated,
		math.MaxFloat64, math.Inf(1), math.NaN(), signalling,
	}
	for range 20_000 {
		var values, radii, x simd.Vec
		var outside uint8
		for lane := range x {
			size := []float64{edges[random.IntN(len(edges))], 21 * random.Float64(), math.Ldexp(random.Float64(), -random.IntN(30))}[random.IntN(3)]
			if x[lane] = math.Copysign(size, random.NormFloat64()); !(Tiny <= size && size < Saturated) {
				outside |= 1 << lane
			}
		}
		if pending := ballsVector(&values, &radii, &x); platform.ChosenKernels() != platform.Portable && pending != outside {
			t.Fatalf("lanes %08b are pending at %x", pending, x)
		}
		Balls(&values, &radii, &x)
		for lane, z := range x {
			value, radius := Ball(z)
			if math.Float64bits(value) != math.Float64bits(values[lane]) || math.Float64bits(radius) != math.Float64bits(radii[lane]) {
				t.Fatalf("%x ± %x is not %x ± %x at %x", values[lane], radii[lane], value, radius, z)
			}
		}
	}
}

func TestARadiusThatUnderflowsIsRoundedUp(t *testing.T) {
	for x, want := range map[float64]float64{0: 0, 0x1p-1074: 0x1p-1074, 0x1p-1019: 0x1p-1074, 0x1.1p-1019: 0x1p-1073} {
		_, radius := Ball(x)
		require.Equal(t, want, radius, "at %x", x)
	}
}
