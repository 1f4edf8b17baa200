package codec

import (
	"context"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/question"
)

// work is a run without its question.
type work struct {
	Exponent int   `json:"exponent"`
	State    State `json:"state"`
}

// Work is a message with all that was done on a run's question.
func Work(run *question.Run) []byte {
	var w Writer
	return w.Message(work{run.Question.Exponent, w.State(run.State, run.Outline)})
}

// Run reads a question, and the work on it. With nil for that, nothing is done yet.
func Run(ctx context.Context, asked, done []byte) *question.Run {
	release := memory.Claim(ctx, UnfoldedBytes(asked), "reading the request")
	defer release()
	q := Question(asked)
	if done == nil {
		return fault.Must(question.NewRun(q))
	}
	var header work
	in := Read(done, &header)
	q.Exponent = header.Exponent
	run := fault.Must(question.NewRun(q))
	release()
	run.State = in.State(ctx, header.State, run.Outline)
	return run
}

// Tolerance reads rtol and atol.
func (r *Reader) Tolerance(s *Span) loop.Tolerance {
	numbers := r.Exactly(2, s)
	return loop.Tolerance{Relative: numbers[0], Absolute: numbers[1]}
}

// Tolerance adds rtol and atol to the payload.
func (w *Writer) Tolerance(t loop.Tolerance) *Span { return w.Floats(t.Relative, t.Absolute) }

// Method is a user's choice of enclosures, and of the marking and refinement that go with them.
type Method struct {
	// Kind is "taylor", which has a Degree, or "intervals", which has the other fields.
	Kind       string  `json:"kind"`
	Degree     int     `json:"degree,omitempty"`
	Theta      float64 `json:"theta,omitempty"`
	Rho        float64 `json:"rho,omitempty"`
	Refinement string  `json:"refinement,omitempty"`
	Quadrature string  `json:"quadrature,omitempty"`
}

// Enclosures is the method as package question takes it.
func (m Method) Enclosures(rtol float64) question.Method {
	return question.Method{Intervals: m.Kind == "intervals", Gauss: m.Quadrature == "gauss", Degree: m.Degree, Rtol: rtol}
}

// A threshold is often decided long before the tolerance, so steps stay small.
const thresholdTheta = 0.7

// Apply completes the settings of a run with this method.
func (m Method) Apply(s loop.Settings) (question.Method, loop.Settings) {
	if s.Threshold != nil {
		s.Marking = loop.Greedy{Theta: thresholdTheta}
	}
	if m.Kind == "intervals" {
		s.Marking, s.Refinement = loop.Dorfler{Theta: m.Theta}, loop.Half{}
		if m.Refinement == "holder" {
			s.Refinement = loop.Holder{Rho: m.Rho}
		}
	}
	return m.Enclosures(s.Tolerance.Relative), s
}
