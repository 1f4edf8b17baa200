package spline

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

func rat(x float64) *big.Rat     { return new(big.Rat).SetFloat64(x) }
func add(a, b *big.Rat) *big.Rat { return new(big.Rat).Add(a, b) }
func sub(a, b *big.Rat) *big.Rat { return new(big.Rat).Sub(a, b) }
func mul(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

// exactKnots writes out those that a period implies.
func exactKnots(a Axis) (knots []*big.Rat) {
	for _, t := range a.Knots {
		knots = append(knots, rat(t))
	}
	n := len(knots) - 1
	period := sub(knots[n], knots[0])
	for k := 0; a.IsPeriodic && k < a.Degree; k++ {
		knots = slices.Concat([]*big.Rat{sub(knots[n-1], period)}, knots, []*big.Rat{add(knots[len(knots)-n], period)})
	}
	return knots
}

// exactBasis is a derivative of all B-splines of an axis, from their definition. At a knot it is
// the limit from above, or else from below.
func exactBasis(a Axis, order int, x float64, fromBelow bool) []*big.Rat {
	t, at := exactKnots(a), rat(x)
	values := make([]*big.Rat, len(t)-1)
	for j := range values {
		low, high := t[j].Cmp(at), t[j+1].Cmp(at)
		if values[j] = rat(0); order <= a.Degree && ((!fromBelow && low <= 0 && high > 0) || (fromBelow && low < 0 && high >= 0)) {
			values[j] = rat(1)
		}
	}
	for q := 1; q <= a.Degree; q++ {
		next := make([]*big.Rat, len(values)-1)
		for j := range next {
			if next[j] = rat(0); values[j].Sign() == 0 && values[j+1].Sign() == 0 {
				continue
			}
			factors := []*big.Rat{sub(at, t[j]), sub(t[j+q+1], at)}
			if q > a.Degree-order {
				factors = []*big.Rat{rat(float64(q)), rat(float64(-q))}
			}
			for k, factor := range factors {
				if width := sub(t[j+k+q], t[j+k]); width.Sign() != 0 {
					next[j] = add(next[j], mul(mul(factor, values[j+k]), width.Inv(width)))
				}
			}
		}
		values = next
	}
	return values
}

type example struct {
	axes         []Axis
	orders       []int
	coefficients []float64
	*Spline
}

func distinct(a Axis) int {
	if a.IsPeriodic {
		return len(a.Knots) - 1
	}
	return len(a.Knots) - a.Degree - 1
}

func newExample(t *testing.T, axes []Axis, orders []int, coefficients []float64) example {
	s, err := Decode(len(axes), Encode(axes, coefficients))
	require.NoError(t, err, "%v", axes)
	for axis, order := range slices.Backward(orders) {
		for range order {
			s = s.Derivative(t.Context(), axis)
		}
	}
	return example{axes, orders, coefficients, s}
}

func (e example) exactAt(point []float64, fromBelow []bool) *big.Rat {
	var bases [][]*big.Rat
	for k, a := range e.axes {
		bases = append(bases, exactBasis(a, e.orders[k], point[k], fromBelow[k]))
	}
	var sum func(k, at int) *big.Rat
	sum = func(k, at int) *big.Rat {
		if k == len(bases) {
			return rat(e.coefficients[at])
		}
		total, n := rat(0), distinct(e.axes[k])
		for j, value := range bases[k] {
			if value.Sign() != 0 {
				total = add(total, mul(value, sum(k+1, at*n+j%n)))
			}
		}
		return total
	}
	return sum(0, 0)
}

// exactAt is the polynomial's value.
func (e *Expansion) exactAt(point []float64) *big.Rat {
	var sum func(k, at int) *big.Rat
	sum = func(k, at int) *big.Rat {
		if k == len(point) {
			return rat(e.Coefficients[at])
		}
		total := sum(k+1, (at+1)*e.Counts[k]-1)
		for n := e.Counts[k] - 2; n >= 0; n-- {
			t := sub(rat(point[k]), rat(e.Centers[k]))
			total = add(mul(total, t.Quo(t, rat(e.Scales[k]))), sum(k+1, at*e.Counts[k]+n))
		}
		return total
	}
	return sum(0, 0)
}

// randomAxis has uneven knots, some repeated, and ends that are clamped, open or periodic.
func randomAxis(r *rand.Rand, highestDegree int) Axis {
	a := Axis{Degree: 1 + r.IntN(highestDegree), IsPeriodic: r.IntN(3) == 0}
	x, grading := r.NormFloat64(), float64(r.IntN(2)*20)
	step := func() { x += math.Exp2(-grading*r.Float64()) * (0.5 + r.Float64()) }
	pad := func(isClamped bool) {
		for k := 0; k < a.Degree && !a.IsPeriodic; k++ {
			if !isClamped {
				step()
			}
			a.Knots = append(a.Knots, x)
		}
	}
	isClamped := r.IntN(2) == 0
	if pad(isClamped); !isClamped {
		step()
	}
	for piece := range 1 + r.IntN(7) {
		repeats := 1
		if r.IntN(5) == 0 && (piece > 0 || a.IsPeriodic) {
			repeats += r.IntN(a.Degree)
		}
		a.Knots = append(a.Knots, slices.Repeat([]float64{x}, repeats)...)
		step()
	}
	a.Knots = append(a.Knots, x)
	pad(r.IntN(2) == 0)
	return a
}

func randomExample(t *testing.T, r *rand.Rand) example {
	dim, size := 1+r.IntN(5)/2, 1
	var axes []Axis
	var orders []int
	for range dim {
		a := randomAxis(r, []int{9, 5, 2}[dim-1])
		axes, orders, size = append(axes, a), append(orders, r.IntN(2)*r.IntN(min(a.Degree, 3)+2)), size*distinct(a)
	}
	coefficients, offset := make([]float64, size), float64(r.IntN(2))*1e6
	for i := range coefficients {
		coefficients[i] = offset + r.NormFloat64()
	}
	return newExample(t, axes, orders, coefficients)
}

// randomSide is a point, a sliver, a piece or several, and often ends on a knot.
func randomSide(r *rand.Rand, breaks []float64) Side {
	piece := r.IntN(len(breaks) - 1)
	pick := func(piece int) float64 {
		share := min(max(3*r.Float64()-1, 0), 1)
		return min(max((1-share)*breaks[piece]+share*breaks[piece+1], breaks[piece]), breaks[piece+1])
	}
	a := pick(piece)
	b := []float64{a, math.Nextafter(a, breaks[0]), pick(piece), pick(piece), pick(max(piece-1, 0)), pick(r.IntN(len(breaks) - 1))}[r.IntN(6)]
	x := interval.Interval{Lo: min(a, b), Hi: max(a, b)}
	return Side{x, x.Mid() + float64(r.IntN(2))*r.NormFloat64()*x.Width(), r.IntN(2) == 0}
}

func TestExpansionsHoldTheExactValues(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var w Workspace
	var found Expansion
	for range 500 {
		e := randomExample(t, r)
		var box []Side
		for k := range e.axes {
			box = append(box, randomSide(r, e.Breaks(k)))
		}
		require.True(t, w.Expand(&found, e.Spline, box, nil))
		plain := e.Range(func(axis int) interval.Interval { return box[axis].Range })
		for range 4 {
			var point []float64
			var fromBelow []bool
			for k, side := range box {
				x, grid := side.Range, e.Grid(k)
				at := min(max(x.Lo+(3*r.Float64()-1)*x.Width(), x.Lo), x.Hi)
				isBelow := r.IntN(2) == 0
				if side.SkipsEnds && !x.IsPoint() {
					isBelow = at == x.Hi
				}
				point, fromBelow = append(point, at), append(fromBelow, at == grid.Hi || (isBelow && at > grid.Lo))
			}
			truth, context := e.exactAt(point, fromBelow), fmt.Sprint(e.axes, e.orders, box, point, found)
			miss := sub(truth, found.exactAt(point))
			require.True(t, miss.Abs(miss).Cmp(rat(found.Radius)) <= 0, context)
			for _, x := range []interval.Interval{found.Hull, found.Range(), plain} {
				require.True(t, rat(x.Lo).Cmp(truth) <= 0 && truth.Cmp(rat(x.Hi)) <= 0, context)
			}
			if value, _ := truth.Float64(); !e.CanJump() {
				require.InDelta(t, value, w.At(e.Spline, point), 1e-9*e.Range(e.Grid).Mag(), context)
			}
		}
		if !found.HasKnots && !slices.ContainsFunc(e.orders, func(order int) bool { return order > 1 }) {
			require.LessOrEqual(t, found.Radius, 1e-9*found.Hull.Mag()+1e-200, "%v %v %v", e.axes, e.orders, box)
		}
	}
}

// sampled has the values of f at the averages of its knots as coefficients, so it is as smooth as f.
func sampled(t *testing.T, degree, order int, breaks []float64, f func(float64) float64) example {
	knots := slices.Concat(slices.Repeat(breaks[:1], degree), breaks, slices.Repeat(breaks[len(breaks)-1:], degree))
	coefficients := make([]float64, len(knots)-degree-1)
	for j := range coefficients {
		coefficients[j] = f(dot(slices.Repeat([]float64{1 / float64(degree)}, degree), knots[j+1:]))
	}
	return newExample(t, []Axis{{degree, false, knots}}, []int{order}, coefficients)
}

func evenBreaks(pieces int) (breaks []float64) {
	for k := range pieces + 1 {
		breaks = append(breaks, float64(k)/float64(pieces))
	}
	return breaks
}

func expand(e example, low, high float64) (found Expansion) {
	new(Workspace).Expand(&found, e.Spline, []Side{{Range: interval.Interval{Lo: low, Hi: high}, Center: (low + high) / 2}}, nil)
	return found
}

func TestASideAcrossKnotsKeepsItsOrder(t *testing.T) {
	for _, degree := range []int{1, 2, 3, 5} {
		// Taylor's remainder is hᵏ/k! times the next derivative of exp, which is under 2 there.
		found, taylor := expand(sampled(t, degree, 0, evenBreaks(100), math.Exp), 0.4, 0.6), 2.0
		for k := range degree + 1 {
			taylor *= 0.1 / float64(k+1)
		}
		require.Less(t, found.Radius, 1.2*taylor, degree)
	}
	// Here the ninth derivative is all noise, and a lower order stands in.
	require.Less(t, expand(sampled(t, 9, 0, evenBreaks(100_000), math.Exp), 0.49, 0.51).Radius, 1e-6)
}

func TestATinyPieceLosesNoDigits(t *testing.T) {
	breaks := []float64{0}
	for k := -24; k <= 0; k++ {
		breaks = append(breaks, math.Ldexp(1, k))
	}
	for order, most := range []float64{1e-12, 1e-14, 1e-6} {
		e := sampled(t, 7, order, breaks, func(x float64) float64 { return 1000 + x })
		require.Less(t, expand(e, breaks[2], breaks[3]).Radius, most, order)
	}
	// The second derivative of a line is all rounding, which must be passed on from the first.
	e := sampled(t, 3, 2, evenBreaks(7), func(x float64) float64 { return 0.3 * x })
	for _, x := range e.Breaks(0)[1:] {
		found, truth := expand(e, x, x).Hull, e.exactAt([]float64{x}, []bool{true})
		require.True(t, rat(found.Lo).Cmp(truth) <= 0 && truth.Cmp(rat(found.Hi)) <= 0 && found.Width() < 1e-13, "%v misses %v", found, truth)
	}
}

func TestSmoothnessAndPeriods(t *testing.T) {
	axes := []Axis{{5, true, []float64{0.1, 0.1, 0.5, 0.7, 0.7}}, {3, false, []float64{0, 0, 0, 0, 1, 1, 2, 2, 2, 2}}, {1, false, []float64{0, 0, 1, 1}}}
	e := newExample(t, axes, nil, make([]float64, 4*6*2))
	require.Equal(t, []int{2, 1, math.MaxInt32}, []int{e.Smoothness(0), e.Smoothness(1), e.Smoothness(2)})
	require.True(t, e.IsPeriodic(0, interval.Interval{Lo: 0.1, Hi: 0.7}))
	require.False(t, e.IsPeriodic(0, interval.Interval{Lo: 0.1, Hi: 0.5}) || e.IsPeriodic(1, e.Grid(1)))
	second := e.Derivative(t.Context(), 1).Derivative(t.Context(), 1)
	require.True(t, second.CanJump() && !second.DifferentiatesJumps() && second.Derivative(t.Context(), 1).DifferentiatesJumps())
	require.Same(t, e.Derivative(t.Context(), 0).Derivative(t.Context(), 1), e.Derivative(t.Context(), 1).Derivative(t.Context(), 0))
}

func TestBadDataAreRefused(t *testing.T) {
	for _, data := range [][]float64{
		{}, {1, 0, 4, 0, 0, 1, 1, 5}, {1, 0, 4, 0, 0, 1, 1, 5, 6, 7}, {1, 0, 4, 0, 1, 0.5, 1, 5, 6}, {1, 0, 40, 0, 0, 1, 1, 5, 6},
		{0, 0, 2, 0, 1, 5}, {10, 1, 2, 0, 1, 5}, {1.5, 0, 4, 0, 0, 1, 1, 5, 6}, {1, 2, 4, 0, 0, 1, 1, 5, 6}, {3, 0, 2, 0, 1}, {1, 1, 0},
		{1, 0, 4, 0, 1, 1, 2, 5, 6}, {1, 0, 6, 0, 0, 1, 1, 2, 2, 5, 6, 7, 8}, {1, 1, 3, 0, 0, 1, 5, 6}, {1, 0, 4, 0, 0, 1e308, 1e308, 5, 6},
	} {
		_, err := Decode(1, data)
		require.ErrorIs(t, err, fault.ErrInvalid, "%v", data)
	}
}

func TestOverflowIsUnboundedAndOutsideIsUndefined(t *testing.T) {
	axes := []Axis{{2, false, []float64{0, 0, 0, 1e-320, 1, 1, 1}}}
	for order := range 3 {
		e := newExample(t, axes, []int{order}, []float64{1e308, -1e308, 1e308, 0})
		x, truth := e.Range(e.Grid), e.exactAt([]float64{0}, []bool{false})
		require.True(t, (math.IsInf(x.Lo, -1) || rat(x.Lo).Cmp(truth) <= 0) && (math.IsInf(x.Hi, 1) || truth.Cmp(rat(x.Hi)) <= 0), order)
		require.True(t, e.Range(func(int) interval.Interval { return interval.Interval{Lo: 0, Hi: 1.5} }).IsUndefined())
	}
}

func TestLongWorkStops(t *testing.T) {
	e, stop := sampled(t, 3, 0, evenBreaks(100_000), math.Exp), new(atomic.Bool)
	stop.Store(true)
	require.False(t, new(Workspace).Expand(new(Expansion), e.Spline, []Side{{Range: e.Grid(0)}}, stop))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.PanicsWithValue(t, fault.ErrStopped, func() { e.Derivative(ctx, 0) })
}
