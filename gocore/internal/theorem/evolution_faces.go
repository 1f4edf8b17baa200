package theorem

import (
	"errors"
	"fmt"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// constraint is one scalar condition on a face: v = data, or, if it is a flux, ∂v/∂n + alpha·v = data,
// for one output v. Its functions do not vary along the axis.
type constraint struct {
	name           string
	axis, output   int
	isHigh, isFlux bool
	data, alpha    *graph.Expr
	// hasAlpha is false if alpha is proved to be zero.
	hasAlpha bool
}

func secondOrderForm(e *graph.Expr, dim, outputs int) (form *graph.Form) {
	err := func() (err error) {
		defer fault.Recover(&err)
		form = graph.NewForm(e, dim, outputs, 2)
		return nil
	}()
	if errors.Is(err, fault.ErrUnsupported) {
		panic(noTheorem("%v", err))
	}
	return fault.Must(form, err)
}

func (p *evolution) end(axis int, isHigh bool) float64 {
	if isHigh {
		return p.box[axis].Hi
	}
	return p.box[axis].Lo
}

// outward is the one entry of a face's normal.
func outward(isHigh bool) *graph.Expr {
	if isHigh {
		return graph.Const(1)
	}
	return graph.Const(-1)
}

// pinned is f with one coordinate held at an end of the box.
func (p *evolution) pinned(f *graph.Expr, axis int, isHigh bool) *graph.Expr {
	point, parts := graph.Input(p.Dim), make([]*graph.Expr, p.Dim)
	for k := range parts {
		parts[k] = point.At(k)
	}
	parts[axis] = graph.Const(p.end(axis, isHigh))
	return f.Of(graph.Op("concat", parts...))
}

// lowFace is the box with some coordinates at their low ends.
func (p *evolution) lowFace(axes ...int) codec.Shape {
	sides := slices.Clone(p.box)
	for _, axis := range axes {
		sides[axis] = interval.Point(sides[axis].Lo)
	}
	return codec.BoxShape(sides)
}

// readConstraints solves each entry of a misfit for the value or the flux that it gives.
func (p *evolution) readConstraints(g *Given, in *graph.Inspector, record FaceRecord) {
	if record.Axis < 0 || record.Axis >= p.Dim {
		panic(codec.Malformed("a condition lies on no face"))
	}
	form := secondOrderForm(g.Function(record.Misfit), p.Dim, p.Outputs)
	refusal := noTheorem("%s does not give the value or the flux of one unknown at a time", record.Name)
	for k := range form.G.Width {
		row := form.G.At(k)
		read := readings(in, form, row)
		if len(read) == 0 {
			panic(refusal)
		}
		last := read[len(read)-1]
		c := constraint{name: record.Name, axis: record.Axis, isHigh: record.IsHigh, output: last.output, isFlux: len(last.axes) > 0}
		slope := func(r reading) *graph.Expr { return row.Diff(jetOf(form, r.output, r.axes...), 1) }
		for _, r := range read {
			if r.output != c.output || (len(r.axes) > 0 && !slices.Equal(r.axes, []int{c.axis})) || len(readings(in, form, slope(r))) > 0 {
				panic(refusal)
			}
		}
		// Where the leading factor is zero the data are undefined, and no norm of them is finite.
		lead := slope(last)
		if c.isFlux {
			lead = graph.Op("mul", outward(c.isHigh), lead)
		}
		onFace := func(f *graph.Expr) *graph.Expr {
			return p.pinned(form.Along(graph.Op("div", f, lead), graph.Const(make([]float64, p.Outputs)...), nil), c.axis, c.isHigh)
		}
		c.data, c.alpha, c.hasAlpha = onFace(graph.Op("neg", row)), graph.Const(0), len(read) > 1
		if c.hasAlpha {
			c.alpha = onFace(slope(read[0]))
		}
		p.constraints = append(p.constraints, c)
	}
}

// pick marks as used the first constraint that is wanted.
func (p *evolution) pick(isWanted func(constraint) bool, missing string) constraint {
	k := slices.IndexFunc(p.constraints, isWanted)
	if k < 0 && slices.ContainsFunc(p.constraints, func(c constraint) bool { return c.axis == p.time && c.isHigh }) {
		panic(noTheorem("there is no condition for %s, and one at the final time cannot take its place", missing))
	} else if k < 0 {
		panic(fault.Invalid("there is no condition for %s, so the solution is not determined; add one", missing))
	}
	p.used = append(p.used, p.constraints[k])
	return p.constraints[k]
}

func (p *evolution) pickStart(output int, isFlux bool, what string) *graph.Expr {
	return p.pick(func(c constraint) bool {
		return c.axis == p.time && !c.isHigh && c.output == output && c.isFlux == isFlux && !c.hasAlpha
	}, fmt.Sprintf("the initial %s of output %d", what, output)).data
}

// pickWalls takes a condition for one output at each end of an axis, unless that is periodic.
func (p *evolution) pickWalls(output, axis int) {
	if slices.Contains(p.periodic, axis) {
		return
	}
	for _, isHigh := range []bool{false, true} {
		isThere := func(c constraint) bool { return c.axis == axis && c.isHigh == isHigh && c.output == output }
		place := fmt.Sprintf("output %d where coordinate %d is %v", output, axis, p.end(axis, isHigh))
		p.pick(isThere, place)
		if first := slices.IndexFunc(p.constraints, isThere); slices.ContainsFunc(p.constraints[first+1:], isThere) {
			panic(fault.Invalid("there are two conditions for %s; an equation of second order takes one", place))
		}
	}
}

// walls are the used constraints at the ends of one axis of space, for one output.
func (p *evolution) walls(output, axis int) []constraint {
	return slices.DeleteFunc(slices.Clone(p.used), func(c constraint) bool { return c.axis != axis || c.output != output })
}

// applied is the left side of a constraint, for a scalar function.
func (p *evolution) applied(c constraint, f *graph.Expr) *graph.Expr {
	value := p.pinned(f, c.axis, c.isHigh)
	if !c.isFlux {
		return value
	}
	flux := graph.Op("mul", outward(c.isHigh), p.pinned(f.Diff(c.axis, 1), c.axis, c.isHigh))
	if c.hasAlpha {
		return graph.Op("add", flux, graph.Op("mul", c.alpha, value))
	}
	return flux
}

func (p *evolution) misfit(c constraint, f *graph.Expr) *graph.Expr {
	return graph.Op("sub", p.applied(c, f), c.data)
}

func (p *evolution) side(axis int) *graph.Expr {
	return graph.Op("sub", graph.Const(p.box[axis].Hi), graph.Const(p.box[axis].Lo))
}

// lifted changes a scalar function so that it meets the constraints at the ends of one axis. With s
// rising from 0 at the far end to 1 at a constraint's own, Hermite's cubics are s²(3 − 2s) for a
// value and L·s²(s − 1) for a flux: of their values and outward slopes at both ends, only the one
// in question is 1, and the others are 0.
func (p *evolution) lifted(f *graph.Expr, ends []constraint) *graph.Expr {
	result := f
	for _, c := range ends {
		far := graph.Op("sub", graph.Input(p.Dim).At(c.axis), graph.Const(p.end(c.axis, !c.isHigh)))
		s := graph.Op("div", graph.Op("mul", outward(c.isHigh), far), p.side(c.axis))
		last := graph.Op("sub", graph.Const(3), graph.Op("mul", graph.Const(2), s))
		if c.isFlux {
			last = graph.Op("mul", p.side(c.axis), graph.Op("sub", s, graph.Const(1)))
		}
		cubic := graph.Op("mul", graph.Op("mul", s, s), last)
		result = graph.Op("sub", result, graph.Op("mul", cubic, p.misfit(c, f)))
	}
	return result
}

// gap is by how much data disagree where two faces meet, in the units of the unknown.
type gap struct {
	label string
	size  *graph.Expr
	on    codec.Shape
}

func (p *evolution) inUnits(c constraint, f *graph.Expr) *graph.Expr {
	if c.isFlux {
		return graph.Op("mul", p.side(c.axis), f)
	}
	return f
}

// mustAgree notes that the data of two constraints on different axes must fit together.
func (p *evolution) mustAgree(a, b constraint) {
	size := p.inUnits(a, p.inUnits(b, graph.Op("sub", p.applied(a, b.data), p.applied(b, a.data))))
	label := fmt.Sprintf("%s and %s, where they meet,", a.name, b.name)
	p.gaps = append(p.gaps, gap{label, size, p.lowFace(a.axis, b.axis)})
}

// mustClose notes that a constraint's data must be periodic along an axis, perhaps with their slope.
func (p *evolution) mustClose(c constraint, axis int, withSlope bool) {
	f := p.inUnits(c, c.data)
	if withSlope {
		f = graph.Op("concat", f, graph.Op("mul", p.side(axis), f.Diff(axis, 1)))
	}
	size := graph.Op("sub", p.pinned(f, axis, true), p.pinned(f, axis, false))
	p.gaps = append(p.gaps, gap{"the data of " + c.name + " at the two ends of the period", size, p.lowFace(c.axis, axis)})
}

// mustStartInPlace notes that the start meets the values on the walls, and perhaps the fluxes.
func (p *evolution) mustStartInPlace(withFluxes bool) {
	for _, start := range p.used {
		if start.axis != p.time || start.isFlux {
			continue
		}
		for _, axis := range p.space {
			for _, wall := range p.walls(start.output, axis) {
				if withFluxes || !wall.isFlux {
					p.mustAgree(start, wall)
				}
			}
			if slices.Contains(p.periodic, axis) {
				p.mustClose(start, axis, withFluxes)
			}
		}
	}
}

// planLifting chooses the constraints that the center is made to meet. Lifting along one axis keeps
// what holds along the other, if their data agree and alpha does not vary along the wall.
func (p *evolution) planLifting(in *graph.Inspector, withValues bool) {
	for _, c := range p.used {
		if c.axis == p.time || !(withValues || c.isFlux) {
			continue
		}
		if variesAlong(in, c.alpha, p.space...) {
			panic(noTheorem("alpha of %s varies along the wall", c.name))
		}
		for _, other := range p.lifting {
			if other.axis != c.axis && other.output == c.output {
				p.mustAgree(other, c)
			}
		}
		for _, axis := range p.periodic {
			p.mustClose(c, axis, true)
		}
		p.lifting = append(p.lifting, c)
	}
}
