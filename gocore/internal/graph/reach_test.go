package graph

import (
	"math"
	"testing"

	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// A reach must hold the later coefficients, and be nearly all that the bounds allow.
func TestEveryTailHoldsTheLaterCoefficients(t *testing.T) {
	functions := []*elementary{powerOf(whole(-1), negativeWholePower), powerOf(whole(-30), negativeWholePower), powerOf(interval.Point(60.5), realPower)}
	for _, fn := range elementaries {
		require.Equal(t, fn.series == nil, fn.reach == nil, fn.name)
		if fn.series != nil {
			functions = append(functions, fn)
		}
	}
	for _, fn := range functions {
		for _, x := range []float64{0.0625, 1, 3.5, 40} {
			series := make([]interval.Interval, 23)
			fn.Series(series, x)
			for _, k := range []int{2, 9, 21} {
				size, reach := (&Analytic{fn}).Tail(k, x)
				for j := k; j < len(series); j++ {
					require.LessOrEqual(t, series[j].Mig(), size/math.Pow(reach, float64(j-k))*(1+1e-12), "%s at %v, order %d", fn.name, x, j)
				}
				if next := fn.Bound(k+1, interval.Point(x)); next > 1e-300 {
					require.Greater(t, reach, 0.6*size/next, "%s at %v", fn.name, x)
					require.Less(t, reach, (1+1e-12)*size/next, "%s at %v", fn.name, x)
				}
			}
		}
	}
}
