package spline

import "github.com/adaquad/adaquad/gocore/interval"

// Side is what one argument of a spline does on a box.
type Side struct {
	// Range holds its values, and must lie in the grid.
	Range interval.Interval
	// Center is where to expand. Any number will do.
	Center float64
	// SkipsEnds says that the ends of the range count for nothing, as on a null set. Otherwise a jump
	// at an end brings in the values from both its sides.
	SkipsEnds bool
}

// Holds reports whether a range lies in the grid along an axis.
func (s *Spline) Holds(axis int, x interval.Interval) bool {
	grid := s.Grid(axis)
	return grid.Lo <= x.Lo && x.Lo <= x.Hi && x.Hi <= grid.Hi
}

// Pieces returns the first and the last piece whose values count on a side.
func (s *Spline) Pieces(axis int, side Side) (first, last int) {
	a, x := s.axes[axis], side.Range
	first = a.pieceAt(x.Lo)
	if last = first; x.Hi > a.breaks[first+1] {
		last = a.pieceAt(x.Hi)
		if a.breaks[last] == x.Hi {
			last--
		}
	}
	if side.SkipsEnds && !x.IsPoint() {
		return first, last
	}
	if first > 0 && a.breaks[first] == x.Lo && s.smoothnessAt(axis, a.repeats(first)) <= jumping {
		first--
	}
	if last+1 < len(a.spans) && a.breaks[last+1] == x.Hi && s.smoothnessAt(axis, a.repeats(last+1)) <= jumping {
		last++
	}
	return first, last
}

// IsPolynomialOn reports whether a closed box lies in the grid, and only one piece counts on it.
func (s *Spline) IsPolynomialOn(box []interval.Interval) bool {
	for axis, x := range box {
		if !s.Holds(axis, x) {
			return false
		}
		if first, last := s.Pieces(axis, Side{Range: x}); first != last {
			return false
		}
	}
	return true
}

// smoothnessBetween is the least smoothness at the knots between two pieces, and at most the degree.
func (s *Spline) smoothnessBetween(axis, first, last int) int {
	a, repeats := s.axes[axis], 0
	for k := first + 1; k <= last && repeats < a.mostRepeats; k++ {
		repeats = max(repeats, a.repeats(k))
	}
	if repeats == 0 {
		return s.Degree(axis)
	}
	return s.smoothnessAt(axis, repeats)
}

// Jumps reports whether the spline may jump between two pieces along an axis. With onlyDifferentiated
// it asks instead whether it is the derivative of something that jumps there.
func (s *Spline) Jumps(axis, first, last int, onlyDifferentiated bool) bool {
	roughness := jumping
	if onlyDifferentiated {
		roughness = singular
	}
	return s.hasKnotAsRough(axis, roughness) && s.smoothnessBetween(axis, first, last) <= roughness
}
