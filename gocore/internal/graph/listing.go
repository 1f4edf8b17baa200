package graph

import (
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Listing is a program as a list of analytic operations on vectors, for the arithmetic of another
// package. An operation comes after those that it reads.
//
// A branch is listed as σ·positive + (1 − σ)·otherwise, with a σ of 0 or 1 for each entry. So the
// listing equals the program almost everywhere on a box on which Choices has found them.
type Listing struct {
	Operations []Operation
	// Outputs has the operation of each of the program's outputs.
	Outputs []int
	// Choices is the number of entries in all choices.
	Choices int
}

// Operation is one entry of a Listing. An input of width one broadcasts.
type Operation struct {
	Kind   OperationKind
	Width  int
	Inputs []int

	// Numbers holds a constant's entries, or one for all; a sum's factors; or a layer's bias, if any.
	Numbers []interval.Interval
	// Index holds the sides of a box, the choices, or the entries of the inputs laid end to end.
	Index    []int
	Matrix   *taylor.Matrix
	Function *Analytic
}

// OperationKind says what an Operation computes.
type OperationKind int

// The kinds of operation.
const (
	ConstantOperation OperationKind = iota + 1
	// SideOperation reads coordinates or the chart's data, and ChoiceOperation reads some σ.
	SideOperation
	ChoiceOperation
	DenseOperation
	PickOperation
	SumOperation
	ProductOperation
	TanhOperation
	// TanhSlopeOperation is 1 − y², for an input y that is a TanhOperation.
	TanhSlopeOperation
	FunctionOperation
)

// Listing returns nil if an operation is not analytic between its branches, as a spline is not.
func (p *Program) Listing() *Listing {
	l, places, functions := &Listing{}, make([]int, len(p.steps)), map[functionKey]*Analytic{}
	for _, s := range p.steps {
		inputs := make([]int, len(s.inputs))
		for k, input := range s.inputs {
			inputs[k] = places[input.position]
		}
		if places[s.position] = l.addStep(p, s, inputs, functions); places[s.position] < 0 {
			return nil
		}
	}
	for _, s := range p.outputs {
		l.Outputs = append(l.Outputs, places[s.position])
	}
	return l
}

type functionKey struct {
	name      string
	parameter interval.Interval
}

// Sums of runs are listed as a matrix of ones and zeros, if that has at most this many entries.
const largestGroupMatrix = 1 << 20

// addStep returns the operation that stands for the step, or −1.
func (l *Listing) addStep(p *Program, s *step, inputs []int, functions map[functionKey]*Analytic) int {
	o := Operation{Width: s.width, Inputs: inputs}
	switch s.kind {
	case constantKind:
		o.Kind, o.Numbers = ConstantOperation, make([]interval.Interval, len(s.exact)+len(s.enclosed))
		for j := range o.Numbers {
			o.Numbers[j] = s.constantAt(j)
		}
	case coordinatesKind, chartDataKind:
		o.Kind, o.Index = SideOperation, make([]int, s.width)
		for j := range o.Index {
			o.Index[j], _ = p.sideOf(s, j)
		}
	case denseKind:
		o.Kind, o.Matrix, o.Numbers = DenseOperation, s.weights.packed(), s.bias
	case gatherKind:
		o.Kind, o.Index = PickOperation, s.index
	case concatKind:
		o.Kind, o.Index = PickOperation, count(s.width)
	case groupsKind:
		if s.width*s.inputs[0].width > largestGroupMatrix {
			return -1
		}
		return l.Totals(inputs[0], s.width)
	case sumKind:
		o.Kind, o.Numbers = SumOperation, s.factors
	case mulKind:
		o.Kind = ProductOperation
	case applyKind:
		return l.addFunction(s.fn, o, functions)
	case kinkKind:
		left := l.add(Operation{Kind: SumOperation, Width: s.width, Inputs: inputs, Numbers: []interval.Interval{interval.Point(s.left)}})
		return l.addBranch(s.width, inputs[0], left)
	case selectKind, maxKind:
		return l.addBranch(s.width, inputs[1], inputs[2])
	case splineKind, chainKind:
		return -1
	default:
		panic(s.kind.unhandled())
	}
	return l.add(o)
}

func (l *Listing) add(o Operation) int {
	l.Operations = append(l.Operations, o)
	return len(l.Operations) - 1
}

func (l *Listing) addFunction(fn *elementary, o Operation, functions map[functionKey]*Analytic) int {
	switch key := (functionKey{fn.name, fn.parameter}); {
	case fn == tanh:
		o.Kind = TanhOperation
	case fn == sechSquared:
		o.Kind, o.Inputs = TanhSlopeOperation, o.Inputs[1:]
	case fn.expand != nil:
		return o.Inputs[1]
	default:
		if functions[key] == nil {
			functions[key] = &Analytic{fn}
		}
		o.Kind, o.Function = FunctionOperation, functions[key]
	}
	return l.add(o)
}

func (l *Listing) addBranch(width, positive, otherwise int) int {
	choice := func() int {
		index := count(width)
		for j := range index {
			index[j] += l.Choices
		}
		l.Choices += width
		return l.add(Operation{Kind: ChoiceOperation, Width: width, Index: index})
	}
	terms := []int{l.Product(choice(), positive), l.Product(choice(), otherwise)}
	return l.add(Operation{Kind: SumOperation, Width: width, Inputs: terms, Numbers: []interval.Interval{one, one}})
}

// Choices runs the models on some boxes, and returns σ and 1 − σ of each branch, as the Listing counts
// them. It reports false as soon as a branch is left open or differs between the boxes, or if it was stopped.
func (e *Evaluator) Choices(boxes []Box, stop *atomic.Bool) (choices []float64, ok bool) {
	firsts := map[*step]int{}
	for _, s := range e.program.steps {
		if s.kind.hasBranches() {
			firsts[s], choices = len(choices), append(choices, make([]float64, 2*s.width)...)
		}
	}
	var hasFailed atomic.Bool
	e.noteSigns = func(s *step, entry int, signs *taylor.Signs) {
		if signs[0] == 0 || slices.Min(signs[:]) != slices.Max(signs[:]) || stop.Load() {
			hasFailed.Store(true)
		}
		if signs[0] < 0 {
			entry += s.width
		}
		choices[firsts[s]+entry] = 1
	}
	defer func() { e.noteSigns = nil }()
	return choices, e.Run(boxes, &hasFailed) && !hasFailed.Load()
}

// Product appends the product of two operations, and returns it.
func (l *Listing) Product(a, b int) int {
	return l.add(Operation{Kind: ProductOperation, Width: max(l.Operations[a].Width, l.Operations[b].Width), Inputs: []int{a, b}})
}

// Power appends a positive whole power.
func (l *Listing) Power(base, exponent int) int {
	switch {
	case exponent == 1:
		return base
	case exponent%2 == 1:
		return l.Product(base, l.Power(base, exponent-1))
	}
	root := l.Power(base, exponent/2)
	return l.Product(root, root)
}

// Totals appends the sums of so many equal runs of an operation's entries.
func (l *Listing) Totals(of, runs int) int {
	width := l.Operations[of].Width
	if width == runs {
		return of
	}
	ones := make([]float64, runs*width)
	for i := range width {
		ones[i/(width/runs)*width+i] = 1
	}
	return l.add(Operation{Kind: DenseOperation, Width: runs, Inputs: []int{of}, Matrix: taylor.NewMatrix(runs, width, ones, nil)})
}

// Needed says for each operation whether one of the results depends on it, or is it.
func (l *Listing) Needed(results ...int) []bool {
	needed := make([]bool, len(l.Operations))
	for _, result := range results {
		needed[result] = true
	}
	for i, o := range slices.Backward(l.Operations) {
		for _, input := range o.Inputs {
			needed[input] = needed[input] || needed[i]
		}
	}
	return needed
}
