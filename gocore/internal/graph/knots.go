package graph

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/spline"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Cells are best split where a spline has a knot. This file finds those places. They only steer, but
// saved runs rely on them. So they come from the expression as it was written, by operations that
// round alike on every machine, and not from what the compiler makes of it.

// HasSplines reports whether e holds a spline.
func (e *Expr) HasSplines() bool { return e.hasSplines }

// line is slope·x + offset for the coordinate x of one axis, or else a constant.
type line struct {
	axis          int
	slope, offset interval.Interval
}

// The axis of a constant, and that of anything but a line.
const noAxis, noLine = -1, -2

var bent = line{axis: noLine}

// frame says what the coordinates are inside a composition: the entries of inner, in the outer frame.
type frame struct {
	inner *Expr
	outer *frame
}

type entryIn struct {
	e     *Expr
	entry int
	in    *frame
}

// mostVisits limits the search. The knots that it has not found by then are not split at.
const mostVisits = 1 << 20

type knotFinder struct {
	data    []interval.Interval
	frames  map[frame]*frame
	visited map[entryIn]bool
	lines   map[entryIn]line
	visits  int
	found   []splineOnLine
}

// splineOnLine is one argument of a spline.
type splineOnLine struct {
	spline   *spline.Spline
	argument int
	line
}

// Knots lists, for each side of a box, the points inside it at which an argument of a spline that is
// affine in that coordinate alone meets a knot or leaves the grid. A point that is no double is
// listed as one on each side. The data are those of the chart. It returns nil if there are no points.
func (e *Expr) Knots(box Box, data []interval.Interval) (knots [][]float64) {
	f := &knotFinder{data: data, frames: map[frame]*frame{}, visited: map[entryIn]bool{}, lines: map[entryIn]line{}}
	f.visit(e, nil)
	for _, on := range f.found {
		side, breaks := box[on.axis], on.spline.Breaks(on.argument)
		reach := side.Mul(on.slope).Add(on.offset)
		first, _ := slices.BinarySearch(breaks, reach.Lo)
		for _, t := range breaks[first:] {
			if f.visits++; !(t <= reach.Hi) || f.visits > MaxNumbers {
				break
			}
			at := on.meets(t)
			for _, x := range slices.Compact([]float64{at.Lo, at.Hi}) {
				if side.Lo < x && x < side.Hi {
					if knots == nil {
						knots = make([][]float64, len(box))
					}
					knots[on.axis] = append(knots[on.axis], x)
				}
			}
		}
	}
	for axis := range knots {
		slices.Sort(knots[axis])
		knots[axis] = slices.Compact(knots[axis])
	}
	return knots
}

// meets encloses the point at which the line has a value. Unless that is exact, it leaves room for
// the rounding of other ways to compute the line, so that a cell beside it stays in one piece.
func (l line) meets(value float64) interval.Interval {
	target := interval.Point(value)
	if x := target.Sub(l.offset).Div(l.slope); x.IsPoint() {
		return x
	}
	room := interval.Ball(0, interval.MulUp(0x1p-49, interval.AddUp(math.Abs(value), l.offset.Mag())))
	return target.Add(room).Sub(l.offset).Div(l.slope)
}

func (f *knotFinder) inside(composition *Expr, in *frame) *frame {
	key := frame{composition.Args[1], in}
	if f.frames[key] == nil {
		f.frames[key] = &key
	}
	return f.frames[key]
}

func (f *knotFinder) visit(e *Expr, in *frame) {
	if f.visits++; !e.hasSplines || f.visited[entryIn{e, 0, in}] || f.visits > mostVisits {
		return
	}
	f.visited[entryIn{e, 0, in}] = true
	for i, arg := range e.Args {
		if e.Op == "compose" && i == 0 {
			f.visit(arg, f.inside(e, in))
		} else {
			f.visit(arg, in)
		}
	}
	for k := 0; e.Op == splineOp && k < e.spline.Dim(); k++ {
		on := splineOnLine{e.spline, k, f.lineOf(e.Args[0], k, in)}
		isKnown := func(other splineOnLine) bool {
			return other.line == on.line && slices.Equal(other.spline.Breaks(other.argument), e.spline.Breaks(k))
		}
		const lookBack = 2 * spline.MaxAxes // the outputs of a table follow each other, and share its knots
		if on.axis >= 0 && !slices.ContainsFunc(f.found[max(len(f.found)-lookBack, 0):], isKnown) {
			f.found = append(f.found, on)
		}
	}
}

func (f *knotFinder) lineOf(e *Expr, entry int, in *frame) line {
	key := entryIn{e, min(entry, e.Width-1), in}
	result, isKnown := f.lines[key]
	if isKnown {
		return result
	}
	if f.visits++; f.visits > mostVisits {
		return bent
	}
	if result = f.workOut(e, key.entry, in); !result.slope.IsBounded() || !result.offset.IsBounded() {
		result = bent
	} else if result.axis >= 0 && result.slope == zero {
		result.axis = noAxis
	}
	f.lines[key] = result
	return result
}

func (f *knotFinder) workOut(e *Expr, entry int, in *frame) line {
	arg := func(k int) line { return f.lineOf(e.Args[k], entry, in) }
	constant := func(x interval.Interval) line { return line{noAxis, zero, x} }
	switch e.Op {
	case "input":
		if in == nil {
			return line{entry, one, zero}
		}
		return f.lineOf(in.inner, entry, in.outer)
	case "const":
		return constant(interval.Point(e.Data[entry]))
	case "pi":
		return constant(interval.Pi())
	case chartDataOp:
		return constant(f.data[int(e.Data[0])])
	case "compose":
		return f.lineOf(e.Args[0], entry, f.inside(e, in))
	case "gather":
		return f.lineOf(e.Args[0], int(e.Data[entry]), in)
	case "concat":
		for _, part := range e.Args {
			if f.visits++; entry < part.Width {
				return f.lineOf(part, entry, in)
			}
			entry -= part.Width
		}
	case "neg":
		return arg(0).times(constant(one.Neg()))
	case "add":
		return arg(0).plus(arg(1))
	case "sub":
		return arg(0).plus(arg(1).times(constant(one.Neg())))
	case "mul":
		return arg(0).times(arg(1))
	case "div":
		if x, divisor := arg(0), arg(1); divisor.axis == noAxis {
			return line{x.axis, x.slope.Div(divisor.offset), x.offset.Div(divisor.offset)}
		}
	case "dense":
		sum, cols := constant(zero), e.Args[0].Width
		if len(e.Args) == 3 {
			sum = arg(2)
		}
		for i := 0; i < cols && sum.axis != noLine; i++ {
			sum = sum.plus(f.lineOf(e.Args[1], entry*cols+i, in).times(f.lineOf(e.Args[0], i, in)))
		}
		return sum
	}
	return bent
}

func (l line) plus(other line) line {
	if min(l.axis, other.axis) == noLine || (min(l.axis, other.axis) >= 0 && l.axis != other.axis) {
		return bent
	}
	return line{max(l.axis, other.axis), l.slope.Add(other.slope), l.offset.Add(other.offset)}
}

func (l line) times(other line) line {
	if l.axis == noAxis {
		l, other = other, l
	}
	switch {
	case other.axis != noAxis:
		return bent
	case other.offset == zero:
		return other
	}
	return line{l.axis, l.slope.Mul(other.offset), l.offset.Mul(other.offset)}
}
