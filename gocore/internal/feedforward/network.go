// Package feedforward is the paper's Fval, Jac, Hess and vertex check, on several boxes side by
// side. Package network is its public face, and explains the notation.
package feedforward

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/adaquad/adaquad/gocore/internal/activation"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Interval is interval.Interval.
type Interval = interval.Interval

// Layer is the affine map x ↦ Weight·x + Bias. A nil Bias is zero.
type Layer struct {
	Weight *mat.Dense
	Bias   []float64
}

// Network is a chain of affine layers with activations between them. It is
// immutable, and safe for concurrent use.
type Network struct {
	layers      []layer
	activations []activation.Activation
}

type layer struct {
	inputs, outputs int
	affine          *mat.Dense         // the weights, with the bias as one more column
	forward         *linearMap         // affine
	backward        func() *linearMap  // the weights, transposed; built when a Jacobian first needs it
	congruence      func() *congruence // built when a Hessian first needs it
}

// New copies the layers into a network. activations[k] follows layers[k]; the
// last layer has none.
func New(layers []Layer, activations []activation.Activation) (*Network, error) {
	if len(layers) == 0 {
		return nil, errors.New("a network needs at least one layer")
	}
	if len(activations) != len(layers)-1 {
		return nil, fmt.Errorf("%d layers need %d activations, one after each but the last; got %d",
			len(layers), len(layers)-1, len(activations))
	}
	for k, a := range activations {
		if err := a.Validate(); err != nil {
			return nil, fmt.Errorf("activation %d: %w", k, err)
		}
	}
	n := &Network{activations: append([]activation.Activation(nil), activations...)}
	for k, given := range layers {
		next, err := newLayer(given)
		if err != nil {
			return nil, fmt.Errorf("layer %d: %w", k, err)
		}
		if k > 0 && next.inputs != n.layers[k-1].outputs {
			return nil, fmt.Errorf("layer %d takes %d inputs, but layer %d has %d outputs",
				k, next.inputs, k-1, n.layers[k-1].outputs)
		}
		n.layers = append(n.layers, next)
	}
	return n, nil
}

func newLayer(given Layer) (layer, error) {
	if given.Weight == nil || given.Weight.IsEmpty() {
		return layer{}, errors.New("the weight matrix is empty")
	}
	outputs, inputs := given.Weight.Dims()
	affine := mat.NewDense(outputs, inputs+1, nil)
	affine.Copy(given.Weight)
	if given.Bias != nil {
		if len(given.Bias) != outputs {
			return layer{}, fmt.Errorf("the bias has %d entries for %d outputs", len(given.Bias), outputs)
		}
		affine.SetCol(inputs, given.Bias)
	}
	for _, value := range affine.RawMatrix().Data {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return layer{}, fmt.Errorf("a weight or bias is %v; all must be finite", value)
		}
	}
	weights := affine.Slice(0, outputs, 0, inputs)
	return layer{
		inputs, outputs, affine, newLinearMap(affine),
		sync.OnceValue(func() *linearMap { return newLinearMap(weights.T()) }),
		sync.OnceValue(func() *congruence { return newCongruence(weights) }),
	}, nil
}

// Inputs returns the dimension of the domain.
func (n *Network) Inputs() int { return n.layers[0].inputs }

// Outputs returns the number of outputs.
func (n *Network) Outputs() int { return n.layers[n.Depth()].outputs }

// Depth returns L, the number of hidden layers.
func (n *Network) Depth() int { return len(n.activations) }

func (n *Network) checkBox(box []Interval) {
	if len(box) != n.Inputs() {
		panic(fmt.Sprintf("network: a box has %d sides for %d inputs", len(box), n.Inputs()))
	}
}

func checkRange(name string, value, first, last int) {
	if value < first || value > last {
		panic(fmt.Sprintf("network: %s is %d; it must be from %d to %d", name, value, first, last))
	}
}

// rowsOf views a flat matrix as its rows.
func rowsOf(flat []Interval, length int) [][]Interval {
	rows := make([][]Interval, len(flat)/length)
	for i := range rows {
		rows[i] = flat[i*length : (i+1)*length : (i+1)*length]
	}
	return rows
}
