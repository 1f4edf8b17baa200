package opnorm

import (
	"math"
	"math/big"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func of(a mat.Matrix, radius float64) Matrix {
	rows, cols := a.Dims()
	return Matrix{rows, cols, func(i, j int) interval.Interval { return interval.Ball(a.At(i, j), radius) }}
}

func TestNormsAreSharp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{1, 1}, {1, 9}, {9, 1}, {3, 20}, {33, 17}, {70, 70}} {
		for _, scale := range []float64{1, 1e-200, 1e200} {
			a := mat.NewDense(size[0], size[1], nil)
			a.Apply(func(_, _ int, _ float64) float64 { return scale * random.NormFloat64() }, a)
			var svd mat.SVD
			require.True(t, svd.Factorize(a, mat.SVDNone))
			for p, want := range map[float64]float64{1: a.Norm(1), 2: svd.Values(nil)[0], math.Inf(1): a.Norm(math.Inf(1))} {
				require.InEpsilon(t, want, of(a, 0).Upper(p, new(atomic.Bool)), 1e-11, "%v, p = %v", size, p)
			}
		}
	}
}

func TestEqualSingularValuesAndZero(t *testing.T) {
	identity := mat.NewDense(40, 40, nil)
	require.Zero(t, of(identity, 0).Upper(2, new(atomic.Bool)))
	for i := range 40 {
		identity.Set(i, i, 3)
	}
	norm := of(identity, 0).Upper(2, new(atomic.Bool))
	require.True(t, 3 <= norm && norm < 3+1e-10, norm)
}

// Rows that are all equal have a norm whose square is their number times a row's sum of squares.
// Sums of many equal squares round the same way again and again.
func TestRoundingIsPaidFor(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 200 {
		rows, cols, entry, radius := 1+trial%3, 3000, 0.5+random.Float64()/2, float64(trial%5/4)/8
		m := Matrix{rows, cols, func(_, _ int) interval.Interval { return interval.Ball(entry, radius) }}
		square := func(x float64) *big.Float { return new(big.Float).SetPrec(200).Mul(big.NewFloat(x), big.NewFloat(x)) }
		want := square(m.At(0, 0).Hi)
		want.Mul(want, big.NewFloat(float64(rows*cols)))
		require.GreaterOrEqual(t, square(m.Upper(2, new(atomic.Bool))).Cmp(want), 0, trial)
	}
}

func TestAStoppedOrUndefinedNormIsInfinite(t *testing.T) {
	stop := new(atomic.Bool)
	for _, p := range []float64{1, 2} {
		require.Equal(t, math.Inf(1), of(mat.NewDense(1, 1, []float64{math.NaN()}), 0).Upper(p, stop))
	}
	stop.Store(true)
	require.Equal(t, math.Inf(1), of(mat.NewDense(2, 2, nil), 0).Upper(2, stop))
}
