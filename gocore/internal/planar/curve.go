// Package planar cuts the plane along the edges of polygons, disks and half planes, in exact
// arithmetic. Its functions refuse by panicking with an error of package fault.
package planar

import "github.com/adaquad/adaquad/gocore/internal/exact"

// Point has coordinates with the same root, so that they can be multiplied.
type Point struct{ X, Y exact.Number }

func (p Point) minus(q Point) Point        { return Point{p.X.Sub(q.X), p.Y.Sub(q.Y)} }
func (p Point) cross(q Point) exact.Number { return p.X.Mul(q.Y).Sub(p.Y.Mul(q.X)) }
func (p Point) dot(q Point) exact.Number   { return p.X.Mul(q.X).Add(p.Y.Mul(q.Y)) }

var one, two = exact.Of(1), exact.Of(2)

// Curve is a graph over x: a line, or half a circle. An arrangement holds each curve once.
type Curve struct {
	// Half is 0 for the line y = Offset + Slope·x, 1 for an upper half circle, and −1 for a lower one.
	Half          int
	Offset, Slope exact.Number
	Center        Point
	Radius        exact.Number
	// Through has two points of a polygon's line, from left to right.
	Through [2]Vertex
}

// RisesLike reports whether two circles differ at most by a shift in y.
func (c *Curve) RisesLike(d *Curve) bool {
	return exact.Compare(c.Center.X, d.Center.X) == 0 && exact.Compare(c.Radius, d.Radius) == 0
}

// squaredRise is that of a circle over its center, at x.
func (c *Curve) squaredRise(x exact.Number) exact.Number {
	return c.Radius.Sqr().Sub(x.Sub(c.Center.X).Sqr())
}

// At is y at x. On a circle x must be rational.
func (c *Curve) At(x exact.Number) exact.Number {
	switch {
	case c.Half > 0:
		return c.Center.Y.Add(c.squaredRise(x).Sqrt())
	case c.Half < 0:
		return c.Center.Y.Sub(c.squaredRise(x).Sqrt())
	case c.Slope.Sign() == 0:
		return c.Offset
	}
	return c.Offset.Add(c.Slope.Mul(x))
}

func (c *Curve) holds(p Point) bool {
	if c.Half == 0 {
		return exact.Compare(c.At(p.X), p.Y) == 0
	}
	rise := p.Y.Sub(c.Center.Y)
	return rise.Sign() != -c.Half && exact.Compare(rise.Sqr(), c.squaredRise(p.X)) == 0
}

// tangent points the way in which x grows, at a point of the curve.
func (c *Curve) tangent(p Point) Point {
	if c.Half == 0 {
		return Point{one, c.Slope}
	}
	radial := p.minus(c.Center)
	if c.Half > 0 {
		return Point{radial.Y, radial.X.Neg()}
	}
	return Point{radial.Y.Neg(), radial.X}
}

// meetings lists the points that the whole lines or circles of two curves share, unless they are the same.
func meetings(c, d *Curve) []Point {
	switch {
	case c.Half == 0 && d.Half == 0:
		if exact.Compare(c.Slope, d.Slope) == 0 {
			return nil
		}
		x := d.Offset.Sub(c.Offset).Div(c.Slope.Sub(d.Slope))
		return []Point{{x, c.At(x)}}
	case c.Half == 0:
		return meetings(d, c)
	case d.Half == 0:
		return c.meetLine(Point{d.Slope.Neg(), one}, d.At(c.Center.X).Sub(c.Center.Y))
	}
	// The difference of the equations of two circles is that of a line.
	apart := d.Center.minus(c.Center)
	if apart.dot(apart).Sign() == 0 {
		return nil
	}
	return c.meetLine(apart, apart.dot(apart).Add(c.Radius.Sqr()).Sub(d.Radius.Sqr()).Div(two))
}

// meetLine lists the points p of the circle with normal·(p − center) = level.
func (c *Curve) meetLine(normal Point, level exact.Number) (points []Point) {
	squaredLength := normal.dot(normal)
	squaredReach := c.Radius.Sqr().Mul(squaredLength).Sub(level.Sqr())
	if squaredReach.Sign() < 0 {
		return nil
	}
	reach := squaredReach.Sqrt()
	for _, along := range []exact.Number{reach, reach.Neg()} {
		x, y := normal.X.Mul(level).Sub(normal.Y.Mul(along)), normal.Y.Mul(level).Add(normal.X.Mul(along))
		points = append(points, Point{c.Center.X.Add(x.Div(squaredLength)), c.Center.Y.Add(y.Div(squaredLength))})
	}
	return points
}
