package theorem

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

type parts = Bounds

var (
	allParts = []Part{ResidualSup, ResidualL2, BoundarySup, BoundaryL2, InitialSup, InitialL2}
	usual    = Goal{Tolerance: loop.Tolerance{Relative: 1e-4}}
)

func between(lo, hi float64) interval.Interval { return interval.Interval{Lo: lo, Hi: hi} }

func box(lengths ...float64) (sides []interval.Interval) {
	for _, length := range lengths {
		sides = append(sides, between(0, length))
	}
	return sides
}

// with makes every part zero that is not given.
func with(given parts) parts {
	all := parts{}
	for _, part := range allParts {
		all[part] = given[part]
	}
	return all
}

func TestTotalsAreTheFormulas(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() float64 { return math.Exp(6*random.Float64() - 3) }
	for range 500 {
		var lengths []float64
		shortest, volume, lambda := math.Inf(1), 1.0, 0.0
		for range 1 + random.IntN(5) {
			length := draw()
			lengths, shortest, volume = append(lengths, length), min(shortest, length), volume*length
			lambda += math.Pi * math.Pi / (length * length)
		}
		given, x := parts{}, map[Part]float64{}
		for _, part := range allParts {
			x[part] = draw()
			given[part] = interval.Point(x[part])
		}
		check := func(want float64, got Total) {
			require.InEpsilon(t, want, got.Value.Lo, 1e-13)
			require.InEpsilon(t, want, got.Value.Hi, 1e-13)
		}
		walls := func(duration float64) float64 {
			return min(math.Sqrt(volume*duration)*x[BoundarySup], math.Sqrt(shortest/2)*x[BoundaryL2])
		}
		a := poissonSums(box(lengths...)).Conclude(given, usual)
		check(x[BoundarySup]+shortest*shortest/8*x[ResidualSup], a.Totals["sup"])
		check(x[ResidualL2]/lambda+walls(1), a.Totals["l2"])

		duration, kappa := draw(), draw()
		mu := kappa * lambda
		a = heatSums(box(lengths...), between(-duration, 0), interval.Point(kappa)).Conclude(given, usual)
		check(max(x[BoundarySup], x[InitialSup])+min(duration, shortest*shortest/8/kappa)*x[ResidualSup], a.Totals["sup"])
		check(math.Sqrt(-math.Expm1(-2*mu*duration)/(2*mu))*x[InitialL2]-math.Expm1(-mu*duration)/mu*x[ResidualL2]+walls(duration), a.Totals["l2"])
	}
}

func TestConstantsAreRoundedOutward(t *testing.T) {
	// On the unit square, 1/λ = 1/(2π²); and (1 − exp(−2π²))/(2π²) for κ = T = 1.
	const poisson, heat = 0.0506605918211688857219397316048638194, 0.0506605916856372128020527658618168191
	given := with(parts{ResidualL2: one})
	for want, e := range map[float64]weightedSums{poisson: poissonSums(box(1, 1)), heat: heatSums(box(1, 1), between(0, 1), one)} {
		value := e.Conclude(given, usual).Totals["l2"].Value
		assert.Less(t, value.Lo, want)
		assert.Greater(t, value.Hi, want)
		assert.Less(t, value.Width(), 2e-15*want)
	}
}

func TestExtremeScalesStayDefined(t *testing.T) {
	given := parts{}
	for _, part := range allParts {
		given[part] = one
	}
	scales := []float64{5e-324, 1e-200, 1, 1e200, 1e308}
	for _, length := range scales {
		for _, duration := range scales {
			for _, kappa := range scales {
				a := heatSums(box(length, 1e308, length), between(0, duration), interval.Point(kappa)).Conclude(given, usual)
				require.False(t, a.Totals["sup"].Value.IsUndefined() || a.Totals["l2"].Value.IsUndefined())
				require.LessOrEqual(t, a.Totals["sup"].Terms[0].Weight, duration)
				require.LessOrEqual(t, a.Totals["l2"].Terms[0].Weight, duration)
				require.Positive(t, a.Totals["l2"].Terms[0].Weight)
				for _, need := range a.Needs {
					require.GreaterOrEqual(t, need.Next.Absolute, 0.0)
				}
			}
		}
	}
}

// Each part that is wanted gets the widest enclosure that its need allows.
func TestMeetingTheNeedsConverges(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		e := heatSums(box(0.1+3*random.Float64(), 1), between(0, 0.1+random.Float64()), interval.Point(0.3))
		truth, given := map[Part]float64{ResidualSup: 1e-3, ResidualL2: 1e-4}, parts{}
		for _, part := range allParts {
			if random.IntN(2) == 0 {
				truth[part] = math.Exp(-20 * random.Float64())
			}
			given[part] = between(0, 100)
		}
		for stage, isWanted := 0, true; isWanted; stage++ {
			require.Less(t, stage, 40)
			isWanted = false
			for part, need := range e.Conclude(given, usual).Needs {
				if need.IsWanted {
					width := 0.99 * max(need.Next.Absolute, need.Next.Relative*truth[part])
					lower := max(0, truth[part]-width/2)
					given[part], isWanted = between(lower, lower+width), true
				}
			}
		}
		a := e.Conclude(given, usual)
		require.Equal(t, loop.Converged, a.Status)
		for part, need := range a.Needs {
			require.True(t, need.IsDone)
			require.Greater(t, given[part].Width(), 1e-15, "a part was refined far past the totals' needs")
		}
	}
}

func TestAZeroPartWaitsForAWideOne(t *testing.T) {
	tiny := between(0, 1e-9)
	a := poissonSums(box(1, 1)).Conclude(parts{ResidualSup: between(0, 5), ResidualL2: between(0, 5), BoundarySup: tiny, BoundaryL2: tiny}, usual)
	assert.True(t, a.Needs[ResidualSup].IsWanted)
	assert.False(t, a.Needs[BoundarySup].IsWanted || a.Needs[BoundaryL2].IsWanted)
	assert.Empty(t, a.Status)
}

func TestAThresholdMustDecideBothTotals(t *testing.T) {
	// The totals are [1, 2] and about [0.1, 0.2].
	given := with(parts{ResidualSup: between(8, 16), ResidualL2: between(1, 2)})
	for threshold, want := range map[float64]loop.Status{3: loop.Decided, 1.5: "", 0.5: loop.Decided, 0.15: "", 0.01: loop.Decided} {
		a := poissonSums(box(1)).Conclude(given, Goal{usual.Tolerance, &threshold})
		assert.Equal(t, want, a.Status, threshold)
		assert.Equal(t, threshold == 1.5, a.Needs[ResidualSup].IsWanted, threshold)
		assert.Equal(t, threshold == 0.15, a.Needs[ResidualL2].IsWanted, threshold)
	}
}

func TestTheLaggingTotalHasFewerDigits(t *testing.T) {
	for _, wide := range []Part{ResidualSup, ResidualL2} {
		given := with(parts{ResidualSup: between(10, 11), ResidualL2: between(10, 11)})
		given[wide] = between(1, 2)
		c := poissonSums(box(1)).Conclude(given, usual)
		assert.Equal(t, wide, c.Totals[c.Lagging].Terms[0].Part)
	}
}

func TestTermsNameThePartThatSetsThem(t *testing.T) {
	given := parts{ResidualSup: one, BoundarySup: one, InitialSup: interval.Point(3), ResidualL2: one, BoundaryL2: interval.Point(9), InitialL2: one}
	a := heatSums(box(4), between(0, 1), one).Conclude(given, usual)
	assert.Equal(t, []Contribution{{ResidualSup, 1, 1, 0.25}, {InitialSup, 1, 3, 0.75}}, a.Totals["sup"].Terms)
	assert.Equal(t, 1, a.Totals["sup"].Dominant)
	assert.Equal(t, BoundarySup, a.Totals["l2"].Terms[a.Totals["l2"].Dominant].Part)
}

func TestRefusals(t *testing.T) {
	for name, call := range map[string]func(){
		"no space":       func() { poissonSums(nil) },
		"a fixed side":   func() { poissonSums(box(1, 0)) },
		"no time":        func() { heatSums(box(1), one, one) },
		"no diffusion":   func() { heatSums(box(1), between(0, 1), between(0, 1)) },
		"a missing part": func() { poissonSums(box(1)).Conclude(parts{}, usual) },
		"a signed part":  func() { poissonSums(box(1)).Conclude(with(parts{ResidualL2: between(-1, 1)}), usual) },
	} {
		var err error
		func() {
			defer fault.Recover(&err)
			call()
		}()
		assert.ErrorIs(t, err, fault.ErrInvalid, name)
	}
}
