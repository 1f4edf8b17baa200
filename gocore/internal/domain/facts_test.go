package domain

import (
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

func box(ends ...float64) *Domain {
	var sides graph.Box
	for i := 0; i < len(ends); i += 2 {
		sides = append(sides, interval.Interval{Lo: ends[i], Hi: ends[i+1]})
	}
	return Box(sides)
}

func ball(radius float64, center ...float64) *Domain { return Ball(center, radius) }

var (
	square, block, span = box(-1, 1, -1, 1), box(-1, 1, -1, 1, -1, 1), box(0, 2)
	hole, notch         = ball(0.5, 0, 0), box(0, 2, 0, 2)
	plate, lShape       = square.Difference(hole), square.Difference(notch)
	arrow               = Polygon([]float64{0, 0, 2, 1, 0, 2, 1, 1})
)

func TestCornersOfSolids(t *testing.T) {
	for name, c := range map[string]struct {
		solid                     *Domain
		isLipschitz, hasReentrant bool
	}{
		"plate":             {plate, true, false},
		"plate in time":     {span.Times(plate), true, false},
		"hole through time": {square.Times(span).Difference(hole.Times(span)), true, false},
		"L":                 {lShape, true, true},
		"L in time":         {lShape.Times(span), true, true},
		"arrow":             {arrow, true, true},
		"bite":              {square.Difference(ball(0.5, 1.1, 0)), true, false},
		"two disks":         {hole.Union(ball(0.6, 0.7, 0.1)), true, true},
		"lens":              {hole.Intersection(ball(0.6, 0.7, 0.1)), true, false},
		"stadium":           {square.Union(ball(1, 1, 0)), true, false},
		"touching boxes":    {square.Union(box(1, 2, -1, 1)), true, false},
		"cusps":             {square.Difference(ball(1, 0, 0)), false, true},
		"cusp on a wall":    {square.Difference(ball(0.5, 0.5, 0)), false, true},
		"cusp on a slope":   {Polygon([]float64{0, 0, 16, 0, 0, 12}).Difference(ball(2.5, 6.5, 4)), false, true},
		"kissing disks":     {ball(2, 0, 0).Union(ball(3, 3, 4)), false, true},
		"pinch":             {square.Union(box(1, 2, 1, 2)), false, true},
		"two bricks":        {box(0, 2, 0, 1, 0, 1).Union(box(0, 1, 0, 2, -1, 0)), false, true},
		"Fichera":           {block.Difference(notch.Times(span)), true, true},
		"cavity":            {block.Difference(ball(0.5, 0, 0, 0)), true, false},
		"octant":            {block.Difference(ball(0.5, 1, 1, 1)), true, false},
		"dome":              {block.Union(ball(0.5, 1, 0, 0)), true, true},
		"tangent cavity":    {block.Difference(ball(1, 0, 0, 0)), false, false},
	} {
		require.Equal(t, c.isLipschitz, c.solid.IsLipschitz(), name)
		require.Equal(t, c.hasReentrant, c.solid.MayMeetReentrant(c.solid.Boundary(), c.solid.Boundary()), name)
	}
}

func TestPartsThatMeetInAReentrantCorner(t *testing.T) {
	for _, solid := range []*Domain{lShape, lShape.Difference(ball(0.1, -0.5, -0.5))} {
		outer, upright, level := solid.BoundaryOn(square.Boundary()), solid.BoundaryOn(notch.Boundary(0)), solid.BoundaryOn(notch.Boundary(1))
		require.True(t, solid.MayMeetReentrant(upright, level))
		require.False(t, solid.MayMeetReentrant(upright, upright))
		require.False(t, solid.MayMeetReentrant(outer, solid.Boundary()))
	}
}

func TestUncovered(t *testing.T) {
	parts := func(all ...*Domain) []*Domain { return all }
	require.Empty(t, plate.Uncovered(parts(square.Boundary(), hole.Boundary()), nil, nil))
	require.Equal(t, "the lower arc from (-0.5, 0) to (0.5, 0) of the circle around (0, 0)", plate.Uncovered(parts(square.Boundary()), nil, nil))
	require.Equal(t, "the face {0} x [0, 1]", lShape.Uncovered(parts(square.Boundary()), nil, nil))

	rod, wall := plate.Times(span), plate.Boundary().Times(span)
	require.Empty(t, rod.Uncovered(parts(wall, plate.Times(box(0, 0))), nil, []int{2}))
	require.Contains(t, rod.Uncovered(parts(wall), nil, []int{2}), "x {0}")
	// The faces of a hole are no ends of the hull.
	require.NotEmpty(t, square.Difference(box(0, 0.5, 0, 0.5)).Uncovered(nil, []int{0, 1}, []int{0, 1}))

	sides, left := square.Boundary(0), box(-1, 0, -1, -1)
	require.Empty(t, square.Uncovered(parts(sides, left, box(0, 1, -1, -1)), nil, []int{1}))
	require.Equal(t, "the face [0, 1e-300] x {-1}", square.Uncovered(parts(sides, left, box(1e-300, 1, -1, -1)), nil, []int{1}))
	require.Contains(t, square.Uncovered(parts(square.Boundary().Where(graph.Input(2))), nil, nil), "where")
}

func TestProductsBoxesAndHulls(t *testing.T) {
	require.True(t, plate.Times(span).IsProductAlong(2))
	require.True(t, block.Difference(hole.Times(box(-2, 2))).IsProductAlong(2))
	require.False(t, block.Difference(hole.Times(span)).IsProductAlong(2))
	require.False(t, plate.Times(span).IsProductAlong(1))
	require.False(t, square.Times(span.Union(box(3, 4))).IsProductAlong(2))
	require.False(t, square.Where(graph.Input(2)).IsProductAlong(0))

	require.True(t, plate.Union(hole).IsBox())
	require.True(t, Polygon([]float64{0, 0, 1, 0, 2, 0, 2, 1, 0, 1}).IsBox())
	require.False(t, lShape.IsBox())
	require.Equal(t, box(0, 0.5, 0, 0.5).Sides(), hole.Intersection(notch).Hull())
	require.Equal(t, box(-1, 0, -1, 1).Sides(), square.Difference(box(0, 2, -2, 2)).Hull())
}
