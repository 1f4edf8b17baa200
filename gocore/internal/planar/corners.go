package planar

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/exact"
)

// Corner is a point at which the boundary of a set is not smooth.
type Corner struct {
	// Borders are those of the edges that end there.
	Borders []int
	// IsReentrant says that the set fills more than half a turn. IsDegenerate says that the set or
	// its outside ends in a cusp, or that more than two edges meet.
	IsReentrant, IsDegenerate bool
}

// passage is an end of an edge. The edge is walked with the set on its left.
type passage struct {
	at Point
	// curve is nil for a vertical edge, and isForward says that x grows, or else y.
	curve                *Curve
	isForward, isArrival bool
	border               int
}

// Corners lists those of the set of some classes, which must be bounded.
func (a *Arrangement) Corners(isInSet []bool) (corners []Corner) {
	for i := 1; i < len(a.slabs); i++ {
		passages := a.passages(i, isInSet)
		slices.SortStableFunc(passages, func(p, q passage) int { return exact.Compare(p.at.Y, q.at.Y) })
		for len(passages) > 0 {
			count := 1
			for count < len(passages) && exact.Compare(passages[0].at.Y, passages[count].at.Y) == 0 {
				count++
			}
			if corner, isSmooth := cornerOf(passages[:count]); !isSmooth {
				corners = append(corners, corner)
			}
			passages = passages[count:]
		}
	}
	return corners
}

// passages lists the ends of the set's edges on one wall.
func (a *Arrangement) passages(index int, isInSet []bool) (all []passage) {
	w := a.walls[index]
	for side, s := range a.slabs[index-1 : index+1] {
		for k, curve := range s.curves {
			isAbove := isInSet[s.classes[k+1]]
			if isAbove == isInSet[s.classes[k]] {
				continue
			}
			p := passage{curve: curve, isForward: isAbove, isArrival: isAbove == (side == 0), border: s.borders[k]}
			if w.x.IsRational() {
				p.at = Point{w.x, curve.At(w.x)}
			} else if at := slices.IndexFunc(w.meetings, curve.holds); at >= 0 {
				p.at = w.meetings[at]
			} else {
				continue // no figure has a corner at such an x, so the edge just goes on
			}
			all = append(all, p)
		}
	}
	for _, edge := range w.edges {
		if border := a.Borders[edge.Label]; isInSet[border.Below] != isInSet[border.Above] {
			isUpward := isInSet[border.Below]
			all = append(all, passage{Point{w.x, edge.From}, nil, isUpward, !isUpward, edge.Label}, passage{Point{w.x, edge.To}, nil, isUpward, isUpward, edge.Label})
		}
	}
	return all
}

func cornerOf(passages []passage) (corner Corner, isSmooth bool) {
	var arriving, leaving Point
	for _, p := range passages {
		corner.Borders = append(corner.Borders, p.border)
		direction := Point{exact.Zero, one}
		if p.curve != nil {
			direction = p.curve.tangent(passages[0].at) // one form of the point, so one root
		}
		if !p.isForward {
			direction = Point{direction.X.Neg(), direction.Y.Neg()}
		}
		if p.isArrival {
			arriving = direction
		} else {
			leaving = direction
		}
	}
	if len(passages) != 2 {
		corner.IsDegenerate = true
		return corner, false
	}
	turn := arriving.cross(leaving).Sign()
	corner.IsReentrant, corner.IsDegenerate = turn < 0, turn == 0 && arriving.dot(leaving).Sign() < 0
	return corner, turn == 0 && !corner.IsDegenerate
}
