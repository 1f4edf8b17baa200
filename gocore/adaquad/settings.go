package adaquad

import (
	"time"

	"github.com/adaquad/adaquad/gocore/internal/loop"
)

// Settings are the paper's algorithm instance, and the rules for stopping. Budgets count from the
// start of each call.
type Settings struct {
	// Marking is Greedy, and Refinement is Bisect, if nil.
	Marking    Marking
	Refinement Refinement

	Tolerance Tolerance
	// Threshold, if set, ends the run once the answer is known to lie on one side of it.
	Threshold *float64
	// MaxTime and MaxBoxes, the enclosures computed, have no limit if zero. The cells of a new run
	// are always enclosed once, whatever MaxBoxes is.
	MaxTime  time.Duration
	MaxBoxes int
	// MaxSteps has no limit if nil.
	MaxSteps *int
	// MaxBytes limits the memory of the partition; if zero, to a quarter of that at hand. The
	// enclosers may take twice as much: fewer threads run if need be, and one that does not fit is refused.
	MaxBytes int
	// Threads is the number of usable cores if zero. The result does not depend on it.
	Threads int
	// Report, if set, is called with the newest record of the history.
	Report func(Record)
}

type (
	// Tolerance is met when upper − lower ≤ max(Absolute, Relative·min(|lower|, |upper|)).
	Tolerance = loop.Tolerance

	// Marking chooses the cells to refine, as those whose error reaches a cutoff.
	Marking = loop.Marking
	// Dorfler is the paper's marking: the largest errors, until they make up the fraction Theta.
	Dorfler = loop.Dorfler
	// Greedy marks what has to be split sooner or later anyway, and so takes few and large steps.
	Greedy = loop.Greedy

	// Refinement cuts a marked cell into pieces, by halving.
	Refinement = loop.Refinement
	// Bisect halves the axis that the enclosure asks for.
	Bisect = loop.Bisect
	// Half is the paper's Half: it halves every axis.
	Half = loop.Half
	// Holder is the paper's Hölder refinement: a grid so fine that the error falls by the factor Rho.
	Holder = loop.Holder
)

// Status says why a run ended. The list may grow.
type Status string

// The statuses.
const (
	Converged     = Status(loop.Converged)
	Decided       = Status(loop.Decided)
	TimeLimit     = Status(loop.TimeLimit)
	BoxLimit      = Status(loop.BoxLimit)
	StepLimit     = Status(loop.StepLimit)
	RoundingLimit = Status(loop.RoundingLimit)
	Interrupted   = Status(loop.Interrupted)
)
