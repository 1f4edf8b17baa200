package wire

import (
	"context"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
)

// Run is what the core holds for a caller: a question with the work done on it, or a problem with
// its theorem.
type Run struct {
	inner *question.Run
	// round is what was dealt from this state to other processes, if anything.
	round   loop.Round
	theorem theorem.Theorem
}

// open makes the run of a question, with the work that save wrote, or with none.
func open(r *request) reply {
	var header struct{ Question, Work *codec.Span }
	in := codec.Read(r.message, &header)
	return r.finish(codec.Run(r.ctx, in.Bytes(header.Question), in.Bytes(header.Work)))
}

// advance goes on with a run until its options end it.
func advance(r *request) reply {
	var header struct{ Options options }
	method, settings := r.settings(codec.Read(r.message, &header), header.Options)
	settings.Report(r.run.inner.State.Last())
	return r.finish(fault.Must(r.run.inner.Advance(r.ctx, method, settings)))
}

func (r *request) finish(inner *question.Run) reply {
	r.run = &Run{inner: inner}
	return summary(r)
}

func restart(r *request) reply { return r.finish(fault.Must(r.run.inner.Restart(r.ctx))) }

func summary(r *request) reply {
	run, s := r.run.inner, r.run.inner.State
	r.call.result = r.run
	answer := reply{"history": r.history(s.History), "estimate": r.out.Number(s.Estimate), "status": s.Status}
	// The work must be handed over even if the call was stopped.
	atlas := run.Question.NewAtlas(context.Background())
	if s.Best.Witness != nil {
		answer["witness"] = r.out.Floats(atlas.Point(s.Best.Root, s.Best.Witness)...)
	}
	if point := run.Trouble(context.Background()); point != nil {
		answer["trouble"] = r.out.Floats(point...)
	}
	return answer
}

// history has a list for each field of the records.
func (r *request) history(records []loop.Record) reply {
	var lower, upper, boxes, gaps []float64
	for _, record := range records {
		lower, upper = append(lower, record.Bound.Lo), append(upper, record.Bound.Hi)
		boxes, gaps = append(boxes, float64(record.Boxes)), append(gaps, record.Error)
	}
	return reply{"lower": r.out.Floats(lower...), "upper": r.out.Floats(upper...), "boxes": r.out.Floats(boxes...), "error": r.out.Floats(gaps...)}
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

func save(r *request) reply {
	const numbersPerCell = 12 // a copy of the cell, and its findings in a message within a message
	r.claimForReply(numbersPerCell*len(r.run.inner.State.Cells), "saving this bound")
	return reply{"work": r.out.Bytes(codec.Work(r.run.inner))}
}
