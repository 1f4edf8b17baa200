package theorem

import (
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// GuessRecord is a pair of barriers, Center ± Spread, and the Sign that makes the equation's
// coefficients positive. Nothing in it is trusted. Without a Center, the network is the center.
type GuessRecord struct {
	Center *FunctionRef `json:"center"`
	Spread FunctionRef  `json:"spread"`
	Sign   float64      `json:"sign"`
}

// The obligations of the comparison theorem. Those of a condition end in its number.
const (
	// These must hold, or nothing is proved.
	Ordered   Part = "ordered"
	Rate      Part = "rate"
	Diffusion Part = "diffusion"
	Seam      Part = "seam"
	Condition Part = "condition"
	Equation  Part = "equation"
	// These make an elliptic equation's bound hold for all solutions, and prove that one exists.
	Monotone Part = "monotone"
	Robin    Part = "robin"
	Defined  Part = "defined"
	Elliptic Part = "elliptic"
	// These measure the network against the barriers.
	SpreadL2   Part = "spread_l2"
	DistanceL2 Part = "distance_l2"
	CenterL2   Part = "center_l2"
	Farthest   Part = "farthest"
	Nearest    Part = "nearest"
	MisfitSup  Part = "misfit_sup"
	MisfitL2   Part = "misfit_l2"
)

func (p Part) of(condition int) Part { return Part(fmt.Sprintf("%s_%d", p, condition)) }

// readGuess checks that the barriers are as smooth, and as periodic, as the theorem needs.
func (c *Comparison) readGuess(g *Given, in *graph.Inspector, record GuessRecord) {
	if record.Sign != 1 && record.Sign != -1 {
		panic(codec.Malformed("the sign of the equation is neither 1 nor -1"))
	}
	c.center, c.spread, c.sign = c.u, g.Scalar(record.Spread, c.Dim), record.Sign
	if record.Center != nil {
		c.center = g.Scalar(*record.Center, c.Dim)
	}
	for _, f := range []*graph.Expr{c.center, c.spread} {
		s := f.Spline()
		if s == nil && len(c.roles.Periodic) > 0 {
			panic(noTheorem("a periodic problem needs barriers on a grid, and so at most three coordinates"))
		} else if s == nil && in.HasKinks(f) {
			panic(noTheorem("without a grid the barriers are made from the network, which must then be smooth, but has kinks"))
		}
		for axis := 0; s != nil && axis < c.Dim; axis++ {
			isRough := (c.roles.isTime(axis) && s.Smoothness(axis) < 1) || (slices.Contains(c.space, axis) && s.Smoothness(axis) < 2)
			if isRough || (slices.Contains(c.roles.Periodic, axis) && !s.IsPeriodic(axis, c.solid.Hull()[axis])) {
				panic(fault.Invalid("the barriers are not smooth enough, or not periodic, along coordinate %d", axis))
			}
		}
	}
	c.lower, c.upper = graph.Op("sub", c.center, c.spread), graph.Op("add", c.center, c.spread)
	c.requireSigns()
	c.offerSigns()
	c.measure()
	if c.hasEnergyBound() {
		valueOf := func(coefficient *graph.Expr) interval.Interval {
			constant := c.Along(c.signed(coefficient), graph.Const(0), nil)
			return fault.Must(question.Enclose(g.Context, constant, domain.Box(c.solid.Hull()), 0, question.Method{Intervals: true}, new(atomic.Bool)))[0]
		}
		if c.constantDiffusion = valueOf(c.diffusion[0][0]); c.rate != nil {
			c.constantRate = valueOf(c.rate)
		}
	}
}

func (c *Comparison) add(list *[]Part, part Part, label string, asked codec.Asked) {
	c.obligations, *list = append(c.obligations, Obligation{part, label, asked}), append(*list, part)
}

func positive(on codec.Shape, outputs ...*graph.Expr) codec.Asked {
	return codec.Asked{Kind: question.Positive, F: graph.Op("concat", outputs...), Domain: on}
}

func notNegative(on codec.Shape, outputs ...*graph.Expr) codec.Asked {
	return codec.Asked{Kind: question.NotNegative, F: graph.Op("concat", outputs...), Domain: on}
}

// continuous also refuses a function that may jump, or be undefined on a set without volume.
func continuous(a codec.Asked) codec.Asked {
	a.NeedsContinuity = true
	return a
}

func (c *Comparison) signed(e *graph.Expr) *graph.Expr {
	return graph.Op("mul", graph.Const(c.sign), e)
}

// separating is positive where a misfit is positive for the upper barrier and negative for the lower.
func (c *Comparison) separating(misfit func(v *graph.Expr) *graph.Expr) *graph.Expr {
	return graph.Op("concat", misfit(c.upper), graph.Op("neg", misfit(c.lower)))
}

// alongBoth puts each barrier into functions like G.
func (c *Comparison) alongBoth(functions ...*graph.Expr) []*graph.Expr {
	all := graph.Op("concat", functions...)
	if c.IsSemilinear {
		return []*graph.Expr{c.Along(all, c.upper, nil)} // they are the same for both
	}
	return []*graph.Expr{c.Along(all, c.upper, nil), c.Along(all, c.lower, nil)}
}

// requireSigns lists what makes the barriers a strict supersolution and subsolution.
func (c *Comparison) requireSigns() {
	c.add(&c.required, Ordered, "upper - lower", continuous(positive(c.shape, c.spread)))
	if c.rate != nil {
		c.add(&c.required, Rate, "the factor of v_t", positive(c.shape, c.alongBoth(c.signed(c.rate))...))
	}
	if len(c.space) > 0 {
		c.add(&c.required, Diffusion, "the minors of the diffusion", notNegative(c.shape, c.alongBoth(c.minors(c.sign)...)...))
	}
	if c.isFirstOrder && len(c.roles.Periodic) > 0 {
		c.add(&c.required, Seam, "the outflow through the periodic faces", notNegative(c.shape, c.outflows()...))
	}
	c.requireOutflows()
	for k, condition := range c.conditions {
		asked := positive(condition.shape, c.separating(condition.misfit))
		asked.NeedsContinuity = condition.isFlux
		c.add(&c.required, Condition.of(k), "the barriers' margin in "+condition.name, asked)
	}
	margin := c.separating(func(v *graph.Expr) *graph.Expr { return c.signed(c.equation.WithUnknown(v)) })
	c.add(&c.required, Equation, "the barriers' margin in the equation", continuous(positive(c.shape, margin)))
}

// outflows has, for each periodic coordinate, the larger of the drifts out of its two ends. Where
// both point inward, equal values at the ends do not determine what flows in.
func (c *Comparison) outflows() (list []*graph.Expr) {
	for _, axis := range c.roles.Periodic {
		drift, ends := c.Along(c.signed(c.slope(axis)), c.upper, nil), c.solid.Hull()[axis]
		at := func(end float64) *graph.Expr {
			place := make([]*graph.Expr, c.Dim)
			for k := range place {
				place[k] = graph.Input(c.Dim).At(k)
			}
			place[axis] = graph.Const(end)
			return drift.Of(graph.Op("concat", place...))
		}
		list = append(list, graph.Op("max", graph.Op("neg", at(ends.Lo)), at(ends.Hi)))
	}
	return list
}

// offerSigns lists what only some conclusions need. Two ask about all values of v in a range, which
// a further coordinate θ in [0, 1] runs through.
func (c *Comparison) offerSigns() {
	thick := codec.Shape{Kind: "product", Of: []codec.Shape{c.shape, codec.BoxShape([]interval.Interval{{Lo: 0, Hi: 1}})}}
	point := graph.Input(c.Dim + 1)
	theta := point.At(c.Dim)
	if c.maySlide() {
		if !c.ignoresValue {
			// 1/θ − 1 takes every value from zero up, and the barriers stand in for v's derivatives.
			size, slope := graph.Op("sub", graph.Op("div", graph.Const(1), theta), graph.Const(1)), c.signed(c.slope())
			var slopes []*graph.Expr
			for _, value := range []*graph.Expr{size, graph.Op("neg", size)} {
				slopes = append(slopes, c.Along(slope, c.upper, value), c.Along(slope, c.lower, value))
			}
			c.add(&c.forSliding, Monotone, "the equation's slope in v", notNegative(thick, slopes...))
		}
		for k, condition := range c.conditions {
			if condition.alpha != nil {
				c.add(&c.forSliding, Robin.of(k), "alpha of "+condition.name, notNegative(condition.shape, condition.alpha))
			}
		}
	}
	if c.whyNoExistence == "" && !(c.isDefinedForAllValues && c.IsSemilinear) {
		axes := make([]int, c.Dim)
		for axis := range axes {
			axes[axis] = axis
		}
		space := point.At(axes...)
		between := graph.Op("add", c.lower.Of(space), graph.Op("mul", theta, graph.Op("mul", graph.Const(2), c.spread.Of(space))))
		// One plus zero times G is positive just where G is defined.
		probe := graph.Op("add", graph.Const(1), graph.Op("mul", graph.Const(0), c.Along(c.G, c.upper, between)))
		c.add(&c.forExistence, Defined, "the equation between the barriers", continuous(positive(thick, probe)))
		if !c.IsSemilinear {
			minors := c.Along(graph.Op("concat", c.minors(c.sign)...), c.upper, between)
			c.add(&c.forExistence, Elliptic, "the diffusion between the barriers", continuous(positive(thick, minors)))
		}
	}
}

// maySlide reports whether a nonlinear elliptic equation may keep its barriers when a constant is added.
// A pole would not do: v − 1/v rises on both sides of it, and has two zeros.
func (c *Comparison) maySlide() bool {
	return c.rate == nil && !c.IsLinear && c.diffusionIgnoresValue && !c.mayJumpWithValue && c.isDefinedForAllValues
}

// measure lists the norms from which the error follows.
func (c *Comparison) measure() {
	c.add(&c.norms, SpreadL2, "(upper - lower)/2", norm(c.spread, c.shape, 2))
	c.add(&c.norms, CenterL2, "(upper + lower)/2", norm(c.center, c.shape, 2))
	if c.isCenteredOnNetwork() {
		c.add(&c.norms, Farthest, "(upper - lower)/2", codec.Asked{Kind: question.Largest, F: c.spread, Domain: c.shape})
	} else {
		distance := graph.Op("sub", c.u, c.center)
		both := graph.Op("concat", distance, graph.Op("neg", distance))
		c.add(&c.norms, DistanceL2, "u - (upper + lower)/2", norm(distance, c.shape, 2))
		c.add(&c.norms, Farthest, "distance to the farther barrier", codec.Asked{Kind: question.Largest, F: graph.Op("add", both, c.spread), Domain: c.shape})
		c.add(&c.norms, Nearest, "distance outside the barriers", codec.Asked{Kind: question.Largest, F: graph.Op("sub", both, c.spread), Domain: c.shape})
	}
	for k, condition := range c.conditions {
		if c.mayAttain(condition) {
			c.add(&c.norms, MisfitSup.of(k), "u - data of "+condition.name, norm(condition.misfit(c.u), condition.shape, math.Inf(1)))
		}
	}
	if c.hasEnergyBound() {
		c.add(&c.norms, ResidualL2, "the equation's residual", continuous(norm(c.equation.WithUnknown(c.u), c.shape, 2)))
		for k, condition := range c.conditions {
			c.add(&c.norms, MisfitL2.of(k), "u - data of "+condition.name, continuous(norm(condition.misfit(c.u), condition.shape, 2)))
		}
	}
}

// mayAttain reports whether a condition gives values that solutions take on, if the diffusion is
// positive definite. A minimal surface need not reach its data.
func (c *Comparison) mayAttain(b condition) bool {
	return b.isInitial || (!b.isFlux && c.IsSemilinear && c.growsQuadratically)
}

func (c *Comparison) isCenteredOnNetwork() bool { return c.center == c.u }

// hasEnergyBound reports whether this is Poisson's or the heat equation on a box, around the
// network. Barriers of a simple form are too crude for L² then, and their own theorems do better.
func (c *Comparison) hasEnergyBound() bool {
	return c.isCenteredOnNetwork() && c.hasConstantCoefficients && c.isIsotropic && c.solid.IsBox() &&
		len(c.space) > 0 && len(c.roles.Parameters)+len(c.roles.Periodic) == 0 && !slices.ContainsFunc(c.conditions, func(b condition) bool { return b.isFlux })
}
