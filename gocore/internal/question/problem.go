package question

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/enclosure"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
)

// Method says how cells are enclosed.
type Method = enclosure.Method

// plan is a question compiled for one chart, and so for all patches that have it.
type plan struct {
	*Question
	ctx   context.Context
	chart *domain.Chart
	*enclosure.Compiled
	// Rules is nil if Gauss rules do not serve the question.
	Rules *enclosure.Rules
	// region has the functions of the domain's region, if there is one.
	region    *graph.Program
	integrand *enclosure.Integrand
	searches  bool
}

func (q *Question) newPlan(ctx context.Context, chart *domain.Chart, method Method) *plan {
	p := &plan{Question: q, ctx: ctx, chart: chart, integrand: q.integrand(chart)}
	p.Compiled = enclosure.Compile(ctx, p.integrand, method)
	p.searches = p.isWorthSearching(method)
	p.Rules = enclosure.NewRules(ctx, p.integrand, method, p.Compiled)
	if q.Domain.Region != nil {
		functions := q.Domain.Region.Functions()
		for i, g := range functions {
			functions[i] = chart.Pull(g)
		}
		p.region = fault.Must(graph.CompileWithRanges(ctx, chart.Vars(), functions...))
	}
	return p
}

// bytes is about the memory of one reader.
func (p *plan) bytes() float64 {
	if p.region == nil {
		return p.Bytes
	}
	return p.Bytes + p.region.Bytes(lowDegree(p.region))
}

// lowDegree serves where only signs are wanted.
func lowDegree(program *graph.Program) int { return min(Method{}.DegreeFor(program), 4) }

// Outline is the question's problem without its enclosers: enough to read a run, not to advance it.
func (q *Question) Outline() (p *loop.Problem, err error) {
	defer fault.Recover(&err)
	q.check()
	p = &loop.Problem{Power: q.power(), Exponent: q.Exponent, Negate: q.Kind == Infimum || q.isSign()}
	if q.isSign() {
		loop.AskOnlyIfAtMost(p, q.Kind.level())
	}
	if q.isMaximum() {
		p.Reduction = loop.Maximum
	}
	for _, patch := range q.Domain.Patches {
		p.Roots = append(p.Roots, patch.Roots...)
	}
	p.Knots = q.knots()
	return p, nil
}

// knots has, by root and axis, where the function's splines want cells split; nil without splines.
func (q *Question) knots() (byRoot [][][]float64) {
	for i := 0; q.F.HasSplines() && i < len(q.Domain.Patches); i++ {
		patch := &q.Domain.Patches[i]
		knots := q.F.Of(patch.Map).Knots(reachOf(patch), patch.Data)
		byRoot = append(byRoot, slices.Repeat([][][]float64{knots}, len(patch.Roots))...)
	}
	return byRoot
}

// reachOf is a box around a patch's roots.
func reachOf(patch *domain.Patch) graph.Box {
	reach := slices.Clone(patch.Roots[0])
	for _, box := range patch.Roots {
		for axis, side := range box {
			reach[axis] = reach[axis].Hull(side)
		}
	}
	return reach
}

// Problem compiles the question, for one run under this context. If the context ends first, the
// problem encloses nothing.
func (q *Question) Problem(ctx context.Context, method Method) (p *loop.Problem, err error) {
	if p, err = q.Outline(); err != nil {
		return nil, err
	}
	l, err := q.layOut(ctx, method)
	if errors.Is(err, fault.ErrStopped) {
		p.NewEncloser = func() loop.Encloser { panic(err) }
		return p, nil
	} else if err != nil {
		return nil, err
	}
	p.NewEncloser = func() loop.Encloser { return l.newReaders() }
	p.EncloserBytes, p.Check = l.roots[0].plan().bytes()*float64(l.mostReaders), l.checkJumps
	p.Ceiling = q.ceiling(ctx, method)
	if l.roots[0].plan().Rules != nil {
		p.Finisher = &finisher{layout: l}
	}
	return p, nil
}

// layout is the roots of a question, and what goes with each.
type layout struct {
	roots []root
	// splits knows where sides are split, and nothing else.
	splits *loop.Problem
	// Past mostReaders, a goroutine drops its readers and makes them again, so that a box's faces
	// need bounded memory.
	mostReaders int
	charts      int
}

type root struct {
	box   graph.Box
	patch *domain.Patch
	// reach is a box around the patch's roots, by which widths are compared.
	reach graph.Box
	plan  func() *plan
}

// layOut leaves each chart to be compiled on first use, but the first, so that a bad question is
// refused before any run begins.
func (q *Question) layOut(ctx context.Context, method Method) (l *layout, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	l = &layout{splits: &loop.Problem{Knots: q.knots()}}
	plans := map[*domain.Chart]func() *plan{}
	for i := range q.Domain.Patches {
		patch := &q.Domain.Patches[i]
		if plans[patch.Chart] == nil {
			plans[patch.Chart] = sync.OnceValue(func() *plan { return q.newPlan(ctx, patch.Chart, method) })
		}
		reach := reachOf(patch)
		for _, box := range patch.Roots {
			l.roots = append(l.roots, root{box, patch, reach, plans[patch.Chart]})
		}
	}
	first := l.roots[0].plan()
	if first.Work*len(plans) > graph.MaxWork {
		return nil, fault.Unsupported("the function is too large for %d faces at once; take a few at a time with faces", len(plans))
	}
	l.charts = len(plans)
	l.mostReaders = max(1, min(12, len(plans), int(enclosure.PreferredBytes/first.bytes())))
	return l, nil
}
