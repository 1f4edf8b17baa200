package wire

import (
	"time"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
)

type method struct {
	// Kind is "taylor" or "intervals".
	Kind                   string
	Degree                 int
	Theta, Rho             float64
	Refinement, Quadrature string
}

func (m method) enclosures(rtol float64) question.Method {
	return question.Method{Intervals: m.Kind == "intervals", Gauss: m.Quadrature == "gauss", Degree: m.Degree, Rtol: rtol}
}

// options are those of a question; the caller has checked their ranges.
type options struct {
	Method method
	// Tolerance holds rtol and atol.
	Tolerance, Threshold *codec.Span
	MaxSeconds           float64 `json:"max_seconds"`
	MaxBoxes             int     `json:"max_boxes"`
	MaxSteps             *int    `json:"max_steps"`
	MaxBytes             int     `json:"max_bytes"`
	Threads              int
}

// A threshold is often decided long before the tolerance, so steps stay small.
const thresholdTheta = 0.7

func (r *request) settings(in *codec.Reader, o options) (question.Method, loop.Settings) {
	const forever = 1e9 // seconds
	tolerance := in.Exactly(2, o.Tolerance)
	s := loop.Settings{
		Tolerance: loop.Tolerance{Relative: tolerance[0], Absolute: tolerance[1]},
		MaxTime:   time.Duration(min(o.MaxSeconds, forever)*float64(time.Second)) + time.Nanosecond,
		MaxBoxes:  o.MaxBoxes, MaxSteps: o.MaxSteps, MaxBytes: o.MaxBytes, Threads: o.Threads,
		Report: func(record loop.Record) { r.call.progress.Store(&record) },
	}
	if o.Threshold != nil {
		s.Threshold, s.Marking = &in.Exactly(1, o.Threshold)[0], loop.Greedy{Theta: thresholdTheta}
	}
	if o.Method.Kind == "intervals" {
		s.Marking, s.Refinement = loop.Dorfler{Theta: o.Method.Theta}, loop.Half{}
		if o.Method.Refinement == "holder" {
			s.Refinement = loop.Holder{Rho: o.Method.Rho}
		}
	}
	return o.Method.enclosures(s.Tolerance.Relative), s
}
