package wire

import (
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
}

func (run *Run) with(state *adaquad.State) *Run {
	return &Run{run.source, run.question, run.outline, state}
}

// newRun reads a question. With no exponent given, it chooses one.
func newRun(source []byte, exponent *int) *Run {
	q := codec.Question(source)
	if exponent != nil {
		q.Exponent = *exponent
	} else {
		check(q.Balance())
	}
	outline := must(q.Outline())
	return &Run{source, q, outline, adaquad.NewState(outline)}
}

// open makes a run on which nothing is done yet.
func open(r *request) reply {
	var header struct {
		Question *codec.Span
		Exponent *int
	}
	in := codec.Read(r.message, &header)
	r.call.result = newRun(in.Bytes(header.Question), header.Exponent)
	return reply{"exponent": r.call.result.question.Exponent}
}

// advance goes on with a run until its options end it.
func advance(r *request) reply {
	var header struct{ Options options }
	problem, settings := r.prepare(codec.Read(r.message, &header), header.Options)
	state := r.run.state.Clone()
	check(state.Advance(r.ctx, problem, settings))
	return r.finish(state)
}

func (r *request) finish(state *adaquad.State) reply {
	r.run = r.run.with(state)
	r.call.result = r.run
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
	answer := reply{"history": r.out.History(s.History...), "estimate": r.out.Floats(s.Estimate), "status": s.Status, "cells": len(s.Cells)}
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

func load(r *request) reply {
	var outer struct{ Run *codec.Span }
	var header saved
	in := codec.Read(codec.Read(r.message, &outer).Bytes(outer.Run), &header)
	r.run = newRun(in.Bytes(header.Question), &header.Exponent)
	answer := r.finish(in.State(header.State, r.run.outline.Roots))
	answer["question"], answer["exponent"] = r.out.Bytes(r.run.source), header.Exponent
	return answer
}
