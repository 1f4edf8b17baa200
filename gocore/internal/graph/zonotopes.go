package graph

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/internal/zonotope"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Zonotopes runs an outline on affine forms, for one box at a time and one goroutine. The forms
// hold at every point, and for either side of every jump whose test may be zero.
type Zonotopes struct {
	*zonotope.Workspace
	// OpenKinks and OpenJumps count the branches that the last run left open.
	OpenKinks, OpenJumps int
	// Touches says that the test of an open jump may do no more than touch zero.
	Touches bool

	outline *Outline
	vectors []zonotope.Vector
	inputs  []*zonotope.Vector
	terms   []zonotope.Term
}

// NewZonotopes makes an evaluator.
func (o *Outline) NewZonotopes(ctx context.Context) *Zonotopes {
	defer memory.Claim(ctx, o.Bytes(), "enclosing this function")()
	return &Zonotopes{Workspace: zonotope.NewWorkspace(o.dim, o.mostSymbols), outline: o, vectors: make([]zonotope.Vector, len(o.widths))}
}

// Output is one entry of one output, until the next run.
func (z *Zonotopes) Output(output, entry int) *zonotope.Form {
	return z.vectors[z.outline.outputs[output].vector].At(entry)
}

// Run computes the forms on a box. It reports false, and they are void, if stop was set, or if some
// value may be undefined or is too large.
func (z *Zonotopes) Run(box Box, stop *atomic.Bool) bool {
	z.Reset()
	z.OpenKinks, z.OpenJumps, z.Touches = 0, 0, false
	for _, m := range z.outline.moves {
		z.inputs = z.inputs[:0]
		for _, input := range m.inputs {
			z.inputs = append(z.inputs, &z.vectors[input.vector])
		}
		if z.compute(&z.vectors[m.vector], m, box, stop); z.IsLost || (stop != nil && stop.Load()) {
			return false
		}
	}
	return true
}

func (z *Zonotopes) compute(dst *zonotope.Vector, m *move, box Box, stop *atomic.Bool) {
	if m.kind == coordinatesKind {
		z.PrepareVariables(dst, m.width)
	} else {
		z.Prepare(dst, m.width, z.countErrors(m, stop), m.sources(z.inputs)...)
	}
	if m.kind == denseKind {
		z.Dense(dst, m.weights.packed(), z.inputs[0], m.bias, stop)
		return
	}
	for j := 0; j < m.width && !z.IsLost && (stop == nil || !stop.Load()); j++ {
		z.computeEntry(dst, m, j, box)
	}
}

// sources is those of the inputs whose symbols reach the result.
func (m *move) sources(inputs []*zonotope.Vector) []*zonotope.Vector {
	if m.kind == selectKind {
		return inputs[1:]
	}
	return inputs
}

// countErrors is the most entries that need a symbol. It first narrows the ranges that decide that.
func (z *Zonotopes) countErrors(m *move, stop *atomic.Bool) (count int) {
	for j := 0; m.bends() && j < m.width && (stop == nil || !stop.Load()); j++ {
		first := z.inputs[0].At(j)
		switch {
		case m.kind.hasBranches():
			if m.sideOf(first.Range) == 0 {
				z.Narrow(first, true)
			}
			if m.sideOf(first.Range) != 0 || m.isMereFactor {
				continue
			}
		case m.kind == mulKind && !zonotope.NeedsSymbol(first, z.inputs[1].At(j)):
			continue
		case m.curve != nil:
			z.Narrow(first, false)
		}
		count++
	}
	return count
}

// sideOf is the branch that holds wherever the test is in x, or 0. Those of a jump differ at zero.
func (m *move) sideOf(x interval.Interval) int {
	switch isContinuous := m.kind != selectKind; {
	case x.Lo > 0 || (isContinuous && x.Lo == 0):
		return 1
	case x.Hi < 0 || (isContinuous && x.Hi == 0):
		return -1
	}
	return 0
}

// naturalRange encloses an entry from the ranges of its arguments.
func (z *Zonotopes) naturalRange(m *move, j int) interval.Interval {
	return m.enclose(j, func(arg, i int) interval.Interval { return z.inputs[arg].At(i).Range })
}

func (z *Zonotopes) computeEntry(dst *zonotope.Vector, m *move, j int, box Box) {
	out := dst.At(j)
	switch m.kind {
	case constantKind:
		z.SetConstant(out, m.constantAt(j))
	case coordinatesKind:
		z.SetVariable(out, m.index[j], box[m.index[j]])
	case chartDataKind:
		z.SetConstant(out, box[z.outline.dim+m.index[j]])
	case gatherKind:
		zonotope.Copy(out, z.inputs[0].At(m.index[j]))
	case concatKind:
		part := 0
		for ; j >= m.inputs[part].width; part++ {
			j -= m.inputs[part].width
		}
		zonotope.Copy(out, z.inputs[part].At(j))
	case groupsKind, sumKind:
		z.sum(out, m, j)
	case mulKind:
		z.Mul(dst, j, z.inputs[0].At(j), z.inputs[1].At(j))
	case applyKind:
		z.apply(dst, m, j)
	case splineKind:
		values := z.naturalRange(m, j)
		z.Line(dst, j, z.inputs[0].At(0), taylor.Line{Offset: values}, values)
	case kinkKind, selectKind, maxKind:
		z.branch(dst, m, j)
	case denseKind, chainKind:
		fallthrough
	default:
		panic(m.kind.unhandled())
	}
}

// sum takes the middle of each enclosed factor, and pays for its radius by the size of the term.
func (z *Zonotopes) sum(out *zonotope.Form, m *move, j int) {
	slack := 0.0
	z.terms = z.terms[:0]
	for k, enclosed := range m.factors {
		factor, radius := enclosed.MidRad()
		z.terms = append(z.terms, zonotope.Term{Factor: factor, Form: z.inputs[k].At(j)})
		if radius != 0 {
			slack = interval.AddUp(slack, interval.MulUp(radius, z.inputs[k].At(j).Range.Mag()))
		}
	}
	for i, size := 0, m.inputs[0].width/m.width; m.kind == groupsKind && i < size; i++ {
		z.terms = append(z.terms, zonotope.Term{Factor: 1, Form: z.inputs[0].At(j*size + i)})
	}
	z.Sum(out, z.terms, slack, z.naturalRange(m, j))
}

func (z *Zonotopes) apply(dst *zonotope.Vector, m *move, j int) {
	out, argument := dst.At(j), z.inputs[0].At(j)
	switch {
	case m.fn == tanh:
		line, values := taylor.TanhSecant(argument.Range)
		z.Line(dst, j, argument, narrower(line, taylor.Line{Offset: values}), values)
	case m.fn == sechSquared:
		y, values := z.inputs[1].At(j), z.naturalRange(m, j)
		z.Line(dst, j, y, oneMinusSquare(y.Range), values)
	case m.curve != nil:
		values := m.curve(0, argument.Range)
		z.Line(dst, j, argument, m.curve.lineOn(argument.Range, values), values)
	default:
		zonotope.Copy(out, z.inputs[1].At(j))
		z.Restrict(out, z.naturalRange(m, j))
	}
}

// oneMinusSquare encloses 1 − y² = 1 + p² − 2p·y − (y − p)², with p the middle of y.
func oneMinusSquare(y interval.Interval) taylor.Line {
	p := interval.Point(y.Mid())
	return taylor.Line{Slope: -2 * p.Lo, Offset: one.Add(p.Sqr()).Sub(y.Sub(p).Sqr())}
}

// A test that passes zero by less than this share of its width may only touch it.
const touchingShare = 0x1p-30

func (z *Zonotopes) branch(dst *zonotope.Vector, m *move, j int) {
	out, test := dst.At(j), z.inputs[0].At(j)
	switch side := m.sideOf(test.Range); {
	case m.kind == kinkKind && side > 0:
		zonotope.Copy(out, test)
	case m.kind == kinkKind && side < 0 && m.left == 0:
		z.SetConstant(out, zero)
	case m.kind == kinkKind && side < 0:
		z.Sum(out, append(z.terms[:0], zonotope.Term{Factor: m.left, Form: test}), 0, test.Range.Scale(m.left))
	case m.kind == kinkKind:
		z.OpenKinks++
		z.Kink(dst, j, test, m.left, nil, kinkRange(test.Range, m.left))
	case side > 0:
		zonotope.Copy(out, z.inputs[1].At(j))
	case side < 0:
		zonotope.Copy(out, z.inputs[2].At(j))
	case m.kind == maxKind:
		z.OpenKinks++
		a, b := z.inputs[1].At(j), z.inputs[2].At(j)
		z.Narrow(a, false)
		z.Narrow(b, false)
		z.Kink(dst, j, test, 0, b, a.Range.Max(b.Range))
	default:
		z.OpenJumps++
		z.Touches = z.Touches || math.Min(-test.Range.Lo, test.Range.Hi) <= touchingShare*(test.Range.Hi-test.Range.Lo)
		z.Either(dst, j, test, z.inputs[1].At(j), z.inputs[2].At(j))
	}
}
