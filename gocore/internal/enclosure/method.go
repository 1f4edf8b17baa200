package enclosure

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
)

// Method says how cells are enclosed. The zero value is Taylor models of a degree that suits.
type Method struct {
	// Intervals chooses the paper's enclosures, and Gauss its quadrature over the midpoint rule.
	Intervals, Gauss bool
	// Degree is that of the Taylor models, if not zero.
	Degree int
	// Rtol guides the choice of degree.
	Rtol float64
}

const (
	mostCoefficients = 20_000
	// PreferredBytes is a size that an evaluator is kept under if a lower degree can do that.
	PreferredBytes = 600 << 20
)

// bestDegrees is, by the number of variables, the degree that reaches six digits soonest on
// networks of a few layers. benchmarks/scaling.py measures it.
var bestDegrees = [...]int{1, 14, 12, 11, 9, 8, 7, 6, 5, 5, 5}

// DegreeFor chooses the degree for a program, or checks the one that was asked for.
func (m Method) DegreeFor(p *graph.Program) int {
	degree := m.Degree
	if degree < 0 || degree > taylor.MaxDegree {
		panic(fault.Invalid("degree must lie between 1 and %d, not %d", taylor.MaxDegree, degree))
	}
	if degree == 0 {
		degree = m.suitableDegree(p)
	}
	if taylor.Size(p.Dim, degree) > mostCoefficients || p.Bytes(degree) > graph.MaxBytes {
		panic(fault.Unsupported("models of degree %d in %d variables are too large for this function;"+
			" lower the degree, fix some coordinates, or use aq.Intervals()", degree, p.Dim))
	}
	return degree
}

func (m Method) suitableDegree(p *graph.Program) int {
	const usefulCoefficients = 1100
	degree := 3
	for degree > 1 && taylor.Size(p.Dim, degree) > usefulCoefficients {
		degree--
	}
	if p.Dim < len(bestDegrees) {
		degree = bestDegrees[p.Dim]
	}
	if p.Dim <= 3 {
		digits := -math.Log10(max(m.Rtol, 1e-12))
		degree += int(max(-2, min(2, (digits-6)/2)))
	}
	// Cells between many knots are small, and a higher degree than that of the pieces gains little on them.
	const manyPieces, manyDigits, leastDegree = 500, 1e-7, 7
	if s := p.Splines; s.MostPieces > manyPieces && (m.Rtol > manyDigits || s.HighestDegree == 1) {
		degree = min(degree, max(s.HighestDegree+3, leastDegree))
	}
	switch {
	case p.IsPiecewiseLinear:
		degree = 1
	case p.HasKinks && p.HasStraightKinks && p.Dim == 2:
		degree = min(degree, 10) // every polygon pays for it
	case p.HasKinks && p.Dim > 1:
		degree = min(degree, 6) // boxes on a kink gain nothing from it, and they are the most
	}
	for degree > 1 && p.Bytes(degree) > PreferredBytes {
		degree--
	}
	return max(degree, 1)
}
