package spline

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/interval"
)

// Expansion is a polynomial within Radius of a spline on a box. Its variables are
// (x − Centers[k])/Scales[k], which lie in [−1, 1] there. One whose scale is zero does not occur.
type Expansion struct {
	// Counts has the number of powers of each variable. The last runs fastest in Coefficients.
	Counts          []int
	Coefficients    []float64
	Centers, Scales []float64
	Radius          float64
	// Hull holds the coefficients of all B-splines that are alive on the box, and so its values.
	Hull interval.Interval
	// OwedToKnots is about the part of the radius that is due to the knots inside each side.
	OwedToKnots []float64
	// HasKnots says that more than one piece counts, and Jumps that the spline may jump between them.
	HasKnots, Jumps bool
}

// Workspace is room to evaluate splines in, for one goroutine. The zero value is ready.
type Workspace struct {
	lines      [MaxAxes]line
	starts     []int
	stages     [2][]float64
	remainders terms
}

// WorkspaceBytes is about the most memory that expanding the spline takes.
func (s *Spline) WorkspaceBytes() float64 {
	bytes := 3 * 8 * float64(len(s.mid))
	for _, a := range s.axes {
		bytes += (orderForManyPieces + 1) * 8 * float64(a.count())
	}
	return bytes
}

// Expand encloses the spline on a box. It gives up, with false, once stop is set.
//
// It takes one axis at a time, from the last. Each line of coefficients along that axis is a spline
// of one variable, and gives way to its Taylor coefficients. These multiply powers of the variables
// that are done, which are at most 1, and B-splines of the others, which are not negative and sum to
// 1. So the remainders add up over the former, and the largest counts among the latter.
func (w *Workspace) Expand(e *Expansion, s *Spline, box []Side, stop *atomic.Bool) bool {
	dim := len(s.axes)
	e.Counts, e.Centers, e.Scales, e.OwedToKnots = resized(e.Counts, dim), resized(e.Centers, dim), resized(e.Scales, dim), resized(e.OwedToKnots, dim)
	e.HasKnots, e.Jumps = false, false
	for k := range dim {
		l := &w.lines[k]
		l.prepare(s, k, box[k])
		e.Counts[k], e.Centers[k], e.Scales[k] = l.order+1, l.center, l.scale
		e.HasKnots, e.Jumps = e.HasKnots || !l.isOnePiece, e.Jumps || l.smoothness <= jumping
	}
	w.starts = w.appendStarts(w.starts[:0], s, 0, 0)
	e.Hull, e.Radius = w.hull(s)

	// A stage is laid out by the powers that are done, and then by the B-splines that are left.
	in, done, lines := s.mid, 1, len(w.starts)
	for k := dim - 1; k >= 0; k-- {
		l := &w.lines[k]
		out := resized(w.stages[k%2], done*lines*(l.order+1))
		remainder := 0.0
		for group := range done {
			if stop != nil && stop.Load() {
				return false
			}
			remainder += w.expandLines(out[group*lines:], done*lines, l, in, w.starts[:lines], stop)
			if k < dim-1 {
				in = in[lines*l.count:]
			}
		}
		if e.Radius, e.OwedToKnots[k] = e.Radius+remainder, remainder; l.isOnePiece {
			e.OwedToKnots[k] = 0
		}
		if w.stages[k%2], in, done = out, out, done*(l.order+1); k > 0 {
			lines /= w.lines[k-1].count
			for i := range lines {
				w.starts[i] = i * w.lines[k-1].count
			}
		}
	}
	e.Coefficients, e.Radius = append(e.Coefficients[:0], in...), up(e.Radius)
	return stop == nil || !stop.Load()
}

// appendStarts lists where the lines along the last axis begin in the spline's coefficients.
func (w *Workspace) appendStarts(starts []int, s *Spline, axis, at int) []int {
	l := &w.lines[axis]
	if axis == len(s.axes)-1 {
		return append(starts, at+l.first)
	}
	for j := range l.count {
		starts = w.appendStarts(starts, s, axis+1, at+(l.first+j)*s.strides[axis])
	}
	return starts
}

// hull encloses the coefficients that count, and returns their largest radius too.
func (w *Workspace) hull(s *Spline) (values interval.Interval, radius float64) {
	count, low, high := w.lines[len(s.axes)-1].count, math.Inf(1), math.Inf(-1)
	for _, start := range w.starts {
		for _, x := range s.mid[start:][:count] {
			low, high = min(low, x), max(high, x)
		}
		for j := 0; s.radius != nil && j < count; j++ {
			if r := s.radius[start+j]; r > radius { // an overflow leaves it infinite, never NaN
				radius = r
			}
		}
	}
	return interval.Interval{Lo: low, Hi: high}.Add(interval.Ball(0, radius)), radius
}

// expandLines writes term k of line i to out[k·stride + i], and returns the largest remainder. All
// lines are cut off at the order that makes it least, so that they stay as smooth across as they were.
func (w *Workspace) expandLines(out []float64, stride int, l *line, in []float64, starts []int, stop *atomic.Bool) float64 {
	var coefficients, largest terms
	lowest := 0
	if l.isOnePiece {
		lowest = l.order
	}
	for i, start := range starts {
		if i%64 == 63 && stop != nil && stop.Load() {
			break
		}
		l.expand(in[start:][:l.count], &coefficients, &w.remainders)
		for k, x := range coefficients[:l.order+1] {
			out[k*stride+i] = x
		}
		for k := lowest; k <= l.order; k++ {
			largest[k] = max(largest[k], w.remainders[k])
		}
	}
	best, least := -1, math.Inf(1)
	for k := lowest; k <= l.order; k++ {
		if largest[k] < least {
			best, least = k, largest[k]
		}
	}
	for k := best + 1; k <= l.order; k++ {
		clear(out[k*stride:][:len(starts)])
	}
	return least
}

// Range encloses the values of the expansion.
func (e *Expansion) Range() interval.Interval {
	reach := e.Radius
	for _, c := range e.Coefficients[1:] {
		reach += math.Abs(c)
	}
	return e.Hull.Intersect(interval.Ball(e.Coefficients[0], up(reach)))
}

type scratch struct {
	Workspace
	expansion Expansion
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// Range encloses the values on a closed box, from both sides of any jump. It is undefined unless
// the box lies in the grid.
func (s *Spline) Range(argument func(axis int) interval.Interval) interval.Interval {
	var box [MaxAxes]Side
	for axis := range s.axes {
		x := argument(axis)
		if !s.Holds(axis, x) {
			return interval.Undefined()
		}
		box[axis] = Side{Range: x, Center: x.Mid()}
	}
	room := scratches.Get().(*scratch)
	defer scratches.Put(room)
	room.Expand(&room.expansion, s, box[:], nil)
	return room.expansion.Range()
}
