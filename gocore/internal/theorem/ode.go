package theorem

import (
	"encoding/json"
	"errors"
	"math"
	"strings"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/ode"
	"github.com/adaquad/adaquad/gocore/internal/question"
)

// ODE measures a network against the solution of ordinary differential equations, with initial or
// boundary conditions. Package ode proves the tube, while the problem is read, and
// docs/theorems/ode.md derives it.
type ODE struct {
	system *ode.System
	ends   *ode.Ends
	shape  codec.Shape
	tube   ode.Tube
	// centered is nil without a guess.
	centered *Centered
}

// ODERecord states a problem on an interval, the network U, and perhaps a guess.
type ODERecord struct {
	U FunctionRef `json:"u"`
	// Equation holds the unknown, as each Misfit does.
	Equation   FunctionRef `json:"equation"`
	Domain     DomainRef   `json:"domain"`
	IsPeriodic bool        `json:"is_periodic"`
	Conditions []struct {
		Misfit FunctionRef `json:"misfit"`
		IsHigh bool        `json:"is_high"`
	} `json:"conditions"`
	Guess *TubeRecord `json:"guess"`
}

// TubeRecord is an ode.Guess. Center stacks the splines of the outputs, and Derivatives lists those
// of the other states. It has no Spread, since the check finds the radius.
type TubeRecord struct {
	Center      FunctionRef      `json:"center"`
	Derivatives []FunctionRef    `json:"derivatives"`
	Scales      *codec.Span      `json:"scales"`
	Spread      *json.RawMessage `json:"spread"`
}

// HasGuess is the one obligation of a statement without a guess, and is false.
const HasGuess Part = "has_guess"

func readODE(g *Given) Theorem {
	var record ODERecord
	g.Fill(&record)
	o := &ODE{shape: g.Shape(record.Domain), tube: ode.Tube{Failure: "no guess of it was found", Sup: math.Inf(1), L2: math.Inf(1)}}
	u := g.Function(record.U)
	o.readProblem(g, record, u)
	if record.Guess == nil {
		return o
	}
	center := g.Function(record.Guess.Center)
	guess := ode.Guess{Center: []*graph.Expr{center}, Scales: g.Floats(record.Guess.Scales)}
	if center.Op == "concat" {
		guess.Center = append([]*graph.Expr{}, center.Args...)
	}
	if center.Width != u.Width || record.Guess.Spread != nil {
		panic(codec.Malformed("the guess does not fit the network"))
	}
	for _, ref := range record.Guess.Derivatives {
		guess.Center = append(guess.Center, g.Function(ref))
	}
	o.tube, o.centered = ode.Check(g.Context, o.system, o.ends, guess), NewCentered(u, center, o.shape, true)
	return o
}

func (o *ODE) readProblem(g *Given, record ODERecord, u *graph.Expr) {
	solid, equation := o.shape.Domain(), g.Function(record.Equation)
	if solid.Dim != 1 || solid.Surface != nil || len(solid.Free) != 1 || !solid.IsBox() {
		panic(noTheorem("the domain of an ordinary differential equation must be one interval"))
	}
	if equation.Width != u.Width {
		panic(noTheorem("there are %d equations for %d outputs", equation.Width, u.Width))
	}
	var conditions []ode.Condition
	for _, stated := range record.Conditions {
		conditions = append(conditions, ode.Condition{Misfit: g.Function(stated.Misfit), IsHigh: stated.IsHigh})
	}
	in := graph.NewInspector(g.Context)
	defer in.Close()
	err := func() (err error) {
		defer fault.Recover(&err)
		o.system = ode.NewSystem(g.Context, in, equation, solid.Hull()[0])
		o.ends = ode.NewEnds(in, o.system, conditions, record.IsPeriodic)
		return nil
	}()
	if errors.Is(err, fault.ErrUnsupported) {
		panic(noTheorem("%v", err))
	} else if err != nil {
		panic(err)
	}
}

// Obligations are the norms that measure the network against the center.
func (o *ODE) Obligations() []Obligation {
	if o.centered == nil {
		return []Obligation{{HasGuess, "a guess", positive(o.shape, graph.Const(0))}}
	}
	return o.centered.Obligations()
}

// Conclude gives the totals of Centered, and the flags "for_all" and "exists".
func (o *ODE) Conclude(parts Bounds, goal Goal) Conclusion {
	result := Conclusion{
		Totals:  map[string]Total{"sup": {Value: nonnegative}, "l2": {Value: nonnegative}, "relative_l2": {Value: nonnegative}},
		Lagging: "l2", Failing: []Part{HasGuess}, Needs: map[Part]Need{HasGuess: signNeed(question.Positive, parts[HasGuess], 1)},
	}
	if o.centered != nil {
		result = o.centered.Conclude(parts, Radii{o.tube.Sup, o.tube.L2}, goal)
	}
	exists := o.tube.Failure == ""
	if !exists {
		result.Status = GuessLimit
	}
	result.Flags, result.Claim = map[string]bool{"for_all": exists && o.whyUnique() != "", "exists": exists}, o.claim()
	return result
}

// whyUnique is the reason for which a solution in a proved tube is the only one, if there is any.
func (o *ODE) whyUnique() string {
	switch {
	case !o.ends.IsLinear:
		return ""
	case !o.ends.ReadsLow || !o.ends.ReadsHigh:
		return "the conditions fix its start, and the equation is Lipschitz in the unknown on the tube"
	case o.system.IsLinear:
		return "the problem is linear, and its homogeneous form is proved to have only the solution zero"
	}
	return ""
}

func (o *ODE) claim() string {
	if o.tube.Failure != "" {
		return "Nothing is proved about the solution yet: " + string(o.tube.Failure) + "."
	}
	others := "It is the only one in the tube. Other solutions may exist, and nothing is claimed of them."
	if reason := o.whyUnique(); reason != "" {
		others = "It is the only solution, since " + reason + "."
	}
	return strings.Join([]string{
		"The problem has a solution v on the whole interval, in a thin tube around a spline, and it meets these bounds.",
		"This follows from an estimate of the linearized problem in frames that move with the flow (Lohner), and the theorem of Leray and Schauder.",
		others,
		"A solution here has absolutely continuous derivatives below the highest, and meets the equation almost everywhere; every classical solution does.",
		"All inequalities were verified on the whole interval, rounding included.",
	}, " ")
}

// ForSolver implements Guessed. With a guess it tells how the check went.
func (o *ODE) ForSolver() map[string]any {
	if o.centered != nil {
		return map[string]any{"failure": o.tube.Failure, "radius": []float64{o.tube.Sup}, "defects": o.tube.Defects, "drifts": o.tube.Drifts}
	}
	s := o.system
	return map[string]any{
		"states": s.States, "field": s.Field, "field_slopes": s.Jacobian(), "misfit": o.ends.Misfit, "misfit_slopes": o.ends.Jacobian(),
		"reads": []bool{o.ends.ReadsLow, o.ends.ReadsHigh}, "is_linear": s.IsLinear && o.ends.IsLinear,
		"breaks": s.Breaks(), "most_cells": ode.MostCells(len(s.States)),
	}
}
