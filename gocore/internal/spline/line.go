package spline

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

const (
	unit = interval.Unit
	// inflate covers the rounding of a radius's own formula, which is under 2²² roundings deep, and
	// the terms of second order in u. tiny covers underflow.
	inflate, tiny = 1 + 0x1p-29, 0x1p-900
	// A weight errs by 11u: 8u in the width, and three more operations. A difference adds two.
	differenceError = 13 * unit
	// A B-spline errs by 18u for each degree, and its sum with the coefficients by one more; the
	// rest is for a subtraction before, the first product, and underflow in the B-splines.
	errorPerDegree, errorOfSum = 19 * unit, 3 * unit
	// Across so many pieces, high derivatives are only the noise in the coefficients, magnified.
	manyPieces, orderForManyPieces = 4096, 3
)

func up(radius float64) float64 { return radius*inflate + tiny }

// line expands splines of one variable, which all have the same knots, on one side of a box. The
// variable of the expansions is t = (x − center)/scale, and |t| ≤ 1 on the side.
type line struct {
	degree int
	// order is the highest power of t, and at most one more than the continuous derivatives on the side.
	order, smoothness int
	center, scale     float64
	// The B-splines that count are count from first on. Those alive at the center begin at central among them.
	first, count, central int
	isOnePiece            bool
	values                triangle
	// weights[k] takes the coefficients of f⁽ᵏ⁻¹⁾·scaleᵏ⁻¹/(k − 1)! to those of f⁽ᵏ⁾·scaleᵏ/k!.
	weights       [MaxDegree + 1][]float64
	largestWeight [MaxDegree + 1]float64
	// reaches has, for each knot between the pieces, how far t goes past it, to the power of the degree.
	reaches     []float64
	differences []float64
}

// terms has one number for each power of t.
type terms [MaxDegree + 1]float64

func (l *line) prepare(s *Spline, axis int, side Side) {
	a, x := s.axes[axis], side.Range
	first, last := s.Pieces(axis, side)
	if l.center = min(max(side.Center, x.Lo), x.Hi); math.IsNaN(l.center) {
		l.center = x.Lo
	}
	l.scale = max(interval.AddUp(x.Hi, -l.center), interval.AddUp(l.center, -x.Lo))
	span := a.spans[first]
	if l.isOnePiece = first == last; !l.isOnePiece {
		span = a.spans[min(max(a.pieceAt(l.center), first), last)]
	}
	l.degree = s.Degree(axis)
	l.first, l.count, l.central = a.spans[first]-l.degree, a.spans[last]-a.spans[first]+l.degree+1, span-a.spans[first]
	l.smoothness = s.smoothnessBetween(axis, first, last)
	l.order = min(max(l.smoothness+1, 0), l.degree)
	if l.scale == 0 {
		l.order = 0
	} else if last-first > manyPieces {
		l.order = min(l.order, orderForManyPieces)
	}
	a.evaluate(&l.values, l.degree, span, l.center)
	l.differences = resized(l.differences, l.count)
	for k := 1; k <= l.order; k++ {
		q, largest := l.degree-k+1, 0.0
		weights, ratio := resized(l.weights[k], l.count-k), float64(q)/float64(k)
		for j := range weights {
			begin := l.first + k + j
			weights[j] = l.scale / (a.below(a.inGrid[begin], begin+q) - a.beyond[begin].Lo) * ratio
			largest = max(largest, weights[j])
		}
		l.weights[k], l.largestWeight[k] = weights, largest
	}
	l.reaches = l.reaches[:0]
	for k := first + 1; k <= last && l.order == l.degree && l.degree > 0 && last-first <= manyPieces; k++ {
		distance, power := x.Hi-a.breaks[k], 1.0
		if a.spans[k] <= span {
			distance = a.breaks[k] - x.Lo
		}
		for range l.degree {
			power *= distance / l.scale
		}
		l.reaches = append(l.reaches, power+tiny)
	}
}

func resized[T any](list []T, length int) []T { return slices.Grow(list[:0], length)[:length] }

// expand sets the Taylor coefficients at the center of the spline with these B-spline coefficients.
// remainders[k] bounds its distance from the terms up to k; one that is not finite says nothing.
func (l *line) expand(c []float64, coefficients, remainders *terms) {
	alive, change, size := c[l.central:][:l.degree+1], 0.0, 0.0
	base := alive[l.degree/2] // the B-splines sum to 1, so only changes need to be rounded
	for j, x := range alive {
		change, size = change+l.values[l.degree][j]*(x-base), size+l.values[l.degree][j]*math.Abs(x-base)
	}
	coefficients[0] = base + change
	rounding := unit*math.Abs(coefficients[0]) + (errorPerDegree*float64(l.degree)+errorOfSum)*size
	low, high := ends(c)
	rounding += tiny * (1 + (high - low))
	if l.isOnePiece {
		l.expandPiece(c, high-low, rounding, coefficients, remainders)
		return
	}
	remainders[0] = max(high-coefficients[0], coefficients[0]-low)
	size, uncertain := high-low, 0.0
	for k := 1; k <= l.order; k++ {
		next := l.differences[:len(c)-1]
		for j, weight := range l.weights[k] {
			next[j] = weight * (c[j+1] - c[j])
		}
		c = next
		low, high = ends(c)
		uncertain = 2*l.largestWeight[k]*uncertain + tiny*(1+size)
		size = max(high, -low)
		uncertain += differenceError * size
		coefficients[k] = dot(l.values[l.degree-k][:l.degree-k+1], c[l.central:])
		remainders[k] = rounding + uncertain + max(high-coefficients[k], coefficients[k]-low)
		rounding += uncertain + (errorPerDegree*float64(l.degree-k)+errorOfSum)*size
	}
	if len(l.reaches) > 0 {
		// Each knot adds the jump of the top derivative, times a truncated power, on its far side.
		var sums [2]float64
		for j, reach := range l.reaches {
			sums[min(max(j+1-l.central, 0), 1)] += (math.Abs(c[j+1]-c[j]) + 2*uncertain) * reach
		}
		remainders[l.order] = min(remainders[l.order], rounding+max(sums[0], sums[1]))
	}
}

// expandPiece is the rest of expand within one piece, where only the full order is of use.
func (l *line) expandPiece(c []float64, size, rounding float64, coefficients, remainders *terms) {
	uncertain := 0.0
	for k := 1; k <= l.order; k++ {
		weights := l.weights[k]
		next, later, values := l.differences[:len(weights)], c[1:][:len(weights)], l.values[l.degree-k][:len(weights)]
		uncertain = 2*l.largestWeight[k]*uncertain + tiny*(1+size)
		sum, previous := 0.0, c[0]
		size = 0
		for j, weight := range weights {
			x := weight * (later[j] - previous)
			previous, next[j], sum, size = later[j], x, sum+values[j]*x, size+math.Abs(x)
		}
		c, coefficients[k], remainders[k-1] = next, sum, math.Inf(1)
		uncertain += differenceError * size
		rounding += uncertain + (errorPerDegree*float64(l.degree-k)+errorOfSum)*size
	}
	remainders[l.order] = rounding
}

// ends returns the least and the largest number, or NaN.
func ends(numbers []float64) (low, high float64) {
	low, high = numbers[0], numbers[0]
	for _, x := range numbers[1:] {
		low, high = min(low, x), max(high, x)
	}
	return low, high
}
