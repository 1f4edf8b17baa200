package theorem

import (
	"context"
	"fmt"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// BoxRecord states a linear problem with constant coefficients on a box, the network U, and perhaps
// a guess.
type BoxRecord struct {
	U FunctionRef `json:"u"`
	// Equation, and each condition's Misfit, hold the unknown.
	Equation   FunctionRef `json:"equation"`
	Domain     DomainRef   `json:"domain"`
	Periodic   []int       `json:"periodic"`
	Conditions []struct {
		Name   string      `json:"name"`
		Part   DomainRef   `json:"part"`
		Misfit FunctionRef `json:"misfit"`
	} `json:"conditions"`
	// Guess is a spline for each output. IsPointwise asks for a bound at each point, if there is one.
	Guess *struct {
		Center      FunctionRef `json:"center"`
		IsPointwise bool        `json:"is_pointwise"`
	} `json:"guess"`
}

// boxProblem is what the theorems of Helmholtz's equation, of elasticity and of plates read alike.
type boxProblem struct {
	ctx      context.Context
	box      graph.Box
	periodic []int
	equation []affine
	// faces leaves out those of periodic axes.
	faces []boxFace
	// center is nil without a guess.
	u, center   *graph.Expr
	isPointwise bool
}

// boxFace is the low face of an axis, or the high one, with what is given on all of it.
type boxFace struct {
	axis   int
	isHigh bool
	box    graph.Box
	traces []faceTrace
}

// faceTrace is a condition that gives one output, or one of its derivatives along the face's axis.
type faceTrace struct {
	affine
	summand
	condition int
}

func (f boxFace) String() string {
	return fmt.Sprintf("the face where coordinate %d is %g", f.axis, f.box[f.axis].Lo)
}

func (f boxFace) part(name string) Part {
	return Part(fmt.Sprintf("%s_%d_%s", name, f.axis, map[bool]string{false: "low", true: "high"}[f.isHigh]))
}

// gives returns the trace of an output with so many derivatives, if there is one.
func (f boxFace) gives(output, order int) (faceTrace, bool) {
	k := slices.IndexFunc(f.traces, func(t faceTrace) bool { return t.output == output && t.order() == order })
	if k < 0 {
		return faceTrace{}, false
	}
	return f.traces[k], true
}

// misfit is no smaller than scale times the derivative of z − v that the trace gives.
func (t faceTrace) misfit(scale interval.Interval) affine { return t.atLeast(scale.Div(t.factor)) }

// readBoxProblem reads an equation of some order, with as many entries as the network has outputs.
func readBoxProblem(g *Given, order int) *boxProblem {
	var record BoxRecord
	g.Fill(&record)
	solid := g.Shape(record.Domain).Domain()
	if solid.Surface != nil || len(solid.Free) != solid.Dim || !solid.IsBox() || solid.Dim < 2 || solid.Dim > 3 {
		panic(noTheorem("without a maximum principle, the domain must be a box in two or three coordinates"))
	}
	p := &boxProblem{ctx: g.Context, box: solid.Hull(), periodic: record.Periodic, u: g.Function(record.U)}
	if slices.ContainsFunc(p.periodic, func(axis int) bool { return axis < 0 || axis >= solid.Dim }) {
		panic(codec.Malformed("a periodic coordinate is unknown"))
	}
	equation := p.checked(g.Function(record.Equation))
	if equation.Width != p.checked(p.u).Width || p.u.Width > solid.Dim {
		panic(noTheorem("a steady system has no maximum principle, and an energy estimate is known only for linear elasticity, with one equation and one unknown for each coordinate"))
	}
	p.equation = readAffine(p.ctx, "the equation", equation, p.box, p.u.Width, order)
	p.listFaces()
	for k, condition := range record.Conditions {
		p.readCondition(solid, k, condition.Name, g.Shape(condition.Part).Domain(), p.checked(g.Function(condition.Misfit)), order)
	}
	for _, face := range p.faces {
		if len(face.traces) == 0 {
			panic(fault.Invalid("there is no condition on %v, so the solution is not determined; add one", face))
		}
	}
	if record.Guess != nil {
		p.center, p.isPointwise = g.Function(record.Guess.Center), record.Guess.IsPointwise
		p.checkCenter(order)
	}
	return p
}

func (p *boxProblem) checked(f *graph.Expr) *graph.Expr {
	if f.Dim != 0 && f.Dim != len(p.box) {
		panic(codec.Malformed("a function of the problem has the wrong number of coordinates"))
	}
	return f
}

func (p *boxProblem) listFaces() {
	for axis, side := range p.box {
		for k, end := range []float64{side.Lo, side.Hi} {
			face := boxFace{axis: axis, isHigh: k == 1, box: slices.Clone(p.box)}
			if face.box[axis] = interval.Point(end); !slices.Contains(p.periodic, axis) {
				p.faces = append(p.faces, face)
			}
		}
	}
}

func (p *boxProblem) readCondition(solid *domain.Domain, number int, name string, part *domain.Domain, misfit *graph.Expr, order int) {
	if !slices.Equal(part.Surface, solid.Boundary().Surface) {
		panic(codec.Malformed("a condition does not lie on the boundary of the domain"))
	}
	if len(p.periodic) > 0 && solid.HasFacesOn(p.periodic, part) {
		panic(noTheorem("%s lies on a periodic face", name))
	}
	for k, face := range p.faces {
		if !solid.Overlap(part, solid.BoundaryOn(domain.Box(face.box))) {
			continue
		}
		if !coversFace(solid, part, face) {
			panic(noTheorem("%s holds on only a part of %v", name, face))
		}
		normal := make([]float64, solid.Dim)
		normal[face.axis] = map[bool]float64{false: -1, true: 1}[face.isHigh]
		onFace := part.WithNormals(misfit, &domain.Chart{Normal: graph.Const(normal...)})
		for _, row := range readAffine(p.ctx, name, onFace, face.box, p.u.Width, order) {
			if len(row.summands) != 1 || row.summands[0].orders[face.axis] != row.summands[0].order() || row.summands[0].factor.Contains(0) {
				panic(noTheorem("%s gives neither an output's value nor one of its normal derivatives", name))
			}
			trace := faceTrace{row, row.summands[0], number}
			if _, isGiven := p.faces[k].gives(trace.output, trace.order()); isGiven {
				panic(fault.Invalid("%s gives what another condition gives on %v; keep one of them", name, face))
			}
			p.faces[k].traces = append(p.faces[k].traces, trace)
		}
	}
}

func coversFace(solid, part *domain.Domain, face boxFace) bool {
	others := slices.DeleteFunc(slices.Clone(solid.Free), func(axis int) bool { return axis == face.axis })
	if face.isHigh {
		return solid.Uncovered([]*domain.Domain{part}, solid.Free, others) == ""
	}
	return solid.Uncovered([]*domain.Domain{part}, others, solid.Free) == ""
}

// checkCenter sees to it that the center has as many weak derivatives as the equation takes.
func (p *boxProblem) checkCenter(order int) {
	outputs := []*graph.Expr{p.center}
	if p.center.Op == "concat" {
		outputs = p.center.Args
	}
	if p.center.Width != p.u.Width || p.center.Dim != len(p.box) {
		panic(codec.Malformed("the guess has the wrong number of coordinates or outputs"))
	}
	for _, output := range outputs {
		for axis, side := range p.box {
			s := output.Spline()
			if s == nil || s.Smoothness(axis) < order-1 || (slices.Contains(p.periodic, axis) && !s.IsPeriodic(axis, side)) {
				panic(fault.Invalid("the guess is no spline, or is not smooth enough, or not periodic, along coordinate %d", axis))
			}
		}
	}
}

// rootOfSize is the square root of the volume of a box, or of the area of a face.
func rootOfSize(box graph.Box) interval.Interval {
	result := one
	for _, side := range box {
		if !side.IsPoint() {
			result = result.Mul(length(side).Sqrt())
		}
	}
	return result
}
