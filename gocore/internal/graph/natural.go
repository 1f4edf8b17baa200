package graph

import (
	"errors"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/adaquad/adaquad/gocore/network"
)

// Extension is the paper's enclosure of some functions: Fval, Jac and Hess on the plain networks
// in them, and the natural interval extension of all else.
type Extension struct{ program *Program }

// CompileExtension is Compile for an Extension.
func CompileExtension(dim int, outputs ...*Expr) (*Extension, error) {
	p, err := compile(dim, outputs, extension)
	if errors.Is(err, errPastHessian) {
		p, err = compile(dim, outputs, modelsAndRanges)
	}
	return &Extension{p}, err
}

// use is one network on one input.
type use struct {
	chain *chain
	input *step
}

type jets struct {
	order    int
	encloser *network.Encloser
	values   []network.Jet
}

// Ranges runs an Extension on eight boxes at once, for one goroutine.
type Ranges struct {
	program *Program
	values  [][]interval.Interval // by step, and then by lane and entry
	uses    map[use]*jets
	inputs  [simd.Lanes]Box
}

// NewRanges makes an evaluator.
func (x *Extension) NewRanges() *Ranges {
	r := &Ranges{program: x.program, uses: map[use]*jets{}}
	for _, s := range x.program.steps {
		r.values = append(r.values, make([]interval.Interval, simd.Lanes*s.width))
		if s.kind == chainKind {
			key := use{s.chain, s.inputs[0]}
			if r.uses[key] == nil {
				r.uses[key] = &jets{}
			}
			r.uses[key].order = max(r.uses[key].order, len(s.index))
		}
	}
	for key, j := range r.uses {
		j.encloser = key.chain.NewEncloser(j.order)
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
		j.values = nil
	}
	for _, s := range r.program.steps {
		if stop != nil && stop.Load() {
			return false
		}
		if s.kind == chainKind {
			r.runChain(s, len(boxes))
			continue
		}
		for lane, box := range boxes {
			out := r.row(s, lane)
			for j := range out {
				switch s.kind {
				case constantKind:
					out[j] = s.constantAt(j)
				case coordinatesKind:
					out[j] = box[s.index[j]]
				default:
					out[j] = s.enclose(j, func(arg, i int) interval.Interval { return r.row(s.inputs[arg], lane)[i] })
				}
			}
		}
	}
	return true
}

func (r *Ranges) runChain(s *step, lanes int) {
	j, inputs := r.uses[use{s.chain, s.inputs[0]}], s.chain.Inputs()
	if j.values == nil {
		for lane := range lanes {
			r.inputs[lane] = r.row(s.inputs[0], lane)
		}
		j.values = j.encloser.Enclose(r.inputs[:lanes])
	}
	for lane := range lanes {
		jet := j.values[lane]
		for out := range s.width {
			at := out
			for _, axis := range s.index {
				at = at*inputs + axis
			}
			r.row(s, lane)[out] = [...][]interval.Interval{jet.Value, jet.Jacobian, jet.Hessian}[len(s.index)][at]
		}
	}
}

// Network returns the plain network that e is, on the coordinates themselves; or nil.
func (e *Expr) Network() *network.Network {
	if c, input := newLowering(true).chainEndingAt(e); c != nil && input.Op == "input" {
		return c.Network
	}
	return nil
}
