package graph

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fasttanh"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/internal/spline"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Floats runs a program in plain floating point, at eight points at once and for one goroutine.
// It serves estimates and plots, and is no part of any proof. What is undefined is NaN.
type Floats struct {
	program *Program
	values  [][]simd.Vec // by step
	splines spline.Workspace
}

// NewFloats makes an evaluator.
func (p *Program) NewFloats(ctx context.Context) *Floats {
	defer memory.Claim(ctx, float64(p.entries)*8*simd.Lanes, "evaluating this function")()
	f := &Floats{program: p}
	for _, s := range p.steps {
		values := make([]simd.Vec, s.width)
		for j := 0; s.kind == constantKind && j < s.width; j++ {
			values[j] = simd.Splat(middle(s.constantAt(j)))
		}
		f.values = append(f.values, values)
	}
	return f
}

func middle(x interval.Interval) float64 {
	if x.IsBounded() {
		return x.Mid()
	}
	return x.Lo + x.Hi
}

// Output is one output's entries, until the next run.
func (f *Floats) Output(output int) []simd.Vec { return f.values[f.program.outputs[output].position] }

// Run evaluates at the low corners of one to eight boxes. It gives up, with false, once stop is set.
func (f *Floats) Run(points []Box, stop *atomic.Bool) bool {
	for _, s := range f.program.steps {
		if stop != nil && stop.Load() {
			return false
		}
		out := f.values[s.position]
		switch s.kind {
		case constantKind:
		case coordinatesKind, chartDataKind:
			for j := range out {
				side, _ := f.program.sideOf(s, j)
				for lane := range simd.Lanes {
					out[j][lane] = points[min(lane, len(points)-1)][side].Lo
				}
			}
		case denseKind:
			f.dense(out, s)
		case concatKind:
			for k := range s.inputs {
				out = out[copy(out, f.input(s, k)):]
			}
		case splineKind:
			f.splineAt(&out[0], s)
		case sumKind:
			f.sum(out, s)
		case gatherKind, groupsKind, mulKind, applyKind, kinkKind, selectKind, maxKind:
			for j := range out {
				f.entry(&out[j], s, j)
			}
		case chainKind:
			fallthrough
		default:
			panic(s.kind.unhandled())
		}
	}
	return true
}

func (f *Floats) input(s *step, k int) []simd.Vec { return f.values[s.inputs[k].position] }

func (f *Floats) dense(out []simd.Vec, s *step) {
	simd.Gemm(out, 1, s.weights.packed().Mid(), f.input(s, 0), 1, 1)
	for j, bias := range s.bias {
		offset := middle(bias)
		for lane := range simd.Lanes {
			out[j][lane] += offset
		}
	}
}

func (f *Floats) sum(out []simd.Vec, s *step) {
	clear(out)
	for k, enclosed := range s.factors {
		factor, in := simd.Splat(middle(enclosed)), f.input(s, k)
		for first := 0; first < len(out); first += len(in) {
			simd.AddScaled(out[first:], in, &factor)
		}
	}
}

func (f *Floats) entry(out *simd.Vec, s *step, j int) {
	arg := func(k int) *simd.Vec { return &f.input(s, k)[min(j, s.inputs[k].width-1)] }
	switch {
	case s.kind == gatherKind:
		*out = f.input(s, 0)[s.index[j]]
	case s.kind == groupsKind:
		size := s.inputs[0].width / s.width
		*out = simd.Vec{}
		for _, term := range f.input(s, 0)[j*size:][:size] {
			for lane, x := range term {
				out[lane] += x
			}
		}
	case s.kind == mulKind:
		a, b := arg(0), arg(1)
		for lane := range out {
			out[lane] = a[lane] * b[lane]
		}
	case s.fn == tanh:
		var unused simd.Vec
		fasttanh.Balls(out, &unused, arg(0))
	case s.fn == sechSquared:
		for lane, y := range arg(1) {
			out[lane] = 1 - y*y
		}
	case s.fn != nil && s.fn.values == nil:
		*out = *arg(1)
	default:
		for lane, z := range arg(0) {
			switch {
			case math.IsNaN(z):
				out[lane] = z
			case s.fn != nil:
				out[lane] = middle(s.fn.values(interval.Point(z)))
			case s.kind == kinkKind:
				out[lane] = max(z, 0) + s.left*min(z, 0)
			case z > 0:
				out[lane] = arg(1)[lane]
			default:
				out[lane] = arg(2)[lane]
			}
		}
	}
}
