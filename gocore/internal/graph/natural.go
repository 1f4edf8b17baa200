package graph

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/feedforward"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Extension is the paper's enclosure of some functions: Fval, Jac and Hess on the plain networks
// in them, and the natural interval extension of all else.
type Extension struct{ program *Program }

// CompileExtension is Compile for an Extension.
func CompileExtension(ctx context.Context, dim int, outputs ...*Expr) (*Extension, error) {
	return compileExtension(ctx, dim, outputs, maxHessianBytes)
}

// CompileQuickExtension leaves Hess out for networks on which it takes far longer than Taylor models.
func CompileQuickExtension(ctx context.Context, dim int, outputs ...*Expr) (*Extension, error) {
	return compileExtension(ctx, dim, outputs, quickHessianBytes)
}

func compileExtension(ctx context.Context, dim int, outputs []*Expr, hessianBytes float64) (*Extension, error) {
	isTooWide := func(s *step) bool {
		return s.kind == chainKind && len(s.index) == 2 && s.chain.EncloserBytes(2) > hessianBytes
	}
	p, err := compile(ctx, dim, outputs, extension)
	if errors.Is(err, errPastHessian) || (err == nil && slices.ContainsFunc(p.steps, isTooWide)) {
		p, err = compile(ctx, dim, outputs, modelsAndRanges)
	}
	x := &Extension{p}
	if err == nil && x.Bytes() > MaxBytes {
		return nil, fault.Unsupported("interval enclosures of this function need more than the limit of %d GiB; ask about its parts one by one", MaxBytes>>30)
	}
	return x, err
}

// use is one network on one input.
type use struct {
	chain *chain
	input *step
}

type jets struct {
	encloser *feedforward.Encloser
	values   []feedforward.Jet
}

// Ranges runs an Extension on eight boxes at once, for one goroutine.
type Ranges struct {
	program *Program
	values  [][]interval.Interval // by step, and then by lane and entry
	uses    map[use]*jets
	inputs  [simd.Lanes]Box
	// evidence, by step, is set while null sets are being skipped.
	evidence [][simd.Lanes]evidence
}

// orders has the highest derivative that each use needs.
func (x *Extension) orders() map[use]int {
	orders := map[use]int{}
	for _, s := range x.program.steps {
		if s.kind == chainKind {
			key := use{s.chain, s.inputs[0]}
			orders[key] = max(orders[key], len(s.index))
		}
	}
	return orders
}

// Bytes is the memory that one evaluator needs.
func (x *Extension) Bytes() float64 {
	bytes := float64(x.program.entries*simd.Lanes*16) + x.program.Splines.workspaceBytes
	for key, order := range x.orders() {
		bytes += key.chain.EncloserBytes(order)
	}
	return bytes
}

// NewRanges makes an evaluator.
func (x *Extension) NewRanges(ctx context.Context) *Ranges {
	defer memory.Claim(ctx, x.Bytes(), "enclosing this function")()
	r := &Ranges{program: x.program, uses: map[use]*jets{}}
	for _, s := range x.program.steps {
		r.values = append(r.values, make([]interval.Interval, simd.Lanes*s.width))
	}
	for key, order := range x.orders() {
		r.uses[key] = &jets{encloser: key.chain.NewEncloser(order)}
	}
	return r
}

func (r *Ranges) row(s *step, lane int) []interval.Interval {
	return r.values[s.position][lane*s.width:][:s.width]
}

// Output is the entries of one output on one box, until the next run.
func (r *Ranges) Output(output, lane int) []interval.Interval {
	return r.row(r.program.outputs[output], lane)
}

// Run encloses the outputs on one to eight boxes. It gives up, with false, once stop is set.
func (r *Ranges) Run(boxes []Box, stop *atomic.Bool) bool {
	for _, j := range r.uses {
		j.values, j.encloser.Stop = nil, stop
	}
	for _, s := range r.program.steps {
		if s.kind == chainKind && !r.runChain(s, len(boxes)) {
			return false
		}
		for lane, box := range boxes {
			if s.kind != chainKind && !r.runStep(s, lane, box, stop) {
				return false
			}
			if r.evidence != nil {
				r.skipNullSets(s, lane)
			}
		}
	}
	return true
}

func (r *Ranges) runStep(s *step, lane int, box Box, stop *atomic.Bool) (done bool) {
	out := r.row(s, lane)
	for j := range out {
		if stop != nil && stop.Load() {
			return false
		}
		if side, ok := r.program.sideOf(s, j); ok {
			out[j] = box[side]
		} else {
			out[j] = s.enclose(j, func(arg, i int) interval.Interval { return r.row(s.inputs[arg], lane)[i] })
		}
	}
	return true
}

func (r *Ranges) runChain(s *step, lanes int) (done bool) {
	j, inputs := r.uses[use{s.chain, s.inputs[0]}], s.chain.Inputs()
	if j.values == nil {
		for lane := range lanes {
			r.inputs[lane] = r.row(s.inputs[0], lane)
		}
		j.values = j.encloser.Enclose(r.inputs[:lanes])
	}
	for lane, jet := range j.values {
		for out := range s.width {
			at := out
			for _, axis := range s.index {
				at = at*inputs + axis
			}
			r.row(s, lane)[out] = [...][]interval.Interval{jet.Value, jet.Jacobian, jet.Hessian}[len(s.index)][at]
		}
	}
	return j.values != nil
}

// Network returns the plain network that e is, on the coordinates themselves; or nil.
func (e *Expr) Network(ctx context.Context) *feedforward.Network {
	l := newLowering(ctx, true)
	defer func() { l.releaseMemory() }()
	if c, input := l.chainEndingAt(e); c != nil && input.Op == "input" {
		return c.Network
	}
	return nil
}
