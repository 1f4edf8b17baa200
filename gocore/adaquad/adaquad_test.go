package adaquad

import (
	"context"
	"fmt"
	"reflect"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// quartic encloses the integral of x⁴ on cells of a line.
type quartic struct{}

func (quartic) Enclose(cells []Cell, _ Job) error {
	for i := range cells {
		side := cells[i].Box[0]
		cells[i].Enclosure, cells[i].Enclosed = side.PowInt(4).Scale(side.Width()), true
	}
	return nil
}

func (quartic) MeasureFloor([]Cell, Job) {}

var problem = &Problem{Roots: [][]interval.Interval{{{Lo: 0, Hi: 1}}}, NewEncloser: func() Encloser { return quartic{} }}

func Example() {
	state := NewState(problem)
	settings := Settings{Marking: Dorfler{Theta: 0.5}, Refinement: Half{}, Tolerance: Tolerance{Relative: 1e-3}}
	if err := state.Advance(context.Background(), problem, settings); err != nil {
		panic(err)
	}
	fmt.Println(state.Status, state.Last().Bound.Contains(0.2))
	// Output: converged true
}

func TestDeprecatedStepsMatchAdvance(t *testing.T) {
	settings, whole, stepped := Settings{Tolerance: Tolerance{Relative: 1e-2}}, NewState(problem), NewState(problem)
	require.NoError(t, whole.Advance(t.Context(), problem, settings))
	settings.Report = func(record Record) { require.Equal(t, record, stepped.Last()) }
	run, err := stepped.Start(t.Context(), problem, settings)
	for err == nil && run.Status == "" {
		err = run.Step()
	}
	run.Close()
	require.NoError(t, err)
	require.Equal(t, whole, stepped)
}

func TestDeprecatedRoundsAndTrees(t *testing.T) {
	settings, state := Settings{Tolerance: Tolerance{Relative: 1e-3}}, NewState(problem)
	run, err := state.Start(t.Context(), problem, settings)
	require.NoError(t, err)
	defer run.Close()
	for state.Status == "" {
		round := run.Deal(2)
		results := make([]*Result, len(round.Tasks))
		for k, task := range round.Tasks {
			results[k], err = Solve(t.Context(), problem, settings, task)
			require.NoError(t, err)
		}
		require.NoError(t, run.Collect(round, results))
	}
	require.Equal(t, Converged, state.Status)
	require.True(t, state.Last().Bound.Contains(0.2))
	tree, _, err := TreeOf(problem.Roots, state.Cells)
	require.NoError(t, err)
	cells, err := tree.Cells(problem.Roots)
	require.NoError(t, err)
	require.Len(t, cells, len(state.Cells))
}

func TestEverySettingReachesTheLoop(t *testing.T) {
	steps, threshold := 1, 2.0
	inner := reflect.ValueOf(Settings{Greedy{}, Holder{Rho: 0.5}, Tolerance{1, 1}, &threshold, 1, 1, &steps, 1, 1, func(Record) {}}.inner())
	for field, value := range inner.Fields() {
		require.False(t, value.IsZero(), field.Name)
	}
	require.Equal(t, loop.Bisect{}, Settings{Refinement: Bisect{}}.inner().Refinement)
}
