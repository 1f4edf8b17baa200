package network

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/simd"
)

// MaxBoxes is the number of boxes that an Encloser computes side by side.
const MaxBoxes = simd.Lanes

// Jet encloses a network and its derivatives on one box. The slices are indexed
// [output], [output][input] and [output][input][input], flattened by rows; those
// above the Encloser's order are empty.
type Jet struct{ Value, Jacobian, Hessian []Interval }

// Encloser holds the memory to run Fval, Jac and Hess on batches of boxes. It is
// not safe for concurrent use. At order 2, a network with two or more hidden
// layers needs 384 bytes times the square of its width.
type Encloser struct {
	network *Network
	order   int
	jets    [MaxBoxes]Jet

	hidden         []neurons // hidden[k] is layer k+1; the output comes last
	undefinedInput [MaxBoxes]bool
	lastKink       [MaxBoxes]int // the last layer whose slope may jump, or 0

	gradient, hessian balls // of the current tail network
	vector, weights   balls // scratch as long as a layer
	half, staged      balls // scratch as large as hessian
}

// neurons holds Z, Σ′(Z) and Σ″(Z) for one layer.
type neurons struct{ pre, slope, curvature balls }

// NewEncloser prepares to enclose derivatives up to order 0, 1 or 2.
func (n *Network) NewEncloser(order int) *Encloser {
	checkRange("the order", order, 0, maxOrder)
	e := &Encloser{network: n, order: order}
	longest, largest := 0, 0
	for k, layer := range n.layers {
		size := layer.outputs
		e.hidden = append(e.hidden, neurons{newBalls(size), newBalls(size), newBalls(size)})
		longest = max(longest, layer.inputs+1)
		if order == 2 && k < max(1, n.Depth()) {
			largest = max(largest, layer.inputs*max(layer.inputs, layer.outputs))
		}
	}
	e.gradient, e.vector, e.weights = newBalls(longest), newBalls(longest), newBalls(longest)
	e.hessian, e.half, e.staged = newBalls(largest), newBalls(largest), newBalls(max(largest, longest))

	var sizes [maxOrder + 1]int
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
	e.forward(boxes)
	jets, inputs := e.jets[:len(boxes)], e.network.Inputs()
	for lane, jet := range jets {
		e.hidden[e.network.Depth()].pre.read(jet.Value, lane, e.undefinedInput[lane])
	}
	if e.order == 0 {
		return jets
	}
	for output := range e.network.Outputs() {
		e.backward(output, 0)
		for lane, jet := range jets {
			e.gradient.read(jet.Jacobian[output*inputs:][:inputs], lane, e.undefinedInput[lane])
			if e.order == 2 {
				e.readHessian(jet.Hessian[output*inputs*inputs:][:inputs*inputs], 0, lane)
			}
		}
	}
	return jets
}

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
		layer.forward.apply(here.pre, x, 1, e.staged)
		if k == n.Depth() {
			return
		}
		var at derivatives
		for i := range layer.outputs {
			for lane := range boxes {
				n.activations[k].enclose(&at, e.order, here.pre.at(i, lane))
				x.set(i, lane, at[0])
				if e.order >= 1 {
					here.slope.set(i, lane, at[1])
				}
				if e.order == 2 {
					here.curvature.set(i, lane, at[2])
					if at[2].IsUndefined() {
						e.lastKink[lane] = k + 1
					}
				}
			}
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
	for k := n.Depth() - 1; k >= tail; k-- {
		layer, here := &n.layers[k], &e.hidden[k]
		if e.order == 2 {
			e.vector.multiply(here.curvature, e.gradient, layer.outputs)
			if k == n.Depth()-1 {
				e.diagonalTimesWeights(layer)
			} else {
				e.fullTimesWeights(layer, here.slope)
			}
			layer.backward.apply(e.hessian, e.half, layer.inputs, e.staged)
		}
		e.vector.multiply(here.slope, e.gradient, layer.outputs)
		layer.backward.apply(e.gradient, e.vector, 1, e.staged)
	}
}

// diagonalTimesWeights sets half = diag(vector)·W, for the layer where Hᵏ⁺¹ = 0.
func (e *Encloser) diagonalTimesWeights(layer *layer) {
	for i := range layer.outputs {
		for j, weight := range layer.affine.RawRowView(i)[:layer.inputs] {
			e.weights.setPoint(j, weight)
		}
		e.half.from(i*layer.inputs).scale(e.weights, e.vector.from(i), layer.inputs)
	}
}

// fullTimesWeights sets half = M·W for M = D·hessian·D + diag(vector). The true M is
// symmetric, so this is the transpose of Wᵀ·M.
func (e *Encloser) fullTimesWeights(layer *layer, slope balls) {
	width := layer.outputs
	for i := range width {
		row := e.hessian.from(i * width)
		row.multiply(row, slope, width)
		row.scale(row, slope.from(i), width)
		row.add(i, e.vector, i)
	}
	layer.backward.apply(e.hessian, e.hessian, width, e.staged)
	e.half.transpose(e.hessian, layer.inputs, width)
}

// readHessian copies out one box's result of backward.
func (e *Encloser) readHessian(flat []Interval, tail, lane int) {
	undefined := e.undefinedInput[lane] || e.lastKink[lane] > tail
	if tail == e.network.Depth() && !undefined {
		clear(flat)
		return
	}
	e.hessian.read(flat, lane, undefined)
	// Mirrored entries enclose the same number, and differ by rounding.
	width := e.network.layers[tail].inputs
	for i := range width {
		for j := range i {
			both := flat[i*width+j].Intersect(flat[j*width+i])
			flat[i*width+j], flat[j*width+i] = both, both
		}
	}
}
