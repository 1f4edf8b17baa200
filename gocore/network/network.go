// Package network encloses feed-forward networks and their derivatives on boxes,
// by the algorithms Fval, Jac and Hess of Gründler, Maibaum and Petersen,
// "Certified and accurate computation of function space norms of deep neural
// networks", rounded outward.
//
// As in the paper, a network of depth L has weights W⁰ … Wᴸ and pre-activations
// z¹ … zᴸ⁺¹, the last of which is the output. The tail network of layer ℓ maps the
// activations of that layer to the output; layer 0 is the input.
//
// A box of the wrong length, or an index out of range, is a programming error
// and panics, as in gonum.
package network

import (
	"gonum.org/v1/gonum/mat"

	"github.com/adaquad/adaquad/gocore/internal/activation"
	"github.com/adaquad/adaquad/gocore/internal/feedforward"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Interval is interval.Interval.
type Interval = interval.Interval

// MaxAffineInputs is the largest dimension in which Affine visits the vertices.
const MaxAffineInputs = feedforward.MaxAffineInputs

// Layer is the affine map x ↦ Weight·x + Bias. A nil Bias is zero.
type Layer struct {
	Weight *mat.Dense
	Bias   []float64
}

// Network is a chain of affine layers with activations between them. It is
// immutable, and safe for concurrent use.
type Network struct{ inner *feedforward.Network }

// New copies the layers into a network. activations[k] follows layers[k]; the
// last layer has none.
func New(layers []Layer, activations []Activation) (*Network, error) {
	ownLayers, ownActivations := make([]feedforward.Layer, len(layers)), make([]activation.Activation, len(activations))
	for k, layer := range layers {
		ownLayers[k] = feedforward.Layer(layer)
	}
	for k, a := range activations {
		ownActivations[k] = a.inner
	}
	inner, err := feedforward.New(ownLayers, ownActivations)
	if err != nil {
		return nil, err
	}
	return &Network{inner}, nil
}

// Inputs returns the dimension of the domain.
func (n *Network) Inputs() int { return n.inner.Inputs() }

// Outputs returns the number of outputs.
func (n *Network) Outputs() int { return n.inner.Outputs() }

// Depth returns L, the number of hidden layers.
func (n *Network) Depth() int { return n.inner.Depth() }

// Fval encloses the pre-activations of a layer, from 1 to Depth()+1, on the box.
// The last of these is the network's output.
func (n *Network) Fval(layer int, box []Interval) []Interval { return n.inner.Fval(layer, box) }

// Jac encloses the Jacobian of the tail network of a layer, from 0 to Depth(),
// for inputs from the box. It has one row for each output.
func (n *Network) Jac(layer int, box []Interval) [][]Interval { return n.inner.Jac(layer, box) }

// Hess encloses the Hessian of one output of the tail network of a layer, from 0
// to Depth(), for inputs from the box. It is undefined if the slope of an
// activation in that tail may jump.
func (n *Network) Hess(output, layer int, box []Interval) [][]Interval {
	return n.inner.Hess(output, layer, box)
}

// Lipschitz returns the paper's local Lipschitz constant on the box, for the
// maximum norm on inputs and outputs: the largest row sum of magnitudes in
// Jac(0, box). It is NaN if the box is undefined.
func (n *Network) Lipschitz(box []Interval) float64 { return n.inner.Lipschitz(box) }

// Affine is the paper's vertex check. If ok, it has proved that on the whole box
// the network is x ↦ offset + slope·x, and it returns enclosures of the offset
// [output] and the slope [output][input].
//
// A neuron whose input is affine on the box keeps its sign there if it does so at
// the vertices, and then its output is affine too. Zero counts as either sign, so
// a kink may lie on a face. Affine gives up on activations other than ReLU and
// LeakyReLU, on unbounded boxes, and beyond MaxAffineInputs.
func (n *Network) Affine(box []Interval) (offset []Interval, slope [][]Interval, ok bool) {
	return n.inner.Affine(box)
}
