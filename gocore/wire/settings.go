package wire

import (
	"time"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/codec"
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

// prepare compiles the run's question, and reads the settings.
func (r *request) prepare(in *codec.Reader, o options) (*adaquad.Problem, adaquad.Settings) {
	const forever = 1e9 // seconds
	tolerance := in.Exactly(2, o.Tolerance)
	s := adaquad.Settings{
		Tolerance: adaquad.Tolerance{Relative: tolerance[0], Absolute: tolerance[1]},
		MaxTime:   time.Duration(min(o.MaxSeconds, forever)*float64(time.Second)) + time.Nanosecond,
		MaxBoxes:  o.MaxBoxes, MaxSteps: o.MaxSteps, MaxBytes: o.MaxBytes, Threads: o.Threads,
		Report: func(record adaquad.Record) { r.call.progress.Store(&record) },
	}
	if o.Threshold != nil {
		s.Threshold, s.Marking = &in.Exactly(1, o.Threshold)[0], adaquad.Greedy{Theta: thresholdTheta}
	}
	if o.Method.Kind == "intervals" {
		s.Marking, s.Refinement = adaquad.Dorfler{Theta: o.Method.Theta}, adaquad.Half{}
		if o.Method.Refinement == "holder" {
			s.Refinement = adaquad.Holder{Rho: o.Method.Rho}
		}
	}
	return must(r.run.question.Problem(o.Method.enclosures(s.Tolerance.Relative))), s
}
