package graph

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/opnorm"
	"github.com/adaquad/adaquad/gocore/interval"
)

// steepness is what is known of a step on a box: the ranges of its entries, and a Lipschitz
// constant of their vector.
type steepness struct {
	ranges   []interval.Interval
	constant float64
}

// layerNorms multiplies them along an outline.
type layerNorms struct {
	ctx   context.Context
	p     float64
	stop  *atomic.Bool
	known map[*move]steepness
	norms map[*weights]float64
	// needsRanges is false for a plain network, whose slopes are bounded on the whole line.
	needsRanges bool
}

// ProductOfNorms is a Lipschitz constant of the first output on a box, in the p-norm of points and
// of values, for p = 1, 2 or ∞. On a plain network it is the product of the layers' norms and the
// activations' largest slopes. It is infinite if the function may jump or be undefined, or if stop
// is set.
func (o *Outline) ProductOfNorms(ctx context.Context, box Box, p float64, stop *atomic.Bool) float64 {
	release, ok := memory.TryClaim(ctx, 16*float64(o.allEntries))
	if !ok {
		return math.Inf(1)
	}
	defer release()
	l := &layerNorms{ctx, p, stop, map[*move]steepness{}, map[*weights]float64{}, slices.ContainsFunc(o.moves, (*move).isSteeperFarOut)}
	for _, m := range o.moves {
		ranges := make([]interval.Interval, m.width)
		for j := range ranges {
			if ranges[j] = l.rangeOf(m, j, box); ranges[j].IsUndefined() || stop.Load() {
				return math.Inf(1)
			}
		}
		constant := l.constantOf(m)
		if !(constant <= math.MaxFloat64) {
			return math.Inf(1)
		}
		l.known[m] = steepness{ranges, constant}
	}
	return l.known[o.outputs[0]].constant
}

func (m *move) isSteeperFarOut() bool {
	return m.kind == mulKind || (m.curve != nil && !m.curve(1, interval.Entire()).IsBounded())
}

func (l *layerNorms) rangeOf(m *move, j int, box Box) interval.Interval {
	first := []interval.Interval(nil)
	if len(m.inputs) > 0 {
		first = l.known[m.inputs[0]].ranges
	}
	switch {
	case m.kind == coordinatesKind:
		return box[m.index[j]]
	case m.kind == chartDataKind:
		return interval.Undefined()
	case m.kind == denseKind && !l.needsRanges:
		return interval.Entire()
	case m.curve != nil:
		return m.curve(0, first[j])
	}
	return m.enclose(j, func(arg, i int) interval.Interval {
		if arg == 0 {
			return first[i]
		}
		return l.known[m.inputs[arg]].ranges[i]
	})
}

// root is n^(1/p): the norm of the map that repeats a number n times.
func (l *layerNorms) root(n int) float64 { return l.normOf(slices.Repeat([]float64{1}, n)...) }

func (l *layerNorms) normOf(entries ...float64) float64 {
	row := opnorm.Matrix{Rows: len(entries), Cols: 1, At: func(i, _ int) interval.Interval { return interval.Point(entries[i]) }}
	return row.Upper(l.p, l.stop)
}

// input is the constant of an entrywise step's input, which may be broadcast.
func (l *layerNorms) input(m *move, k int) float64 {
	if m.inputs[k].width == m.width {
		return l.known[m.inputs[k]].constant
	}
	return interval.MulUp(l.known[m.inputs[k]].constant, l.root(m.width))
}

// largest is the largest magnitude of a function on the ranges of an input.
func (l *layerNorms) largest(input *move, f func(interval.Interval) interval.Interval) (size float64) {
	for _, x := range l.known[input].ranges {
		size = max(size, f(x).Mag())
	}
	return size
}

func (l *layerNorms) constantOf(m *move) float64 {
	itself := func(x interval.Interval) interval.Interval { return x }
	switch m.kind {
	case constantKind:
		return 0
	case coordinatesKind:
		return l.root(mostRepeats(m.index))
	case gatherKind:
		return interval.MulUp(l.known[m.inputs[0]].constant, l.root(mostRepeats(m.index)))
	case denseKind:
		return interval.MulUp(l.known[m.inputs[0]].constant, l.layer(m))
	case concatKind:
		parts := make([]float64, len(m.inputs))
		for k, input := range m.inputs {
			parts[k] = l.known[input].constant
		}
		return l.normOf(parts...)
	case groupsKind:
		sum := opnorm.Matrix{Rows: 1, Cols: m.inputs[0].width / m.width, At: func(_, _ int) interval.Interval { return one }}
		return interval.MulUp(l.known[m.inputs[0]].constant, sum.Upper(l.p, l.stop))
	case sumKind:
		if z := m.eluArgument(); z != nil { // its slope is a + b on the right, and between 0 and a on the left
			return interval.MulUp(max(m.factors[0].Mag(), m.factors[0].Add(m.factors[1]).Mag()), l.known[z].constant)
		}
		total := 0.0
		for k, factor := range m.factors {
			total = interval.AddUp(total, interval.MulUp(factor.Mag(), l.input(m, k)))
		}
		return total
	case mulKind:
		return interval.AddUp(interval.MulUp(l.largest(m.inputs[0], itself), l.input(m, 1)), interval.MulUp(l.largest(m.inputs[1], itself), l.input(m, 0)))
	case kinkKind:
		return interval.MulUp(max(1, math.Abs(m.left)), l.input(m, 0))
	case maxKind: // an entry moves no further than the farther of the two
		return l.normOf(l.input(m, 1), l.input(m, 2))
	case applyKind:
		return l.applied(m)
	case selectKind, splineKind, chartDataKind, chainKind:
		return math.Inf(1)
	}
	panic(m.kind.unhandled())
}

// eluArgument returns z if a sum is a·elu(z) + b·relu(z), as an ELU with any alpha is; or nil.
func (m *move) eluArgument() *move {
	if in := m.inputs; len(in) == 2 && in[0].fn == unitELU && in[1].kind == kinkKind && in[1].left == 0 &&
		in[0].inputs[0] == in[1].inputs[0] && in[0].width == m.width {
		return in[0].inputs[0]
	}
	return nil
}

func (l *layerNorms) applied(m *move) float64 {
	if m.curve == nil && m.fn != sechSquared {
		return l.input(m, 1)
	}
	slope := l.largest(m.inputs[0], func(x interval.Interval) interval.Interval {
		if m.fn == sechSquared {
			return curveOf(tanh)(2, x)
		}
		return m.curve(1, x)
	})
	return interval.MulUp(slope, l.input(m, 0))
}

func (l *layerNorms) layer(m *move) float64 {
	if norm, ok := l.norms[m.weights]; ok {
		return norm
	}
	w := m.weights
	matrix := opnorm.Matrix{Rows: m.width, Cols: w.cols, At: func(row, col int) interval.Interval { return w.entries.constantAt(row*w.cols + col) }}
	release, ok := memory.TryClaim(l.ctx, matrix.Bytes())
	if !ok {
		return math.Inf(1)
	}
	defer release()
	l.norms[w] = matrix.Upper(l.p, l.stop)
	return l.norms[w]
}

func mostRepeats(index []int) (most int) {
	counts := map[int]int{}
	for _, i := range index {
		counts[i]++
		most = max(most, counts[i])
	}
	return most
}
