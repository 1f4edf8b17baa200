package theorem

import (
	"errors"
	"fmt"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
)

// Roles says what each coordinate of a problem is. Those that are not listed are space.
type Roles struct {
	Time       *int  `json:"time"`
	Parameters []int `json:"parameters"`
	// Periodic lists coordinates of space.
	Periodic []int `json:"periodic"`
}

func (r Roles) isTime(axis int) bool { return r.Time != nil && *r.Time == axis }

func (r Roles) space(dim int) (axes []int) {
	for axis := range dim {
		if !r.isTime(axis) && !slices.Contains(r.Parameters, axis) {
			axes = append(axes, axis)
		}
	}
	return axes
}

// Operator is a scalar equation that is proved, by its form, to be
//
//	G = m v_t − Σ aᵢⱼ ∂ᵢ∂ⱼv + b,  where m, a and b depend only on the point, on v and on ∇v.
//
// Nothing is known yet of the signs of m and a. Its facts are true only if they are proved.
type Operator struct {
	*graph.Form
	space []int
	// rate is m, or nil without time, and diffusion is a. Both are functions like G.
	rate      *graph.Expr
	diffusion [][]*graph.Expr
	// isDiagonal says that a is, and isIsotropic that it is a multiple of the identity.
	isDiagonal, isIsotropic bool
	// isFirstOrder says that a is zero.
	isFirstOrder bool

	// IsLinear says that G is affine in v and all its derivatives, and IsSemilinear that m and a
	// depend on the point alone.
	IsLinear, IsSemilinear bool
	// hasConstantCoefficients says that they are numbers, and that b depends on the point alone.
	hasConstantCoefficients bool
	// ignoresValue says that of G, and diffusionIgnoresValue that of a.
	ignoresValue, diffusionIgnoresValue bool
	// diffusionIgnoresSlopes says that m and a do not depend on ∇v.
	diffusionIgnoresSlopes bool
	// driftIsLinear says that ∂G/∂∇v depends on the point alone, and growsQuadratically that G is
	// a polynomial of degree two in ∇v.
	driftIsLinear, growsQuadratically       bool
	mayJumpWithValue, isDefinedForAllValues bool
}

// value is the coordinate of G that stands for v.
func (o *Operator) value() int { return o.Dim }

func noTheorem(format string, args ...any) error {
	return fault.Unsupported("no theorem fits: %s. aq.residuals proves the residual and each condition's misfit for any problem", fmt.Sprintf(format, args...))
}

// mostCoupled limits the coordinates of space when a is not diagonal: all its minors are needed.
const mostCoupled = 4

func newOperator(in *graph.Inspector, equation *graph.Expr, dim int, roles Roles) *Operator {
	o := &Operator{Form: readForm(equation, dim), space: roles.space(dim)}
	var all, highest, slopes []int
	for k, axes := range o.Jets {
		all = append(all, dim+k)
		switch hasTime := slices.ContainsFunc(axes, roles.isTime); {
		case len(axes) > 0 && in.IsZero(o.G.Diff(dim+k, 1)): // it is written, but has no effect
		case slices.ContainsFunc(axes, func(axis int) bool { return slices.Contains(roles.Parameters, axis) }):
			panic(fault.Invalid("the equation differentiates along a parameter; leave that coordinate out of parameters"))
		case hasTime && len(axes) > 1:
			panic(noTheorem("the equation has a second derivative with time in it, so it has no maximum principle"))
		case hasTime || len(axes) == 2:
			highest = append(highest, dim+k)
		case len(axes) == 1:
			slopes = append(slopes, dim+k)
		}
	}
	// vanishes reports whether each derivative of G along one axis from each list does.
	var vanishes func(g *graph.Expr, lists ...[]int) bool
	vanishes = func(g *graph.Expr, lists ...[]int) bool {
		return in.IsZero(g) || (len(lists) > 0 && !slices.ContainsFunc(lists[0], func(axis int) bool { return !vanishes(g.Diff(axis, 1), lists[1:]...) }))
	}
	if !vanishes(o.G, highest, highest) {
		panic(noTheorem("the equation is not linear in its highest derivatives"))
	}
	value, point := []int{o.value()}, make([]int, dim)
	for axis := range point {
		point[axis] = axis
	}
	o.IsLinear, o.IsSemilinear = vanishes(o.G, all, all), vanishes(o.G, highest, all)
	o.ignoresValue, o.diffusionIgnoresValue = vanishes(o.G, value), vanishes(o.G, highest, value)
	o.hasConstantCoefficients = o.IsLinear && o.ignoresValue && vanishes(o.G, slopes) && vanishes(o.G, highest, point)
	o.driftIsLinear = vanishes(o.G, slopes, all)
	o.diffusionIgnoresSlopes = vanishes(o.G, highest, slopes)
	o.growsQuadratically = o.diffusionIgnoresSlopes && vanishes(o.G, slopes, slopes, slopes) && !in.MayBeUndefinedAlong(o.G, slopes...)
	o.mayJumpWithValue, o.isDefinedForAllValues = in.MayJumpAlong(o.G, value...), !in.MayBeUndefinedAlong(o.G, value...)
	o.readCoefficients(in, roles)
	return o
}

func readForm(equation *graph.Expr, dim int) *graph.Form {
	var form *graph.Form
	err := func() (err error) {
		defer fault.Recover(&err)
		form = graph.NewForm(equation, dim, 1, 2)
		return nil
	}()
	if errors.Is(err, fault.ErrUnsupported) {
		panic(noTheorem("%v", err))
	}
	return fault.Must(form, err)
}

// slope is the derivative of G along the jet with these axes.
func (o *Operator) slope(axes ...int) *graph.Expr {
	if k := slices.IndexFunc(o.Jets, func(jet []int) bool { return slices.Equal(jet, axes) }); k >= 0 {
		return o.G.Diff(o.Dim+k, 1)
	}
	return graph.Const(0)
}

func (o *Operator) readCoefficients(in *graph.Inspector, roles Roles) {
	if roles.Time != nil {
		if o.rate = o.slope(*roles.Time); in.IsZero(o.rate) {
			panic(noTheorem("the equation has no first derivative along the time of its initial condition"))
		}
	}
	o.isDiagonal, o.isIsotropic = true, true
	hasDiffusion, diffusesEverywhere := false, true
	for i, first := range o.space {
		o.diffusion = append(o.diffusion, make([]*graph.Expr, len(o.space)))
		for j, second := range o.space[:i] {
			mixed := graph.Op("mul", graph.Const(-0.5), o.slope(second, first))
			o.diffusion[i][j], o.diffusion[j][i] = mixed, mixed
			o.isDiagonal = o.isDiagonal && in.IsZero(mixed)
		}
		own := graph.Op("neg", o.slope(first, first))
		o.diffusion[i][i] = own
		o.isIsotropic = o.isIsotropic && o.isDiagonal && in.IsZero(graph.Op("sub", own, o.diffusion[0][0]))
		hasDiffusion, diffusesEverywhere = hasDiffusion || !in.IsZero(own), diffusesEverywhere && !in.IsZero(own)
	}
	switch o.isFirstOrder = !hasDiffusion; {
	case o.isFirstOrder && o.rate == nil:
		panic(noTheorem("the equation has neither a second derivative nor an initial condition"))
	case !diffusesEverywhere && !o.driftIsLinear:
		panic(noTheorem("the equation lacks diffusion along a coordinate and is not linear in the gradient, so it may form shocks"))
	case !o.isDiagonal && len(o.space) > mostCoupled:
		panic(noTheorem("mixed derivatives are covered in up to %d coordinates of space", mostCoupled))
	}
}

// minors are the principal minors of sign·a. It is positive semidefinite if none is negative, and
// definite if all are positive. For a diagonal one, its entries will do.
func (o *Operator) minors(sign float64) (minors []*graph.Expr) {
	entry := func(i, j int) *graph.Expr { return graph.Op("mul", graph.Const(sign), o.diffusion[i][j]) }
	var determinant func(rows, columns []int) *graph.Expr
	determinant = func(rows, columns []int) *graph.Expr {
		if len(rows) == 1 {
			return entry(rows[0], columns[0])
		}
		sum := graph.Const(0)
		for k, column := range columns {
			rest := determinant(rows[1:], slices.Delete(slices.Clone(columns), k, k+1))
			sum = graph.Op([]string{"add", "sub"}[k%2], sum, graph.Op("mul", entry(rows[0], column), rest))
		}
		return sum
	}
	for i := range o.space {
		minors = append(minors, entry(i, i))
	}
	for subset := 1; !o.isDiagonal && subset < 1<<len(o.space); subset++ {
		var rows []int
		for i := range o.space {
			if subset>>i&1 == 1 {
				rows = append(rows, i)
			}
		}
		if len(rows) > 1 {
			minors = append(minors, determinant(rows, rows))
		}
	}
	return minors
}

// ForSolver implements Guessed.
func (o *Operator) ForSolver() map[string]any {
	return map[string]any{"g": o.G, "jets": o.Jets, "is_linear": o.IsLinear, "is_semilinear": o.IsSemilinear}
}
