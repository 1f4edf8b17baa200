package shape

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/exact"
	"github.com/adaquad/adaquad/gocore/internal/planar"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Piece is a product of parts, each in the next few coordinates.
type Piece struct {
	Parts []Part
	// Facet is the index of the part that makes it a piece of a surface, or −1.
	Facet int
	// Outward has, for each solid, 1 if its normal points up from that part, and −1 if down.
	// Up is away from the center of a sphere; towards larger y from a planar curve; and else towards
	// larger values of the coordinate that the part fixes.
	Outward []int
	// On has a bit for each of the marks that it lies on.
	On uint64
}

// Part is a Span, a Trapezoid, an Edge, a Brick, a Cone or a Sphere.
type Part interface {
	// Hull is a box around it, and IsBox says that it is that box.
	Hull() Sides
	IsBox() bool
}

// Hull is a box around the piece.
func (p Piece) Hull() (sides Sides) {
	for _, part := range p.Parts {
		sides = append(sides, part.Hull()...)
	}
	return sides
}

// Span is an interval, or a point.
type Span struct{ From, To exact.Number }

// Trapezoid is a cell of a plane.
type Trapezoid struct {
	planar.Trapezoid
	// One with two arcs is half of a cell, so that a vertical tangent can be near one end only.
	// IsBackward says that this is the right end.
	IsBackward bool
}

// HasTwoArcs reports whether it lies between arcs that do not rise alike.
func (t Trapezoid) HasTwoArcs() bool {
	return t.Bottom.Half != 0 && t.Top.Half != 0 && !t.Bottom.RisesLike(t.Top)
}

// Edge is a facet of a plane.
type Edge struct{ planar.Edge }

// Brick is a box in three or more coordinates, or a face of one.
type Brick struct {
	Sides Sides
	// IsAmongCones says that it may touch a Cone of its own dimension.
	IsAmongCones bool
	Conditions   []Condition
}

// Cone is the rays from Center through Base, from the distance Inner to Outer. If Outer is infinite
// they end at Base; if it equals Inner, this is a part of a sphere.
type Cone struct {
	Center       []float64
	Base         Sides
	Inner, Outer float64
}

// Sphere is a whole one, but for its conditions.
type Sphere struct {
	Center     []float64
	Radius     float64
	Conditions []Condition
}

// Condition keeps the points strictly inside a ball or a box, or else strictly outside it.
type Condition struct {
	Shape    *Shape
	IsInside bool
}

func isDouble(x exact.Number) bool { return x.IsRational() && x.Near().IsPoint() }

// ConditionsOf lists those that a part carries.
func ConditionsOf(part Part) []Condition {
	switch part := part.(type) {
	case Brick:
		return part.Conditions
	case Sphere:
		return part.Conditions
	}
	return nil
}

// IsPoint reports whether its ends are the same.
func (s Span) IsPoint() bool { return exact.Compare(s.From, s.To) == 0 }

// Hull is that of a Part.
func (s Span) Hull() Sides { return Sides{s.From.Enclose().Hull(s.To.Enclose())} }

// IsBox is that of a Part.
func (s Span) IsBox() bool { return isDouble(s.From) && isDouble(s.To) }

// Rise encloses the height of a half circle over its center, at x.
func Rise(c *planar.Curve, x exact.Number) interval.Interval {
	offset := x.Sub(c.Center.X)
	return c.Radius.Sub(offset).Enclose().Sqrt().Mul(c.Radius.Add(offset).Enclose().Sqrt())
}

// Height encloses y at x.
func Height(c *planar.Curve, x exact.Number) interval.Interval {
	if c.Half == 0 || x.IsRational() {
		return c.At(x).Enclose()
	}
	return c.Center.Y.Enclose().Add(Rise(c, x).Scale(float64(c.Half)))
}

// Ends is about where the edge starts and ends.
func (e Edge) Ends() (from, to []float64) {
	at := func(along exact.Number) []float64 {
		if e.Curve == nil {
			return []float64{e.X.Enclose().Mid(), along.Enclose().Mid()}
		}
		return []float64{along.Enclose().Mid(), Height(e.Curve, along).Mid()}
	}
	return at(e.From), at(e.To)
}

// Hull is that of a Part.
func (e Edge) Hull() Sides {
	along := Span{e.From, e.To}.Hull()[0]
	if e.Curve == nil {
		return Sides{e.X.Enclose(), along}
	}
	y, middle := Height(e.Curve, e.From).Hull(Height(e.Curve, e.To)), e.Curve.Center.X
	if e.Curve.Half != 0 && exact.Compare(e.From, middle) < 0 && exact.Compare(middle, e.To) < 0 {
		y = y.Hull(Height(e.Curve, middle))
	}
	return Sides{along, y}
}

// IsBox is that of a Part.
func (e Edge) IsBox() bool {
	return Span{e.From, e.To}.IsBox() && (e.Curve == nil || (e.Curve.Half == 0 && e.Curve.Slope.Sign() == 0 && isDouble(e.Curve.Offset)))
}

func (t Trapezoid) edge(c *planar.Curve) Edge {
	return Edge{planar.Edge{Curve: c, From: t.From, To: t.To}}
}

// Hull is that of a Part.
func (t Trapezoid) Hull() Sides { return join(t.edge(t.Bottom).Hull(), t.edge(t.Top).Hull()) }

// IsBox is that of a Part.
func (t Trapezoid) IsBox() bool { return t.edge(t.Bottom).IsBox() && t.edge(t.Top).IsBox() }

// Hull is that of a Part.
func (b Brick) Hull() Sides { return clip(b.Sides, b.Conditions) }

// IsBox is that of a Part.
func (b Brick) IsBox() bool { return len(b.Conditions) == 0 }

// Hull is that of a Part.
func (c Cone) Hull() Sides {
	sides := join(Sphere{Center: c.Center}.Hull(), c.Base)
	if math.IsInf(c.Outer, 1) {
		return sides
	}
	return clip(sides, []Condition{{Ball(c.Center, c.Outer), true}})
}

// IsBox is that of a Part.
func (Cone) IsBox() bool { return false }

// Hull is that of a Part.
func (s Sphere) Hull() (sides Sides) {
	for _, x := range s.Center {
		sides = append(sides, interval.Point(x).Add(interval.Interval{Lo: -s.Radius, Hi: s.Radius}))
	}
	return clip(sides, s.Conditions)
}

// IsBox is that of a Part.
func (Sphere) IsBox() bool { return false }

// clip shrinks a box to the conditions. If they leave nothing, any box will do.
func clip(sides Sides, conditions []Condition) Sides {
	sides = slices.Clone(sides)
	for _, condition := range conditions {
		for axis, side := range condition.Shape.Around() {
			if shared := sides[axis].Intersect(side); condition.IsInside && !shared.IsUndefined() {
				sides[axis] = shared
			}
		}
	}
	return sides
}
