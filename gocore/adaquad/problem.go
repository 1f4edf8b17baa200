package adaquad

import (
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Reduction says how the cells' enclosures make up the total.
type Reduction int

const (
	// Sum adds the enclosures, each of which holds a cell's share of an integral.
	Sum = Reduction(loop.Sum)
	// Maximum takes the largest. A cell's upper end bounds the function on it, and its lower end is
	// attained at its witness, or else is −Inf.
	Maximum = Reduction(loop.Maximum)
)

// Problem is the paper's problem instance. Its answer is ±2^Exponent · total^(1/Power).
type Problem struct {
	Roots       [][]interval.Interval
	Reduction   Reduction
	NewEncloser func() Encloser
	// EncloserBytes is about the memory of one Encloser, or zero if that is small.
	EncloserBytes float64
	// Power, if not zero, also says that the total is not negative.
	Power    float64
	Exponent int
	Negate   bool
	// Check, if set, proves the hypotheses before any cell is enclosed. It may return nil
	// unfinished once stop is set.
	Check func(stop *atomic.Bool) error
}

// Encloser proves things on cells, for one goroutine. Its results must depend on nothing but the
// arguments of the call.
type Encloser interface {
	// Enclose fills in the cells, of which Box and Root are set.
	Enclose(cells []Cell, job Job) error
	// MeasureFloor raises Floor to the error that rounding alone leaves.
	MeasureFloor(cells []Cell, job Job)
}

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
}

// Record is a run after one step.
type Record struct {
	// Bound holds the answer, and lies inside all earlier ones.
	Bound interval.Interval
	// Boxes counts the enclosures computed.
	Boxes int
	// Error is the paper's η_n: the width of the total, before any root.
	Error float64
}
