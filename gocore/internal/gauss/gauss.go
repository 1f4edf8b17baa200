// Package gauss encloses the mean of an analytic function over a box, by a tensor Gauss rule with a
// proved error. docs/proof.md has the argument.
//
// A Survey looks at a few real points, and plans; nothing in it is trusted. Mean then bounds the
// function on a polygon around each side of the box, in the complex plane, which says how many
// nodes that side needs. Last, it evaluates the nodes and bounds their rounding.
package gauss

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/formula"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/memory"
)

//go:generate go run ./generate

// MostVariables is as far as a tensor rule is of use.
const MostVariables = 8

// integrand is a scalar function of some variables, and of the data that follow them in a box.
type integrand struct {
	*graph.Listing
	result, vars int
	// uses says whether it depends on a variable.
	uses []bool
	// feedsFunction says of an operation that the argument of an elementary function depends on it.
	isNeeded, feedsFunction []bool
	tables                  map[*graph.Analytic]*table
}

// Integrator serves one function, and any number of goroutines. It compiles what it needs on first use.
type Integrator struct {
	*integrand
	tuning
	ctx    context.Context
	points func() *pointProgram
	// scout only measures steepness, and the others prove.
	scout    func() *patchProgram
	byDegree [highestDegree + 1]func() *patchProgram
}

// New takes an operation of width one. The context bounds the memory of all that is done with the result.
func New(ctx context.Context, listing *graph.Listing, result, vars int) *Integrator {
	f := &integrand{Listing: listing, result: result, vars: vars, uses: make([]bool, vars), isNeeded: listing.Needed(result), tables: map[*graph.Analytic]*table{}}
	var arguments []int
	for at, o := range listing.Operations {
		switch {
		case !f.isNeeded[at]:
		case o.Kind == graph.TanhOperation || o.Kind == graph.FunctionOperation:
			if arguments = append(arguments, o.Inputs[0]); o.Function != nil && f.tables[o.Function] == nil {
				f.tables[o.Function] = &table{Analytic: o.Function}
			}
		case o.Kind == graph.SideOperation:
			for axis := range f.uses {
				f.uses[axis] = f.uses[axis] || slices.Contains(o.Index, axis)
			}
		}
	}
	f.feedsFunction = listing.Needed(arguments...)
	t := tuningFor(vars)
	g := &Integrator{
		integrand: f, tuning: t, ctx: ctx,
		points: sync.OnceValue(func() *pointProgram { return newPointProgram(ctx, f) }),
		scout:  sync.OnceValue(func() *patchProgram { return newPatchProgram(ctx, f, 1, 0, false) }),
	}
	for degree := range g.byDegree {
		g.byDegree[degree] = sync.OnceValue(func() *patchProgram { return newPatchProgram(ctx, f, degree, t.lowDegree, true) })
	}
	return g
}

// Compile does now what the first use would.
func (g *Integrator) Compile() { _, _, _ = g.points(), g.scout(), g.byDegree[g.degree]() }

// Cell is a box of the variables, followed by the data, with the choices that hold on it.
type Cell struct {
	Box     graph.Box
	Choices []float64
}

// Job is what a call may use. Results do not depend on it, unless it is stopped.
type Job struct {
	Stop *atomic.Bool
	// Each calls work for every index below count, on the threads that are idle.
	Each func(count int, work func(int))
}

// machines lends out those of one program.
type machines struct {
	*formula.Program
	ctx  context.Context
	lock sync.Mutex
	idle []*formula.Machine
}

// largestMachine keeps a thread's memory near that of its Taylor models.
const largestMachine = 256 << 20

func (p *machines) fits() bool { return p.Bytes() <= largestMachine && memory.Fits(p.ctx, 2*p.Bytes()) }

func (p *machines) borrow() *formula.Machine {
	p.lock.Lock()
	if last := len(p.idle) - 1; last >= 0 {
		defer p.lock.Unlock()
		m := p.idle[last]
		p.idle = p.idle[:last]
		return m
	}
	p.lock.Unlock()
	defer memory.Claim(p.ctx, p.Bytes(), "a Gauss rule for this function")()
	return p.NewMachine()
}

func (p *machines) giveBack(m *formula.Machine) {
	p.lock.Lock()
	defer p.lock.Unlock()
	p.idle = append(p.idle, m)
}
