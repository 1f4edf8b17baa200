package loop

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
)

// Finisher may bring a marked cell of a Sum to its share of the tolerance without a split. It serves
// all goroutines at once, and its results must depend on nothing but the cell and what it aims at.
type Finisher interface {
	// MayPay reports whether it is worth trying, with so many cells whose error must fall by a factor.
	MayPay(cells int, factor float64) bool
	// Prepare gets ready for later calls, if that is quick beside enclosing a root. No result depends on it.
	Prepare(stop *atomic.Bool)
	// Guess is about the total, or NaN.
	Guess(stop *atomic.Bool) float64
	// Finish narrows the cell's Enclosure at least by half, or else leaves the cell alone.
	Finish(cell *Cell, job FinishJob) Try
}

// Try is what came of offering a cell.
type Try struct {
	IsFinished bool
	// IsLate says that splitting was predicted to cost less, as it will for cells with smaller errors.
	IsLate bool
	// Boxes is the work done, as the boxes that would have taken as long.
	Boxes int
	// Cycles is about those that the work would take, if it was only planned.
	Cycles float64
}

// Aim is the error that a finished cell may keep: Total times its share of the domain's volume, plus
// Relative times its own value.
type Aim struct {
	Total, Relative float64
	// IsStrict says that the tolerance has been missed narrowly, so that no cell should count on the
	// others to make up for its rounding.
	IsStrict bool
}

// FinishJob is what a Finisher is told besides the cell.
type FinishJob struct {
	Aim
	// Again, if not zero, takes the place of the Aim. It is the error that the cell once had as a whole.
	Again float64
	// OnlyPlans leaves the cell alone.
	OnlyPlans bool
	// MostBoxes limits its work.
	MostBoxes int
	// Distrust is a factor on what a try is expected to cost. It grows with the run's failures.
	Distrust float64
	Stop     *atomic.Bool
	// Each calls work for every index below count, on the threads that are idle.
	Each func(count int, work func(int))
}

// aim leaves half of the tolerance to rounding, and to the cells that are split. It is zero if no cell
// is to be finished.
func (r *Run) aim() Aim {
	p, size := r.problem, math.Abs(r.size)
	_, isBisect := r.settings.Refinement.(Bisect)
	if p.Finisher == nil || !isBisect || !p.Finisher.MayPay(len(r.Cells), r.gap/r.targetAt(size)) {
		return Aim{}
	}
	// The estimate of a wide cell can be far off, in either direction.
	if r.gap > size/8 {
		if guess := math.Abs(r.guess()); !math.IsNaN(guess) {
			size = min(max(guess, r.proved.Mig()), r.proved.Mag())
		}
	}
	const narrowly = 30
	target := max(r.targetAt(size), 0x1p-1000) // a tolerance of zero asks for all that can be had
	aim := Aim{Total: target / 2, IsStrict: slices.ContainsFunc(r.History, func(x Record) bool { return x.Error < p.unscaled(narrowly*target) })}
	if p.Power != 0 { // otherwise the cells' values may cancel
		aim.Total, aim.Relative = target/4, p.gapFor(1, Tolerance{Relative: r.settings.Tolerance.Relative})/4
	}
	return aim
}

func (r *Run) guess() (total float64) {
	total = math.NaN()
	err := orStop(&r.stop, func() error {
		total = r.problem.Finisher.Guess(&r.stop)
		return nil
	})
	return fault.Must(total, err)
}

// targetAt is the width at which a total of this size meets the tolerance, or clears the threshold.
func (r *Run) targetAt(size float64) float64 {
	p, tolerance := r.problem, r.settings.Tolerance
	if threshold := r.settings.Threshold; threshold != nil {
		answer := math.Ldexp(math.Pow(size, 1/max(p.Power, 1)), p.Exponent)
		tolerance.Absolute = max(tolerance.Absolute, min(math.Abs(answer-math.Abs(*threshold)), answer)/4)
	}
	return p.gapFor(size, tolerance)
}

// finish offers the open pieces to the Finisher, and returns those that are still to be split.
func (r *Run) finish(pieces []Cell, open []int, aim Aim) ([]int, error) {
	if aim == (Aim{}) || r.IsShared {
		return open, nil
	}
	return r.offer(pieces, open, func(int) FinishJob { return FinishJob{Aim: aim} })
}

// encloseAndPrepare gives a thread that the first cells leave idle to the Finisher.
func (r *Run) encloseAndPrepare(cells []Cell) (err error) {
	isLast := r.settings.MaxSteps != nil && *r.settings.MaxSteps == 0
	if r.problem.Finisher == nil || isLast || len(cells) > BatchSize || len(r.workers.enclosers) < 2 {
		return r.enclose(cells, 0)
	}
	prepared := make(chan error)
	go func() {
		defer fpenv.Default()()
		prepared <- orStop(&r.stop, func() error {
			r.problem.Finisher.Prepare(&r.stop)
			return nil
		})
	}()
	defer func() { err = cmp.Or(err, <-prepared) }()
	return r.enclose(cells, 0)
}

// Recall notes, in the Floor of cells that are not enclosed yet, the errors that an earlier run left
// them with. Their first enclosure then aims at the same. That only steers.
func Recall(cells, earlier []Cell) {
	for i := range cells {
		if width := earlier[i].Enclosure.Width(); width <= math.MaxFloat64 {
			cells[i].Floor = width
		}
	}
}

// takeRecalled removes what Recall has noted, and returns it.
func takeRecalled(cells []Cell) []float64 {
	errors := make([]float64, len(cells))
	for i := range cells {
		errors[i], cells[i].Floor = cells[i].Floor, 0
	}
	return errors
}

// finishAgain offers the cells that have come out far wider than they were. One that was at the
// edge of what can be finished gets a second try, with more room.
func (r *Run) finishAgain(cells []Cell, earlier []float64) error {
	for _, room := range []float64{1, 16} {
		var open []int
		for i := range cells {
			if cells[i].Enclosed && earlier[i] > 0 && cells[i].Enclosure.Width() > 4*room*earlier[i] {
				open = append(open, i)
			}
		}
		if _, err := r.offer(cells, open, func(i int) FinishJob { return FinishJob{Again: room * earlier[i]} }); err != nil {
			return err
		}
	}
	return nil
}

// tally counts a run's cells on which the Finisher has done work.
type tally struct{ succeeded, failed int }

// A failure costs about as much as a success.
func (t tally) distrust() float64 { return 1 + float64(t.failed)/float64(t.succeeded+2) }

// offer returns the open cells that were not finished. It goes from the largest error down, in waves
// that double, so that failures are noticed before they have cost much. It ends once most come too late.
func (r *Run) offer(cells []Cell, open []int, jobFor func(cell int) FinishJob) ([]int, error) {
	if r.problem.Finisher == nil {
		return open, nil
	}
	waiting, isFinished := slices.Clone(open), make([]bool, len(cells))
	slices.SortStableFunc(waiting, func(i, j int) int { return cmp.Compare(cells[j].Enclosure.Width(), cells[i].Enclosure.Width()) })
	each := newCrew(len(r.workers.enclosers)).each
	for size := max(4, r.tally.succeeded); len(waiting) > 0; size *= 2 {
		tries := make([]Try, min(size, len(waiting)))
		share, distrust := (r.settings.MaxBoxes-r.boxes)/len(waiting), r.tally.distrust()
		err := orStop(&r.stop, func() error {
			each(len(tries), func(k int) {
				job := jobFor(waiting[k])
				if job.MostBoxes, job.Distrust, job.Stop, job.Each = share, distrust, &r.stop, each; !r.stop.Load() {
					tries[k] = r.problem.Finisher.Finish(&cells[waiting[k]], job)
				}
			})
			return nil
		})
		if err != nil {
			return nil, err
		}
		late := 0
		for k, try := range tries {
			switch r.boxes, isFinished[waiting[k]] = r.boxes+try.Boxes, try.IsFinished; {
			case try.IsFinished:
				r.tally.succeeded++
			case try.Boxes > 0:
				r.tally.failed++
			case try.IsLate:
				late++
			}
		}
		if waiting = waiting[len(tries):]; 4*late > 3*len(tries) {
			break
		}
	}
	return slices.DeleteFunc(open, func(i int) bool { return isFinished[i] }), nil
}
