// Package activation is the one list of activations: the name of each, whether it has a parameter
// or a kink, and the ranges of its first derivatives.
//
// Package feedforward computes with these ranges. Package graph recognises networks by these names;
// its files fn_*.go add what Taylor models need, which is derivatives of every order. A test there
// holds the two to each other, and one in Python holds the names that users may give to this list.
package activation

import "math"

// kind indexes the table. Zero is no activation.
type kind int

const (
	kindTanh kind = iota + 1
	kindSigmoid
	kindSoftplus
	kindSiLU
	kindGELU
	kindGELUTanh
	kindSin
	kindLeakyReLU
	kindELU
	kindEnd
)

type definition struct {
	// name is that of the operation in a graph.
	name         string
	hasParameter bool
	// hasKink says that two formulas meet at zero, so that some derivative may jump there.
	hasKink bool
	// Exactly one of curve and ranges gives the ranges.
	curve  *curve
	ranges func(order int, z Interval, parameter float64) Derivatives
}

// reluName is a second name for leaky_relu with the slope 0.
const reluName = "relu"

var table = [kindEnd]definition{
	kindTanh: {name: "tanh", curve: &curve{tanhLeft, mirrorOdd,
		turns{nil, {0}, {-0.6584789484624084, 0.6584789484624084}}}},
	kindSigmoid: {name: "sigmoid", curve: &curve{sigmoidLeft, mirrorSigmoid,
		turns{nil, {0}, {-1.3169578969248168, 1.3169578969248168}}}},
	kindSoftplus: {name: "softplus", curve: &curve{softplusLeft, mirrorRamp,
		turns{nil, nil, {0}}}},
	kindSiLU: {name: "silu", curve: &curve{siluLeft, mirrorRamp,
		turns{{-1.2784645427610737}, {-2.3993572805154675, 2.3993572805154675}, {-3.435840993535111, 0, 3.435840993535111}}}},
	kindGELU: {name: "gelu", curve: &curve{geluLeft, mirrorRamp,
		turns{{-0.7517915246935645}, {-math.Sqrt2, math.Sqrt2}, {-2, 0, 2}}}},
	kindGELUTanh: {name: "gelu_tanh", curve: &curve{geluTanhLeft, mirrorRamp,
		turns{{-0.7524614220710163}, {-1.4185040087908283, 1.4185040087908283}, {-2.013480724624258, 0, 2.013480724624258}}}},
	kindSin:       {name: "sin", ranges: sinRanges},
	kindLeakyReLU: {name: "leaky_relu", hasParameter: true, hasKink: true, ranges: rectifier(leakyLeft)},
	kindELU:       {name: "elu", hasParameter: true, hasKink: true, ranges: rectifier(eluLeft)},
}

// Names lists all that Named knows.
func Names() []string {
	names := []string{reluName}
	for _, d := range table[1:] {
		names = append(names, d.name)
	}
	return names
}

// Named finds an activation, and reports whether there is one of this name with so many parameters.
func Named(name string, parameters ...float64) (Activation, bool) {
	if name == reluName {
		return Activation{kindLeakyReLU, 0}, len(parameters) == 0
	}
	for k := kindTanh; k < kindEnd; k++ {
		switch d := &table[k]; {
		case d.name != name:
		case d.hasParameter && len(parameters) == 1:
			return Activation{k, parameters[0]}, true
		case !d.hasParameter && len(parameters) == 0:
			return Activation{kind: k}, true
		}
	}
	return Activation{}, false
}

// Must is Named for a name that stands in the source.
func Must(name string, parameters ...float64) Activation {
	a, ok := Named(name, parameters...)
	if !ok {
		panic("activation: " + name + " is unknown, or takes other parameters")
	}
	return a
}
