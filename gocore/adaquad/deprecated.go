package adaquad

import (
	"context"

	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// BatchSize is the most cells in one call of an Encloser.
//
// Deprecated: An Encloser should take any number of cells.
const BatchSize = 8

// An Encloser that relies on BatchSize gets no more, or this does not compile.
const _ = uint(BatchSize - loop.BatchSize)

// Run advances a State step by step.
//
// Deprecated: Use State.Advance, with Settings.MaxSteps or Settings.Report.
type Run struct {
	*State
	run *loop.Run
}

// Start encloses the cells that have no enclosure yet. The run goes on while Status is empty, and
// must be closed, even after an error.
//
// Deprecated: Use Advance.
func (s *State) Start(ctx context.Context, p *Problem, settings Settings) (*Run, error) {
	inner := s.inner()
	run, err := inner.Start(ctx, p.inner(), s.innerSettings(inner, settings))
	return &Run{s.set(inner), run}, err
}

// enter hands the state over to the inner run, and leave takes it back.
func (r *Run) enter() (leave func()) {
	singularity := r.run.Singularity
	*r.run.State = *r.inner()
	r.run.Singularity = singularity
	return func() { r.set(r.run.State) }
}

// Step marks and refines once.
func (r *Run) Step() error {
	defer r.enter()()
	return r.run.Step()
}

// Close ends the run. If nothing else has, its status becomes Interrupted.
func (r *Run) Close() {
	defer r.enter()()
	r.run.Close()
}

// Task is marked cells to refine.
//
// Deprecated: How a run is spread over processes is not part of this API.
type Task struct {
	Cells []Cell
	// Cutoff is the error that marked them, and Goal one that needs no further split.
	Cutoff, Goal float64
	// Best and MeasuresFloor are those of the State.
	Best          float64
	MeasuresFloor bool
}

// Result is what Solve makes of a Task.
//
// Deprecated: See Task.
type Result struct {
	// Cells tile those of the task.
	Cells []Cell
	// Best has a Witness if a larger value than the task's was attained.
	Best  Cell
	Boxes int
	// IsFull says that the budget of boxes or memory ended the work.
	IsFull bool
}

// Round is one step of a run, dealt out to other processes.
//
// Deprecated: See Task.
type Round struct {
	Tasks []Task
	// MaxBoxes is each task's share of the budget.
	MaxBoxes int
	inner    loop.Round
}

// Deal marks cells, and deals them into at most this many tasks of like work. If there is nothing
// to mark, it ends the run and returns no tasks.
func (r *Run) Deal(tasks int) Round {
	defer r.enter()()
	round := Round{inner: r.run.Deal(tasks)}
	round.MaxBoxes = round.inner.MaxBoxes
	for _, task := range round.inner.Tasks {
		round.Tasks = append(round.Tasks, Task{outerCells(task.Cells), task.Cutoff, task.Goal, task.Best, task.MeasuresFloor})
	}
	return round
}

// Collect ends the step with the results of the round's tasks. A nil one leaves its cells whole.
func (r *Run) Collect(round Round, results []*Result) error {
	defer r.enter()()
	inner := make([]*loop.Result, len(results))
	for k, result := range results {
		if result != nil {
			inner[k] = &loop.Result{Cells: innerCells(result.Cells), Best: loop.Cell(result.Best), Boxes: result.Boxes, IsFull: result.IsFull}
		}
	}
	return r.run.Collect(round.inner, inner)
}

// Solve refines a task's cells.
//
// Deprecated: See Task.
func Solve(ctx context.Context, p *Problem, settings Settings, task Task) (*Result, error) {
	result, err := loop.Solve(ctx, p.inner(), settings.inner(), loop.Task{
		Cells: innerCells(task.Cells), Cutoff: task.Cutoff, Goal: task.Goal, Best: task.Best, MeasuresFloor: task.MeasuresFloor,
	})
	if result == nil {
		return nil, err
	}
	return &Result{outerCells(result.Cells), Cell(result.Best), result.Boxes, result.IsFull}, err
}

// Tree is the splits that make a partition: root by root in preorder, lower half first. An entry
// is the axis that was halved, or Leaf.
//
// Deprecated: Keep the cells themselves, and pass them to NewState.
type Tree []int16

// Leaf marks a box that was not split.
//
// Deprecated: See Tree.
const Leaf = loop.Leaf

// TreeOf finds the splits that lead from the roots to the cells, and returns the cells in the
// order of its leaves. It fails unless they tile the roots.
//
// Deprecated: See Tree.
func TreeOf(roots [][]interval.Interval, cells []Cell) (Tree, []Cell, error) {
	tree, ordered, err := loop.TreeOf(&loop.Problem{Roots: roots}, innerCells(cells))
	return Tree(tree), outerCells(ordered), err
}

// Cells carries out the splits. What it returns tiles the roots by construction.
func (t Tree) Cells(roots [][]interval.Interval) ([]Cell, error) {
	cells, err := loop.Tree(t).Cells(&loop.Problem{Roots: roots})
	return outerCells(cells), err
}
