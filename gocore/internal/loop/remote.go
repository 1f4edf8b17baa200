package loop

import (
	"context"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Result is what Solve makes of a Task.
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
type Round struct {
	Tasks []Task
	// MaxBoxes is each task's share of the budget.
	MaxBoxes int
	// Seconds is the least time that a task needs, since a Finisher that is cut short brings nothing.
	Seconds float64
	indices [][]int
}

// A partition of so many cells is worth a message, however many tasks there are.
const mostLocalCells = 512

// CanFill reports whether there are cells enough for so many tasks.
func (r *Run) CanFill(tasks int) bool {
	if r.problem.Reduction == Sum && r.aim() != (Aim{}) {
		return len(r.Cells) >= min(tasks, mostLocalCells) // a cell costs less to finish than its pieces
	}
	return len(r.Cells) >= min(tasks*BatchSize, mostLocalCells)
}

// Deal marks cells, and deals them into at most this many tasks of like work. If there is nothing
// to mark, it ends the run and returns no tasks.
func (r *Run) Deal(tasks int) Round {
	defer fpenv.Default()()
	indices, all := r.mark()
	if len(indices) == 0 {
		return Round{}
	}
	// A task gets whole batches, unless it may finish its cells, and the budget for at least one split.
	room, perSplit, perTask := r.room(len(r.Cells)), 4, BatchSize/2
	if all.Aim != (Aim{}) {
		perTask = 1
	}
	if _, isBisect := r.settings.Refinement.(Bisect); !isBisect {
		perSplit = 1 << min(len(r.Cells[indices[0]].Box), 30)
	}
	tasks = max(1, min(tasks, len(indices)/perTask, room/perSplit))
	round := Round{make([]Task, tasks), max(room/tasks, 1), r.secondsToFinish(indices, all.Aim, room/tasks), make([][]int, tasks)}
	for k := range round.Tasks {
		for i := k; i < len(indices); i += tasks {
			round.indices[k] = append(round.indices[k], indices[i])
		}
		round.Tasks[k] = all
		round.Tasks[k].Cells = r.cellsAt(round.indices[k])
	}
	return round
}

// secondsToFinish is time enough for a few cells like the costliest of the first few.
func (r *Run) secondsToFinish(indices []int, aim Aim, mostBoxes int) float64 {
	const few, cyclesPerSecond, longest = 8, 2e9, 300
	if aim == (Aim{}) {
		return 0
	}
	cycles, job := 0.0, FinishJob{Aim: aim, OnlyPlans: true, MostBoxes: mostBoxes, Distrust: 1, Stop: &r.stop}
	err := orStop(&r.stop, func() error {
		for _, i := range indices[:min(few, len(indices))] {
			cycles = max(cycles, r.problem.Finisher.Finish(&r.Cells[i], job).Cycles)
		}
		return nil
	})
	return min(few*fault.Must(cycles, err)/cyclesPerSecond, longest)
}

// Collect ends the step with the results of the round's tasks. A nil one leaves its cells whole.
func (r *Run) Collect(round Round, results []*Result) (err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	var indices []int
	var marked, pieces []Cell
	before, isFull := r.boxes, false
	for k, result := range results {
		if result == nil {
			continue
		}
		indices, marked = append(indices, round.indices[k]...), append(marked, round.Tasks[k].Cells...)
		pieces, isFull = append(pieces, result.Cells...), isFull || result.IsFull
		r.boxes += result.Boxes
		r.adoptWitnesses([]Cell{result.Best})
	}
	r.isFull = isFull && r.boxes == before
	if r.reserve(len(pieces) - len(indices)) {
		r.replace(indices, pieces)
	} else {
		r.isFull = true
	}
	return r.endStep(before, marked, pieces)
}

// Solve refines a task's cells. With Bisect it goes on until all pieces lie under the task's
// cutoff, or a budget of the settings ends, so that few messages carry much work.
func Solve(ctx context.Context, p *Problem, settings Settings, task Task) (result *Result, err error) {
	r := newRun(ctx, p, settings)
	r.State = &State{MeasuresFloor: task.MeasuresFloor, Best: Cell{Enclosure: interval.Interval{Lo: task.Best, Hi: math.Inf(1)}}}
	defer r.Close()
	defer fault.Recover(&err)
	defer fpenv.Default()()
	if slices.ContainsFunc(task.Cells, func(c Cell) bool { return !canSplit(&c) }) {
		return nil, fault.Invalid("a task holds a cell that cannot be split")
	}
	_, isBisect := r.settings.Refinement.(Bisect)
	if r.Cells, err = r.refine(task, isBisect); err == nil && isBisect {
		err = r.goFurther(task)
	}
	return &Result{r.Cells, r.Best, r.boxes, r.isFull}, err
}

// A round costs as much as some hundreds of enclosures, so a task should bring at least this many.
const fewestTaskBoxes = 400

// goFurther takes steps on the pieces of a small task, toward the task's share of the tolerance.
// That rests on an early estimate of the answer, so it is followed only so far.
func (r *Run) goFurther(task Task) error {
	share := task.Goal * float64(len(task.Cells))
	for r.boxes < fewestTaskBoxes && !r.isFull && !r.stop.Load() {
		// In a Maximum each cell must meet the tolerance, and in a Sum all of them together.
		target, harmless := 0.0, 4*task.Goal
		if r.problem.Reduction == Sum {
			target, harmless, task.Goal = share, 0, share/float64(len(r.Cells))
		}
		var indices []int
		var errors []float64
		for i := range r.Cells {
			if x := r.openError(&r.Cells[i]); x > max(harmless, 4*r.Cells[i].Floor) && canSplit(&r.Cells[i]) {
				indices, errors = append(indices, i), append(errors, x)
			}
		}
		if left := total(errors); left <= target || math.IsInf(left, 1) {
			break
		}
		cutoff := r.settings.Marking.Cutoff(errors, target)
		indices = slices.DeleteFunc(indices, func(i int) bool { return r.openError(&r.Cells[i]) < cutoff })
		task.Cells = r.cellsAt(indices)
		before := r.boxes
		pieces, err := r.refine(task, false)
		if err != nil || r.boxes == before {
			return err
		}
		r.replace(indices, pieces)
	}
	return nil
}
