package loop

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// natural encloses cells by an interval function of the first and last coordinate.
type natural struct {
	f         func(x, y interval.Interval) interval.Interval
	reduction Reduction
}

func (n natural) Enclose(cells []Cell, _ Job) error {
	for i := range cells {
		cell, last := &cells[i], len(cells[i].Box)-1
		cell.Enclosure, cell.Enclosed = n.f(cell.Box[0], cell.Box[last]), true
		if cell.Box[last].Width() > cell.Box[0].Width() {
			cell.Axes, cell.SafeAxis = [2]int16{int16(last)}, int16(last)
		}
		if n.reduction == Maximum {
			cell.Witness = []float64{cell.Box[0].Lo, cell.Box[last].Lo}
			cell.Enclosure.Lo = n.f(interval.Point(cell.Witness[0]), interval.Point(cell.Witness[1])).Lo
			continue
		}
		for _, side := range cell.Box {
			cell.Enclosure = cell.Enclosure.Scale(side.Width())
		}
		cell.Estimate = cell.Enclosure.Mid()
	}
	return nil
}

func (natural) MeasureFloor([]Cell, Job) {}

func problemOf(dim int, n natural) *Problem {
	root := slices.Repeat([]interval.Interval{{Lo: 0, Hi: 1}}, dim)
	return &Problem{Roots: [][]interval.Interval{root}, Reduction: n.reduction, NewEncloser: func() Encloser { return n }}
}

// product integrates to 1/9 on the square, and to 1/5 on the line.
var product = natural{f: func(x, y interval.Interval) interval.Interval { return x.Mul(y).Sqr() }}

func run(t *testing.T, p *Problem, settings Settings) *State {
	s := NewState(p)
	require.NoError(t, s.Advance(context.Background(), p, settings))
	_, _, err := TreeOf(p, s.Cells)
	require.NoError(t, err)
	return s
}

func TestEveryEndLeavesAValidBound(t *testing.T) {
	three, threshold := 3, 0.12
	for status, settings := range map[Status]Settings{
		Converged: {Tolerance: Tolerance{Relative: 0.05}},
		Decided:   {Threshold: &threshold},
		StepLimit: {MaxSteps: &three},
		BoxLimit:  {MaxBoxes: 100},
		TimeLimit: {MaxTime: 1},
	} {
		s := run(t, problemOf(2, product), settings)
		require.Equal(t, status, s.Status)
		require.True(t, s.Last().Bound.Contains(1.0/9) && s.Last().Bound.Contains(s.Estimate))
	}
	require.LessOrEqual(t, run(t, problemOf(2, product), Settings{MaxBoxes: 100}).Last().Boxes, 100)
	require.Equal(t, BoxLimit, run(t, problemOf(2, product), Settings{MaxBytes: 1 << 20}).Status)
	require.Equal(t, BoxLimit, run(t, problemOf(100, product), Settings{Refinement: Half{}}).Status)
}

func TestAnInterruptedRunGoesOn(t *testing.T) {
	p := problemOf(2, product)
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	s := NewState(p)
	require.NoError(t, s.Advance(ctx, p, Settings{Report: func(r Record) {
		if r.Boxes > 50 {
			cancel()
		}
	}}))
	require.Equal(t, Interrupted, s.Status)
	later := s.Clone()
	require.NoError(t, later.Advance(context.Background(), p, Settings{Tolerance: Tolerance{Relative: 0.05}}))
	require.Equal(t, Converged, later.Status)
	require.Equal(t, s.History, later.History[:len(s.History)])
}

func TestThreadsChangeNothing(t *testing.T) {
	settings := Settings{Tolerance: Tolerance{Relative: 0.05}, Threads: 1}
	alone := run(t, problemOf(2, product), settings)
	settings.Threads = 5
	require.Equal(t, alone, run(t, problemOf(2, product), settings))
}

func TestMaximum(t *testing.T) {
	hill := natural{func(x, _ interval.Interval) interval.Interval { return x.Sub(x.Sqr().Scale(1.25)) }, Maximum}
	s := run(t, problemOf(1, hill), Settings{Tolerance: Tolerance{Relative: 1e-5}})
	require.Equal(t, Converged, s.Status)
	require.True(t, s.Last().Bound.Contains(0.2))
	require.InDelta(t, 0.4, s.Best.Witness[0], 1e-2)
}

func TestDorflerMarksTheSmallestBulkWithTies(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		errors, theta := make([]float64, 1+random.IntN(60)), random.Float64()
		for i := range errors {
			errors[i] = float64(1 + random.IntN(12))
		}
		least, marked, larger := Dorfler{theta}.Cutoff(errors, 0), 0.0, 0.0
		for _, x := range errors {
			if x >= least {
				marked += x
			}
			if x > least {
				larger += x
			}
		}
		require.GreaterOrEqual(t, marked, theta*total(errors))
		require.Less(t, larger, theta*total(errors))
	}
}

func TestGreedyDoesNotFloodAStepWithTies(t *testing.T) {
	errors := append(slices.Repeat([]float64{1e-30}, 1000), 1)
	require.Equal(t, 1, countFrom(errors, Greedy{}.Cutoff(errors, 0)))
}

func TestHolderRefinementKeepsTheGeometricRate(t *testing.T) {
	root := natural{f: func(x, y interval.Interval) interval.Interval { return x.Sqrt().Add(y.Sqr()) }}
	for _, c := range []struct{ theta, rho float64 }{{0.5, 0.5}, {0.3, 0.8}, {0.9, 0.2}} {
		steps := 3
		s := run(t, problemOf(2, root), Settings{Marking: Dorfler{c.theta}, Refinement: Holder{Rho: c.rho}, MaxSteps: &steps})
		require.Len(t, s.History, steps+1)
		for n, record := range s.History[1:] {
			require.LessOrEqual(t, record.Error, (1-c.theta*(1-c.rho))*s.History[n].Error)
		}
		require.True(t, s.Last().Bound.Contains(1))
	}
}

func TestAPoleEndsAtTheRoundingLimit(t *testing.T) {
	pole := natural{f: func(x, _ interval.Interval) interval.Interval {
		if x.Contains(0.3) {
			return interval.Interval{Lo: 0, Hi: math.Inf(1)}
		}
		return interval.Point(1)
	}}
	s := run(t, problemOf(1, pole), Settings{})
	require.Equal(t, RoundingLimit, s.Status)
	require.True(t, math.IsInf(s.Last().Bound.Hi, 1))
}

func TestAPanicInAWorkerIsAnError(t *testing.T) {
	p := problemOf(1, natural{f: func(_, _ interval.Interval) interval.Interval { panic(errors.New("broken")) }})
	require.ErrorContains(t, NewState(p).Advance(context.Background(), p, Settings{}), "broken")
}

func TestTreesRebuildTheirCellsAndCatchGaps(t *testing.T) {
	p := problemOf(2, product)
	p.Roots = append(p.Roots, []interval.Interval{{Lo: 1, Hi: 1.3}, {Lo: 0.1, Hi: 1}})
	s := run(t, p, Settings{MaxBoxes: 500})
	tree, ordered, err := TreeOf(p, s.Cells)
	require.NoError(t, err)
	rebuilt, err := tree.Cells(p)
	require.NoError(t, err)
	require.True(t, slices.EqualFunc(ordered, rebuilt, func(a, b Cell) bool { return a.Root == b.Root && slices.Equal(a.Box, b.Box) }))

	for _, broken := range [][]Cell{s.Cells[1:], append(slices.Clone(s.Cells), s.Cells[7])} {
		_, _, err = TreeOf(p, broken)
		require.Error(t, err)
	}
	for _, broken := range []Tree{tree[1:], tree[:len(tree)-1], {5, Leaf, Leaf, Leaf}} {
		_, err = broken.Cells(p)
		require.Error(t, err)
	}
}

func TestTheDecisiveEndLiesJustBeforeTheThreshold(t *testing.T) {
	for _, p := range []Problem{{}, {Negate: true}, {Power: 1}, {Power: 2}, {Power: 1, Exponent: -7}} {
		p.Reduction = Maximum
		end := p.decisive(&Settings{Threshold: new(0.3)})
		limit := p.CellLimit(&Cell{Enclosure: interval.Point(end)})
		require.Equal(t, p.Negate, limit > 0.3)
		require.NotEqual(t, 0.3, limit)
		require.InEpsilon(t, 0.3, limit, 1e-13)
		require.True(t, math.IsInf(p.decisive(&Settings{Threshold: new(0.3), Marking: Dorfler{}}), -1))
	}
}
