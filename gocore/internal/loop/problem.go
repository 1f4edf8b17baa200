// Package loop is the adaptive loop, with all its scheduling: enclose, mark, refine, repeat.
// Package adaquad is its public face, and repeats the fields of Cell, Job and Record.
//
// It knows nothing of networks. A Problem gives it root boxes, an enclosure per cell, and a
// reduction. A State is a run as plain data: it holds a valid answer at every moment, and can be
// stopped, copied, and advanced again.
package loop

import (
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/interval"
)

// Reduction says how the cells' enclosures make up the total.
type Reduction int

const (
	// Sum adds them. A cell's enclosure holds its share of an integral.
	Sum Reduction = iota
	// Maximum takes the largest. A cell's upper end bounds the function on it, and its lower end is
	// attained at its witness, or else is −Inf.
	Maximum
)

// Cell is a box of the partition, and what is proved on it.
type Cell struct {
	Box []interval.Interval
	// Enclosure is never NaN.
	Enclosure interval.Interval
	// Estimate is the quadrature value Q_K. It needs no proof.
	Estimate float64
	// Floor estimates the part of the error that is rounding, and that no split removes.
	Floor float64
	// Witness goes with the lower end of a Maximum.
	Witness []float64
	// Root is the index of the root box that the cell lies in.
	Root int32
	// Axes are the best axis to halve, and the best one after that. SafeAxis replaces them when the
	// last split gained little; the run converges if that is the widest axis that matters.
	Axes     [2]int16
	SafeAxis int16
	// Outside says that the cell has no point in the domain.
	Outside bool
	// Enclosed is false until an Encloser has finished the cell.
	Enclosed bool
}

// Job is what an Encloser is told besides the cells.
type Job struct {
	// Stop asks it to return soon, and to leave unfinished cells as they are.
	Stop *atomic.Bool
	// Goal is an error per cell that is small enough; more effort is wasted.
	Goal float64
	// Best is the largest value attained so far, in a Maximum.
	Best float64
	// Bar is at least Best. Upper ends that do not pass it are all as good.
	Bar float64
}

// BatchSize is the most cells in one call of an Encloser.
const BatchSize = 8

// Encloser proves things on cells, for one goroutine. Its results must depend on nothing but the
// arguments of the call.
type Encloser interface {
	// Enclose fills in the cells, of which Box and Root are set.
	Enclose(cells []Cell, job Job) error
	// MeasureFloor raises Floor to the error that rounding alone leaves.
	MeasureFloor(cells []Cell, job Job)
}

// Problem is the paper's problem instance. Its answer is ±2^Exponent · total^(1/Power).
type Problem struct {
	Roots       [][]interval.Interval
	Reduction   Reduction
	NewEncloser func() Encloser
	// EncloserBytes is about the memory of one Encloser, or zero if that is small.
	EncloserBytes float64
	// Finisher may be nil.
	Finisher Finisher
	// Power, if not zero, also says that the total is not negative.
	Power    float64
	Exponent int
	Negate   bool
	// Check, if set, proves the hypotheses before any cell is enclosed. It may return nil
	// unfinished once stop is set.
	Check func(stop *atomic.Bool) error
	// Ceiling, if set, bounds the total of a Maximum from above, without looking at cells. It may
	// return a wider bound once stop is set.
	Ceiling func(stop *atomic.Bool) float64
	// Knots, if not nil, has for each root nil, or for each of its axes a rising list of points. A
	// side that has some of them inside is split at the middle one, and not at its midpoint.
	Knots [][][]float64

	level *float64 // see AskOnlyIfAtMost
}

// unknown is the enclosure of a cell about which nothing is proved.
func (p *Problem) unknown() interval.Interval {
	if p.Power != 0 {
		return interval.Interval{Lo: 0, Hi: math.Inf(1)}
	}
	return interval.Entire()
}

// answer turns an enclosure of the total into one of the answer.
func (p *Problem) answer(total interval.Interval) interval.Interval {
	if p.Power != 0 {
		total = total.Max(interval.Point(0))
	}
	if p.Power != 0 && p.Power != 1 {
		total = total.Pow(interval.Point(1).Div(interval.Point(p.Power)))
	}
	if p.Negate {
		total = total.Neg()
	}
	return total.Ldexp(p.Exponent)
}

// gapFor is the width of the total, near the given size, that leaves the answer within the
// tolerance. It only steers the marking.
func (p *Problem) gapFor(size float64, tolerance Tolerance) float64 {
	power := max(p.Power, 1)
	root := math.Pow(math.Abs(size), 1/power)
	allowed := max(math.Ldexp(tolerance.Absolute, -p.Exponent), tolerance.Relative*root)
	if allowed < root/power {
		return math.Abs(size) * power * allowed / root
	}
	return math.Pow(allowed, power)
}
