package wire

import (
	"time"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
)

// options are those of a question; the caller has checked their ranges.
type options struct {
	Method codec.Method
	// Tolerance holds rtol and atol.
	Tolerance, Threshold *codec.Span
	MaxSeconds           float64 `json:"max_seconds"`
	MaxBoxes             int     `json:"max_boxes"`
	MaxSteps             *int    `json:"max_steps"`
	MaxBytes             int     `json:"max_bytes"`
	Threads              int
}

func (r *request) settings(in *codec.Reader, o options) (question.Method, loop.Settings) {
	const forever = 1e9 // seconds
	goal := o.goal(in)
	s := loop.Settings{
		Tolerance: goal.Tolerance, Threshold: goal.Threshold,
		MaxTime:  time.Duration(min(o.MaxSeconds, forever)*float64(time.Second)) + time.Nanosecond,
		MaxBoxes: o.MaxBoxes, MaxSteps: o.MaxSteps, MaxBytes: o.MaxBytes, Threads: o.Threads,
		Report: func(record loop.Record) { r.call.progress.Store(&record) },
	}
	return o.Method.Apply(s)
}

func (o options) goal(in *codec.Reader) theorem.Goal {
	goal := theorem.Goal{Tolerance: in.Tolerance(o.Tolerance)}
	if o.Threshold != nil {
		goal.Threshold = &in.Exactly(1, o.Threshold)[0]
	}
	return goal
}
