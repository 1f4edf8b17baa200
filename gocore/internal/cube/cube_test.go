package cube

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// bySlices integrates exactly along the first slope, and by a fine midpoint rule along the second.
func bySlices(c float64, slopes [2]float64, p float64) (sum float64) {
	const slices = 20_000
	antiderivative := func(x float64) float64 { return math.Pow(max(x, 0), p+1) / (p + 1) }
	for k := range slices {
		offset := c + slopes[1]*(float64(2*k+1)/slices-1)
		sum += (antiderivative(offset+slopes[0]) - antiderivative(offset-slopes[0])) / (2 * slopes[0] * slices)
	}
	return sum
}

func TestMeansMatchQuadrature(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		c, p := 2*random.NormFloat64(), []float64{0, 1, 2, 3, 2.5, 20}[trial%6]
		slopes := [2]float64{0.5 + random.Float64(), random.NormFloat64() * []float64{1, 1e-3, 1e-12, 0, 1}[trial%5]}
		compare := func(found interval.Interval, want, width float64) {
			size := math.Pow(math.Abs(c)+slopes[0]+math.Abs(slopes[1]), p)
			require.InDelta(t, want, found.Mid(), found.Width()/2+1e-7*size)
			require.Less(t, found.Width(), width*size)
		}
		for _, doubt := range []float64{0, 1e-3} {
			for _, actual := range []float64{c - doubt, c + doubt} {
				compare(Ramp(interval.Ball(c, doubt), slopes[:], p), bySlices(actual, slopes, p), 1e-10+100*doubt)
				if p > 0 {
					compare(AbsPower(interval.Ball(c, doubt), slopes[:], p), bySlices(actual, slopes, p)+bySlices(-actual, slopes, p), 1e-10+100*doubt)
				}
			}
		}
	}
}

func TestExactValues(t *testing.T) {
	require.True(t, Ramp(interval.Point(-2), []float64{1, -1, 1}, 0).Scale(48).Contains(1), "a corner of the cube")
	require.True(t, Ramp(interval.Point(-1), []float64{1, 1e-9}, 0).Contains(1e-9/8), "a slope too small for the formula")
	require.Equal(t, interval.Interval{Lo: 0, Hi: 1}, Ramp(interval.Ball(0, 1), nil, 0))
	require.True(t, AbsPower(interval.Undefined(), []float64{1}, 2).IsUndefined())
}
