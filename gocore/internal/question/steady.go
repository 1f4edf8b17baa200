package question

import (
	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// mostSteadyBoxes is the effort spent on proving that no jump switches.
const mostSteadyBoxes = 4096

var (
	errNoDerivative = fault.Unsupported("this derivative does not exist as a function: it differentiates something that may" +
		" jump on the domain, such as torch.where, or the slope of a ReLU, abs, minimum or maximum." +
		" A ReLU network has one weak derivative, and its second is a measure; relu(z)**k has k." +
		" Lower the order, use a smooth activation, or ask on a domain that holds no kink")
	errNotContinuous = fault.Unsupported("the estimate needs a twice continuously differentiable network and continuous data," +
		" but something may jump on the domain, such as torch.where or the slope of a ReLU or ELU;" +
		" use a smooth activation, or ask on a box that holds no jump")
)

// checkSteady proves that each jump that was differentiated stays on one branch, almost everywhere
// in the domain. Only then is the derivative that the program computes the true one.
func checkSteady(plans []func() *plan, stop *stopper) error {
	var last *plan
	for _, compile := range plans {
		if p := compile(); p != last && !stop.Load() {
			last = p
			if err := p.checkSteady(p.plain, stop); err != nil {
				return err
			}
			if err := p.checkSteady(p.region, stop); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *plan) checkSteady(program *graph.Program, stop *stopper) error {
	watchesAll := p.NeedsContinuity && program == p.plain
	if program == nil || !(program.NeedsSteadiness || (watchesAll && program.HasJumps)) {
		return nil
	}
	refusal := errNoDerivative
	if watchesAll {
		refusal = errNotContinuous
	}
	w, watch := p.newWorker(), program.WatchJumps(min(Method{}.degreeFor(program), 4), watchesAll)
	pending := append([]graph.Box{}, p.patch.Roots...)
	for spent := 0; len(pending) > 0; spent += lanes {
		boxes := pending[:min(lanes, len(pending))]
		pending = pending[len(boxes):]
		if done, err := w.cover(boxes, stop); !done {
			return err
		}
		for lane := range lanes {
			watch.Counts[lane] = lane < len(boxes) && (program == p.region || !w.covers[lane].None)
			watch.Unsure[lane] = false
		}
		if !watch.Run(boxes, stop) {
			return nil
		}
		if watch.Switches || spent > mostSteadyBoxes {
			return refusal
		}
		for lane, box := range boxes {
			if !watch.Unsure[lane] {
				continue
			}
			if len(box) == 0 {
				return refusal
			}
			axis := p.widest(&adaquad.Cell{Box: box}, p.region != nil)
			low, high := append(graph.Box{}, box...), append(graph.Box{}, box...)
			mid := pointIn(box[axis], 0)
			if mid == box[axis].Lo || mid == box[axis].Hi {
				return refusal
			}
			low[axis], high[axis] = interval.Interval{Lo: box[axis].Lo, Hi: mid}, interval.Interval{Lo: mid, Hi: box[axis].Hi}
			pending = append(pending, low, high)
		}
	}
	return nil
}
