package question

import (
	"context"
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

func (q *Question) isSign() bool { return q.Kind == Positive || q.Kind == NotNegative }

// level is the most that minus the function may be.
func (q *Question) level() float64 {
	if q.Kind == Positive {
		return -math.SmallestNonzeroFloat64
	}
	return 0
}

// Holds reports whether a bound on the least value proves a question about a sign.
func (q *Question) Holds(least interval.Interval) bool { return -least.Lo <= q.level() }

// IsRefuted reports whether it disproves it.
func (q *Question) IsRefuted(least interval.Interval) bool { return -least.Hi > q.level() }

// Doubtful returns a point at which a sign fails, or else one near which it is furthest from proved.
func (run *Run) Doubtful(ctx context.Context) []float64 {
	atlas := run.Question.NewAtlas(ctx)
	if best := run.State.Best; best.Witness != nil {
		return atlas.Point(best.Root, best.Witness)
	}
	cell := run.State.Highest()
	return atlas.Center(cell.Root, cell.Box)
}
