package feedforward

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
	"github.com/adaquad/adaquad/gocore/internal/simd"
)

// exactly has room for sums of products of three doubles.
func exactly(x float64) *big.Float { return new(big.Float).SetPrec(6600).SetFloat64(x) }

func randomScale(random *rand.Rand) int {
	return []int{0, 0, -530, -1050, 300, random.IntN(1500) - 1074}[random.IntN(6)]
}

// randomBalls are zero, points, thin or wide.
func randomBalls(random *rand.Rand, length int) balls {
	b := newBalls(length)
	for lane := range simd.Lanes {
		scale, spread := randomScale(random), []float64{0, 0, 1e-15, 1}[random.IntN(4)]
		for i := range length {
			b.mid[i][lane] = math.Ldexp(random.NormFloat64(), scale) * float64(min(1, random.IntN(8)))
			b.radius[i][lane] = math.Ldexp(random.Float64()*spread, scale)
		}
	}
	return b
}

// end returns the lower end of a ball for sign −1, and the upper for +1.
func (b balls) end(i, lane int, sign float64) *big.Float {
	return bigmath.Add(exactly(b.mid[i][lane]), exactly(sign*b.radius[i][lane]))
}

func requireCovers(t *testing.T, b balls, i, lane int, want *big.Float) {
	t.Helper()
	require.True(t, b.end(i, lane, -1).Cmp(want) <= 0 && want.Cmp(b.end(i, lane, 1)) <= 0,
		"%x ± %x misses the exact result", b.mid[i][lane], b.radius[i][lane])
}

func TestBallArithmeticCoversExactCorners(t *testing.T) {
	const length = 150
	random, rounding := seeded(), newWidening(0, 1)
	for range 6 {
		x, y := randomBalls(random, length), randomBalls(random, length)
		fast, portable, sum, copied := newBalls(length), newBalls(length), newBalls(length), newBalls(length)
		fast.multiply(x, y, length, &rounding)
		multiplyPortable(portable.mid, portable.radius, x.mid, x.radius, y.mid, y.radius, 1, &rounding)
		sum.gather(x, 1, length)
		for i := range length {
			sum.add(i, y, i)
			for lane := range simd.Lanes {
				want := x.at(i, lane).Mul(y.at(i, lane))
				require.LessOrEqual(t, fast.radius[i][lane], want.Width()/2+40*unit*want.Mag()+1e-306)
				copied.set(i, lane, want)
				requireCovers(t, copied, i, lane, exactly(want.Lo))
				requireCovers(t, copied, i, lane, exactly(want.Hi))
				for _, signs := range [][2]float64{{-1, -1}, {-1, 1}, {1, -1}, {1, 1}} {
					a, b := x.end(i, lane, signs[0]), y.end(i, lane, signs[1])
					requireCovers(t, fast, i, lane, bigmath.Mul(a, b))
					requireCovers(t, portable, i, lane, bigmath.Mul(a, b))
					requireCovers(t, sum, i, lane, bigmath.Add(a, b))
				}
			}
		}
	}
}

func TestPointMatricesCoverExactRanges(t *testing.T) {
	random := seeded()
	for range 60 {
		size, scale := 1+random.IntN(12), randomScale(random)
		w := mat.NewDense(size, 1, nil)
		w.Apply(func(int, int, float64) float64 { return math.Ldexp(random.NormFloat64(), scale) }, w)
		x, stride := randomBalls(random, size), size|1

		widened, product := newBalls(size), newBalls(1)
		widened.gather(x, 1, size)
		newLinearMap(w.T()).apply(nil, product, widened, 1)

		c, fromDiagonal, fromFull := newCongruence(w), newBalls(size*stride), newBalls(size*stride)
		widened.scale(x, one, size, &c.widening)
		c.applyToDiagonal(nil, fromDiagonal, widened, newBalls(size*stride), stride)
		full := newBalls(size * stride)
		for i := range size {
			full.from(i*stride+i).gather(widened.from(i), 1, 1)
		}
		c.apply(nil, fromFull, full, stride)

		for lane := range simd.Lanes {
			for _, sign := range []float64{-1, 1} {
				linear, quadratic := exactly(0), exactly(0)
				for i := range size {
					weight := exactly(w.At(i, 0))
					linear = bigmath.Add(linear, bigmath.Mul(weight, x.end(i, lane, sign*float64(weight.Sign()))))
					quadratic = bigmath.Add(quadratic, bigmath.Mul(bigmath.Mul(weight, weight), x.end(i, lane, sign)))
				}
				requireCovers(t, product, 0, lane, linear)
				if fromFull.at(0, lane).IsBounded() && fromDiagonal.at(0, lane).IsBounded() {
					requireCovers(t, fromDiagonal, 0, lane, quadratic)
					requireCovers(t, fromFull, 0, lane, quadratic)
				} else {
					require.Positive(t, scale, "only large weights overflow")
				}
			}
		}
	}
}

// Adding tiny terms to a large one loses nearly u each time, always downward.
func TestWideningPaysForTheWorstSum(t *testing.T) {
	const size = 200
	w := mat.NewDense(1, size, nil)
	w.Apply(func(int, int, float64) float64 { return 1 }, w)
	x, product := newBalls(size), newBalls(1)
	for i := range size {
		x.mid[i][0], x.radius[i][1] = 0.99*unit, 0.99*unit
	}
	x.mid[0][0], x.radius[0][1] = 1, 1
	newLinearMap(w).apply(nil, product, x, 1)
	want := bigmath.Add(exactly(1), bigmath.Mul(exactly(size-1), exactly(0.99*unit)))
	requireCovers(t, product, 0, 0, want)
	requireCovers(t, product, 0, 1, want)
}

func TestProductsKeepTheWholeLine(t *testing.T) {
	rounding, inf, nan := newWidening(0, 1), math.Inf(1), math.NaN()
	x := balls{[]simd.Vec{{inf, -inf, nan, 0, 0, 1, inf, nan}}, []simd.Vec{{0, 1, 0, inf, nan, inf, inf, nan}}}
	for _, other := range []Interval{{}, between(2, 2), between(-1, 1), between(1, 2)} {
		y, product := newBalls(1), newBalls(2)
		for lane := range simd.Lanes {
			y.set(0, lane, other)
		}
		product.multiply(x, y, 1, &rounding)
		product.from(1).multiply(y, x, 1, &rounding)
		for lane := range simd.Lanes {
			require.False(t, product.at(0, lane).IsBounded() || product.at(1, lane).IsBounded())
		}
	}
}
