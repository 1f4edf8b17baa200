// Package enclosure encloses a function on cells. It knows nothing of domains or of the loop, and
// package question, which reads answers off it, knows nothing of how it is done.
//
// Between them stands Encloser. A new kind of enclosure is one more type with that interface, and
// a case in Compile.
package enclosure

import (
	"context"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Lanes is the most cells or points in one call.
const Lanes = simd.Lanes

// Encloser encloses one Integrand, for one goroutine. Each call fills one result for each cell or
// point, which holds until the next call. It reports false, and its results are void, if it was stopped.
type Encloser interface {
	// Means encloses the integrand's mean on each cell.
	Means(cells []Cell, job Job, found []Finding) bool
	// Uppers bounds the integrand from above on each cell.
	Uppers(cells []Cell, job Job, found []Finding) bool
	// AtPoints encloses the integrand at points, which are boxes without width.
	AtPoints(points []graph.Box, stop *atomic.Bool, found []PointValue) bool
	// Components encloses each component on one box. It returns nil if it was stopped, and names an
	// operation if that is proved undefined there.
	Components(box graph.Box, stop *atomic.Bool) (ranges []interval.Interval, undefined string)
}

// Cell is a box of parameters, with the data of its chart.
type Cell struct {
	Box graph.Box
	// IsOutside says that no finding is needed, and IsCut that only a part may be in the domain.
	IsOutside, IsCut bool
	// IsRoot says that it has not been split.
	IsRoot bool
}

// Job says how much effort is worth it.
type Job struct {
	Stop *atomic.Bool
	// Goal is an error that is small enough, in an integral over one cell or in an upper end.
	Goal float64
	// Best is a value that the integrand attains somewhere.
	Best float64
	// Bar is at least Best. Upper ends that do not pass it are all as good.
	Bar float64
}

// Finding is what is proved on one whole cell. What is not known is an undefined interval.
type Finding struct {
	// Range holds the integrand's values. Means sets it on a cut cell, and Uppers its upper end.
	Range interval.Interval
	Mean  interval.Interval
	// Undefined names an operation that is proved undefined on some of the cell.
	Undefined string

	// The rest only steers.

	// MeanGuess is a quadrature value, and Peak, in the cube [−1, 1]ᵈ, about where the integrand is
	// largest. A Peak that is too short repeats.
	MeanGuess float64
	Peak      []float64
	// RoundingShare is the part of the mean's width that no split would remove.
	RoundingShare float64
	Advice        Advice
	// isPoor says that plain intervals may well do better, and isWide that zonotopes may.
	isPoor, isWide bool
}

// Advice says where to halve a cell: the best axis, the best one after that, and one to fall back
// on when a split gains little.
type Advice struct{ First, Second, Safe int }

// WidestAxis, in an Advice, stands for the axis that has been halved least.
const WidestAxis = -1

var center = []float64{0}

func nothingFound() Finding {
	return Finding{Range: interval.Undefined(), Mean: interval.Undefined(), Peak: center, Advice: Advice{WidestAxis, WidestAxis, WidestAxis}}
}

// Compiled is an integrand made ready for one method. It serves all goroutines of one call.
type Compiled struct {
	// Program computes the components, and then the weight if there is one.
	Program *graph.Program
	// Work is what compiling took, out of graph.MaxWork, and Bytes about the memory of one Encloser.
	Work        int
	Bytes       float64
	NewEncloser func() Encloser
}

// Compile refuses by panicking with an error of package fault. The context bounds the time and
// the memory of all that is done with the result.
func Compile(ctx context.Context, f *Integrand, method Method) *Compiled {
	compile := graph.Compile
	if f.keepsPlainRanges() {
		compile = graph.CompileWithRanges
	}
	base := &program{ctx: ctx, Integrand: f, plain: fault.Must(compile(ctx, f.Vars, f.outputs()...))}
	if method.Intervals {
		return compileIntervals(base, method)
	}
	return withZonotopes(base, withIntervals(base, compileTaylorModels(base, method)))
}

// program is what all kinds of enclosure start from.
type program struct {
	ctx context.Context
	*Integrand
	plain *graph.Program
}

// isAffineInPieces reports whether the components are affine between their kinks.
func (p *program) isAffineInPieces() bool { return p.plain.IsPiecewiseLinear && p.Weight == nil }

var zero interval.Interval

func isStopped(stop *atomic.Bool) bool { return stop != nil && stop.Load() }

func boxesOf(cells []Cell, room *[Lanes]graph.Box) []graph.Box {
	for lane := range cells {
		room[lane] = cells[lane].Box
	}
	return room[:len(cells)]
}

// Volume encloses that of some sides.
func Volume(sides graph.Box) interval.Interval {
	product := interval.Point(1)
	for _, side := range sides {
		product = product.Mul(interval.Point(side.Hi).Sub(interval.Point(side.Lo)))
	}
	return product
}

// Place sets point to a point of the box, near the one that t in [−1, 1]ᵈ stands for, and returns
// it. A short t repeats. Past the vars sides it copies the chart's data.
func Place(point, box graph.Box, vars int, t ...float64) graph.Box {
	point = append(point[:0], box...)
	for axis, side := range box[:vars] {
		at := t[axis%len(t)]
		point[axis] = interval.Point(min(max((1-at)/2*side.Lo+(1+at)/2*side.Hi, side.Lo), side.Hi))
	}
	return point
}
