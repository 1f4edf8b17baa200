package theorem

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// EvolutionRecord states a problem in time on a box, the network U, and perhaps a guess.
type EvolutionRecord struct {
	U FunctionRef `json:"u"`
	// Equation holds the unknown.
	Equation FunctionRef `json:"equation"`
	Domain   DomainRef   `json:"domain"`
	Roles
	Conditions []FaceRecord    `json:"conditions"`
	Guess      *EvolutionGuess `json:"guess"`
}

// FaceRecord says that Misfit, which holds the unknown, vanishes on a whole face of the box.
type FaceRecord struct {
	Name   string      `json:"name"`
	Axis   int         `json:"axis"`
	IsHigh bool        `json:"is_high"`
	Misfit FunctionRef `json:"misfit"`
}

// evolution is what the theorems for waves and for systems in time share: the problem, as far as
// its form tells, and the guess.
type evolution struct {
	*graph.Form
	u           *graph.Expr
	shape       codec.Shape
	box         graph.Box
	time        int
	space       []int
	periodic    []int
	constraints []constraint
	// used are the constraints that the theorem has picked.
	used []constraint
	// rows has the equation of each output, as a function like G, divided by a leading factor.
	rows []*graph.Expr
	// start and velocity have an entry for each output. The velocity may be nil.
	start, velocity []*graph.Expr
	gaps            []gap
	guessed
}

// mostEvolving limits the outputs of a system: each costs its questions a coordinate.
const mostEvolving = 8

func readEvolution(g *Given, in *graph.Inspector) (*evolution, *EvolutionGuess) {
	var record EvolutionRecord
	g.Fill(&record)
	p := &evolution{shape: g.Shape(record.Domain), u: g.Function(record.U), periodic: record.Periodic}
	solid := p.shape.Domain()
	if !solid.IsBox() || solid.Surface != nil || len(solid.Free) != solid.Dim {
		panic(noTheorem("waves and systems in time are covered only on a box"))
	}
	if record.Time == nil || len(record.Parameters) > 0 {
		panic(noTheorem("waves and systems in time need an initial condition, and no parameters"))
	}
	p.box, p.time, p.space = solid.Hull(), *record.Time, record.space(solid.Dim)
	equation := g.Function(record.Equation)
	isSpace := func(axis int) bool { return slices.Contains(p.space, axis) }
	if len(p.space) != solid.Dim-1 || len(slices.DeleteFunc(slices.Clone(p.periodic), isSpace)) > 0 || (p.u.Dim != 0 && p.u.Dim != solid.Dim) {
		panic(codec.Malformed("the coordinates of the problem do not fit its domain"))
	}
	if len(p.space) < 1 || len(p.space) > 2 {
		panic(noTheorem("waves and systems in time are covered in one or two coordinates of space"))
	}
	if equation.Width != p.u.Width || p.u.Width > mostEvolving {
		panic(noTheorem("a system in time needs as many equations as unknowns, and at most %d", mostEvolving))
	}
	p.Form = secondOrderForm(equation, solid.Dim, p.u.Width)
	for _, stated := range record.Conditions {
		p.readConstraints(g, in, stated)
	}
	for output := range p.Outputs {
		p.start = append(p.start, p.pickStart(output, false, "value"))
	}
	return p, record.Guess
}

// jetOf is the coordinate of a form's G for a derivative of one output, or -1 if G does not read it.
func jetOf(form *graph.Form, output int, axes ...int) int {
	k := slices.IndexFunc(form.Jets, func(jet []int) bool { return slices.Equal(jet, axes) })
	if k < 0 {
		return -1
	}
	return form.Dim + k*form.Outputs + output
}

// factor is the slope of g, a function like G, along a derivative of one output.
func (p *evolution) factor(g *graph.Expr, output int, axes ...int) *graph.Expr {
	if place := jetOf(p.Form, output, axes...); place >= 0 {
		return g.Diff(place, 1)
	}
	return graph.Const(0)
}

// reading is a derivative of one output.
type reading struct {
	output int
	axes   []int
}

// readings lists the derivatives on which g, a function like the form's G, may depend.
func readings(in *graph.Inspector, form *graph.Form, g *graph.Expr) (list []reading) {
	for _, axes := range form.Jets {
		for output := range form.Outputs {
			if !in.IsZero(g.Diff(jetOf(form, output, axes...), 1)) {
				list = append(list, reading{output, axes})
			}
		}
	}
	return list
}

// requireSemilinear refuses a row in which the factor of a derivative depends on the unknown.
func (p *evolution) requireSemilinear(in *graph.Inspector, row *graph.Expr) {
	for _, r := range readings(in, p.Form, row) {
		if len(r.axes) > 0 && len(readings(in, p.Form, p.factor(row, r.output, r.axes...))) > 0 {
			panic(noTheorem("without a maximum principle the equation must be linear in all derivatives, with factors that do not depend on the unknown"))
		}
	}
}

// ofPoint turns a function like G, which does not depend on the jets, into one of the point. It may
// still be undefined for some v, so v gets a value that it takes at the start.
func (p *evolution) ofPoint(g *graph.Expr) *graph.Expr {
	var middle []float64
	for _, side := range p.box {
		middle = append(middle, side.Mid())
	}
	return g.Of(p.withValue(graph.Input(p.Dim), graph.Op("concat", p.start...).Of(graph.Const(middle...))))
}

// withValue is an argument for G, with zeros for the derivatives.
func (p *evolution) withValue(point, v *graph.Expr) *graph.Expr {
	parts := []*graph.Expr{point, v}
	for range p.Jets[1:] {
		parts = append(parts, graph.Const(make([]float64, p.Outputs)...))
	}
	return graph.Op("concat", parts...)
}

func (p *evolution) coefficient(g *graph.Expr, output int, axes ...int) *graph.Expr {
	return p.ofPoint(p.factor(g, output, axes...))
}

func variesAlong(in *graph.Inspector, f *graph.Expr, axes ...int) bool {
	return slices.ContainsFunc(axes, func(axis int) bool { return !in.IsZero(f.Diff(axis, 1)) })
}

// constant encloses a function of the point that is proved to be a finite constant.
func (p *evolution) constant(ctx context.Context, in *graph.Inspector, f *graph.Expr) (value interval.Interval, ok bool) {
	if in.IsZero(f) {
		return interval.Point(0), true
	}
	if variesAlong(in, f, append([]int{p.time}, p.space...)...) {
		return value, false
	}
	values, err := question.Enclose(ctx, f, domain.Box(p.box), 0, question.Method{Intervals: true}, new(atomic.Bool))
	value = fault.Must(values, err)[0]
	return value, value.IsBounded()
}

// byFirstDerivative gives each output the one equation that holds its derivative in time, divided
// by that derivative's factor.
func (p *evolution) byFirstDerivative(in *graph.Inspector) {
	p.rows = make([]*graph.Expr, p.Outputs)
	for k := range p.Outputs {
		row := p.G.At(k)
		p.requireSemilinear(in, row)
		rates := slices.DeleteFunc(readings(in, p.Form, row), func(r reading) bool { return !slices.Contains(r.axes, p.time) })
		if len(rates) != 1 || len(rates[0].axes) != 1 || p.rows[rates[0].output] != nil {
			panic(noTheorem("each equation of a system must hold the first derivative in time of one unknown, and each of another"))
		}
		p.rows[rates[0].output] = graph.Op("div", row, p.factor(row, rates[0].output, p.time))
	}
}

// ForSolver implements Guessed. The entries of "values" and "alphas" belong to the "walls", and
// those of "gaps" to their "labels"; each has a zero behind them.
func (p *evolution) ForSolver() map[string]any {
	walls, labels := []map[string]any{}, []string{}
	var values, alphas, gaps []*graph.Expr
	for _, c := range p.used {
		if c.axis != p.time {
			walls = append(walls, map[string]any{"axis": c.axis, "is_high": c.isHigh, "output": c.output, "is_flux": c.isFlux})
			values, alphas = append(values, c.data), append(alphas, c.alpha)
		}
	}
	for _, g := range p.gaps {
		gaps, labels = append(gaps, g.size), append(labels, slices.Repeat([]string{g.label}, g.size.Width)...)
	}
	stacked := func(list []*graph.Expr) *graph.Expr { return graph.Op("concat", append(list, graph.Const(0))...) }
	return map[string]any{
		"g": graph.Op("concat", p.rows...), "jets": p.Jets, "starts": graph.Op("concat", slices.Concat(p.start, p.velocity)...),
		"walls": walls, "values": stacked(values), "alphas": stacked(alphas), "gaps": stacked(gaps), "labels": labels, "agreement": agreement,
	}
}
