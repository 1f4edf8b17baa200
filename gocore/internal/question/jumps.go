package question

import (
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
)

// mostJumpBoxes is the effort spent on proving that no jump switches.
const mostJumpBoxes = 4096

var (
	errNoDerivative = fault.Unsupported("this derivative does not exist as a function: it differentiates something that may" +
		" jump on the domain, such as torch.where, or the slope of a ReLU, abs, minimum or maximum." +
		" A ReLU network has one weak derivative, and its second is a measure; relu(z)**k has k," +
		" and so has a table of degree k." +
		" Lower the order, use a smooth activation or a higher degree, or ask on a domain that holds no kink or knot")
	errNotContinuous = fault.Unsupported("the estimate needs a twice continuously differentiable network and continuous data," +
		" but something may jump on the domain, such as torch.where or the slope of a ReLU or ELU;" +
		" use a smooth activation, or ask on a box that holds no jump")
)

// checkJumps proves that each jump that was differentiated stays on one branch, almost everywhere
// in the domain. Only then is the derivative that the program computes the true one. Where the
// question needs continuity, it proves that of every jump, at every point.
func (l *layout) checkJumps(stop *atomic.Bool) error {
	var charts []*domain.Chart
	cells := map[*domain.Chart][]loop.Cell{}
	for i, root := range l.roots {
		if cells[root.patch.Chart] == nil {
			charts = append(charts, root.patch.Chart)
		}
		cells[root.patch.Chart] = append(cells[root.patch.Chart], loop.Cell{Box: root.box, Root: int32(i)})
	}
	for _, chart := range charts {
		if stop.Load() {
			return nil
		}
		r := &reader{plan: l.roots[cells[chart][0].Root].plan(), roots: l.roots, splits: l.splits}
		for _, program := range []*graph.Program{r.Program, r.region} {
			if err := r.checkJumps(program, cells[chart], stop); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *reader) checkJumps(program *graph.Program, pending []loop.Cell, stop *atomic.Bool) error {
	watchesAll := r.NeedsContinuity && program == r.Program
	if program == nil || !(program.DifferentiatesJumps || (watchesAll && program.HasJumps)) {
		return nil
	}
	r.makeCoverers()
	refusal, watch := errNoDerivative, program.WatchJumps(r.ctx, lowDegree(program), watchesAll)
	if watchesAll {
		refusal, watch.OnJumps = errNotContinuous, graph.KeepWrittenValues
	}
	most := mostJumpBoxes + len(pending)
	for spent := 0; len(pending) > 0; spent += lanes {
		cells := pending[:min(lanes, len(pending))]
		pending = pending[len(cells):]
		if done, err := r.cover(cells, stop); !done {
			return err
		}
		for lane := range lanes {
			watch.Counts[lane] = lane < len(cells) && (program == r.region || !r.covers[lane].None)
			watch.Unsure[lane] = false
		}
		if !watch.Run(r.boxes[:len(cells)], stop) {
			return nil
		}
		if watch.Switches || spent > most {
			return refusal
		}
		for lane := range cells {
			if !watch.Unsure[lane] {
				continue
			}
			halves := r.splits.Halves(&cells[lane], r.widest(&cells[lane], r.region != nil))
			if halves == nil {
				return refusal
			}
			pending = append(pending, halves...)
		}
	}
	return nil
}
