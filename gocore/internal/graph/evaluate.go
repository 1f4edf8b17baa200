package graph

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Evaluator runs a program on Taylor models, for eight boxes at once and one goroutine.
type Evaluator struct {
	*taylor.Workspace
	// Decide, if set, is asked for the branch of a kink that the box leaves open. It may answer 0.
	// The models then hold only where its answers do.
	Decide func(lane int, branch Branch) int8
	// OnJumps says what the models must hold on the set where a jump switches.
	OnJumps JumpRule
	// Undefined names, per lane, an operation that is proved undefined on the whole box.
	Undefined [simd.Lanes]string
	// Open counts, per lane, the branches that were left open, and OpenJumps those that can jump.
	Open, OpenJumps [simd.Lanes]int

	program *Program
	vectors []taylor.Vector
	spare   [2]taylor.Vector // for a derivative of tanh that nobody reads: constant, and full
	terms   []taylor.Model
	ones    []taylor.Factor
	// notAnalytic has, per step, a bit for each lane in which it may not be analytic.
	notAnalytic []uint8
	watch       func(s *step, entry int, signs *taylor.Signs)
	noteSigns   func(s *step, entry int, signs *taylor.Signs) // of every branch, where watch has selects
	splines     *splineRoom
	watchSpline func(s *step, tensors *[simd.Lanes]*taylor.Tensor)
}

// NewEvaluator makes an evaluator. With degree 0 it serves single points best.
func (p *Program) NewEvaluator(ctx context.Context, degree int) *Evaluator {
	defer memory.Claim(ctx, p.Bytes(degree)+taylor.BasisBytes(p.Dim, degree), "enclosing this function")()
	basis := taylor.NewBasis(p.Dim, degree)
	e := &Evaluator{Workspace: basis.NewWorkspace(), program: p, notAnalytic: make([]uint8, len(p.steps))}
	for _, shape := range p.buffers {
		e.vectors = append(e.vectors, basis.NewVector(shape.width, shape.hasConstantModel || degree == 0))
	}
	e.spare = [2]taylor.Vector{basis.NewVector(1, true), basis.NewVector(1, degree == 0)}
	if p.Splines.MostPieces > 0 {
		e.splines = new(splineRoom)
	}
	for _, s := range p.steps {
		for j := 0; s.kind == constantKind && j < s.width; j++ {
			basis.Fill(e.model(s, j), s.constantAt(j))
		}
	}
	return e
}

func (e *Evaluator) model(s *step, entry int) taylor.Model { return e.vectors[s.buffer].At(entry) }

// Output is one entry of one output, until the next run.
func (e *Evaluator) Output(output, entry int) taylor.Model {
	return e.model(e.program.outputs[output], entry)
}

// Run computes the models on one to eight boxes. It gives up, with false, once stop is set.
func (e *Evaluator) Run(boxes []Box, stop *atomic.Bool) bool {
	e.MayBeVacuous = e.Decide != nil
	clear(e.WideArgumentSlopes)
	clear(e.notAnalytic)
	e.Undefined, e.Open, e.OpenJumps = [simd.Lanes]string{}, [simd.Lanes]int{}, [simd.Lanes]int{}
	for _, stage := range e.program.stages {
		first := stage[0]
		if first.kind == constantKind {
			continue
		}
		if first.kind == denseKind {
			e.Dense(&e.vectors[first.buffer], first.weights.packed(), &e.vectors[first.inputs[0].buffer], first.bias, stop)
		}
		for j := range first.width {
			for _, s := range stage {
				if stop != nil && stop.Load() {
					return false
				}
				e.compute(s, j, boxes, stop)
			}
		}
	}
	return e.splines == nil || stop == nil || !stop.Load() // a spline may have been left unfinished
}

func (e *Evaluator) compute(s *step, j int, boxes []Box, stop *atomic.Bool) {
	if (e.program.HasJumps || e.splines != nil) && (j == 0 || s.kind.isEntrywise()) {
		e.inheritNotAnalytic(s)
	}
	dst := e.model(s, j)
	switch s.kind {
	case coordinatesKind:
		var sides [simd.Lanes]interval.Interval
		for lane := range sides {
			sides[lane] = boxes[min(lane, len(boxes)-1)][s.index[j]]
			dst.SetPlainRange(lane, sides[lane])
		}
		e.SetCoordinate(dst, s.index[j], &sides)
		return
	case chartDataKind:
		for lane := range simd.Lanes {
			value := boxes[min(lane, len(boxes)-1)][e.program.Dim+s.index[j]]
			dst.SetPlainRange(lane, value)
			e.SetConstant(dst, lane, value)
		}
		return
	case denseKind: // Run has computed all its entries at once
	case gatherKind:
		e.Copy(dst, e.model(s.inputs[0], s.index[j]))
	case concatKind:
		part, i := 0, j
		for ; i >= s.inputs[part].width; part++ {
			i -= s.inputs[part].width
		}
		e.Copy(dst, e.model(s.inputs[part], i))
	case groupsKind:
		e.sumGroup(dst, s, j)
	case sumKind:
		e.terms = e.terms[:0]
		for _, input := range s.inputs {
			e.terms = append(e.terms, e.model(input, j))
		}
		e.Sum(dst, s.prepared, e.terms)
	case mulKind:
		e.Mul(dst, e.model(s.inputs[0], j), e.model(s.inputs[1], j))
	case applyKind:
		if s.fn.series != nil {
			e.applySeries(dst, s, j)
			return
		}
		e.applyOther(dst, s, j)
	case splineKind:
		e.applySpline(dst, s, len(boxes), stop)
		return
	case kinkKind, selectKind, maxKind:
		e.branch(dst, s, j)
	case constantKind, chainKind:
		fallthrough
	default:
		panic(s.kind.unhandled())
	}
	if s.needsPlainRange {
		e.setPlainRange(dst, s, j)
	}
}

func (e *Evaluator) setPlainRange(dst taylor.Model, s *step, j int) {
	for lane := range simd.Lanes {
		// A layer's model is as narrow as its intervals; they help only to tell an exact zero.
		own := e.Range(dst, lane)
		if !s.usesIntervals || (s.kind == denseKind && min(math.Abs(own.Lo), math.Abs(own.Hi)) > 0x1p-30*(own.Hi-own.Lo) && !s.feedsIntervals) {
			dst.SetPlainRange(lane, own)
			continue
		}
		e.Tighten(dst, lane, s.enclose(j, func(arg, i int) interval.Interval {
			return e.model(s.inputs[arg], i).PlainRange(lane)
		}))
	}
}

func (e *Evaluator) sumGroup(dst taylor.Model, s *step, j int) {
	size := s.inputs[0].width / s.width
	for len(e.ones) < size {
		e.ones = append(e.ones, taylor.NewFactor(one))
	}
	e.terms = e.terms[:0]
	for i := range size {
		e.terms = append(e.terms, e.model(s.inputs[0], j*size+i))
	}
	e.Sum(dst, e.ones, e.terms)
}

func (e *Evaluator) applySeries(dst taylor.Model, s *step, j int) {
	z := e.model(s.inputs[0], j)
	e.Apply(dst, s.fn, z, s.usesIntervals)
	if s.fn.outside == nil {
		return
	}
	for lane := range simd.Lanes {
		if z.PlainRange(lane).Contains(0) {
			e.notAnalytic[s.position] |= 1 << lane
		}
		if !e.program.mayHideUndefined && s.fn.outside(z.PlainRange(lane)) {
			e.Undefined[lane] = s.fn.name
		}
	}
}

func (e *Evaluator) applyOther(dst taylor.Model, s *step, j int) {
	switch {
	case s.fn == sechSquared: // its partner has computed it
	case s.fn != tanh:
		e.Copy(dst, e.model(s.inputs[1], j))
	case s.partner != nil:
		e.Tanh(dst, e.model(s.partner, j), e.model(s.inputs[0], j))
	case s.hasConstantModel:
		e.Tanh(dst, e.spare[0].At(0), e.model(s.inputs[0], j))
	default:
		e.Tanh(dst, e.spare[1].At(0), e.model(s.inputs[0], j))
	}
}
