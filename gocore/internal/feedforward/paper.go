package feedforward

import "github.com/adaquad/adaquad/gocore/interval"

// Fval encloses the pre-activations of a layer, from 1 to Depth()+1, on the box.
// The last of these is the network's output.
func (n *Network) Fval(layer int, box []Interval) []Interval {
	checkRange("the layer", layer, 1, n.Depth()+1)
	e := n.NewEncloser(0)
	e.forward([][]Interval{box})
	values := make([]Interval, n.layers[layer-1].outputs)
	e.hidden[layer-1].pre.read(values, 0, e.undefinedInput[0])
	return values
}

// Jac encloses the Jacobian of the tail network of a layer, from 0 to Depth(),
// for inputs from the box. It has one row for each output.
func (n *Network) Jac(layer int, box []Interval) [][]Interval {
	checkRange("the layer", layer, 0, n.Depth())
	e := n.NewEncloser(1)
	e.forward([][]Interval{box})
	width := n.layers[layer].inputs
	rows := rowsOf(make([]Interval, n.Outputs()*width), width)
	for output, row := range rows {
		e.backward(output, layer)
		e.gradient.read(row, 0, e.undefinedInput[0])
	}
	return rows
}

// Hess encloses the Hessian of one output of the tail network of a layer, from 0
// to Depth(), for inputs from the box. It is undefined if the slope of an
// activation in that tail may jump.
func (n *Network) Hess(output, layer int, box []Interval) [][]Interval {
	checkRange("the output", output, 0, n.Outputs()-1)
	checkRange("the layer", layer, 0, n.Depth())
	e := n.NewEncloser(2)
	e.forward([][]Interval{box})
	e.backward(output, layer)
	width := n.layers[layer].inputs
	flat := make([]Interval, width*width)
	e.readHessian(flat, layer, 0)
	return rowsOf(flat, width)
}

// Lipschitz returns the paper's local Lipschitz constant on the box, for the
// maximum norm on inputs and outputs: the largest row sum of magnitudes in
// Jac(0, box). It is NaN if the box is undefined.
func (n *Network) Lipschitz(box []Interval) float64 {
	largest := 0.0
	for _, row := range n.Jac(0, box) {
		sum := 0.0
		for _, entry := range row {
			sum = interval.AddUp(sum, entry.Mag())
		}
		largest = max(largest, sum)
	}
	return largest
}
