package wire

import (
	"context"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
)

// Run is a question with the work done on it.
type Run struct {
	source []byte
	inner  *question.Run
	// round is what was dealt from this state to other processes, if anything.
	round loop.Round
}

// newRun reads a question.
func (r *request) newRun(source []byte, exponent int) *question.Run {
	defer r.claimToRead(source)()
	q := codec.Question(source)
	q.Exponent, r.run = exponent, &Run{source: source}
	return fault.Must(question.NewRun(q))
}

// open makes a run on which nothing is done yet.
func open(r *request) reply {
	var header struct{ Question *codec.Span }
	in := codec.Read(r.message, &header)
	return r.finish(r.newRun(in.Bytes(header.Question), 0))
}

// advance goes on with a run until its options end it.
func advance(r *request) reply {
	var header struct{ Options options }
	method, settings := r.settings(codec.Read(r.message, &header), header.Options)
	settings.Report(r.run.inner.State.Last())
	return r.finish(fault.Must(r.run.inner.Advance(r.ctx, method, settings)))
}

func (r *request) finish(inner *question.Run) reply {
	r.run = &Run{source: r.run.source, inner: inner}
	return summary(r)
}

func restart(r *request) reply { return r.finish(fault.Must(r.run.inner.Restart(r.ctx))) }

func summary(r *request) reply {
	run, s := r.run.inner, r.run.inner.State
	r.call.result = r.run
	answer := reply{"history": r.out.History(s.History...), "estimate": r.out.Floats(s.Estimate), "status": s.Status}
	// The work must be handed over even if the call was stopped.
	atlas := run.Question.NewAtlas(context.Background())
	if s.Best.Witness != nil {
		answer["witness"] = r.out.Floats(atlas.Point(s.Best.Root, s.Best.Witness)...)
	}
	if cell := s.Trouble(run.Outline); cell != nil {
		answer["trouble"] = r.out.Floats(atlas.Center(cell.Root, cell.Box)...)
	}
	return answer
}

// partition gives a box in space around each cell that may meet the domain, and its error.
func partition(r *request) reply {
	run, s := r.run.inner, r.run.inner.State
	atlas, dim := run.Question.NewAtlas(r.ctx), run.Question.Domain.Dim
	r.claimForReply(len(s.Cells)*(2*dim+1), "the corners of the partition")
	ends, errors := make([]float64, 0, len(s.Cells)*2*dim), make([]float64, 0, len(s.Cells))
	for i := range s.Cells {
		if r.stop.Load() {
			panic(fault.ErrStopped)
		}
		if cell := &s.Cells[i]; !cell.Outside {
			for _, side := range atlas.Box(cell.Root, cell.Box) {
				ends = append(ends, side.Lo, side.Hi)
			}
			errors = append(errors, s.CellError(run.Outline, cell))
		}
	}
	return reply{"errors": r.out.Floats(errors...), "sides": r.out.Floats(ends...)}
}

func sample(r *request) reply {
	var header struct {
		Count int
		Seed  uint64
	}
	codec.Read(r.message, &header)
	points := fault.Must(r.run.inner.Question.Sample(r.ctx, r.run.inner.State.Cells, header.Count, header.Seed, r.stop))
	r.claimForReply(len(points), "the points")
	return reply{"points": r.out.Floats(points...)}
}

// saved is a whole run as one message.
type saved struct {
	Question *codec.Span `json:"question"`
	Exponent int         `json:"exponent"`
	State    codec.State `json:"state"`
}

func save(r *request) reply {
	var w codec.Writer
	run := r.run.inner
	const numbersPerCell = 12 // a copy of the cell, and its findings in a message within a message
	r.claimForReply(len(r.run.source)/5+numbersPerCell*len(run.State.Cells), "saving this bound")
	header := saved{w.Bytes(r.run.source), run.Question.Exponent, w.State(run.State, run.Outline)}
	return reply{"run": r.out.Bytes(w.Message(header))}
}

// load reads what save wrote. A question in the request replaces the stored one.
func load(r *request) reply {
	var outer struct{ Run, Question *codec.Span }
	var header saved
	given := codec.Read(r.message, &outer)
	in := codec.Read(given.Bytes(outer.Run), &header)
	asked := in.Bytes(header.Question)
	if outer.Question != nil {
		asked = given.Bytes(outer.Question)
	}
	// A copy, so that the run does not keep the whole file alive.
	r.claimForReply(len(asked)/8, "loading this bound")
	run := r.newRun(slices.Clone(asked), header.Exponent)
	run.State = in.State(r.ctx, header.State, run.Outline)
	answer := r.finish(run)
	answer["question"] = r.out.Bytes(asked)
	return answer
}
