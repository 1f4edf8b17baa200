package feedforward

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/activation"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// MaxBoxes is the number of boxes that an Encloser computes side by side.
const MaxBoxes = simd.Lanes

// Jet encloses a network and its derivatives on one box. The slices are indexed
// [output], [output][input] and [output][input][input], flattened by rows; those
// above the Encloser's order are empty.
type Jet struct{ Value, Jacobian, Hessian []Interval }

// Encloser holds the memory to run Fval, Jac and Hess on batches of boxes. It is
// not safe for concurrent use. At order 2, a network with two or more hidden
// layers needs 256 bytes times the square of its width.
type Encloser struct {
	// Stop, once set, makes Enclose return nil soon. It may be nil.
	Stop *atomic.Bool

	network      *Network
	order        int
	jets         [MaxBoxes]Jet
	roundingOnly widening // for a product that no matrix follows

	hidden         []neurons // hidden[k] is layer k+1; the output comes last
	undefinedInput [MaxBoxes]bool
	lastKink       [MaxBoxes]int // the last layer whose slope may jump, or 0

	gradient, vector balls // of the current tail network, and scratch
	hessian, half    balls // its lower triangle, and scratch
	stride           int   // between their rows; odd, which spreads a column over the cache
}

// neurons holds Z, Σ′(Z) and Σ″(Z) for one layer.
type neurons struct{ pre, slope, curvature balls }

// hessianShape is that of the largest matrix on the way back to the input.
func (n *Network) hessianShape(order int) (rows, stride int) {
	for k, layer := range n.layers {
		if order == 2 && k < max(1, n.Depth()) {
			rows, stride = max(rows, layer.inputs, layer.outputs), max(stride, layer.inputs|1)
		}
	}
	return rows, stride
}

// EncloserBytes is about the memory that NewEncloser takes.
func (n *Network) EncloserBytes(order int) float64 {
	const bytesPerEntry = 16 * MaxBoxes
	rows, stride := n.hessianShape(order)
	entries := 2*float64(rows)*float64(stride) + float64(n.Outputs())*math.Pow(float64(n.Inputs()), float64(order))
	for _, layer := range n.layers {
		entries += 3 * float64(layer.outputs)
	}
	return bytesPerEntry * entries
}

// NewEncloser prepares to enclose derivatives up to order 0, 1 or 2.
func (n *Network) NewEncloser(order int) *Encloser {
	checkRange("the order", order, 0, activation.MaxOrder)
	e := &Encloser{network: n, order: order, roundingOnly: newWidening(0, 1)}
	longest := 0
	for _, layer := range n.layers {
		size := layer.outputs
		e.hidden = append(e.hidden, neurons{newBalls(size), newBalls(size), newBalls(size)})
		longest = max(longest, layer.inputs+1)
	}
	e.gradient, e.vector = newBalls(longest), newBalls(longest)
	rows, stride := n.hessianShape(order)
	e.hessian, e.half, e.stride = newBalls(rows*stride), newBalls(rows*stride), stride

	var sizes [activation.MaxOrder + 1]int
	for k, size := 0, n.Outputs(); k <= order; k, size = k+1, size*n.Inputs() {
		sizes[k] = size
	}
	for lane := range e.jets {
		e.jets[lane] = Jet{make([]Interval, sizes[0]), make([]Interval, sizes[1]), make([]Interval, sizes[2])}
	}
	return e
}

// Enclose returns one Jet for each of at most MaxBoxes boxes. It does not
// allocate, and the next call overwrites the results. The Jet of a box does not
// depend on the other boxes.
func (e *Encloser) Enclose(boxes [][]Interval) []Jet {
	if e.forward(boxes); e.isStopped() {
		return nil
	}
	jets, inputs := e.jets[:len(boxes)], e.network.Inputs()
	for lane, jet := range jets {
		e.hidden[e.network.Depth()].pre.read(jet.Value, lane, e.undefinedInput[lane])
	}
	if e.order == 0 {
		return jets
	}
	for output := range e.network.Outputs() {
		if e.backward(output, 0); e.isStopped() {
			return nil
		}
		for lane, jet := range jets {
			e.gradient.read(jet.Jacobian[output*inputs:][:inputs], lane, e.undefinedInput[lane])
			if e.order == 2 {
				e.readHessian(jet.Hessian[output*inputs*inputs:][:inputs*inputs], 0, lane)
			}
		}
	}
	return jets
}

func (e *Encloser) isStopped() bool { return isSet(e.Stop) }

func isSet(stop *atomic.Bool) bool { return stop != nil && stop.Load() }

// forward is Fval for all layers. It keeps the derivatives of the activations.
func (e *Encloser) forward(boxes [][]Interval) {
	checkRange("the number of boxes", len(boxes), 0, MaxBoxes)
	n, x := e.network, e.vector
	for lane, box := range boxes {
		n.checkBox(box)
		e.undefinedInput[lane], e.lastKink[lane] = slices.ContainsFunc(box, Interval.IsUndefined), 0
		for i, side := range box {
			x.set(i, lane, side)
		}
	}
	for k, layer := range n.layers {
		here := &e.hidden[k]
		x.setPoint(layer.inputs, 1)
		layer.forward.apply(e.Stop, here.pre, x, 1)
		if k == n.Depth() || e.isStopped() {
			return
		}
		e.activate(k, len(boxes))
	}
}

// activate sets vector to the activations of layer k+1, and keeps their derivatives.
func (e *Encloser) activate(k, lanes int) {
	if e.network.activations[k].IsTanh() {
		e.activateTanh(k, lanes)
		return
	}
	for i := range e.network.layers[k].outputs {
		for lane := range lanes {
			e.activateOne(k, i, lane)
		}
	}
}

func (e *Encloser) activateOne(k, i, lane int) {
	here := &e.hidden[k]
	ranges := e.network.activations[k].Ranges(e.order, here.pre.at(i, lane))
	e.vector.set(i, lane, ranges[0])
	if e.order >= 1 {
		here.slope.set(i, lane, ranges[1])
	}
	if e.order == 2 {
		here.curvature.set(i, lane, ranges[2])
		if ranges[2].IsUndefined() {
			e.lastKink[lane] = k + 1
		}
	}
}

// backward is Jac, and at order 2 also Hess, for one output of a tail network:
//
//	Jᵏ = Jᵏ⁺¹·D·Wᵏ,   Hᵏ = Wᵏᵀ·(D·Hᵏ⁺¹·D + diag(Σ″ ⊙ Jᵏ⁺¹))·Wᵏ,   D = diag(Σ′).
//
// A point matrix distributes over a sum of intervals, so this is the paper's Hᵏ.
func (e *Encloser) backward(output, tail int) {
	n := e.network
	last := n.layers[n.Depth()]
	for i, weight := range last.affine.RawRowView(output)[:last.inputs] {
		e.gradient.setPoint(i, weight)
	}
	for k := n.Depth() - 1; k >= tail && !e.isStopped(); k-- {
		layer, here := &n.layers[k], &e.hidden[k]
		if e.order == 2 {
			e.hessianStep(k)
		}
		e.vector.multiply(here.slope, e.gradient, layer.outputs, &layer.backward().widening)
		layer.backward().times(e.Stop, e.gradient, e.vector, 1, 1)
	}
}

// hessianStep turns Hᵏ⁺¹ into Hᵏ.
func (e *Encloser) hessianStep(k int) {
	layer, here, stride := &e.network.layers[k], &e.hidden[k], e.stride
	weights, width := layer.congruence(), layer.outputs
	e.vector.multiply(here.curvature, e.gradient, width, &weights.widening)
	if k == e.network.Depth()-1 { // Hᵏ⁺¹ = 0
		weights.applyToDiagonal(e.Stop, e.hessian, e.vector, e.half, stride)
		return
	}
	for i := range width {
		row := e.hessian.from(i * stride)
		row.multiply(row, here.slope, i+1, &e.roundingOnly)
		row.scale(row, here.slope.from(i), i+1, &weights.widening)
		row.add(i, e.vector, i)
	}
	e.hessian, e.half = e.half, e.hessian
	weights.apply(e.Stop, e.hessian, e.half, stride)
}

// readHessian copies out one box's result of backward.
func (e *Encloser) readHessian(flat []Interval, tail, lane int) {
	width := e.network.layers[tail].inputs
	for i := range width {
		for j := range i + 1 {
			var entry Interval
			switch {
			case e.undefinedInput[lane] || e.lastKink[lane] > tail:
				entry = interval.Undefined()
			case tail < e.network.Depth():
				entry = e.hessian.at(i*e.stride+j, lane)
			}
			flat[i*width+j], flat[j*width+i] = entry, entry
		}
	}
}
