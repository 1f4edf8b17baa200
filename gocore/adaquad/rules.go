package adaquad

import (
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Tolerance is met when upper − lower ≤ max(Absolute, Relative·min(|lower|, |upper|)).
type Tolerance struct{ Relative, Absolute float64 }

// IsMet reports whether a bound meets the tolerance.
func (t Tolerance) IsMet(bound interval.Interval) bool { return loop.Tolerance(t).IsMet(bound) }

// Marking chooses the cells to refine, as those whose error reaches a cutoff.
type Marking interface {
	// Cutoff gets the errors, all positive and finite, which it may reorder. The run would converge
	// if they summed to target, which may be zero.
	Cutoff(errors []float64, target float64) float64
}

// Dorfler is the paper's marking: the largest errors, until they make up the fraction Theta.
type Dorfler struct{ Theta float64 }

// Cutoff implements Marking.
func (d Dorfler) Cutoff(errors []float64, target float64) float64 {
	return loop.Dorfler(d).Cutoff(errors, target)
}

// Greedy marks what has to be split sooner or later anyway, and so takes few and large steps.
// It leaves alone the smallest errors, as many as fit into the target.
type Greedy struct {
	// Theta is the largest fraction of the sum that one step marks; it is 0.98 if zero.
	Theta float64
}

// Cutoff implements Marking.
func (g Greedy) Cutoff(errors []float64, target float64) float64 {
	return loop.Greedy(g).Cutoff(errors, target)
}

// Refinement cuts a marked cell into pieces, by halving.
type Refinement interface {
	// Axes appends the axes along which to halve the cell, in turn. Its error is excess times the
	// error that it may keep.
	Axes(axes []int, cell *Cell, excess float64) []int
	// IsEnough reports whether the pieces' errors, which sum to after, may stand for before.
	// If not, the pieces are cut again in the same step.
	IsEnough(before, after float64) bool
}

// Bisect halves the axis that the enclosure asks for.
type Bisect struct{}

// Axes implements Refinement.
func (Bisect) Axes(axes []int, cell *Cell, excess float64) []int {
	return loop.Bisect{}.Axes(axes, (*loop.Cell)(cell), excess)
}

// IsEnough implements Refinement.
func (Bisect) IsEnough(before, after float64) bool { return loop.Bisect{}.IsEnough(before, after) }

// Half is the paper's Half: it halves every axis.
type Half struct{}

// Axes implements Refinement.
func (Half) Axes(axes []int, cell *Cell, excess float64) []int {
	return loop.Half{}.Axes(axes, (*loop.Cell)(cell), excess)
}

// IsEnough implements Refinement.
func (Half) IsEnough(before, after float64) bool { return loop.Half{}.IsEnough(before, after) }

// Holder is the paper's Hölder refinement: a grid so fine that the error falls by the factor Rho.
type Holder struct {
	Half
	Rho float64
}

// IsEnough implements Refinement.
func (h Holder) IsEnough(before, after float64) bool {
	return loop.Holder{Rho: h.Rho}.IsEnough(before, after)
}
