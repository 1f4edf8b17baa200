package question

import (
	"context"
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

func (q *Question) isSign() bool { return q.Kind == Positive || q.Kind == NotNegative }

// level is the most that minus the function may be.
func (k Kind) level() float64 {
	if k == Positive {
		return -math.SmallestNonzeroFloat64
	}
	return 0
}

// Holds reports whether a bound on the least value proves a question about a sign.
func (k Kind) Holds(least interval.Interval) bool { return -least.Lo <= k.level() }

// IsRefuted reports whether it disproves it.
func (k Kind) IsRefuted(least interval.Interval) bool { return -least.Hi > k.level() }

// Trouble returns the point that keeps a run from its end, or nil: one near which no finite bound
// was found, or at which a sign fails or is furthest from proved.
func (run *Run) Trouble(ctx context.Context) []float64 {
	s, q, atlas := run.State, run.Question, run.Question.NewAtlas(ctx)
	cell := s.Trouble(run.Outline)
	if q.isSign() && s.Best.Witness != nil {
		return atlas.Point(s.Best.Root, s.Best.Witness)
	} else if q.isSign() && !q.Kind.Holds(s.Last().Bound) {
		cell = s.Highest()
	}
	if cell == nil {
		return nil
	}
	return atlas.Center(cell.Root, cell.Box)
}
