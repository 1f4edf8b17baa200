package graph

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/activation"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/feedforward"
	"gonum.org/v1/gonum/mat"
)

// chain is a plain feed-forward network inside a graph, which the paper's Fval, Jac and Hess enclose.
type chain struct {
	id int
	// isAnalytic says that no activation has a kink.
	isAnalytic bool
	*feedforward.Network
}

var errPastHessian = fault.Unsupported("the paper's enclosures end at the second derivative")

// Hess takes memory with the square of the width, and time with the cube. These allow 1,024 and 256.
const maxHessianBytes, quickHessianBytes = 272 << 20, 18 << 20

func isStoredLayer(e *Expr) bool {
	return e.Op == "dense" && e.Args[1].Op == "const" && e.Args[len(e.Args)-1].Op == "const"
}

// chainEndingAt returns the longest network whose last layer is e, and its input; or nil.
func (l *lowering) chainEndingAt(e *Expr) (*chain, *Expr) {
	if !l.keepsChains || !isStoredLayer(e) || e.Dim == 0 {
		return nil, nil
	}
	var layers []feedforward.Layer
	var activations []activation.Activation
	isAnalytic := true
	for {
		input, layer := e.Args[0], feedforward.Layer{Bias: make([]float64, e.Width)}
		layer.Weight = mat.NewDense(e.Width, input.Width, e.Args[1].Data)
		if len(e.Args) == 3 {
			layer.Bias = e.Args[2].Data
		}
		l.spend(1, 3*len(e.Args[1].Data))
		layers = append(layers, layer)
		a, ok := activation.Named(input.Op, input.Data...)
		if !ok || !isStoredLayer(input.Args[0]) {
			break
		}
		isAnalytic = isAnalytic && !a.HasKink()
		activations, e = append(activations, a), input.Args[0]
	}
	if len(activations) == 0 {
		return nil, nil
	}
	slices.Reverse(layers)
	slices.Reverse(activations)
	net, err := feedforward.New(layers, activations)
	if err != nil {
		panic(fault.Invalid("%v", err))
	}
	l.chains++
	return &chain{l.chains, isAnalytic, net}, e.Args[0]
}

// deriveChain is the chain rule through the network's input.
func (b *builder) deriveChain(n *node, axis []int) *node {
	slopes := b.partial(n.args[0], axis)
	var terms []term
	for j := 0; slopes != nil && j < slopes.width; j++ {
		slope := b.gather(slopes, []int{j})
		if value, ok := slope.uniform(); ok && value == zero {
			continue
		}
		if len(n.index) == 2 {
			panic(errPastHessian)
		}
		deeper := b.add(node{kind: chainKind, width: n.width, args: n.args, chain: n.chain, index: merged(n.index, []int{j})})
		terms = append(terms, term{one, b.mul(deeper, slope)})
	}
	return b.sum(n.width, terms...)
}
