package loop

import (
	"cmp"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/memory"
)

// Task is marked cells to refine.
type Task struct {
	Cells []Cell
	// Cutoff is the error that marked them, and Goal one that needs no further split.
	Cutoff, Goal float64
	// Best and MeasuresFloor are those of the State.
	Best          float64
	MeasuresFloor bool
	// Aim is that of the cells that can be finished without a split.
	Aim Aim
}

// mark returns the marked cells, and their task without them. If it marks nothing, it has ended the run.
func (r *Run) mark() ([]int, Task) {
	const bytesPerCell = 4 * 8 // two lists of errors, and one of indices that grows
	release, ok := memory.TryClaim(r.ctx, bytesPerCell*float64(len(r.Cells)))
	if !ok {
		r.Status = BoxLimit
		return nil, Task{}
	}
	defer release()
	target, marking := r.problem.gapFor(r.size, r.settings.Tolerance), r.settings.Marking
	if r.problem.level != nil {
		target, marking = 0, Dorfler{Theta: 1} // every open cell must be split sooner or later
	}
	errors, ok := r.reducibleErrors(target)
	if !ok {
		r.Status = RoundingLimit
		return nil, Task{}
	}
	task := Task{Cutoff: math.Inf(1), Goal: target / 4, Best: r.Best.Enclosure.Lo, MeasuresFloor: r.MeasuresFloor}
	if r.problem.Reduction == Sum {
		task.Goal, task.Aim = target/float64(len(errors)), r.aim()
	} else {
		target = 0 // it is taken off each error instead
	}
	if positive := slices.DeleteFunc(slices.Clone(errors), func(x float64) bool { return x <= 0 }); len(positive) == 0 {
		r.Status = RoundingLimit
		return nil, Task{}
	} else if total(positive) <= math.MaxFloat64 {
		task.Cutoff = marking.Cutoff(positive, target)
	} else {
		task.Cutoff = slices.Max(positive)
	}
	var indices []int
	for i, x := range errors {
		if x >= task.Cutoff {
			indices = append(indices, i)
		}
	}
	// Cells of one root share their program, and so their batches.
	if len(r.problem.Roots) > 1 {
		slices.SortStableFunc(indices, func(i, j int) int { return cmp.Compare(r.Cells[i].Root, r.Cells[j].Root) })
	}
	return indices, task
}

// cellsAt copies some cells.
func (s *State) cellsAt(indices []int) []Cell {
	cells := make([]Cell, len(indices))
	for k, i := range indices {
		cells[k] = s.Cells[i]
	}
	return cells
}

// A split that leaves this much of a cell's error has stalled.
const stalled = 0.7

// refine returns cells that tile those of the task; a budget may leave some of them whole.
// With deep, it goes on until every piece lies under the cutoff.
func (r *Run) refine(task Task, deep bool) ([]Cell, error) {
	pieces := slices.Clone(task.Cells)
	family, open := make([]int, len(pieces)), make([]int, len(pieces))
	for i := range pieces {
		family[i], open[i] = i, i
	}
	for len(open) > 0 && !r.isFull && !r.stop.Load() {
		var err error
		if open, err = r.finish(pieces, open, task.Aim); err != nil || len(open) == 0 {
			return pieces, err
		}
		children, ends := r.split(pieces, open, task.Goal)
		if err := r.enclose(children, task.Goal); err != nil {
			return nil, err
		}
		first := 0
		for k, end := range ends {
			own, parent := children[first:end], open[k]
			if first = end; slices.ContainsFunc(own, func(c Cell) bool { return !c.Enclosed }) {
				continue
			}
			r.inherit(own, &pieces[parent])
			pieces[parent] = own[0]
			pieces = append(pieces, own[1:]...)
			for range own[1:] {
				family = append(family, family[parent])
			}
		}
		open = r.stillOpen(open[:0], task, pieces, family, deep)
	}
	return pieces, nil
}

// split cuts as many of the open pieces as the budgets pay for. Those of open[k] end at ends[k].
func (r *Run) split(pieces []Cell, open []int, goal float64) (children []Cell, ends []int) {
	room, count, sides := r.room(len(r.Cells)+len(pieces)), 0, 0
	var axes, axesEnds []int
	for _, i := range open {
		first := len(axes)
		own := r.settings.Refinement.Axes(axes[first:], &pieces[i], r.cellError(r.problem, &pieces[i])/goal)
		if _, isBisect := r.settings.Refinement.(Bisect); isBisect {
			own = fillLanes(own, &pieces[i], min(room, 2*fewestCellsPerStep)/len(open))
		}
		if len(own) > 30 || count+1<<len(own) > room {
			r.isFull = true
			break
		}
		count, sides, axes = count+1<<len(own), max(sides, len(pieces[i].Box)), append(axes, own...)
		axesEnds = append(axesEnds, len(axes))
	}
	own, copied := CellBytes(sides)
	release, ok := memory.TryClaim(r.ctx, float64(count)*(own+2*copied)) // they are copied to the pieces, which grow
	if !ok {
		r.isFull = true
		return nil, nil
	}
	defer release()
	children, first := make([]Cell, 0, count), 0
	for k, end := range axesEnds {
		children, first = r.problem.appendPieces(children, &pieces[open[k]], axes[first:end]), end
		ends = append(ends, len(children))
	}
	return children, ends
}

// inherit lets the pieces learn from their parent.
func (r *Run) inherit(pieces []Cell, parent *Cell) {
	share := r.cellError(r.problem, parent)
	if r.problem.Reduction == Sum {
		share /= float64(len(pieces))
	}
	for i := range pieces {
		piece := &pieces[i]
		if r.problem.Reduction == Maximum {
			piece.Enclosure.Hi = min(piece.Enclosure.Hi, parent.Enclosure.Hi)
		}
		if r.cellError(r.problem, piece) >= stalled*share {
			piece.Axes[0] = piece.SafeAxis
		}
	}
}

// stillOpen appends the pieces that must be cut again in this step.
func (r *Run) stillOpen(open []int, task Task, pieces []Cell, family []int, deep bool) []int {
	after := make([]float64, len(task.Cells))
	for i := range pieces {
		after[family[i]] = r.combine(after[family[i]], r.cellError(r.problem, &pieces[i]))
	}
	for i := range pieces {
		piece, before := &pieces[i], r.cellError(r.problem, &task.Cells[family[i]])
		own := r.openError(piece)
		isWanted := !r.settings.Refinement.IsEnough(before, after[family[i]]) || (deep && own >= max(task.Cutoff, 4*task.Goal))
		// Without the last test, a step that began near the rounding floor might never end.
		if isWanted && own > 2*piece.Floor && canSplit(piece) && (r.MeasuresFloor || own > 0x1p-40*piece.Enclosure.Mag() || math.IsInf(own, 1)) {
			open = append(open, i)
		}
	}
	return open
}

func (r *Run) combine(a, b float64) float64 {
	if r.problem.Reduction == Sum {
		return a + b
	}
	return max(a, b)
}
