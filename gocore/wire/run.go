package wire

import (
	"context"

	"slices"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Run is a question with the work done on it.
type Run struct {
	source   []byte
	question *question.Question
	outline  *adaquad.Problem
	state    *adaquad.State
	// round is what was dealt from this state to other processes, if anything.
	round adaquad.Round
}

func (run *Run) with(state *adaquad.State) *Run {
	return &Run{source: run.source, question: run.question, outline: run.outline, state: state}
}

// newRun reads a question. With no exponent given, it chooses one.
func newRun(ctx context.Context, source []byte, exponent *int) *Run {
	q := codec.Question(source)
	if exponent != nil {
		q.Exponent = *exponent
	} else {
		check(q.Balance(ctx))
	}
	outline := must(q.Outline())
	return &Run{source: source, question: q, outline: outline, state: adaquad.NewState(outline)}
}

// open makes a run on which nothing is done yet.
func open(r *request) reply {
	var header struct {
		Question *codec.Span
		Exponent *int
	}
	in := codec.Read(r.message, &header)
	r.run = newRun(r.ctx, in.Bytes(header.Question), header.Exponent)
	return r.finish(r.run.state)
}

// advance goes on with a run until its options end it.
func advance(r *request) reply {
	var header struct{ Options options }
	problem, settings := r.prepare(codec.Read(r.message, &header), header.Options)
	state := r.run.state.Clone()
	settings.Report(state.Last())
	check(state.Advance(r.ctx, problem, settings))
	return r.finish(state)
}

func (r *request) finish(state *adaquad.State) reply {
	r.run = r.run.with(state)
	return summary(r)
}

// restart keeps only a run's tree of splits, and where its witness was.
func restart(r *request) reply {
	roots := r.run.outline.Roots
	tree, _, err := adaquad.TreeOf(roots, r.run.state.Cells)
	check(err)
	state := adaquad.NewState(r.run.outline, must(tree.Cells(roots))...)
	if best := r.run.state.Best; best.Witness != nil {
		state.Best = must(r.run.question.Attain(best.Root, best.Witness))
	}
	return r.finish(state)
}

func summary(r *request) reply {
	s := r.run.state
	r.call.result = r.run
	answer := reply{
		"history": r.out.History(s.History...), "estimate": r.out.Floats(s.Estimate), "status": s.Status,
		"exponent": r.run.question.Exponent,
	}
	if s.Best.Witness != nil {
		answer["witness"] = r.out.Floats(r.run.question.NewAtlas().Point(s.Best.Root, s.Best.Witness)...)
	}
	return answer
}

// partition gives a box in space around each cell that may meet the domain, and its error.
func partition(r *request) reply {
	s, atlas := r.run.state, r.run.question.NewAtlas()
	sides, errors := make([]interval.Interval, 0, len(s.Cells)*r.run.question.Domain.Dim), make([]float64, 0, len(s.Cells))
	for i := range s.Cells {
		if cell := &s.Cells[i]; !cell.Outside {
			sides, errors = append(sides, atlas.Box(cell.Root, cell.Box)...), append(errors, s.CellError(r.run.outline, cell))
		}
	}
	return reply{"sides": r.out.Intervals(sides...), "errors": r.out.Floats(errors...)}
}

func sample(r *request) reply {
	var header struct {
		Count int
		Seed  uint64
	}
	codec.Read(r.message, &header)
	return reply{"points": r.out.Floats(must(r.run.question.Sample(r.run.state.Cells, header.Count, header.Seed, r.stop))...)}
}

// saved is a whole run as one message.
type saved struct {
	Question *codec.Span `json:"question"`
	Exponent int         `json:"exponent"`
	State    codec.State `json:"state"`
}

func save(r *request) reply {
	var w codec.Writer
	header := saved{w.Bytes(r.run.source), r.run.question.Exponent, w.State(r.run.state, r.run.outline.Roots)}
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
	r.run = newRun(r.ctx, slices.Clone(asked), &header.Exponent)
	answer := r.finish(in.State(header.State, r.run.outline.Roots))
	answer["question"] = r.out.Bytes(asked)
	return answer
}
