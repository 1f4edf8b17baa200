package interval

import (
	"flag"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
)

var samples = flag.Int("samples", 150, "scales the number of random arguments")

func seeded() *rand.Rand { return rand.New(rand.NewPCG(17, 88)) }

// anyScale returns a nonzero double of any exponent, often an extreme one or
// with few digits, so that results are exact, overflow and underflow.
func anyScale(random *rand.Rand) float64 {
	exponent := []int{random.IntN(2098) - 1074, random.IntN(120) - 1074, 1023 - random.IntN(3), random.IntN(120) - 60}
	digits := math.Float64bits(1+random.Float64()) &^ (1<<(random.IntN(2)*random.IntN(53)) - 1)
	return math.Ldexp(math.Float64frombits(digits), exponent[random.IntN(4)]) * float64(1-2*random.IntN(2))
}

// exactly has room for the sum of any two doubles.
func exactly(x float64) *big.Float { return new(big.Float).SetPrec(2300).SetFloat64(x) }

func tightest(x *big.Float) Interval {
	rounded, accuracy := x.Float64()
	if math.IsInf(rounded, 0) {
		return Point(rounded)
	}
	return beside(rounded, float64(-accuracy))
}

func requireEncloses(t *testing.T, got Interval, want *big.Float, message ...any) {
	t.Helper()
	if got.IsUndefined() || big.NewFloat(got.Lo).Cmp(want) > 0 || big.NewFloat(got.Hi).Cmp(want) < 0 {
		t.Logf("%x misses %s", got, want.Text('x', 24))
		require.Fail(t, "not enclosed", message...)
	}
}

// ulps counts the steps from one end to the other.
func ulps(x Interval) float64 {
	rank := func(end float64) int64 {
		return int64(math.Float64bits(math.Abs(end))) * int64(math.Copysign(1, end))
	}
	return float64(rank(x.Hi) - rank(x.Lo))
}

func TestArithmeticOnPointsIsTightest(t *testing.T) {
	random := seeded()
	for range 100 * *samples {
		a, b, n := anyScale(random), anyScale(random), random.IntN(4400)-2200
		x, y := Point(a), Point(b)
		require.Equal(t, tightest(bigmath.Add(exactly(a), exactly(b))), x.Add(y), "%x + %x", a, b)
		require.Equal(t, tightest(bigmath.Sub(exactly(a), exactly(b))), x.Sub(y), "%x - %x", a, b)
		require.Equal(t, tightest(bigmath.Mul(exactly(a), exactly(b))), x.Mul(y), "%x * %x", a, b)
		require.Equal(t, tightest(bigmath.Div(exactly(a), exactly(b))), x.Div(y), "%x / %x", a, b)
		require.Equal(t, tightest(new(big.Float).SetMantExp(exactly(a), n)), x.Ldexp(n), "%x << %d", a, n)

		root := x.Abs().Sqrt()
		below, above := bigmath.Mul(exactly(root.Lo), exactly(root.Lo)), bigmath.Mul(exactly(root.Hi), exactly(root.Hi))
		size := exactly(math.Abs(a))
		straddles := below.Cmp(size) < 0 && above.Cmp(size) > 0 && ulps(root) == 1
		require.True(t, straddles || root.IsPoint() && below.Cmp(size) == 0, "root of %x", a)
	}
}

func TestArithmeticIsTheHullOfCorners(t *testing.T) {
	ends := []float64{-huge, -7.1, -0.3, -5e-324, 0, 5e-324, 0.7, 3.3, huge}
	var all []Interval
	for i, lo := range ends {
		for _, hi := range ends[i:] {
			all = append(all, Interval{lo, hi})
		}
	}
	for name, op := range binaryOperations {
		for _, x := range all {
			for _, y := range all {
				if name == "Pow" || name == "Hull" || name == "Div" && y.Contains(0) {
					continue
				}
				want := op(Point(x.Lo), Point(y.Lo)).Hull(op(Point(x.Lo), Point(y.Hi))).
					Hull(op(Point(x.Hi), Point(y.Lo))).Hull(op(Point(x.Hi), Point(y.Hi)))
				require.Equal(t, want, op(x, y), "%v %s %v", x, name, y)
			}
		}
	}
}

var binaryOperations = map[string]func(x, y Interval) Interval{
	"Add": Interval.Add, "Sub": Interval.Sub, "Mul": Interval.Mul, "Div": Interval.Div,
	"Min": Interval.Min, "Max": Interval.Max, "Hull": Interval.Hull, "Pow": Interval.Pow,
}

func TestUndefinedPropagates(t *testing.T) {
	for _, bad := range []Interval{Undefined(), {math.NaN(), 1}, {1, math.NaN()}, {2, 1}} {
		results := []Interval{
			bad.Neg(), bad.Abs(), bad.Sqr(), bad.Sqrt(), bad.Scale(0), bad.Ldexp(1), bad.PowInt(0),
			bad.PowInt(-1), Point(bad.Mag()), Point(bad.Mig()), Point(bad.Width()), Ball(bad.MidRad()),
		}
		for _, op := range binaryOperations {
			for _, other := range []Interval{Point(0), Point(1), Entire()} {
				results = append(results, op(bad, other), op(other, bad))
			}
		}
		for _, f := range elementaries {
			results = append(results, f.enclose(bad))
		}
		for i, result := range results {
			assert.True(t, result.IsUndefined(), "result %d of %v", i, bad)
		}
		assert.Equal(t, Pi(), bad.Intersect(Pi()))
		assert.Equal(t, Pi(), Pi().Intersect(bad))
		assert.True(t, bad.Contains(7))
		assert.False(t, bad.IsBounded() || bad.IsPoint())
	}
}

func TestLeavingTheDomainIsUndefined(t *testing.T) {
	for i, result := range []Interval{
		Interval{-5e-324, 1}.Sqrt(), Interval{0, 1}.Log(), Interval{-1, 0}.Log1p(),
		Point(0).Div(Interval{0, 1}), Interval{-1, 0}.PowInt(-2), Point(1).Intersect(Point(2)),
		Ball(math.NaN(), math.Inf(1)), Ball(math.Inf(1), math.NaN()), Ball(0, -1), Point(0).Scale(math.NaN()),
	} {
		assert.True(t, result.IsUndefined(), "case %d", i)
	}
}

func TestUnboundedAndExactCases(t *testing.T) {
	inf := math.Inf(1)
	for i, c := range []struct{ got, want Interval }{
		{Entire().Scale(0), Point(0)},
		{Interval{0, 1}.Mul(Interval{2, inf}), Interval{0, inf}},
		{Interval{1, inf}.Div(Interval{1, inf}), Interval{0, inf}},
		{Entire().Sub(Entire()), Entire()},
		{Point(inf), Interval{huge, inf}},
		{Ball(inf, 0), Entire()},
		{Ball(1, inf), Entire()},
		{Interval{0, inf}.Sqrt(), Interval{0, inf}},
		{Interval{-3, 2}.Sqr(), Interval{0, 9}},
		{Interval{-3, 2}.PowInt(3), Interval{-27, 8}},
		{Interval{-4, -2}.PowInt(-3), Interval{-1. / 8, -1. / 64}},
		{Entire().PowInt(0), Point(1)},
		{Point(-1).PowInt(math.MinInt), Point(1)},
		{Point(1).Ldexp(math.MinInt), Interval{0, 5e-324}},
		{Interval{1, 3}.Intersect(Interval{2, 4}), Interval{2, 3}},
		{Pi(), tightest(bigmath.Pi(200))},
	} {
		assert.Equal(t, c.want, c.got, "case %d", i)
	}
}

func TestPowIntLosesAFewUlpsPerFactor(t *testing.T) {
	random := seeded()
	for range 10 * *samples {
		x, n := 3*random.NormFloat64(), 1+random.IntN(20)
		want := exactly(1)
		for range n {
			want = bigmath.Mul(want, exactly(x))
		}
		requireEncloses(t, Point(x).PowInt(n), want, "%x ^ %d", x, n)
		requireEncloses(t, Point(x).PowInt(-n), bigmath.Div(bigOne, want), "%x ^ -%d", x, n)
		require.LessOrEqual(t, ulps(Point(x).PowInt(n)), float64(2*n))
		require.LessOrEqual(t, ulps(Point(x).PowInt(-n)), float64(4*n))
	}
}

func TestMidRadCoversTightly(t *testing.T) {
	random := seeded()
	for range 20 * *samples {
		x := Point(anyScale(random)).Hull(Point(anyScale(random)))
		mid, radius := x.MidRad()
		require.True(t, x.Contains(mid), "%x", x)
		require.Equal(t, Ball(mid, radius), Ball(mid, radius).Hull(x), "%x", x)
		require.LessOrEqual(t, radius, x.Hi/2-x.Lo/2+4*Unit*x.Mag()+1e-323, "%x", x)
	}
	mid, radius := Interval{3, math.Inf(1)}.MidRad()
	assert.Equal(t, [2]float64{0, math.Inf(1)}, [2]float64{mid, radius})
	mid, radius = Point(5e-324).MidRad()
	assert.Equal(t, [2]float64{5e-324, 0}, [2]float64{mid, radius})
}

func benchmarkArguments() (arguments [1024]float64) {
	random := seeded()
	for i := range arguments {
		arguments[i] = 2 * random.NormFloat64()
	}
	return arguments
}

func BenchmarkArithmetic(b *testing.B) {
	arguments := benchmarkArguments()
	for _, name := range []string{"Add", "Mul", "Div"} {
		op := binaryOperations[name]
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				x := arguments[i%len(arguments)]
				op(Interval{x, x + 0.1}, Pi())
			}
		})
	}
}
