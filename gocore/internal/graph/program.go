package graph

import (
	"cmp"
	"context"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Program computes some functions of the same coordinates, together. It never changes once made.
type Program struct {
	Dim int
	// Uses says which coordinates the functions may depend on.
	Uses []bool
	// HasKinks and HasJumps say whether an operation has a branch, and whether it can jump there.
	HasKinks, HasJumps bool
	// DifferentiatesJumps says that a jump was differentiated, and so must be seen not to switch.
	DifferentiatesJumps bool
	// IsPiecewiseLinear says that no operation but a kink bends the coordinates.
	IsPiecewiseLinear bool
	// HasStraightKinks says that of the test of every branch.
	HasStraightKinks bool
	// Work is what it took to compile, out of MaxWork. Time and memory are in step with it.
	Work int
	// Splines is zero if there are none.
	Splines Splines

	steps   []*step
	stages  [][]*step
	outputs []*step
	buffers []buffer
	entries int
	// mayHideUndefined says that a branch not taken could be undefined, to no harm.
	mayHideUndefined bool
}

// step is a node with its place in a program.
type step struct {
	*node
	position int
	inputs   []*step
	level    int
	buffer   int
	lastUse  *step
	escapes  bool  // something outside its stage reads it
	isBent   bool  // it is not piecewise linear
	partner  *step // of a tanh: its derivative, which the same call computes

	// needsPlainRange says that a reader needs the plain interval beside the model. With
	// usesIntervals, it is worth computing by interval arithmetic too, which keeps exact zeros.
	needsPlainRange, usesIntervals bool
	// feedsIntervals says that a reader does interval arithmetic with it, beyond looking at its sign.
	feedsIntervals bool
	prepared       []taylor.Factor
	// maySkipZero says that its singularity does no harm if it is met only on a null set.
	maySkipZero bool
}

// Compile makes the program of some functions of dim coordinates. It gives up with
// fault.ErrStopped if the context ends; the program is not for use after that.
func Compile(ctx context.Context, dim int, outputs ...*Expr) (*Program, error) {
	return compile(ctx, dim, outputs, models)
}

// CompileWithRanges is Compile for outputs whose signs matter: each has its plain interval too.
func CompileWithRanges(ctx context.Context, dim int, outputs ...*Expr) (*Program, error) {
	return compile(ctx, dim, outputs, modelsAndRanges)
}

// purpose is what a program is run for.
type purpose int

const (
	models purpose = iota
	modelsAndRanges
	extension
)

func compile(ctx context.Context, dim int, outputs []*Expr, use purpose) (p *Program, err error) {
	defer fault.Recover(&err)
	l := newLowering(ctx, use == extension)
	defer func() { l.releaseMemory() }()
	roots := make([]*node, len(outputs))
	for i, e := range outputs {
		if e.Dim != 0 && e.Dim != dim {
			return nil, fault.Invalid("the function takes %d coordinates, but the domain has %d", e.Dim, dim)
		}
		roots[i] = l.node(e)
	}
	p = &Program{Dim: dim, Uses: make([]bool, dim), IsPiecewiseLinear: true, HasStraightKinks: true, Work: l.work}
	steps := map[*node]*step{}
	for _, root := range roots {
		s := p.collect(root, steps)
		s.needsPlainRange, s.usesIntervals = use != models, use != models
		p.outputs = append(p.outputs, s)
	}
	p.markRanges()
	for _, s := range p.steps {
		s.usesIntervals = s.usesIntervals || use == extension
		s.maySkipZero = s.fn != nil && s.fn.valuesBesideZero != nil && !l.singularArguments[s.args[0]]
	}
	p.bypassExpansions()
	p.schedule()
	p.allocate()
	return p, nil
}

// Outputs is the number of outputs.
func (p *Program) Outputs() int { return len(p.outputs) }

// Width is the number of values in one output.
func (p *Program) Width(output int) int { return p.outputs[output].width }

func (p *Program) collect(n *node, steps map[*node]*step) *step {
	if steps[n] != nil {
		return steps[n]
	}
	s := &step{node: n}
	for _, arg := range n.args {
		input := p.collect(arg, steps)
		s.inputs, s.isBent = append(s.inputs, input), s.isBent || input.isBent
	}
	if n.kind.hasBranches() && s.inputs[0].isBent {
		p.HasStraightKinks = false
	}
	switch n.kind {
	case coordinatesKind:
		for _, axis := range n.index {
			p.Uses[axis] = true
		}
	case sumKind:
		for _, factor := range n.factors {
			s.prepared = append(s.prepared, taylor.NewFactor(factor))
		}
	case kinkKind, maxKind:
		p.HasKinks = true
	case selectKind:
		p.HasKinks, p.HasJumps = true, true
		p.DifferentiatesJumps = p.DifferentiatesJumps || n.mustNotSwitch
		p.mayHideUndefined = p.mayHideUndefined || n.args[1].partial || n.args[2].partial
	case mulKind:
		s.isBent = s.isBent || !(n.args[0].hasConstantModel || n.args[1].hasConstantModel)
	case applyKind:
		s.isBent = s.isBent || !n.hasConstantModel
		if n.fn == sechSquared {
			s.inputs[1].partner = s
		}
	case splineKind:
		s.isBent = s.isBent || !n.hasConstantModel
		p.collectSpline(n.spline)
	case constantKind, chartDataKind, denseKind, gatherKind, concatKind, groupsKind, chainKind:
	default:
		panic(n.kind.unhandled())
	}
	p.IsPiecewiseLinear = p.IsPiecewiseLinear && !s.isBent
	if p.entries += n.width; p.entries > MaxEntries {
		panic(fault.Unsupported("with its derivatives, the function computes more than the limit of %d values at a point;"+
			" lower the order, or ask about its parts one by one", MaxEntries))
	}
	steps[n], p.steps = s, append(p.steps, s)
	return s
}

// Interval arithmetic follows a dense layer only where that is cheap: a tiny layer, or a narrow
// one straight on the coordinates.
const tinyLayer, fewCoordinates = 16, 8

func (p *Program) markRanges() {
	for _, s := range slices.Backward(p.steps) {
		if s.kind == denseKind {
			onCoordinates := s.args[0].kind == coordinatesKind && s.weights.cols <= fewCoordinates
			s.usesIntervals = s.usesIntervals && (onCoordinates || s.width*s.weights.cols <= tinyLayer)
		}
		needsSign := s.kind.hasBranches() || s.canBeUndefined()
		for i, input := range s.inputs {
			input.usesIntervals = input.usesIntervals || s.usesIntervals || (i == 0 && needsSign)
			input.feedsIntervals = input.feedsIntervals || (s.usesIntervals && s.kind != kinkKind) || s.kind == splineKind
			input.needsPlainRange = input.needsPlainRange || input.usesIntervals || (s.fn != nil && s.fn.series != nil)
		}
	}
}

// bypassExpansions reads a function's expansion in its place, unless its own range is wanted.
func (p *Program) bypassExpansions() {
	isBypassed := func(s *step) bool {
		return s.fn != nil && s.fn.expand != nil && s.fn != sechSquared && !(s.usesIntervals && s.fn.values != nil)
	}
	bypass := func(inputs []*step) {
		for i, input := range inputs {
			if isBypassed(input) {
				inputs[i] = input.inputs[1]
				inputs[i].needsPlainRange = inputs[i].needsPlainRange || input.needsPlainRange
			}
		}
	}
	for _, s := range p.steps {
		bypass(s.inputs)
	}
	bypass(p.outputs)
	p.steps = slices.DeleteFunc(p.steps, isBypassed)
}

// schedule groups entrywise steps into stages. A stage runs all its steps on one entry before the
// next, so that what it makes and uses up stays in the first-level cache.
func (p *Program) schedule() {
	for _, s := range p.steps {
		for _, input := range s.inputs {
			if s.kind.isEntrywise() && (!input.kind.isEntrywise() || input.width == s.width) {
				s.level = max(s.level, input.level)
			} else {
				s.level = max(s.level, input.level+1)
			}
		}
	}
	stageWidth := func(s *step) int {
		if s.kind.isEntrywise() {
			return s.width
		}
		return 0
	}
	compare := func(a, b *step) int {
		return cmp.Or(cmp.Compare(a.level, b.level), cmp.Compare(stageWidth(a), stageWidth(b)))
	}
	slices.SortStableFunc(p.steps, compare)
	first := 0
	for i, s := range p.steps {
		s.position = i
		for _, input := range s.inputs {
			input.lastUse = s
			input.escapes = input.escapes || input.position < first
		}
		if i+1 == len(p.steps) || !s.kind.isEntrywise() || compare(s, p.steps[i+1]) != 0 {
			p.stages, first = append(p.stages, p.steps[first:i+1]), i+1
		}
	}
	for _, s := range p.outputs {
		s.escapes, s.lastUse = true, nil
	}
}

// buffer is the shape of a vector of models.
type buffer struct {
	width            int
	hasConstantModel bool
	// local says that it holds one entry at a time, within a stage.
	local bool
}

// allocate reuses a buffer as soon as its last reader is done. Inside a stage that is safe for
// buffers of the stage's own width, since entry j is only ever overwritten after it was read.
func (p *Program) allocate() {
	free := map[buffer][]int{}
	take := func(s *step) {
		shape := buffer{s.width, s.hasConstantModel, false}
		if !s.escapes {
			shape = buffer{1, s.hasConstantModel, true}
		}
		if last := len(free[shape]) - 1; last >= 0 && s.kind != constantKind {
			s.buffer, free[shape] = free[shape][last], free[shape][:last]
			return
		}
		s.buffer, p.buffers = len(p.buffers), append(p.buffers, shape)
	}
	for _, stage := range p.stages {
		for _, s := range stage {
			if s.fn != sechSquared {
				take(s)
			}
			if s.partner != nil {
				take(s.partner)
			}
			for i, input := range s.inputs {
				if input.lastUse == s && input.kind != constantKind && !slices.Contains(s.inputs[:i], input) {
					// No step of this stage takes a buffer of another width, so a broadcast is safe too.
					shape := p.buffers[input.buffer]
					free[shape] = append(free[shape], input.buffer)
				}
			}
		}
	}
}

// Bytes is the memory that one evaluator of this degree needs.
func (p *Program) Bytes(degree int) (bytes float64) {
	for _, shape := range p.buffers {
		if shape.hasConstantModel {
			bytes += float64(shape.width) * taylor.VectorBytes(0, degree)
		} else {
			bytes += float64(shape.width) * taylor.VectorBytes(p.Dim, degree)
		}
	}
	return bytes + p.Splines.bytes(p.Dim, degree)
}

// Box is one interval per coordinate, and then the data of its chart, if any.
type Box = []interval.Interval

// sideOf says where in a box an entry of a step stands, if it does.
func (p *Program) sideOf(s *step, j int) (side int, ok bool) {
	if s.kind == chartDataKind {
		return p.Dim + s.index[j], true
	}
	if s.kind == coordinatesKind {
		return s.index[j], true
	}
	return 0, false
}
