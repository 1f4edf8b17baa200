// Package spline holds tensor products of B-splines, and encloses them on boxes.
//
// A spline is the real function that its knots and coefficients define. It is undefined outside its
// grid. docs/proof.md derives every remainder; u is 2⁻⁵³.
package spline

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/interval"
)

// The limits of a spline. The rounding bounds rely on MaxDegree and mostTerms.
const (
	MaxDegree = 9
	MaxAxes   = 12
	// mostTerms limits the coefficients of one polynomial piece.
	mostTerms = 1 << 17
)

// Spline is a scalar spline, or a derivative of one. It never changes once made.
type Spline struct {
	*family
	// orders says how often it was differentiated along each axis.
	orders [MaxAxes]int
	// The coefficients are mid ± radius, the last axis running fastest; radius is nil if they are
	// exact. A derivative keeps the layout, and leaves the first entries along its axes unused.
	mid, radius []float64
}

// family is what a spline shares with its derivatives.
type family struct {
	axes    []*axis
	strides []int

	sync.Mutex
	derivatives map[[MaxAxes]int]*Spline
}

// Encode lists a spline's numbers for Decode: for each axis its degree, 1 if it is periodic, and the
// number of its knots; then all knots; then the coefficients, the last axis running fastest.
func Encode(axes []Axis, coefficients []float64) (data []float64) {
	for _, a := range axes {
		data = append(data, float64(a.Degree), 0, float64(len(a.Knots)))
		if a.IsPeriodic {
			data[len(data)-2] = 1
		}
	}
	for _, a := range axes {
		data = append(data, a.Knots...)
	}
	return append(data, coefficients...)
}

var errMalformed = fault.Invalid("a spline's knots and coefficients do not fit each other")

// Decode checks and makes a spline of so many axes from finite numbers. A periodic axis has each
// coefficient only once, so no data can describe one that fails to close. It panics with a
// refusal if the memory is short.
func Decode(dim int, data []float64) (*Spline, error) {
	if dim > MaxAxes {
		return nil, fault.Unsupported("a spline in %d coordinates is past the limit of %d", dim, MaxAxes)
	}
	isCount := func(x float64) bool { return x >= 0 && x <= float64(len(data)+MaxDegree) && x == math.Floor(x) }
	if len(data) < 3*dim || slices.ContainsFunc(data[:3*dim], func(x float64) bool { return !isCount(x) }) {
		return nil, errMalformed
	}
	f, rest := &family{derivatives: map[[MaxAxes]int]*Spline{}}, data[3*dim:]
	given, stored, terms := 1.0, 1.0, 1.0
	for header := range slices.Chunk(data[:3*dim], 3) {
		knots := int(header[2])
		if header[1] > 1 || knots > len(rest) {
			return nil, errMalformed
		}
		a, err := newAxis(Axis{int(header[0]), header[1] == 1, rest[:knots]})
		if err != nil {
			return nil, err
		}
		f.axes, rest = append(f.axes, a), rest[knots:]
		given, stored, terms = given*float64(a.distinct()), stored*float64(a.count()), terms*float64(a.degree+1)
	}
	if given != float64(len(rest)) {
		return nil, errMalformed
	}
	if terms > mostTerms {
		return nil, fault.Unsupported("each piece of this spline has %.0f coefficients, and the limit is %d; lower the degree", terms, mostTerms)
	}
	f.strides = slices.Repeat([]int{1}, dim)
	for k := dim - 2; k >= 0; k-- {
		f.strides[k] = f.strides[k+1] * f.axes[k+1].count()
	}
	if stored > given {
		rest = f.unwrap(memory.Slice[float64](context.Background(), int(stored), "a periodic spline"), rest, 0)
	}
	return &Spline{family: f, mid: rest}, nil
}

// distinct is the number of coefficients along the axis that may differ.
func (a *axis) distinct() int {
	if a.isPeriodic {
		return a.count() - a.degree
	}
	return a.count()
}

// unwrap appends the coefficients over the axes from k on, and repeats those that a period does.
func (f *family) unwrap(all, given []float64, k int) []float64 {
	if k == len(f.axes) {
		return append(all, given[0])
	}
	distinct := f.axes[k].distinct()
	size := len(given) / distinct
	for j := range f.axes[k].count() {
		all = f.unwrap(all, given[j%distinct*size:][:size], k+1)
	}
	return all
}

// Dim is the number of axes.
func (s *Spline) Dim() int { return len(s.axes) }

// Terms is the number of coefficients of one piece.
func (s *Spline) Terms() int {
	terms := 1
	for axis := range s.axes {
		terms *= s.Degree(axis) + 1
	}
	return terms
}

// Grid is where the spline is defined along an axis.
func (s *Spline) Grid(axis int) interval.Interval { return s.axes[axis].grid() }

// Breaks lists the distinct knots along an axis, with the ends of the grid. It must not be changed.
func (s *Spline) Breaks(axis int) []float64 { return s.axes[axis].breaks }

// Degree is that of the pieces along an axis.
func (s *Spline) Degree(axis int) int { return max(s.axes[axis].degree-s.orders[axis], 0) }

// Smoothness is the number of continuous derivatives along an axis, across the seam of a periodic
// one too. Mixed derivatives are continuous if their order along each axis is within it. It is −1
// if the spline may jump, and math.MaxInt32 along an axis without a knot.
func (s *Spline) Smoothness(axis int) int {
	a := s.axes[axis]
	if repeats := max(a.mostRepeats, a.seamRepeats); repeats > 0 {
		return s.smoothnessAt(axis, repeats)
	}
	return math.MaxInt32
}

// smoothnessAt is the number of continuous derivatives across a knot of some multiplicity.
func (s *Spline) smoothnessAt(axis, repeats int) int {
	return s.axes[axis].degree - s.orders[axis] - repeats
}

// IsPeriodic reports whether the grid along an axis has exactly these ends, and the spline and its
// derivatives up to its Smoothness agree at them.
func (s *Spline) IsPeriodic(axis int, ends interval.Interval) bool {
	return s.axes[axis].isPeriodic && s.Grid(axis) == ends
}

// The smoothness at a knot at which a spline jumps, and at one at which it is the derivative of a jump.
const jumping, singular = -1, -2

func (s *Spline) hasKnotAsRough(axis, smoothness int) bool {
	repeats := s.axes[axis].mostRepeats
	return repeats > 0 && s.smoothnessAt(axis, repeats) <= smoothness
}

func (s *Spline) isAsRough(smoothness int) bool {
	for axis := range s.axes {
		if s.hasKnotAsRough(axis, smoothness) {
			return true
		}
	}
	return false
}

// CanJump reports whether the spline may jump at some knot.
func (s *Spline) CanJump() bool { return s.isAsRough(jumping) }

// DifferentiatesJumps reports whether it is the derivative that it stands for only between some knots.
func (s *Spline) DifferentiatesJumps() bool { return s.isAsRough(singular) }

// Derivative differentiates each piece along an axis. Equal derivatives are one Spline. It panics
// with fault.ErrStopped if the context ends.
func (s *Spline) Derivative(ctx context.Context, axis int) *Spline {
	orders := s.orders
	orders[axis]++
	s.Lock()
	known := s.derivatives[orders]
	s.Unlock()
	if known != nil {
		return known
	}
	// The roundings must not depend on the order in which derivatives were asked for.
	for later := len(s.axes) - 1; later > axis; later-- {
		if s.orders[later] > 0 {
			return s.parent(later).Derivative(ctx, axis).Derivative(ctx, later)
		}
	}
	derivative := s.difference(ctx, axis)
	s.Lock()
	defer s.Unlock()
	if s.derivatives[orders] == nil {
		s.derivatives[s.orders], s.derivatives[orders] = s, derivative
	}
	return s.derivatives[orders]
}

// parent is the spline that this one was made from, along the last axis that has an order.
func (s *Spline) parent(axis int) *Spline {
	orders := s.orders
	orders[axis]--
	s.Lock()
	defer s.Unlock()
	return s.derivatives[orders]
}

// difference encloses the coefficients of the derivative: q·(cⱼ − cⱼ₋₁) over the width of B-spline j
// of degree q − 1. Close coefficients subtract exactly, so a tiny span costs no digits.
func (s *Spline) difference(ctx context.Context, axis int) *Spline {
	a, q, stride := s.axes[axis], s.Degree(axis), s.strides[axis]
	defer memory.Claim(ctx, 16*float64(len(s.mid)), "the derivative of a spline")()
	d := &Spline{s.family, s.orders, make([]float64, len(s.mid)), make([]float64, len(s.mid))}
	d.orders[axis]++
	for row := 0; q > 0 && row < len(s.mid)/stride; row++ {
		j := row % a.count()
		if j < d.orders[axis] || a.inGrid[j] == a.inGrid[j+q] {
			continue // this B-spline vanishes on the grid
		}
		factor := interval.Point(float64(q)).Div(a.gap(j, j+q))
		for at := row * stride; at < (row+1)*stride; at++ {
			if at%(1<<16) == 0 && ctx.Err() != nil {
				panic(fault.ErrStopped)
			}
			change := interval.Point(s.mid[at]).Sub(interval.Point(s.mid[at-stride]))
			if s.radius != nil {
				change = change.Add(interval.Ball(0, interval.AddUp(s.radius[at], s.radius[at-stride])))
			}
			d.mid[at], d.radius[at] = change.Mul(factor).MidRad()
		}
	}
	return d
}

// At is the value at a point in plain floating point, or NaN outside the grid. It is no part of any proof.
func (w *Workspace) At(s *Spline, point []float64) float64 {
	first := 0
	for k, a := range s.axes {
		if !a.grid().Contains(point[k]) {
			return math.NaN()
		}
		span := a.spans[a.pieceAt(point[k])]
		a.evaluate(&w.lines[k].values, s.Degree(k), span, point[k])
		first += (span - s.Degree(k)) * s.strides[k]
	}
	return w.sumFrom(s, 0, first)
}

func (w *Workspace) sumFrom(s *Spline, axis, first int) (sum float64) {
	degree := s.Degree(axis)
	values := w.lines[axis].values[degree][:degree+1]
	if axis == len(s.axes)-1 {
		return dot(values, s.mid[first:])
	}
	for j, value := range values {
		sum += value * w.sumFrom(s, axis+1, first+j*s.strides[axis])
	}
	return sum
}

// dot runs over the length of a.
func dot(a, b []float64) (sum float64) {
	for j, x := range b[:len(a)] {
		sum += a[j] * x
	}
	return sum
}
