package loop

import (
	"math"
	"slices"
)

// Marking chooses the cells to refine, as those whose error reaches a cutoff.
type Marking interface {
	// Cutoff gets the errors, all positive and finite, which it may reorder. The run would converge
	// if they summed to target, which may be zero.
	Cutoff(errors []float64, target float64) float64
}

// Dorfler is the paper's marking: the largest errors, ties together, until they make up the
// fraction Theta of the sum.
type Dorfler struct{ Theta float64 }

// Cutoff implements Marking.
func (d Dorfler) Cutoff(errors []float64, _ float64) float64 {
	return cutoff(errors, d.Theta*total(errors), func(x float64) float64 { return x })
}

// Greedy marks what has to be split sooner or later anyway, and so takes few and large steps.
// It leaves alone the smallest errors, as many as fit into the target.
type Greedy struct {
	// Theta is the largest fraction of the sum that one step marks; it is 0.98 if zero.
	Theta float64
}

const (
	// The pieces of the marked cells need the rest of the target.
	greedyShare = 0.7
	// A step marks enough cells to keep two cores busy, and few enough that a budget which cuts it
	// short has gone to large errors.
	fewestCellsPerStep, cellsPerLargeStep = BatchSize, 512
)

// Cutoff implements Marking.
func (g Greedy) Cutoff(errors []float64, target float64) float64 {
	theta, all := g.Theta, total(errors)
	if theta == 0 {
		theta = 0.98
	}
	bulk := cutoff(errors, min(theta*all, all-greedyShare*target), func(x float64) float64 { return x })
	// A marked cell fills two lanes of a batch; idle lanes cost as much as used ones.
	marked := (max(countFrom(errors, bulk), fewestCellsPerStep) + BatchSize/2 - 1) &^ (BatchSize/2 - 1)
	marked = min(marked, max(cellsPerLargeStep, len(errors)/2))
	filled := cutoff(errors, float64(marked), func(float64) float64 { return 1 })
	if filled < bulk && countFrom(errors, filled) > marked {
		return math.Nextafter(filled, bulk) // ties would flood the step with cells that need no split
	}
	return filled
}

func countFrom(values []float64, least float64) (count int) {
	for _, x := range values {
		if x >= least {
			count++
		}
	}
	return count
}

func total(values []float64) (sum float64) {
	for _, x := range values {
		sum += x
	}
	return sum
}

// cutoff is the largest value such that those at or above it weigh at least need; or the smallest
// value, if all weigh less. It takes linear time, by partitioning as quicksort does.
func cutoff(values []float64, need float64, weight func(float64) float64) float64 {
	found := math.Inf(1)
	for len(values) > 0 {
		candidates := [3]float64{values[len(values)/4], values[len(values)/2], values[3*len(values)/4]}
		slices.Sort(candidates[:])
		pivot := candidates[1]
		above, below, aboveWeight, equalWeight := 0, len(values), 0.0, 0.0
		for i := 0; i < below; {
			switch x := values[i]; {
			case x > pivot:
				values[i], values[above] = values[above], x
				above, i, aboveWeight = above+1, i+1, aboveWeight+weight(x)
			case x < pivot:
				below--
				values[i], values[below] = values[below], x
			default:
				i, equalWeight = i+1, equalWeight+weight(x)
			}
		}
		if above > 0 && aboveWeight >= need {
			values = values[:above]
			continue
		}
		found, need, values = pivot, need-aboveWeight-equalWeight, values[below:]
		if need <= 0 {
			break
		}
	}
	return found
}
