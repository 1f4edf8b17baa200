package interval

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
)

const huge = math.MaxFloat64

var bigOne = big.NewFloat(1)

type elementary struct {
	name      string
	enclose   func(Interval) Interval
	reference func(*big.Float) *big.Float
	rough     func(float64) float64 // an independent check of the reference, and of limits
	low, high float64               // where the reference is called
	ulps      float64               // the widest enclosure of a point
}

func bigHyperbolic(combine func(a, b *big.Float) *big.Float) func(*big.Float) *big.Float {
	return func(x *big.Float) *big.Float {
		return bigmath.Mul(combine(bigmath.Exp(x), bigmath.Exp(bigmath.Neg(x))), big.NewFloat(0.5))
	}
}

func bigLog1p(x *big.Float) *big.Float {
	wide := new(big.Float).SetPrec(x.Prec() + uint(max(0, -x.MantExp(nil))))
	return bigmath.Log(wide.Add(x, bigOne))
}

var elementaries = []elementary{
	{"Exp", Interval.Exp, bigmath.Exp, math.Exp, -900, 900, 2},
	{"Expm1", Interval.Expm1, func(x *big.Float) *big.Float { return bigmath.Sub(bigmath.Exp(x), bigOne) },
		math.Expm1, -900, 900, 3},
	{"Log", Interval.Log, bigmath.Log, func(x float64) float64 { return math.Log2(x) * math.Ln2 }, 5e-324, huge, 2},
	{"Log1p", Interval.Log1p, bigLog1p, math.Log1p, -1 + Unit, huge, 2},
	{"Sin", Interval.Sin, bigmath.Sin, math.Sin, -huge, huge, 2},
	{"Cos", Interval.Cos, bigmath.Cos, math.Cos, -huge, huge, 2},
	{"Tanh", Interval.Tanh, bigmath.Tanh, math.Tanh, -50, 50, 4},
	{"Sinh", Interval.Sinh, bigHyperbolic(bigmath.Sub), math.Sinh, -900, 900, 4},
	{"Cosh", Interval.Cosh, bigHyperbolic(bigmath.Add), math.Cosh, -900, 900, 4},
	{"Atan", Interval.Atan, bigmath.Atan, math.Atan, -huge, huge, 2},
	{"Erf", Interval.Erf, bigmath.Erf, math.Erf, -8, 8, 3},
	{"Erfc", Interval.Erfc, bigmath.Erfc, math.Erfc, -8, 29, 8},
	{"Sigmoid", Interval.Sigmoid,
		func(x *big.Float) *big.Float {
			return bigmath.Div(bigOne, bigmath.Add(bigOne, bigmath.Exp(bigmath.Neg(x))))
		},
		func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }, -900, 900, 6},
	{"Softplus", Interval.Softplus, func(x *big.Float) *big.Float { return bigLog1p(bigmath.Exp(x)) },
		func(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }, -900, 900, 5},
}

// seams are where some function changes its method, or is hard.
var seams = []float64{
	0, 5e-324, 0x1p-1022, tinySquare, erfLinear, tinyCube, math.Ln2 / 256, 1. / 128, 1. / 64, step / 2,
	1. / 8, 0.75, 1, 1.5, math.Pi / 2, 2, math.Pi, 6, 12, 20, 27.2, 28, 40, 700, 709.782712893384,
	710.4758600739439, 745.1332191019411, 800, 0x1p15, 0x1p53, 0x1p60, 1e22, 1e300, huge,
	0x1.6ac5b262ca1ffp849, // the double closest to a multiple of π/2
}

func (f elementary) arguments(random *rand.Rand, count int) []float64 {
	var all []float64
	for _, seam := range seams {
		for _, x := range []float64{math.Nextafter(seam, 0), seam, math.Nextafter(seam, huge)} {
			all = append(all, x, -x)
		}
	}
	for range count {
		all = append(all,
			anyScale(random),
			math.Ldexp(random.NormFloat64(), random.IntN(20)-10),
			math.Ldexp(random.NormFloat64(), random.IntN(130)-65),
			1+math.Ldexp(random.NormFloat64(), -random.IntN(53)),
			float64(random.IntN(1<<random.IntN(24)))*(math.Pi/2),
			(float64(random.IntN(800))+0.5-1e-9*random.NormFloat64())/32, // far from a table's nodes
			max(f.low, -900)+random.Float64()*(min(f.high, 900)-max(f.low, -900)))
	}
	inside := all[:0]
	for _, x := range all {
		if f.low <= x && x <= f.high {
			inside = append(inside, x)
		}
	}
	return inside
}

func TestElementaryFunctionsAtPoints(t *testing.T) {
	for _, f := range elementaries {
		t.Run(f.name, func(t *testing.T) {
			widest := 0.0
			for _, x := range f.arguments(seeded(), *samples) {
				got := f.enclose(Point(x))
				requireEncloses(t, got, f.reference(bigmath.New(x)), "at %x", x)
				require.LessOrEqual(t, ulps(got), f.ulps, "at %x", x)
				widest = max(widest, ulps(got))
			}
			t.Logf("widest enclosure: %v ulps", widest)
		})
	}
}

func TestElementaryFunctionsHaveTightRanges(t *testing.T) {
	random := seeded()
	for _, f := range elementaries {
		for range 300 {
			low := max(f.low+0.01, 5*random.NormFloat64())
			x := Interval{low, low + math.Ldexp(random.Float64(), random.IntN(8)-4)}
			const points = 2000
			sampled := Point(f.rough(x.Lo))
			for i := range points {
				sampled = sampled.Hull(Point(f.rough(x.Lo + x.Width()*float64(i+1)/points)))
			}
			got, scale := f.enclose(x), sampled.Mag()
			require.LessOrEqual(t, got.Lo, sampled.Lo+1e-12*scale, "%s %v", f.name, x)
			require.GreaterOrEqual(t, got.Hi, sampled.Hi-1e-12*scale, "%s %v", f.name, x)
			require.LessOrEqual(t, got.Width(), sampled.Width()+1e-5*scale, "%s %v", f.name, x)
		}
	}
}

func TestExactValuesAndLimits(t *testing.T) {
	inf, zero, one := math.Inf(1), Point(0), Point(1)
	for i, c := range []struct{ got, want Interval }{
		{zero.Exp(), one}, {zero.Expm1(), zero}, {one.Log(), zero}, {zero.Log1p(), zero},
		{zero.Sin(), zero}, {zero.Cos(), one}, {zero.Tanh(), zero}, {zero.Sinh(), zero},
		{zero.Cosh(), one}, {zero.Atan(), zero}, {zero.Erf(), zero}, {zero.Erfc(), one},
		{zero.Sigmoid(), Point(0.5)},
		{Entire().Exp(), Interval{0, inf}}, {Entire().Expm1(), Interval{-1, inf}},
		{Interval{1, inf}.Log(), Interval{0, inf}}, {Interval{0, inf}.Log1p(), Interval{0, inf}},
		{Entire().Sin(), Interval{-1, 1}}, {Point(inf).Cos(), Interval{-1, 1}},
		{Entire().Tanh(), Interval{-1, 1}}, {Entire().Sinh(), Entire()}, {Entire().Cosh(), Interval{1, inf}},
		{Entire().Atan(), Interval{-Pi().Hi / 2, Pi().Hi / 2}}, {Entire().Erf(), Interval{-1, 1}},
		{Entire().Erfc(), Interval{0, 2}}, {Entire().Sigmoid(), Interval{0, 1}},
		{Entire().Softplus(), Interval{0, inf}},
	} {
		assert.Equal(t, c.want, c.got, "case %d", i)
	}
}

func TestTanhBall(t *testing.T) {
	for _, x := range (elementary{low: -50, high: 50}).arguments(seeded(), 10**samples) {
		value, radius := TanhBall(x)
		distance := bigmath.Sub(bigmath.Tanh(bigmath.New(x)), big.NewFloat(value))
		requireEncloses(t, Interval{-radius, radius}, distance, "at %x", x)
		require.LessOrEqual(t, radius, 2.3*Unit*math.Abs(value)+5e-324, "at %x", x)
		require.LessOrEqual(t, math.Abs(value), 1.0)
	}
	value, radius := TanhBall(math.NaN())
	assert.True(t, math.IsNaN(value) && math.IsNaN(radius))
	value, radius = TanhBall(math.Inf(-1))
	assert.Equal(t, [2]float64{-1, 0x1p-56}, [2]float64{value, radius})
}

func TestTanhBallsMatchTanhBall(t *testing.T) {
	arguments := append([]float64{math.NaN(), math.Inf(1), math.Inf(-1)},
		elementary{low: -huge, high: huge}.arguments(seeded(), 10**samples)...)
	for first := range len(arguments) - 7 {
		var values, radii [8]float64
		TanhBalls(&values, &radii, (*[8]float64)(arguments[first:]))
		for i, x := range arguments[first : first+8] {
			value, radius := TanhBall(x)
			if math.IsNaN(x) {
				require.True(t, math.IsNaN(values[i]) && math.IsNaN(radii[i]))
			} else if values[i] != value || radii[i] != radius {
				// A compiler that fuses makes the twins differ in the last bits.
				distance := bigmath.Sub(bigmath.Tanh(bigmath.New(x)), big.NewFloat(values[i]))
				requireEncloses(t, Interval{-radii[i], radii[i]}, distance, "at %x", x)
				require.InDelta(t, radius, radii[i], Unit*math.Abs(value)/5, "at %x", x)
			}
		}
	}
}

// Outward rounding hides most of an error term, so the terms are checked before it.
func TestDoubleDoublesHoldBeforeRounding(t *testing.T) {
	random := seeded()
	holds := func(name string, x float64, got doubleDouble, want *big.Float) {
		distance := bigmath.Sub(bigmath.Sub(want, big.NewFloat(got.head)), big.NewFloat(got.tail))
		requireEncloses(t, Interval{-got.err, got.err}, distance, "%s at %x", name, x)
	}
	for range 5 * *samples {
		x := 700 * (2*random.Float64() - 1)
		scaled, exponent := expScaled(doubleDouble{head: x})
		holds("exp", x, scaled, new(big.Float).SetMantExp(bigmath.Exp(bigmath.New(x)), -exponent))

		x = math.Ldexp(1+random.Float64(), random.IntN(3)*random.IntN(500)-1)
		holds("log", x, preciseLog(x), bigmath.Log(bigmath.New(x)))

		x = (2*random.Float64() - 1) / 8
		holds("atan", x, atanSmall(x), bigmath.Atan(bigmath.New(x)))
		holds("expm1", x, nearIdentity(x, expSeries[:]), bigmath.Sub(bigmath.Exp(bigmath.New(x)), bigOne))

		x = 1./8 + 4*random.Float64()
		holds("atan", x, atanReduced(x), bigmath.Atan(bigmath.New(x)))

		x = 0x1p15 * random.Float64()
		k, r := reduceAngle(x)
		if steps := nearest(x / step); int(steps) == k {
			holds("angle", x, r, bigmath.Sub(bigmath.New(x), bigmath.Mul(bigmath.Pi(256), big.NewFloat(steps/64))))
		}

		x = 12 * random.Float64() * random.Float64()
		complement, rise := erfParts(x)
		holds("erfc", x, complement.add(rise.neg()), bigmath.Erfc(bigmath.New(x)))

		x = math.Ldexp(1+random.Float64(), random.IntN(1<<random.IntN(11)))
		holds("sin", x, preciseSin(reduceAngle(x)), bigmath.Sin(bigmath.New(x)))
	}
}

func TestPowAtPoints(t *testing.T) {
	random := seeded()
	for range 5 * *samples {
		x, y := math.Abs(anyScale(random)), random.NormFloat64()
		if random.IntN(2) == 0 {
			x, y = 3*random.Float64(), 30*y
		}
		got := Point(x).Pow(Point(y))
		want := bigmath.Exp(bigmath.Mul(bigmath.Log(bigmath.New(x)), big.NewFloat(y)))
		requireEncloses(t, got, want, "%x ^ %x", x, y)
		require.LessOrEqual(t, ulps(got), 2.0, "%x ^ %x", x, y)
	}
}

func TestPowDomainAndLimits(t *testing.T) {
	inf, odd := math.Inf(1), Point(1<<40+1)
	for i, c := range []struct{ x, y, want Interval }{
		{Interval{-2, 3}, Point(2), Interval{0, 9}},
		{Interval{-2, 3}, Point(0), Point(1)},
		{Interval{0, 9}, Point(0.5), Interval{0, 3}},
		{Interval{0, 1}, Interval{0.1, inf}, Interval{0, 1}},
		{Interval{1, inf}, Interval{-1.5, 0}, Interval{0, 1}},
		{Interval{0.5, 2}, Entire(), Interval{0, inf}},
		{Interval{-1, 0}, Point(1e300), Interval{0, 1}},
		{Interval{-1, 2}, odd, Interval{-1, inf}},
		{Interval{-2, -1}, odd.Neg(), Interval{-1, 0}},
	} {
		assert.Equal(t, c.want, c.x.Pow(c.y), "case %d", i)
	}
	for _, y := range []Interval{Point(-0.5), {0, 1}, Point(-1), odd.Neg(), Point(-1e300)} {
		assert.True(t, Interval{0, 1}.Pow(y).IsUndefined(), "0 ^ %v", y)
		assert.True(t, Interval{-1, 1}.Pow(y).IsUndefined(), "±1 ^ %v", y)
	}
	assert.True(t, Point(-1).Pow(Point(1.5)).IsUndefined())
}

func BenchmarkElementary(b *testing.B) {
	arguments := benchmarkArguments()
	for _, f := range elementaries {
		b.Run(f.name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				f.enclose(Point(max(arguments[i%len(arguments)], f.low-arguments[i%len(arguments)])))
			}
		})
	}
	b.Run("TanhBalls", func(b *testing.B) {
		var values, radii [8]float64
		for i := 0; b.Loop(); i += 8 {
			TanhBalls(&values, &radii, (*[8]float64)(arguments[i%len(arguments):]))
		}
	})
	b.Run("TanhBall", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			TanhBall(arguments[i%len(arguments)])
		}
	})
}
