package theorem

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Comparison encloses the solutions of a scalar elliptic or parabolic equation between two
// barriers, and measures a network against them. docs/theorems/comparison.md derives it.
//
// Without a guess it proves nothing, but says whether the theorem can fit.
type Comparison struct {
	*Operator
	u, equation *graph.Expr
	roles       Roles
	shape       codec.Shape
	solid       *domain.Domain
	conditions  []condition
	openFaces   []openFace
	// ignoresConditions says that some lie on faces that need none, such as that of the final time.
	ignoresConditions bool
	// hasInwardCorner says that flux conditions may meet in one, where a solution is not C¹.
	hasInwardCorner bool
	// whyNoExistence names a hypothesis of the existence theorem that fails, if one does.
	whyNoExistence string

	center, spread, lower, upper *graph.Expr
	sign                         float64
	// The signed coefficients m and a, where they are constant and an energy bound needs them.
	constantRate, constantDiffusion interval.Interval
	obligations                     []Obligation
	// Each obligation is in one of these lists.
	required, forSliding, forExistence, norms []Part
}

// ComparisonRecord states a problem, the network U, and perhaps a guess.
type ComparisonRecord struct {
	U FunctionRef `json:"u"`
	// Equation holds the unknown.
	Equation FunctionRef `json:"equation"`
	Domain   DomainRef   `json:"domain"`
	Roles
	Conditions []ConditionRecord `json:"conditions"`
	Guess      *GuessRecord      `json:"guess"`
}

// ConditionRecord is, by its Kind, "value": v = Value on the Part of the boundary; "flux":
// ∂v/∂n + Alpha·v = Value there; or "initial": v = Value at the start of time.
type ConditionRecord struct {
	Name  string       `json:"name"`
	Kind  string       `json:"kind"`
	Part  *DomainRef   `json:"part"`
	Value FunctionRef  `json:"value"`
	Alpha *FunctionRef `json:"alpha"`
}

type condition struct {
	name              string
	isFlux, isInitial bool
	shape             codec.Shape
	part              *domain.Domain
	// alpha is nil if it is zero.
	value, alpha *graph.Expr
}

// misfit is B[v], which the condition sets to zero.
func (b condition) misfit(v *graph.Expr) *graph.Expr {
	if !b.isFlux {
		return graph.Op("sub", v, b.value)
	}
	slopes := make([]*graph.Expr, b.part.Dim)
	for axis := range slopes {
		slopes[axis] = v.Diff(axis, 1)
	}
	flux := graph.Op("mul", b.part.Normal(), graph.Op("concat", slopes...)).Sums(1)
	if b.alpha != nil {
		flux = graph.Op("add", flux, graph.Op("mul", b.alpha, v))
	}
	return graph.Op("sub", flux, b.value)
}

func readComparison(g *Given) Theorem {
	var record ComparisonRecord
	g.Fill(&record)
	c := &Comparison{roles: record.Roles, shape: g.Shape(record.Domain)}
	c.solid = c.shape.Domain()
	dim := c.solid.Dim
	c.u, c.equation = g.Scalar(record.U, dim), g.Scalar(record.Equation, dim)
	c.checkRoles()
	in := graph.NewInspector(g.Context)
	defer in.Close()
	c.Operator = newOperator(in, c.equation, dim, c.roles)
	for _, stated := range record.Conditions {
		c.readCondition(g, stated)
	}
	c.findOpenFaces(g.Context)
	c.checkBoundary()
	c.whyNoExistence = c.existenceObstacle()
	if c.rate == nil && !c.IsLinear && !c.maySlide() && c.whyNoExistence != "" {
		panic(noTheorem("the diffusion depends on v, or the equation jumps or is undefined for some v, so the solution need not be unique; and %s", c.whyNoExistence))
	}
	if record.Guess != nil {
		c.readGuess(g, in, *record.Guess)
	} else {
		c.add(&c.required, Ordered, "upper - lower", positive(c.shape, graph.Const(0)))
	}
	return c
}

// straightAxes are those along which the domain must be a product, and no face needs a condition
// but that of the initial time.
func (c *Comparison) straightAxes() []int {
	axes := slices.Concat(c.roles.Parameters, c.roles.Periodic)
	if c.roles.Time != nil {
		axes = append(axes, *c.roles.Time)
	}
	return axes
}

func (c *Comparison) checkRoles() {
	if c.solid.Surface != nil || len(c.solid.Free) != c.solid.Dim {
		panic(noTheorem("the domain is a slice or a surface, and not a solid"))
	}
	axes := c.straightAxes()
	for k, axis := range axes {
		if axis < 0 || axis >= c.solid.Dim || slices.Contains(axes[:k], axis) {
			panic(fault.Invalid("coordinate %d is unknown, or is more than one of time, a parameter and periodic", axis))
		}
		if !c.solid.IsProductAlong(axis) {
			panic(noTheorem("the domain changes along coordinate %d, which is time, a parameter or periodic", axis))
		}
	}
}

func (c *Comparison) readCondition(g *Given, record ConditionRecord) {
	b := condition{name: record.Name, isFlux: record.Kind == "flux", isInitial: record.Kind == "initial", value: g.Scalar(record.Value, c.Dim)}
	switch {
	case b.isInitial && c.roles.Time != nil:
		start := slices.Clone(c.solid.Hull())
		start[*c.roles.Time].Hi = start[*c.roles.Time].Lo
		b.shape = codec.Shape{Kind: "on", Of: []codec.Shape{c.shape, codec.BoxShape(start)}}
	case (b.isFlux || record.Kind == "value") && record.Part != nil:
		surface, wallAxes := g.Shape(*record.Part), slices.DeleteFunc(slices.Clone(c.space), func(axis int) bool { return slices.Contains(c.roles.Periodic, axis) })
		isOnWalls := c.hasFacesOn(wallAxes, surface)
		c.ignoresConditions = c.ignoresConditions || !isOnWalls || c.hasFacesOn(c.straightAxes(), surface)
		if !isOnWalls {
			return
		}
		b.shape = codec.Shape{Kind: "on", Of: []codec.Shape{c.shape, surface}, Axes: wallAxes}
	default:
		panic(codec.Malformed("a condition is of an unknown kind, or lacks its place"))
	}
	if b.isFlux && record.Alpha != nil {
		b.alpha = g.Scalar(*record.Alpha, c.Dim)
	}
	b.part = b.shape.Domain()
	c.conditions = append(c.conditions, b)
}

func (c *Comparison) hasFacesOn(axes []int, surface codec.Shape) bool {
	return len(axes) > 0 && c.solid.HasFacesOn(axes, surface.Domain())
}

// checkBoundary sees to it that each piece of the boundary that needs a condition has just one.
func (c *Comparison) checkBoundary() {
	// At a corner that points inward, a solution under flux conditions is not C¹. The proof can do
	// without that only for these equations.
	allowsInwardCorner := len(c.space) == 2 && c.isIsotropic && c.IsSemilinear && c.driftIsLinear && !c.mayJumpWithValue && c.isDefinedForAllValues
	var parts []*domain.Domain
	for _, b := range c.conditions {
		parts = append(parts, b.part)
	}
	for _, face := range c.openFaces {
		parts = append(parts, face.shape.Domain())
	}
	if missing := c.solid.Uncovered(parts, slices.Concat(c.roles.Parameters, c.roles.Periodic), c.straightAxes()); missing != "" {
		panic(fault.Invalid("there is no condition on %s, so the solution is not determined; add one", missing))
	}
	for k, b := range c.conditions {
		for j, other := range c.conditions[:k+1] {
			if j < k && c.solid.Overlap(b.part, other.part) {
				panic(fault.Invalid("%s and %s both hold on a part of the boundary; an equation of second order takes one condition there", other.name, b.name))
			}
			c.hasInwardCorner = c.hasInwardCorner || (b.isFlux && other.isFlux && c.solid.MayMeetReentrant(b.part, other.part))
			if c.hasInwardCorner && !allowsInwardCorner {
				panic(noTheorem("flux conditions meet in a corner that points inward, which is covered only for a multiple of the Laplacian in two coordinates of space"))
			}
		}
	}
}

// changesInTime reports whether a flux condition may begin or end on the way. A solution may jump then.
func (c *Comparison) changesInTime() bool {
	time := c.roles.Time
	return time != nil && slices.ContainsFunc(c.conditions, func(b condition) bool {
		return b.isFlux && !(b.part.IsProductAlong(*time) && b.part.Hull()[*time] == c.solid.Hull()[*time])
	})
}

// existenceObstacle checks the hypotheses under which ordered barriers have a solution between them.
func (c *Comparison) existenceObstacle() string {
	hasOthers := len(c.roles.Periodic) > 0 || slices.ContainsFunc(c.conditions, func(b condition) bool { return b.isFlux })
	switch {
	case !c.IsSemilinear && (c.rate != nil || !c.diffusionIgnoresSlopes || hasOthers):
		return "existence is not proved where the factors of the highest derivatives depend on v in this way, or under these conditions"
	case !c.growsQuadratically || c.mayJumpWithValue:
		return "existence is proved only for an equation that is continuous in v and at most quadratic in its gradient"
	case hasOthers && len(c.space) > 1:
		return "in more than one coordinate of space, existence is proved only under Dirichlet conditions"
	case c.ignoresConditions:
		return "a condition lies on a face that takes none, which a solution may not meet"
	case !c.solid.IsLipschitz():
		return "existence is not proved on a domain with a cusp or a pinch"
	}
	return ""
}

// Obligations are the signs that make the barriers hold, and the norms that measure the network.
func (c *Comparison) Obligations() []Obligation { return c.obligations }
