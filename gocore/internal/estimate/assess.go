package estimate

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Assessment is what enclosures of the parts prove, and what is left to do.
type Assessment struct {
	Sup, L2 Total
	// Status is Converged if both totals meet the tolerance, Decided if each meets it or lies on
	// one side of the threshold, and otherwise empty.
	Status loop.Status
	Needs  map[Part]Need
}

// Total is one formula, evaluated.
type Total struct {
	// Value encloses the formula. Its upper end bounds the error; its lower end does not.
	Value interval.Interval
	Terms []Contribution
	// Dominant is the index of the largest term.
	Dominant int
}

// Contribution is a term, as the product that sets its upper end.
type Contribution struct {
	Part Part
	// Weight and Upper are rounded up. Share is the term's fraction of the total, for display.
	Weight, Upper, Share float64
}

// Need is what the totals ask of a part.
type Need struct {
	// Final is its share of the totals' tolerance, and Next that of the coming stage.
	Final, Next loop.Tolerance
	// IsDone says that it meets Final. IsWanted says that a total waits for it to meet Next.
	IsDone, IsWanted bool
}

// stride is the factor by which a total's width is asked to fall at a time. Going by stages keeps
// the parts in step, so that a budget may end the run anywhere. It also keeps a part that is zero
// from being chased to the rounding limit while the total's lower end is still zero.
const stride = 8

// Assess evaluates both formulas. The threshold may be nil.
//
// Half of a total's tolerance goes to the parts as a relative one, and half as an absolute one, in
// equal shares per term. A minimum or maximum is no wider than its product with the smallest lower
// end or the largest upper end. So a total whose parts meet their needs meets its goal too, up to
// the rounding of the weights.
func (e Estimate) Assess(parts map[Part]interval.Interval, tolerance loop.Tolerance, threshold *float64) Assessment {
	a := Assessment{Sup: e.sup.evaluate(parts), L2: e.l2.evaluate(parts), Status: loop.Converged, Needs: map[Part]Need{}}
	for k, f := range []formula{e.sup, e.l2} {
		value := []Total{a.Sup, a.L2}[k].Value
		isDecided := threshold != nil && !value.Contains(*threshold)
		switch {
		case tolerance.IsMet(value):
		case isDecided && a.Status != "":
			a.Status = loop.Decided
		default:
			a.Status = ""
		}
		final := max(tolerance.Absolute, tolerance.Relative*value.Lo)
		next := max(final, value.Width()/stride)
		for _, t := range f {
			for _, p := range t.products {
				need := Need{Final: f.share(final, tolerance, p), Next: f.share(next, tolerance, p)}
				need.IsWanted = !isDecided && !need.Next.IsMet(parts[p.part])
				if other, isShared := a.Needs[p.part]; isShared {
					need.Final.Absolute = min(need.Final.Absolute, other.Final.Absolute)
					need.Next.Absolute = min(need.Next.Absolute, other.Next.Absolute)
					need.IsWanted = need.IsWanted || other.IsWanted
				}
				need.IsDone = need.Final.IsMet(parts[p.part])
				a.Needs[p.part] = need
			}
		}
	}
	return a
}

// Lagging is the total that is known to fewer digits, and so the one for a progress bar.
func (a Assessment) Lagging() Total {
	if a.L2.Value.Lo/a.L2.Value.Hi < a.Sup.Value.Lo/a.Sup.Value.Hi {
		return a.L2
	}
	return a.Sup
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

func (f formula) evaluate(parts map[Part]interval.Interval) (total Total) {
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

func (t term) evaluate(parts map[Part]interval.Interval) (value interval.Interval, setter Contribution) {
	for k, p := range t.products {
		part, isGiven := parts[p.part]
		if !isGiven || !(0 <= part.Lo && part.Lo <= part.Hi) {
			panic(fault.Invalid("the estimate needs an enclosure of the norm %s", p.part))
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
