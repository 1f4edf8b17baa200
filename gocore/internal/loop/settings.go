package loop

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Tolerance is met when upper − lower ≤ max(Absolute, Relative·min(|lower|, |upper|)).
type Tolerance struct{ Relative, Absolute float64 }

// IsMet reports whether a bound meets the tolerance.
func (t Tolerance) IsMet(bound interval.Interval) bool {
	smaller := min(math.Abs(bound.Lo), math.Abs(bound.Hi))
	return bound.IsBounded() && bound.Width() <= max(t.Absolute, interval.MulDown(t.Relative, smaller))
}

// Settings are described at adaquad.Settings, which converts to them.
type Settings struct {
	Marking    Marking
	Refinement Refinement
	Tolerance  Tolerance
	Threshold  *float64
	MaxTime    time.Duration
	MaxBoxes   int
	MaxSteps   *int
	MaxBytes   int
	Threads    int
	Report     func(Record)
}

// SettingsOf converts an adaquad.Settings. That package sets it, so that package gocore can convert
// them without the conversion being public.
var SettingsOf func(public any) Settings

// Timed returns a context that ends when MaxTime is up. A run under it ends at the TimeLimit then,
// so work that comes before the run can count against the same budget.
func (s Settings) Timed(ctx context.Context) (context.Context, context.CancelFunc) {
	if s.MaxTime <= 0 {
		return context.WithCancel(ctx)
	}
	// The least limit stands for no time at all. It must not wait for a tick of Windows' slow clock.
	return context.WithTimeoutCause(ctx, s.MaxTime-time.Nanosecond, fault.ErrOutOfTime)
}

// StatusOfEnded is that of a run whose context has ended.
func StatusOfEnded(ctx context.Context) Status {
	if errors.Is(context.Cause(ctx), fault.ErrOutOfTime) {
		return TimeLimit
	}
	return Interrupted
}

// Status says why a run ended. The list may grow.
type Status string

// The statuses.
const (
	Converged     Status = "converged"
	Decided       Status = "decided"
	TimeLimit     Status = "time limit"
	BoxLimit      Status = "box limit"
	StepLimit     Status = "step limit"
	RoundingLimit Status = "rounding limit"
	Interrupted   Status = "interrupted"
)
