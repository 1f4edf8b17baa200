package domain

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/cube"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Region is a set of points in space: those at which every entry of a function is at most zero,
// or those in all of some parts, or the complement of that.
type Region struct {
	g            *graph.Expr
	parts        []*Region
	isComplement bool
	// isTiling makes it the points in any of the parts instead, which overlap only in null sets.
	isTiling bool
}

func atom(g *graph.Expr) *Region { return &Region{g: g} }

func both(a, b *Region) *Region {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	return &Region{parts: []*Region{a, b}}
}

func (r *Region) complement() *Region { return &Region{isComplement: true, parts: []*Region{r}} }

func anyOf(parts ...*Region) *Region {
	none := &Region{}
	for _, part := range parts {
		none.parts = append(none.parts, part.complement())
	}
	return none.complement()
}

// strictly is the points at which every entry of g is below zero.
func strictly(g *graph.Expr) *Region {
	all := &Region{}
	for entry := range g.Width {
		all.parts = append(all.parts, atom(graph.Op("neg", g.At(entry))).complement())
	}
	return all
}

// edges says how a Region treats the edges of a solid. "And", "or" and "not" do not take the closure
// that | and & do. Within those operations isStrict is set, and then the Region may gain edges if
// isOuter, or else lose some. Either keeps a witness in the domain, and changes no volume.
type edges struct{ isOuter, isStrict bool }

func (e edges) opposite() edges { return edges{!e.isOuter, e.isStrict} }

// closedSet is the member of the solid in which every entry of g is at most zero.
func closedSet(g *graph.Expr) func(edges) *Region {
	return func(e edges) *Region {
		if e.isStrict && !e.isOuter {
			return strictly(g)
		}
		return atom(g)
	}
}

// mapped changes each function. A nil Region stays nil.
func (r *Region) mapped(change func(*graph.Expr) *graph.Expr) *Region {
	if r == nil {
		return nil
	}
	twin := &Region{isComplement: r.isComplement, isTiling: r.isTiling}
	if r.g != nil {
		twin.g = change(r.g)
	}
	for _, part := range r.parts {
		twin.parts = append(twin.parts, part.mapped(change))
	}
	return twin
}

// Functions lists the functions that define the region, in the order that Cover expects them.
func (r *Region) Functions() []*graph.Expr {
	if r.g != nil {
		return []*graph.Expr{r.g}
	}
	var all []*graph.Expr
	for _, part := range r.parts {
		all = append(all, part.Functions()...)
	}
	return all
}

// SeemsToHold tests a point by plain values, for plots. next gives those of Functions, one by one.
func (r *Region) SeemsToHold(next func() []float64) bool {
	holds := true
	if r.g != nil {
		for _, value := range next() {
			holds = holds && value <= 0
		}
	}
	for _, part := range r.parts {
		holds = part.SeemsToHold(next) && holds
	}
	return holds != r.isComplement
}

// Cover says how much of a box lies in a region.
type Cover struct {
	// Fraction is by volume.
	Fraction interval.Interval
	// All and None are about every single point.
	All, None bool
}

// Whole is the cover of a box that lies inside.
var Whole = Cover{Fraction: interval.Interval{Lo: 1, Hi: 1}, All: true}

// and uses that two sets share no more than the smaller, and no less than what cannot fit apart.
func (c Cover) and(other Cover) Cover {
	shared := c.Fraction.Add(other.Fraction).Sub(Whole.Fraction)
	fraction := interval.Interval{Lo: max(shared.Lo, 0), Hi: min(c.Fraction.Hi, other.Fraction.Hi)}
	return Cover{fraction, c.All && other.All, c.None || other.None}
}

// plus is for two sets that share no volume.
func (c Cover) plus(other Cover) Cover {
	return Cover{c.Fraction.Add(other.Fraction).Min(Whole.Fraction), c.All || other.All, c.None && other.None}
}

func (c Cover) not() Cover { return Cover{Whole.Fraction.Sub(c.Fraction), c.None, c.All} }

// Coverer measures covers, for one goroutine.
type Coverer struct {
	*graph.Evaluator
	region *Region
	poly   *taylor.Poly
	slopes []float64
}

// NewCoverer takes an evaluator of the region's Functions, each composed with a chart.
func (r *Region) NewCoverer(e *graph.Evaluator) *Coverer {
	return &Coverer{e, r, e.NewPoly(), make([]float64, e.Vars)}
}

// Cover is that of one box of the evaluator's last run.
func (c *Coverer) Cover(lane int) Cover {
	next := 0
	return c.cover(c.region, lane, &next)
}

func (c *Coverer) cover(r *Region, lane int, next *int) Cover {
	if r.isTiling {
		sum := Whole.not()
		for _, part := range r.parts {
			sum = sum.plus(c.cover(part, lane, next))
		}
		return sum
	}
	result := Whole
	if r.g != nil {
		for entry := range r.g.Width {
			result = result.and(c.nonPositive(c.Output(*next, entry), lane))
		}
		*next++
	}
	for _, part := range r.parts {
		result = result.and(c.cover(part, lane, next))
	}
	if r.isComplement {
		return result.not()
	}
	return result
}

// nonPositive puts the surface g = 0 between two parallel planes. They are O(h²) apart on a box of
// width h, so a whole run converges at second order.
func (c *Coverer) nonPositive(g taylor.Model, lane int) Cover {
	values := g.PlainRange(lane)
	isFinite := c.poly.Load(g, lane)
	if isFinite {
		values = meet.Of(values, c.poly.Range())
	}
	switch {
	case values.Hi <= 0:
		return Whole
	case values.Lo > 0:
		return Whole.not()
	case !isFinite || math.IsNaN(values.Lo):
		return Cover{Fraction: interval.Interval{Lo: 0, Hi: 1}}
	}
	constant, rest := c.poly.Affine(c.slopes)
	return Cover{Fraction: cube.Ramp(rest.Add(interval.Point(constant)), c.slopes, 0)}.not()
}
