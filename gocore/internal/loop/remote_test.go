package loop

import (
	"context"
	"sync/atomic"
	"testing"

	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// spread runs a problem in rounds of three tasks, of which isLost drops some.
func spread(t *testing.T, p *Problem, settings Settings, isLost func(round, task int) bool) *State {
	s := NewState(p)
	r, err := s.Start(context.Background(), p, settings)
	require.NoError(t, err)
	defer r.Close()
	for n := 0; s.Status == ""; n++ {
		round := r.Deal(3)
		share, results := settings, make([]*Result, len(round.Tasks))
		share.MaxBoxes = round.MaxBoxes
		for k, task := range round.Tasks {
			if !isLost(n, k) {
				results[k], err = Solve(context.Background(), p, share, task)
				require.NoError(t, err)
			}
		}
		require.NoError(t, r.Collect(round, results))
		_, _, err = TreeOf(p, s.Cells)
		require.NoError(t, err)
	}
	return s
}

func noneLost(_, _ int) bool { return false }

func TestRoundsConvergeThoughTasksAreLost(t *testing.T) {
	settings := Settings{Tolerance: Tolerance{Relative: 0.02}}
	local := run(t, problemOf(2, product), settings)
	for _, isLost := range []func(int, int) bool{noneLost, func(round, task int) bool { return (round+task)%3 == 0 }} {
		s := spread(t, problemOf(2, product), settings, isLost)
		require.Equal(t, Converged, s.Status)
		require.True(t, s.Last().Bound.Contains(1.0/9))
		require.Less(t, s.Last().Boxes, 2*local.Last().Boxes)
		require.Less(t, len(s.History), len(local.History))
	}
}

// planner is a Finisher that finishes nothing, and predicts a cost.
type planner struct{ cycles float64 }

func (planner) MayPay(int, float64) bool   { return true }
func (planner) Prepare(*atomic.Bool)       {}
func (planner) Guess(*atomic.Bool) float64 { return 1.0 / 9 }
func (p planner) Finish(_ *Cell, job FinishJob) (try Try) {
	if job.OnlyPlans {
		try.Cycles = p.cycles
	}
	return try
}

func TestCellsThatMayBeFinishedAreDealtSinglyWithTimeEnough(t *testing.T) {
	p := problemOf(4, product)
	p.Finisher = planner{cycles: 20e9}
	r, err := NewState(p).Start(t.Context(), p, Settings{Tolerance: Tolerance{Relative: 1e-6}})
	require.NoError(t, err)
	defer r.Close()
	for r.IsShared = true; !r.CanFill(2); {
		require.NoError(t, r.Step())
	}
	require.LessOrEqual(t, len(r.Cells), 4)
	round := r.Deal(2)
	require.Len(t, round.Tasks, 2)
	require.Equal(t, 80.0, round.Seconds)

	p.Finisher = nil
	require.False(t, r.CanFill(2))
	require.Zero(t, r.Deal(2).Seconds)
}

func TestRoundsShareTheBudgetOfBoxes(t *testing.T) {
	s := spread(t, problemOf(2, product), Settings{MaxBoxes: 5000}, noneLost)
	require.Equal(t, BoxLimit, s.Status)
	require.InDelta(t, 4998, s.Last().Boxes, 2)
}

func TestRoundsBringBackTheWitness(t *testing.T) {
	hill := natural{reduction: Maximum, f: func(x, _ interval.Interval) interval.Interval {
		return x.Sub(interval.Point(0.3)).Sqr().Neg()
	}}
	s := spread(t, problemOf(1, hill), Settings{Tolerance: Tolerance{Absolute: 1e-12}}, noneLost)
	require.Equal(t, Converged, s.Status)
	require.True(t, s.Last().Bound.Contains(0))
	require.InDelta(t, 0.3, s.Best.Witness[0], 1e-6)
}
