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
