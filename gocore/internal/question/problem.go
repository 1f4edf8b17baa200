package question

import (
	"sync"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/adaquad/adaquad/gocore/network"
)

// plan is a question compiled for one patch of its domain.
type plan struct {
	*Question
	patch  *domain.Patch
	method Method
	// reach is a box around the patch's roots, by which widths are compared.
	reach graph.Box

	// plain has the components (or an extreme's candidates), and then the weight if there is one.
	plain *graph.Program
	// models adds to plain what the integral of a power needs. degree goes with it.
	models   *graph.Program
	degree   int
	twoSided bool
	// region has the functions of the domain's region, if there is one.
	region *graph.Program

	extension *graph.Extension
	// network is set if the function is a piecewise-linear network on a whole box.
	network *network.Network
}

func mustCompile[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}

func (q *Question) newPlan(patch *domain.Patch, method Method) *plan {
	p := &plan{Question: q, patch: patch, method: method, reach: append(graph.Box{}, patch.Roots[0]...)}
	for _, root := range patch.Roots {
		for axis, side := range root {
			p.reach[axis] = p.reach[axis].Hull(side)
		}
	}
	outputs, compile := []*graph.Expr{q.components(patch)}, graph.Compile
	if q.isMaximum() {
		compile = graph.CompileWithRanges // an extreme is often an exact zero, as of a square
		outputs[0], p.twoSided = q.candidates(outputs[0])
	} else if patch.Weight != nil {
		outputs = append(outputs, patch.Weight)
	}
	p.plain = mustCompile(compile(patch.Vars(), outputs...))
	p.models = p.plain
	if power := p.modelledPower(outputs[0]); power != nil && !method.Intervals && !p.isAffineInPieces() {
		p.models = mustCompile(graph.Compile(patch.Vars(), append(outputs, power)...))
	}
	if !method.Intervals {
		p.degree = method.degreeFor(p.models)
	} else {
		p.extension = mustCompile(graph.CompileExtension(patch.Vars(), outputs...))
		p.network = p.piecewiseLinearNetwork()
	}
	if q.Domain.Region != nil {
		functions := q.Domain.Region.Functions()
		for i, g := range functions {
			functions[i] = g.Of(patch.Chart)
		}
		p.region = mustCompile(graph.CompileWithRanges(patch.Vars(), functions...))
	}
	return p
}

// Outline is the question's problem without its enclosers: enough to read a run, not to advance it.
func (q *Question) Outline() (p *adaquad.Problem, err error) {
	defer fault.Recover(&err)
	q.check()
	p = &adaquad.Problem{Power: q.power(), Exponent: q.Exponent, Negate: q.Kind == Infimum}
	if q.isMaximum() {
		p.Reduction = adaquad.Maximum
	}
	for _, patch := range q.Domain.Patches {
		p.Roots = append(p.Roots, patch.Roots...)
	}
	return p, nil
}

// Problem compiles the question.
func (q *Question) Problem(method Method) (p *adaquad.Problem, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	if p, err = q.Outline(); err != nil {
		return nil, err
	}
	plans := q.plans(method)
	p.NewEncloser = func() adaquad.Encloser { return &encloser{plans: plans, workers: map[*plan]*worker{}} }
	p.EncloserBytes = plans[0]().bytes() * float64(plans[0]().mostWorkers())
	p.Check = func(stop *stopper) error { return checkSteady(plans, stop) }
	return p, nil
}

// plans has one entry per root. Each is compiled on first use, but the first at once, so that a
// bad question is refused before any run begins.
func (q *Question) plans(method Method) (plans []func() *plan) {
	for i := range q.Domain.Patches {
		patch := &q.Domain.Patches[i]
		compile := sync.OnceValue(func() *plan { return q.newPlan(patch, method) })
		for range patch.Roots {
			plans = append(plans, compile)
		}
	}
	if plans[0]().models.Work*len(q.Domain.Patches) > graph.MaxWork {
		panic(fault.Unsupported("the function is too large for %d faces at once; take a few at a time with faces", len(q.Domain.Patches)))
	}
	return plans
}

// pointIn is a point of the side, near the one that t in [−1, 1] stands for.
func pointIn(side interval.Interval, t float64) float64 {
	return min(max((1-t)/2*side.Lo+(1+t)/2*side.Hi, side.Lo), side.Hi)
}
