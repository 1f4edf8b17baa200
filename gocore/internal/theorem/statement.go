package theorem

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Statement is a problem in one form for all theorems, to be shown. It comes from the very record
// that the theorem has read, and holds none of that record's free text.
type Statement struct {
	Theorem string
	// U is the network. Equation holds the unknown, and vanishes on the Domain.
	U, Equation *graph.Expr
	Domain      codec.Shape
	Roles
	Conditions []Vanishing
}

// Vanishing says that Misfit, which holds the unknown, is zero where On meets the domain's boundary.
type Vanishing struct {
	Misfit *graph.Expr
	On     codec.Shape
}

// record is what a theorem reads of a problem. State is called only once the theorem has accepted it.
type record interface {
	state(g *Given) Statement
}

func (r *DirichletRecord) state(g *Given) Statement {
	s, posed := r.withoutEquation(g, nil)
	s.Equation = graph.Op("sub", graph.Op("neg", posed.laplacian()), posed.Source)
	return s
}

func (r *HeatRecord) state(g *Given) Statement {
	s, posed := r.withoutEquation(g, &r.Time)
	operator := graph.Op("sub", posed.U.Diff(r.Time, 1), graph.Op("mul", g.Function(r.Diffusivity), posed.laplacian()))
	s.Equation = graph.Op("sub", operator, posed.Source)
	s.Conditions = append(s.Conditions, Vanishing{graph.Op("sub", posed.U, g.Function(r.Initial)), faceOf(posed.Box, r.Time, false)})
	return s
}

// withoutEquation also returns the problem with the unknown in place of the network.
func (r *DirichletRecord) withoutEquation(g *Given, time *int) (Statement, Dirichlet) {
	posed := readDirichlet(g, *r)
	s := Statement{U: posed.U, Domain: codec.BoxShape(posed.Box), Roles: Roles{Time: time}}
	posed.U, posed.Space = graph.Unknown(len(posed.Box), 1), slices.DeleteFunc(posed.Space, s.isTime)
	walls := posed.wallNorms()[0]
	s.Conditions = []Vanishing{{walls.F, walls.Domain}}
	return s, posed
}

func (r *ComparisonRecord) state(g *Given) Statement {
	s := Statement{U: g.Function(r.U), Equation: g.Function(r.Equation), Domain: g.Shape(r.Domain), Roles: r.Roles}
	solid := s.Domain.Domain()
	for _, stated := range r.Conditions {
		b := condition{isFlux: stated.Kind == "flux", value: g.Function(stated.Value)}
		if stated.Kind == "initial" {
			b.shape = faceOf(solid.Hull(), *r.Time, false)
		} else {
			b.shape = g.Shape(*stated.Part)
		}
		if b.isFlux {
			b.part = solid.Boundary()
		}
		if b.isFlux && stated.Alpha != nil {
			b.alpha = g.Function(*stated.Alpha)
		}
		s.Conditions = append(s.Conditions, Vanishing{b.misfit(graph.Unknown(solid.Dim, 1)), b.shape})
	}
	return s
}

func (r *ODERecord) state(g *Given) Statement {
	s := Statement{U: g.Function(r.U), Equation: g.Function(r.Equation), Domain: g.Shape(r.Domain)}
	if r.IsPeriodic {
		s.Periodic = []int{0}
	}
	span := s.Domain.Domain().Hull()
	for _, stated := range r.Conditions {
		s.Conditions = append(s.Conditions, Vanishing{g.Function(stated.Misfit), faceOf(span, 0, stated.IsHigh)})
	}
	return s
}

func (r *EvolutionRecord) state(g *Given) Statement {
	s := Statement{U: g.Function(r.U), Equation: g.Function(r.Equation), Domain: g.Shape(r.Domain), Roles: r.Roles}
	box := s.Domain.Domain().Hull()
	for _, stated := range r.Conditions {
		s.Conditions = append(s.Conditions, Vanishing{g.Function(stated.Misfit), faceOf(box, stated.Axis, stated.IsHigh)})
	}
	return s
}

func (r *BoxRecord) state(g *Given) Statement {
	s := Statement{U: g.Function(r.U), Equation: g.Function(r.Equation), Domain: g.Shape(r.Domain), Roles: Roles{Periodic: r.Periodic}}
	for _, stated := range r.Conditions {
		s.Conditions = append(s.Conditions, Vanishing{g.Function(stated.Misfit), g.Shape(stated.Part)})
	}
	return s
}

func faceOf(box graph.Box, axis int, isHigh bool) codec.Shape {
	face := slices.Clone(box)
	if face[axis] = interval.Point(box[axis].Lo); isHigh {
		face[axis] = interval.Point(box[axis].Hi)
	}
	return codec.BoxShape(face)
}
