package spline

import (
	"context"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Axis describes the B-splines along one coordinate.
type Axis struct {
	Degree     int
	IsPeriodic bool
	// Knots do not fall. For n B-splines there are n + Degree + 1, and the grid leaves out Degree of
	// them at each end. A periodic axis lists only the n + 1 of the grid: the others are their exact
	// shifts, which need not be doubles.
	Knots []float64
}

// largestKnot keeps the distances between knots finite, over several periods too.
const largestKnot = 1e300

// axis is a checked Axis. Span i reaches from knot i to knot i + 1. For a degree q, B-spline j is
// the one that begins at knot j, so that those from i − q to i are alive on span i.
type axis struct {
	degree     int
	isPeriodic bool
	// Knot i is inGrid[i], the nearest point of the grid, plus a number in beyond[i].
	inGrid []float64
	beyond []interval.Interval
	// breaks are the distinct knots of the grid. Piece k lies between breaks k and k + 1, on spans[k].
	breaks []float64
	spans  []int
	// mostRepeats is the highest multiplicity of a knot inside the grid, and seamRepeats that of
	// the knot at which a periodic axis closes.
	mostRepeats, seamRepeats int
}

func newAxis(given Axis) (*axis, error) {
	degree, knots := given.Degree, given.Knots
	if degree < 1 || degree > MaxDegree {
		return nil, fault.Invalid("a spline's degree must lie between 1 and %d, not %d", MaxDegree, degree)
	}
	if !slices.IsSorted(knots) || slices.ContainsFunc(knots, func(t float64) bool { return !(math.Abs(t) <= largestKnot) }) {
		return nil, fault.Invalid("a spline's knots must be sorted, and at most %g in size", largestKnot)
	}
	grid := knots
	if !given.IsPeriodic {
		grid = knots[min(degree, len(knots)):max(len(knots)-degree, min(degree, len(knots)))]
	}
	if len(grid) < 2 || grid[0] == grid[len(grid)-1] {
		return nil, fault.Invalid("a spline of degree %d has too few knots", degree)
	}
	const bytesPerKnot = 8 + 16 + 2*(8+8) // two of the lists grow as they are made
	defer memory.Claim(context.Background(), bytesPerKnot*float64(len(knots)), "a spline's knots")()
	a := &axis{degree: degree, isPeriodic: given.IsPeriodic}
	a.placeKnots(grid, knots)
	for i, t := range grid[:len(grid)-1] {
		if t < grid[i+1] {
			a.breaks, a.spans = append(a.breaks, t), append(a.spans, degree+i)
		}
	}
	a.breaks = append(a.breaks, grid[len(grid)-1])
	for k := 1; k < len(a.spans); k++ {
		a.mostRepeats = max(a.mostRepeats, a.repeats(k))
	}
	if a.isPeriodic {
		a.seamRepeats = a.spans[0] + len(grid) - 1 - a.spans[len(a.spans)-1]
	}
	if max(a.mostRepeats, a.seamRepeats) > degree {
		return nil, fault.Invalid("a knot is repeated more than %d times, so a spline of that degree would jump", degree)
	}
	return a, nil
}

func (a *axis) placeKnots(grid, all []float64) {
	n, low, high := len(grid)-1, interval.Point(grid[0]), interval.Point(grid[len(grid)-1])
	a.inGrid = slices.Concat(slices.Repeat(grid[:1], a.degree), grid, slices.Repeat(grid[n:], a.degree))
	a.beyond = make([]interval.Interval, len(a.inGrid))
	for k := 1; k <= a.degree; k++ {
		before, after := a.degree-k, a.degree+n+k
		if a.isPeriodic {
			periods := high.Sub(low).Scale(float64(k / n))
			a.beyond[before] = interval.Point(grid[n-k%n]).Sub(high).Sub(periods)
			a.beyond[after] = interval.Point(grid[k%n]).Sub(low).Add(periods)
		} else {
			a.beyond[before], a.beyond[after] = interval.Point(all[before]).Sub(low), interval.Point(all[after]).Sub(high)
		}
	}
}

// count is the number of B-splines of the axis's own degree, with those that a period repeats.
func (a *axis) count() int { return len(a.inGrid) - a.degree - 1 }

// repeats is the multiplicity of an inner break.
func (a *axis) repeats(k int) int { return a.spans[k] - a.spans[k-1] }

func (a *axis) grid() interval.Interval {
	return interval.Interval{Lo: a.breaks[0], Hi: a.breaks[len(a.spans)]}
}

// pieceAt is the piece that holds x; at a break, the one after it.
func (a *axis) pieceAt(x float64) int {
	low, high := 0, len(a.spans)
	for high-low > 1 {
		if middle := (low + high) / 2; a.breaks[middle] <= x {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// gap encloses knot j less knot i.
func (a *axis) gap(i, j int) interval.Interval {
	return interval.Point(a.inGrid[j]).Sub(interval.Point(a.inGrid[i])).Add(a.beyond[j].Sub(a.beyond[i]))
}

// above is x less a knot i that is not past the grid, and below is a knot j that is not before the
// grid less x. An end of beyond is three directed roundings from the truth. So if the result is not
// negative, all its terms have one sign, and it errs by a factor within 7u, to first order.
func (a *axis) above(x float64, i int) float64 { return (x - a.inGrid[i]) - a.beyond[i].Lo }
func (a *axis) below(x float64, j int) float64 { return (a.inGrid[j] - x) + a.beyond[j].Lo }

// triangle holds the values at one point of the B-splines that are alive there, by their degree.
type triangle [MaxDegree + 1][MaxDegree + 1]float64

// evaluate runs the recursion of Cox and de Boor, up to a degree, for a point of a span.
//
// Nothing cancels. The two distances share their errors with their sum, so a ratio errs by 16u at
// most; with its product and its sum, a level adds 18u to the relative error.
func (a *axis) evaluate(values *triangle, degree, span int, x float64) {
	var left, right [MaxDegree]float64
	values[0][0] = 1
	for q := range degree {
		left[q], right[q] = a.above(x, span-q), a.below(x, span+1+q)
		carried := 0.0
		for j, value := range values[q][:q+1] {
			width := left[q-j] + right[j]
			values[q+1][j] = carried + right[j]/width*value
			carried = left[q-j] / width * value
		}
		values[q+1][q+1] = carried
	}
}
