package theorem

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// weightedSums concludes with the totals "sup" and "l2", each a sum of norms with positive weights.
// The upper end of a total bounds that norm of the error. Its lower end bounds only the sum.
type weightedSums struct{ sup, l2 formula }

// formula is the sum of its terms.
type formula []term

// term is the smallest of its products, or the largest.
type term struct {
	products  []product
	isLargest bool
}

// product is a part times a positive constant, which weight encloses.
type product struct {
	weight interval.Interval
	part   Part
}

var (
	one         = interval.Point(1)
	nonnegative = interval.Interval{Lo: 0, Hi: math.Inf(1)}
)

// times widens a weight that overflow or underflow has left undefined.
func times(weight interval.Interval, part Part) product {
	return product{weight.Intersect(nonnegative), part}
}

func smallest(products ...product) term { return term{products, false} }
func largest(products ...product) term  { return term{products, true} }

// stride is the factor by which a total's width is asked to fall at a time. Going by stages keeps
// the parts in step, so that a budget may end the run anywhere. It also keeps a part that is zero
// from being chased to the rounding limit while the total's lower end is still zero.
const stride = 8

// Conclude evaluates both formulas. Its status is Converged if both meet the tolerance, and Decided
// if each meets it or lies on one side of the threshold.
//
// Half of a total's tolerance goes to the parts as a relative one, and half as an absolute one, in
// equal shares per term. A minimum or maximum is no wider than its product with the smallest lower
// end or the largest upper end. So a total whose parts meet their needs meets its goal too, up to
// the rounding of the weights.
func (w weightedSums) Conclude(parts Bounds, goal Goal) Conclusion {
	tolerance, threshold := goal.Tolerance, goal.Threshold
	sup, l2 := w.sup.evaluate(parts), w.l2.evaluate(parts)
	c := Conclusion{Totals: map[string]Total{"sup": sup, "l2": l2}, Lagging: "sup", Status: loop.Converged, Needs: map[Part]Need{}}
	if l2.Value.Lo/l2.Value.Hi < sup.Value.Lo/sup.Value.Hi {
		c.Lagging = "l2"
	}
	for k, f := range []formula{w.sup, w.l2} {
		value := []Total{sup, l2}[k].Value
		isDecided := threshold != nil && !value.Contains(*threshold)
		switch {
		case tolerance.IsMet(value):
		case isDecided && c.Status != "":
			c.Status = loop.Decided
		default:
			c.Status = ""
		}
		final := max(tolerance.Absolute, tolerance.Relative*value.Lo)
		next := max(final, value.Width()/stride)
		for _, t := range f {
			for _, p := range t.products {
				need := Need{Final: f.share(final, tolerance, p), Next: f.share(next, tolerance, p)}
				need.IsWanted = !isDecided && !need.Next.IsMet(parts[p.part])
				if other, isShared := c.Needs[p.part]; isShared {
					need.Final.Absolute = min(need.Final.Absolute, other.Final.Absolute)
					need.Next.Absolute = min(need.Next.Absolute, other.Next.Absolute)
					need.IsWanted = need.IsWanted || other.IsWanted
				}
				need.IsDone = need.Final.IsMet(parts[p.part])
				c.Needs[p.part] = need
			}
		}
	}
	return c
}

// share is a part's tolerance for a total whose width should fall to goal. It steers the work, and
// so needs no directed rounding.
func (f formula) share(goal float64, tolerance loop.Tolerance, p product) loop.Tolerance {
	absolute := goal / float64(2*len(f)) / p.weight.Hi
	if !(absolute < math.MaxFloat64) {
		absolute = math.MaxFloat64 // any bounded enclosure will do
	}
	return loop.Tolerance{Relative: tolerance.Relative / 2, Absolute: absolute}
}

func (f formula) evaluate(parts Bounds) (total Total) {
	for k, t := range f {
		value, contribution := t.evaluate(parts)
		total.Value, total.Terms = total.Value.Add(value), append(total.Terms, contribution)
		if contribution.Upper > total.Terms[total.Dominant].Upper {
			total.Dominant = k
		}
	}
	for k := range total.Terms {
		if c := &total.Terms[k]; math.IsInf(c.Upper, 1) {
			c.Share = 1
		} else if c.Upper > 0 {
			c.Share = c.Upper / total.Value.Hi
		}
	}
	return total
}

func (t term) evaluate(parts Bounds) (value interval.Interval, setter Contribution) {
	for k, p := range t.products {
		part, isGiven := parts[p.part]
		if !isGiven || !(0 <= part.Lo && part.Lo <= part.Hi) {
			panic(fault.Invalid("the theorem needs an enclosure of the norm %s", p.part))
		}
		own := p.weight.Mul(part)
		switch {
		case k == 0:
			value = own
		case t.isLargest:
			value = value.Max(own)
		default:
			value = value.Min(own)
		}
		if k == 0 || value.Hi != setter.Upper {
			setter = Contribution{Part: p.part, Weight: p.weight.Hi, Upper: own.Hi}
		}
	}
	return value, setter
}

func (weightedSums) boundsOnlyFromAbove() {}

// BoundsOnlyFromAbove reports whether the lower ends of a theorem's totals say nothing of the error.
func BoundsOnlyFromAbove(t Theorem) bool {
	_, ok := t.(interface{ boundsOnlyFromAbove() })
	return ok
}
