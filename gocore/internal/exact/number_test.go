package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// Small numbers make equal values in different forms, and a nudge makes nearly equal ones.
func TestAgainstLongFloats(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	long := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(2000) }
	draw := func() (Number, *big.Float) {
		a, b, c := float64(random.IntN(3)-1), float64(random.IntN(5)-2), float64(2*random.IntN(5))
		nudge := []float64{0, 0, 1e-200, -1e-17}[random.IntN(4)]
		value := long(0).Mul(long(b), long(0).Sqrt(long(c)))
		return Of(a).Add(Of(nudge)).Add(Of(b).Mul(Of(c).Sqrt())), value.Add(value, long(0).Add(long(a), long(nudge)))
	}
	for range 3000 {
		x, xValue := draw()
		y, yValue := draw()
		gap, _ := long(0).Sub(xValue, yValue).Float64() // its rounding errors underflow
		order, difference := Compare(x, y), Difference(x, y)
		require.Equal(t, big.NewFloat(gap).Sign(), order, "%v and %v", xValue, yValue)
		require.True(t, difference.Contains(gap) && difference.Width() <= 0x1p-51*math.Abs(gap), "%v and %v", difference, gap)
		if order < 0 {
			middle := Between(x, y)
			require.True(t, middle.IsRational() && Compare(x, middle) < 0 && Compare(middle, y) < 0, "%v and %v", xValue, yValue)
		}
	}
}
