package polygon

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/interval"
)

// positiveArea cuts the square along all lines, and encloses the area on which the first is positive.
func positiveArea(t *testing.T, lines []Line) interval.Interval {
	var areaError AreaError
	var pieces []Polygon
	square := Square()
	if sign, _ := square.Cut(lines[0], &areaError); sign > 0 {
		pieces = append(pieces, square)
	}
	for _, line := range lines[1:] {
		for i := range len(pieces) {
			sign, rest := pieces[i].Cut(line, &areaError)
			require.NotZero(t, sign)
			if rest != nil {
				pieces = append(pieces, *rest)
			}
		}
	}
	sum := zero
	for _, piece := range pieces {
		piece.Triangles(&areaError, func(_ [3]Point, area interval.Interval) { sum = sum.Add(area) })
	}
	return sum.Add(interval.Ball(0, float64(areaError)))
}

func TestPiecesAddUpToTheExactArea(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		// A line through the two sides y = ±1 leaves the area 2 + 2c/a.
		first := Line{Constant: random.Float64() - 0.5, Slopes: [2]float64{1 + random.Float64(), random.Float64() - 0.5}, Radius: float64(trial%2) * 1e-11}
		lines := []Line{first}
		for range trial % 8 {
			lines = append(lines, Line{Constant: random.NormFloat64(), Slopes: [2]float64{random.NormFloat64(), random.NormFloat64()}}, Line{Slopes: [2]float64{1, 1}})
		}
		found := positiveArea(t, lines)
		require.Less(t, found.Width(), 1e-9)
		for _, shift := range []float64{-first.Radius, first.Radius} {
			rat := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
			want := new(big.Rat).Add(rat(first.Constant), rat(shift))
			want.Mul(want.Add(want.Quo(want, rat(first.Slopes[0])), rat(1)), rat(2))
			require.True(t, rat(found.Lo).Cmp(want) <= 0 && want.Cmp(rat(found.Hi)) <= 0)
		}
	}
}

func TestAKinkThatGrazesIsCharged(t *testing.T) {
	require.GreaterOrEqual(t, positiveArea(t, []Line{{Constant: -1, Slopes: [2]float64{1, 0}, Radius: 1e-11}}).Hi, 2e-11)
}

func TestALineOfNoiseDecidesNothing(t *testing.T) {
	square := Square()
	sign, rest := square.Cut(Line{Slopes: [2]float64{1e-17, 0}, Radius: 1e-16}, new(AreaError))
	require.Zero(t, sign)
	require.Nil(t, rest)
}

func TestPowersOnATriangle(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	corners := [3]Point{{0, 0}, {1, 0}, {0, 1}}
	for trial := range 80 {
		p, areaError := []float64{1, 2, 3, 1.5, 40}[trial%5], float64(trial%2)*1e-3
		line := Line{Constant: random.NormFloat64(), Radius: areaError, Slopes: [2]float64{1 + random.Float64(), random.NormFloat64() * float64(trial%3)}}
		found, size := line.AbsPower(corners, p), math.Pow(math.Abs(line.Constant)+line.Slopes[0]+math.Abs(line.Slopes[1]), p)
		require.Less(t, found.Width(), (1e-10+100*areaError)*size)
		for _, shift := range []float64{-areaError, areaError} {
			// Exactly along x, and by a fine midpoint rule along y.
			const slices = 20_000
			antiderivative := func(x float64) float64 { return math.Copysign(math.Pow(math.Abs(x), p+1), x) / (p + 1) }
			want := 0.0
			for k := range slices {
				y := (float64(k) + 0.5) / slices
				want += 2 * (antiderivative(line.At(Point{1 - y, y})+shift) - antiderivative(line.At(Point{0, y})+shift)) / (line.Slopes[0] * slices)
			}
			require.InDelta(t, want, found.Mid(), found.Width()/2+1e-7*size)
			require.InDelta(t, line.At(Point{1.0 / 3, 1.0 / 3})+shift, line.Mean(corners).Mid(), line.Mean(corners).Width()/2+1e-15)
		}
	}
}

func TestMoments(t *testing.T) {
	// On the triangle under the line x/a + y/b = 1, the mean of xⁱyʲ is 2·aⁱbʲ·i!·j!/(i + j + 2)!.
	const a, b, degree = 0.999, -0.997, 12
	var m Moments
	m.Measure([3]Point{{a, 0}, {0, 0}, {0, b}}, degree)
	for i := range int64(degree + 1) {
		for j := range degree + 1 - i {
			factorial := func(n int64) *big.Rat { return new(big.Rat).SetInt(new(big.Int).MulRange(1, n)) }
			want := new(big.Rat).Quo(big.NewRat(2, 1), factorial(i+j+2))
			want.Mul(want.Mul(want, factorial(i)), factorial(j))
			for k := range i + j {
				want.Mul(want, new(big.Rat).SetFloat64(map[bool]float64{true: a, false: b}[k < i]))
			}
			miss, _ := want.Sub(want, new(big.Rat).SetFloat64(m.Means()[i*(degree+1)+j])).Float64()
			require.LessOrEqual(t, math.Abs(miss), m.Error())
		}
	}
	require.Less(t, m.Error(), 1e-14)
}

// The terms below are worst cases that no sampled value reaches, so they are held to their proofs.
func TestAreaErrorPaysTheProvedBound(t *testing.T) {
	const u = interval.Unit
	line := Line{Constant: 0.25, Slopes: [2]float64{1, 0}, Radius: 8 * u}
	require.GreaterOrEqual(t, line.Slack(), line.Radius+3*u*1.25)
	require.GreaterOrEqual(t, (&Moments{degree: 10}).Error(), (3*10+8)*u)

	// The cut is exact, so the doubt is the strip alone: the slack, and the drift in two coordinates.
	var areaError AreaError
	square := Square()
	square.Cut(line, &areaError)
	require.GreaterOrEqual(t, float64(areaError), 2*2*(line.Slack()+2*MaxCuts*8*u))

	areaError = 0
	slanted := Polygon{Vertices: []Point{{-1, -0.7}, {1, 0.1}, {-0.9, 0.9}}}
	before := slanted.Vertices
	rest, _ := slanted.divide(Line{Constant: 0.1, Slopes: [2]float64{0.9, 0}}, &areaError)
	slivers := area(before[0], rest.Vertices[1], before[1]).Mag() + area(before[1], rest.Vertices[2], before[2]).Mag()
	require.Positive(t, slivers)
	require.GreaterOrEqual(t, float64(areaError), 2*slivers)

	areaError = 0
	Polygon{Vertices: []Point{{0, 0}, {0, 1}, {1, 0}}}.Triangles(&areaError, func([3]Point, interval.Interval) {})
	require.Equal(t, AreaError(1), areaError, "a clockwise triangle counts twice")
}
