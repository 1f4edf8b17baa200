package loop

import (
	"cmp"
	"context"
	"math"
	"runtime/debug"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Run advances a State under one set of Settings.
type Run struct {
	*State
	problem  *Problem
	settings Settings
	workers  *workers

	ctx    context.Context
	stop   atomic.Bool
	cancel func()
	// boxes and steps count what this run has spent, and earlierBoxes what the state came with.
	boxes, steps, earlierBoxes int
	// isFull says that the budget of boxes or memory cannot pay for the next split.
	isFull bool
	// proved holds the total, and size and gap are its estimate and its width.
	proved    interval.Interval
	size, gap float64
	// decisive is the upper end at which a cell of a Maximum has passed the threshold, or −Inf.
	decisive float64
	tally    tally
	// IsShared says that later steps are dealt out to other processes, so that no cell is finished here.
	IsShared bool
}

// Advance is the paper's AdaQuad: it refines the state until a rule of the settings, or the
// context, ends the run. Unless there is an error, the state holds a valid answer.
func (s *State) Advance(ctx context.Context, p *Problem, settings Settings) error {
	r, err := s.Start(ctx, p, settings)
	for err == nil && s.Status == "" {
		err = r.Step()
	}
	r.Close()
	return err
}

// Start encloses the cells that have no enclosure yet. The run goes on while Status is empty, and
// must be closed, even after an error.
func (s *State) Start(ctx context.Context, p *Problem, settings Settings) (r *Run, err error) {
	r = newRun(ctx, p, settings)
	r.State, r.earlierBoxes, s.Status = s, s.Last().Boxes, ""
	defer fault.Recover(&err)
	defer fpenv.Default()()
	const small = 64 << 20
	if p.EncloserBytes > max(2*float64(r.settings.MaxBytes), small) {
		return r, fault.Unsupported("enclosing this function takes %.0f MiB, which is past the limit of %d MiB for the memory at hand;"+
			" lower the degree, or ask about its parts one by one", p.EncloserBytes/(1<<20), r.settings.MaxBytes>>19)
	}
	if slices.ContainsFunc(s.Cells, func(c Cell) bool { return !c.Enclosed }) {
		if err := r.encloseFirst(); err != nil {
			return r, err
		}
	}
	previous := s.Last()
	s.History = s.History[:len(s.History)-1]
	return r, r.record(previous)
}

func newRun(ctx context.Context, p *Problem, settings Settings) *Run {
	settings.Marking = cmp.Or[Marking](settings.Marking, Greedy{})
	settings.Refinement = cmp.Or[Refinement](settings.Refinement, Bisect{})
	settings.MaxBoxes = cmp.Or(settings.MaxBoxes, math.MaxInt)
	settings.MaxBytes = cmp.Or(settings.MaxBytes, int(min(memory.AtHand()/4, math.MaxInt/2)))
	ctx, cancel := settings.Timed(ctx)
	r := &Run{problem: p, settings: settings, workers: newWorkers(ctx, p, settings), ctx: ctx, cancel: cancel, decisive: p.decisive(&settings)}
	r.stop.Store(ctx.Err() != nil)
	context.AfterFunc(ctx, func() { r.stop.Store(true) })
	return r
}

// Close ends the run. If nothing else has, its status becomes Interrupted.
func (r *Run) Close() {
	r.cancel()
	r.Status = cmp.Or(r.Status, Interrupted)
}

func (r *Run) encloseFirst() error {
	if r.problem.Check != nil {
		if err := orStop(&r.stop, func() error { return r.problem.Check(&r.stop) }); err != nil {
			return err
		}
	}
	if err := orStop(&r.stop, r.applyCeiling); err != nil {
		return err
	}
	var indices []int
	for i := range r.Cells {
		if !r.Cells[i].Enclosed {
			indices = append(indices, i)
		}
	}
	for part := range slices.Chunk(indices, partSize) {
		cells := r.cellsAt(part)
		earlier := takeRecalled(cells)
		if err := r.encloseAndPrepare(cells); err != nil {
			return err
		}
		if err := r.finishAgain(cells, earlier); err != nil {
			return err
		}
		r.replace(part, cells)
	}
	return nil
}

// applyCeiling narrows the newest record, inside which all later ones lie. The cells keep their
// own ends, which say where to split.
func (r *Run) applyCeiling() error {
	if r.problem.Ceiling != nil && !r.stop.Load() {
		newest := &r.History[len(r.History)-1]
		total := interval.Interval{Lo: math.Inf(-1), Hi: r.problem.Ceiling(&r.stop)}
		newest.Bound = newest.Bound.Intersect(r.problem.answer(total))
	}
	return nil
}

func (r *Run) enclose(cells []Cell, goal float64) error {
	job := Job{Stop: &r.stop, Goal: goal, Best: r.bar(r.problem), Bar: max(r.bar(r.problem), r.decisive)}
	err := r.workers.each(cells, &r.stop, func(e Encloser, batch []Cell) error {
		err := e.Enclose(batch, job)
		if r.MeasuresFloor {
			e.MeasureFloor(batch, job)
		}
		return err
	})
	for i := range cells {
		if cells[i].Enclosed {
			r.boxes++
		}
	}
	r.adoptWitnesses(cells)
	return err
}

// Working on so many cells at a time keeps a step's own memory small beside the partition's.
const partSize = 4096

// Step marks and refines once.
func (r *Run) Step() (err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	indices, task := r.mark()
	if len(indices) == 0 {
		return nil
	}
	before := r.boxes
	var someMarked, somePieces []Cell
	for part := range slices.Chunk(indices, partSize) {
		task.Cells = r.cellsAt(part)
		pieces, err := r.refine(task, false)
		if err != nil {
			return err
		}
		more := len(pieces) - len(part)
		if someMarked == nil {
			r.reserve(min(more*len(indices)/len(part), max(r.room(len(r.Cells)), 0)))
			someMarked, somePieces = task.Cells, pieces
		}
		if !r.reserve(more) {
			r.isFull = true
			break
		}
		if r.replace(part, pieces); r.isFull || r.stop.Load() {
			break
		}
	}
	return r.endStep(before, someMarked, somePieces)
}

// reserve makes room for more cells at once, if the process has the memory.
func (r *Run) reserve(more int) bool {
	if len(r.Cells)+more <= cap(r.Cells) {
		return true
	}
	capacity := len(r.Cells) + more + len(r.Cells)/8
	_, bytes := CellBytes(0)
	release, ok := memory.TryClaim(r.ctx, bytes*float64(capacity))
	if !ok {
		return false
	}
	defer release()
	r.Cells = append(make([]Cell, 0, capacity), r.Cells...)
	const large = 100_000
	if len(r.Cells) > large {
		debug.FreeOSMemory() // the old array fits no later one, so it would only stay resident
	}
	return true
}

// endStep records a step that began with so many boxes spent, given some that it marked and their pieces.
func (r *Run) endStep(before int, marked, pieces []Cell) error {
	if r.boxes == before {
		r.Status = r.verdict()
		return nil
	}
	r.steps++
	if err := r.watchFloor(marked, pieces); err != nil {
		return err
	}
	if err := r.record(r.Last()); err != nil {
		return err
	}
	return r.watchSingularity()
}

// record appends to the history, and sets the status if the run is over.
func (r *Run) record(previous Record) error {
	total, estimate := r.total(r.problem)
	if math.IsInf(total.Hi, -1) {
		return fault.Invalid("the domain is empty, so there is no extreme value on it")
	}
	if math.IsNaN(estimate) || math.IsInf(estimate, 0) {
		estimate = 0
	}
	r.proved, r.size, r.gap = total, min(max(estimate, total.Lo), total.Hi), total.Hi-total.Lo
	bound := r.problem.answer(total).Intersect(previous.Bound)
	if !(bound.Lo <= bound.Hi) {
		return fault.Invalid("two proofs disagree: a saved run was altered, or adaquad has a fault; call verify")
	}
	r.Estimate = min(max(r.problem.answer(interval.Point(r.size)).Mid(), bound.Lo), bound.Hi)
	r.History = append(r.History, Record{bound, r.earlierBoxes + r.boxes, r.problem.unscaled(r.gap)})
	if r.settings.Report != nil {
		r.settings.Report(r.Last())
	}
	r.Status = r.verdict()
	return nil
}

func (r *Run) verdict() Status {
	bound, s := r.Last().Bound, &r.settings
	switch {
	case r.isLevelDecided():
		return Decided
	case s.Tolerance.IsMet(bound) && r.problem.level == nil:
		return Converged
	case s.Threshold != nil && !bound.Contains(*s.Threshold):
		return Decided
	case r.ctx.Err() != nil || r.stop.Load():
		return StatusOfEnded(r.ctx)
	case s.MaxSteps != nil && r.steps >= *s.MaxSteps:
		return StepLimit
	case r.isFull:
		return BoxLimit
	}
	return ""
}

// room is how many more boxes the budgets pay for, beside the cells held.
func (r *Run) room(held int) int {
	// A step holds a cell up to three times: in the partition, as a piece, and while a slice grows.
	dim := 0
	for _, root := range r.problem.Roots {
		dim = max(dim, len(root))
	}
	own, copied := CellBytes(dim)
	return min(r.settings.MaxBoxes-r.boxes, r.settings.MaxBytes/int(2*own+copied)-held)
}
