// Package question turns norms, integrals and extremes into problems for the adaptive loop. It
// says what to enclose, and reads a sum, an extreme or a sample off what package enclosure finds.
package question

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/enclosure"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
)

// Kind is what is asked.
type Kind string

// The kinds of question.
const (
	Norm      Kind = "norm"
	Integral  Kind = "integral"
	Supremum  Kind = "supremum"
	Infimum   Kind = "infimum"
	Lipschitz Kind = "lipschitz"
	// Largest is the supremum over all outputs.
	Largest Kind = "largest"
	// Positive and NotNegative ask that of all outputs, at every point. The answer bounds their
	// least value, and is refined only until its sign is known.
	Positive    Kind = "positive"
	NotNegative Kind = "not negative"
)

// Question asks for one number about a function on a domain.
type Question struct {
	Kind   Kind
	F      *graph.Expr
	Domain *domain.Domain
	// Order and Seminorm belong to a norm, and P to a norm or a Lipschitz constant.
	Order    int
	Seminorm bool
	P        float64
	// Exponent divides the function by a power of two, so that its p-th power neither overflows nor
	// underflows. A run chooses it before its first cell, and must keep it.
	Exponent int
	// NeedsContinuity refuses a function that may jump on the domain.
	NeedsContinuity bool
}

// mostDerivatives limits the multi-indices of a norm.
const mostDerivatives = 20_000

// isMaximum reports whether the answer is an extreme, and not an integral.
func (q *Question) isMaximum() bool {
	return q.Kind != Integral && (q.Kind != Norm || math.IsInf(q.P, 1))
}

// On is the question on a domain. An extreme ranges over its thin parts too. An integral is cut
// exactly along straight kinks only on flat patches, which gains more than a curved chart does.
func (q Question) On(d *domain.Domain) *Question {
	if q.Domain = d; q.isMaximum() {
		q.Domain = d.WithThinParts()
	} else if d.IsTiled() && hasCreases(q.F) {
		q.Domain = d.Flattened()
	}
	return &q
}

func (q *Question) check() {
	refuse := func(format string, args ...any) { panic(fault.Invalid(format, args...)) }
	if q.F.Dim != 0 && q.F.Dim != q.Domain.Dim {
		refuse("the function takes %d coordinates, but the domain has %d", q.F.Dim, q.Domain.Dim)
	}
	if len(q.Domain.Patches) == 0 {
		refuse("the domain is empty: what is taken away covers it, or its parts have no more than edges in common")
	}
	if q.Exponent != 0 && (q.Kind != Norm || q.Exponent < -largestExponent || q.Exponent > largestExponent) {
		refuse("the question's exponent is out of range")
	}
	switch q.Kind {
	case Norm:
		if !(q.P >= 1) {
			refuse("p must be at least 1, not %v", q.P)
		}
		if q.Order < 0 || q.Order > graph.MaxOrder {
			refuse("order must lie between 0 and %d, not %d", graph.MaxOrder, q.Order)
		}
		if q.Order > 0 && q.Domain.Surface != nil {
			panic(fault.Unsupported("a norm on a surface has order 0; ask for the norm of the derivative that you mean, such as f.diff(x)"))
		}
	case Lipschitz:
		if q.P != 1 && q.P != 2 && !math.IsInf(q.P, 1) {
			refuse("p must be 1, 2 or math.inf for a Lipschitz constant, not %v", q.P)
		}
		if !q.Domain.IsConvex {
			panic(fault.Unsupported("the largest slope is a Lipschitz constant only on a convex domain, such as a box or a ball;" +
				" for the slope itself, ask for the norm of the gradient with p=math.inf"))
		}
		if rows, cols := q.F.Width, len(q.Domain.Free); q.isSpectral() && rows*cols*min(rows, cols) > enclosure.MostGramProducts {
			panic(fault.Unsupported("the spectral norm of a %d by %d Jacobian is past the limit; use p=1 or p=math.inf", rows, cols))
		}
	case Integral, Supremum, Infimum:
		if q.F.Width != 1 {
			refuse("%s needs a scalar function, but this one has %d outputs; pick one with f[i]", q.Kind, q.F.Width)
		}
	case Largest, Positive, NotNegative:
	default:
		refuse("%q is no question", q.Kind)
	}
}

// components is the vector whose entries make up the answer, as a function of a chart's parameters.
// For a Lipschitz constant it is the Jacobian, column by column.
func (q *Question) components(chart *domain.Chart) *graph.Expr {
	f := q.Domain.WithNormals(q.F, chart)
	switch q.Kind {
	case Norm:
		f = derivatives(f, q.Domain.Free, q.Order, q.Seminorm)
	case Lipschitz:
		f = derivatives(f, q.Domain.Free, 1, true)
	case Infimum, Positive, NotNegative:
		f = graph.Op("neg", f)
	case Integral, Supremum, Largest:
	}
	if q.Exponent != 0 {
		f = graph.Op("mul", f, graph.Const(math.Ldexp(1, -q.Exponent)))
	}
	return chart.Pull(f)
}

// derivatives stacks those up to an order, or of that order alone, each multi-index once.
func derivatives(f *graph.Expr, axes []int, order int, topOnly bool) *graph.Expr {
	type entry struct {
		f     *graph.Expr
		first int // derivatives are taken in rising order of axis
	}
	level, all := []entry{{f, 0}}, []*graph.Expr{f}
	for range order {
		var next []entry
		if topOnly {
			all = nil
		}
		for _, e := range level {
			for k := e.first; k < len(axes); k++ {
				next = append(next, entry{e.f.Diff(axes[k], 1), k})
				all = append(all, next[len(next)-1].f)
			}
			if len(next) > mostDerivatives {
				panic(fault.Unsupported("this norm has more than %d derivatives; lower the order, or fix some coordinates", mostDerivatives))
			}
		}
		level = next
	}
	if len(all) == 0 { // a point has no direction to differentiate along
		return graph.Op("mul", f, graph.Const(0))
	}
	return graph.Op("concat", all...)
}

// power is the problem's Power: the total is the answer to this power.
func (q *Question) power() float64 {
	switch {
	case q.Kind == Norm && !q.isMaximum():
		return q.P
	case q.Kind == Lipschitz && q.P == 2:
		return 2
	case q.Kind == Norm || q.Kind == Lipschitz:
		return 1
	}
	return 0
}

// isSpectral reports whether the question needs the largest singular value of a true matrix.
func (q *Question) isSpectral() bool {
	return q.Kind == Lipschitz && q.P == 2 && q.F.Width > 1 && len(q.Domain.Free) > 1
}

// integrand is what is integrated or maximized, as a function of a chart's parameters.
func (q *Question) integrand(chart *domain.Chart) *enclosure.Integrand {
	f := &enclosure.Integrand{
		Vars: chart.Vars(), Components: q.components(chart), P: q.P, Rows: q.F.Width,
		OnJumps: q.jumpRule(), MayBeSingular: !q.NeedsContinuity, NeedsNoExactZeros: q.Kind == Positive,
	}
	if q.isMaximum() {
		f.Components, f.Combination = q.candidates(f.Components)
		return f
	}
	f.Combination, f.Weight = enclosure.SumOfPowers, chart.Weight
	if q.Kind == Integral {
		f.Combination = enclosure.Signed
	}
	if q.Order <= 1 && chart.IsIdentity() {
		f.Network = &enclosure.NetworkParts{F: q.F, Exponent: q.Exponent, Values: q.Order == 0 || !q.Seminorm, Slopes: q.Order == 1}
	}
	return f
}

// jumpRule makes a sign hold at every point, and an extreme range over parts without volume.
func (q *Question) jumpRule() graph.JumpRule {
	if q.isSign() || (q.isMaximum() && q.Domain.MayHaveThinParts) {
		return graph.KeepAllValues
	}
	return graph.IgnoreNullSets
}

// candidates turns the components of an extreme into functions whose combination is the total.
func (q *Question) candidates(components *graph.Expr) (*graph.Expr, enclosure.Combination) {
	rows := q.F.Width
	cols := components.Width / rows
	switch {
	case q.isSpectral():
		return components, enclosure.SquaredSpectralNorm
	case q.Kind != Norm && q.Kind != Lipschitz:
		return components, enclosure.Largest
	case q.Kind == Lipschitz && q.P == 2:
		return graph.Op("mul", components, components).Sums(1), enclosure.Largest
	case q.Kind == Norm || (q.P == 1 && rows == 1) || (q.P != 1 && cols == 1):
		return components, enclosure.LargestMagnitude
	case q.P == 1:
		return graph.Op("abs", components).Sums(cols), enclosure.Largest
	}
	byRows := make([]int, components.Width)
	for k := range byRows {
		byRows[k] = k%cols*rows + k/cols
	}
	return graph.Op("abs", components).At(byRows...).Sums(rows), enclosure.Largest
}
