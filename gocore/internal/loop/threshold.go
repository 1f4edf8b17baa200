package loop

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

// A Maximum with a threshold is decided once every upper end is under it, or a witness is over it.
// A cell that is under it helps with neither, and is left alone. This only steers.

// decisive is an upper end that puts the answer on the near side of the threshold, or −Inf.
func (p *Problem) decisive(s *Settings) float64 {
	_, isPapers := s.Marking.(Dorfler)
	threshold := s.Threshold
	if threshold == nil || isPapers || p.Reduction != Maximum || p.level != nil {
		return math.Inf(-1)
	}
	total := interval.Point(*threshold).Ldexp(-p.Exponent)
	if p.Negate {
		total = total.Neg()
	}
	if p.Power > 1 {
		total = total.Max(interval.Point(0)).Pow(interval.Point(p.Power))
	}
	// The root of the total is rounded outward, so it may take a few doubles more.
	for _, margin := range []float64{0, 0x1p-48} {
		end := math.Nextafter(total.Lo-margin*math.Abs(total.Lo), math.Inf(-1))
		if !p.answer(interval.Interval{Lo: math.Inf(-1), Hi: end}).Contains(*threshold) {
			return end
		}
	}
	return math.Inf(-1)
}

// openError is a cell's error, or zero if the threshold needs no more of it.
func (r *Run) openError(cell *Cell) float64 {
	if r.problem.Reduction == Maximum && cell.Enclosure.Hi <= r.decisive {
		return 0
	}
	return r.cellError(r.problem, cell)
}
