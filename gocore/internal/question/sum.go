package question

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/enclosure"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/interval"
)

// readSums sets each cell's share of the integral: over its part in the domain.
func (r *reader) readSums(cells []loop.Cell, job enclosure.Job) bool {
	if !r.encloser.Means(r.cells[:len(cells)], job, r.found[:]) {
		return false
	}
	for lane := range cells {
		cell, found, cover := &cells[lane], &r.found[lane], r.covers[lane]
		mean, guess := found.Mean, found.MeanGuess
		if cover.None || cover.Fraction == zero {
			mean = zero
		} else if !cover.All {
			// The part inside has values in the range; and it is the whole less the part outside.
			outside := found.Range.Mul(domain.Whole.Fraction.Sub(cover.Fraction))
			mean, guess = meet.Of(found.Range.Mul(cover.Fraction), mean.Sub(outside)), guess*cover.Fraction.Mid()
		}
		size := enclosure.Volume(cell.Box)
		cell.Enclosure = r.settle(mean.Mul(size))
		cell.Estimate = clamp(guess*size.Mid(), cell.Enclosure)
		if found.RoundingShare > 0 {
			cell.Floor = found.RoundingShare * cell.Enclosure.Width()
		}
	}
	return true
}

// clamp is a finite number of the enclosure, near the guess.
func clamp(guess float64, x interval.Interval) float64 {
	if !(math.Abs(guess) <= math.MaxFloat64) {
		guess = 0
	}
	return min(max(guess, x.Lo), x.Hi)
}
