package theorem

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// The parts. Only the heat equation has the last two.
const (
	ResidualSup Part = "residual_sup"
	ResidualL2  Part = "residual_l2"
	BoundarySup Part = "boundary_sup"
	BoundaryL2  Part = "boundary_l2"
	InitialSup  Part = "initial_sup"
	InitialL2   Part = "initial_l2"
)

// Dirichlet is what Poisson's and the heat equation share: a candidate U, a Source, and the values
// Boundary on the walls of a box.
type Dirichlet struct {
	U, Source, Boundary *graph.Expr
	Box                 graph.Box
	// Space lists the coordinates that are neither fixed nor time.
	Space []int
}

// DirichletRecord states a Dirichlet problem.
type DirichletRecord struct {
	U        FunctionRef `json:"u"`
	Source   FunctionRef `json:"source"`
	Boundary FunctionRef `json:"boundary"`
	Box      DomainRef   `json:"box"`
}

func readDirichlet(g *Given, record DirichletRecord) Dirichlet {
	box := g.Shape(record.Box).Domain()
	if box.Sides() == nil {
		panic(codec.Malformed("the domain of the problem is no whole box"))
	}
	return Dirichlet{
		U: g.Scalar(record.U, box.Dim), Source: g.Scalar(record.Source, box.Dim), Boundary: g.Scalar(record.Boundary, box.Dim),
		Box: box.Sides(), Space: slices.Clone(box.Free),
	}
}

func (d Dirichlet) spaceSides() (sides []interval.Interval) {
	for _, axis := range d.Space {
		sides = append(sides, d.Box[axis])
	}
	return sides
}

func (d Dirichlet) laplacian() *graph.Expr {
	sum := d.U.Diff(d.Space[0], 2)
	for _, axis := range d.Space[1:] {
		sum = graph.Op("add", sum, d.U.Diff(axis, 2))
	}
	return sum
}

func (d Dirichlet) residualNorms(operator *graph.Expr, label string) []Obligation {
	return bothNorms(ResidualSup, ResidualL2, label+" - source", graph.Op("sub", operator, d.Source), codec.BoxShape(d.Box))
}

func (d Dirichlet) wallNorms() []Obligation {
	walls := codec.Shape{Kind: "boundary", Of: []codec.Shape{codec.BoxShape(d.Box)}, Axes: d.Space}
	return bothNorms(BoundarySup, BoundaryL2, "u - boundary", graph.Op("sub", d.U, d.Boundary), walls)
}

// bothNorms refuses a misfit that may jump, since the maximum principle needs a classical solution.
func bothNorms(sup, l2 Part, label string, misfit *graph.Expr, on codec.Shape) []Obligation {
	norm := func(p float64) codec.Asked {
		return codec.Asked{Kind: question.Norm, F: misfit, Domain: on, P: p, NeedsContinuity: true}
	}
	return []Obligation{{sup, label, norm(math.Inf(1))}, {l2, label, norm(2)}}
}

// geometry holds the constants of a box Ω whose shortest side is ℓ.
type geometry struct {
	shortest, rootVolume interval.Interval
	// torsion is ℓ²/8, and inverseEigenvalue is 1/λ with λ = π² Σ Lᵢ⁻².
	torsion, inverseEigenvalue interval.Interval
}

func measure(sides []interval.Interval) geometry {
	if len(sides) == 0 {
		panic(fault.Invalid("the box needs a coordinate of space that is not fixed"))
	}
	shortest, rootVolume := length(sides[0]), one
	for _, side := range sides {
		shortest, rootVolume = shortest.Min(length(side)), rootVolume.Mul(length(side).Sqrt())
	}
	var ratios interval.Interval // ℓ² Σ Lᵢ⁻², which cannot overflow
	for _, side := range sides {
		ratios = ratios.Add(shortest.Div(length(side)).Sqr())
	}
	return geometry{shortest, rootVolume, shortest.Sqr().Scale(0.125), shortest.Div(interval.Pi()).Sqr().Div(ratios)}
}

// wallTerm is what the boundary's misfit adds to the L² error over a time.
func (g geometry) wallTerm(duration interval.Interval) term {
	return smallest(times(g.rootVolume.Mul(duration.Sqrt()), BoundarySup), times(g.shortest.Scale(0.5).Sqrt(), BoundaryL2))
}

func length(side interval.Interval) interval.Interval {
	result := interval.Point(side.Hi).Sub(interval.Point(side.Lo))
	if !(result.Lo > 0 && result.IsBounded()) {
		panic(fault.Invalid("each side of the box, and the time span, needs a finite length above zero"))
	}
	return result
}
