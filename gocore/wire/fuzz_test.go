package wire

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"runtime/metrics"
	"slices"
	"testing"
	"time"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/stretchr/testify/require"
)

type object = map[string]any

const (
	// A call that takes longer hangs. Runs get far less time; this is for what has no clock.
	patience = time.Minute
	// A small message may ask for a large evaluator, but no call may allocate more than this in all.
	mostAllocated = 6 << 30
	mostInput     = 1 << 16
)

// split parts a message in two, so that the fuzzer need not keep the header's length right.
func split(message []byte) (header, payload []byte) {
	end := 4 + binary.LittleEndian.Uint32(message)
	return message[4:end], message[end:]
}

func join(header, payload []byte) []byte {
	return slices.Concat(binary.LittleEndian.AppendUint32(nil, uint32(len(header))), header, payload)
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

type outcome struct {
	Error, Message string
	Work           *codec.Span
	reader         *codec.Reader
	result         *Run
}

// ask fails the test on a panic, a hang or runaway allocation. A refusal is fine.
func ask(t testing.TB, run *Run, message []byte) (o outcome) {
	before, call := allocated(), Begin(run, message)
	if !call.Wait(100 * time.Millisecond) {
		call.Stop()
	}
	require.True(t, call.Wait(patience), "the call does not stop")
	require.Less(t, allocated()-before, uint64(mostAllocated))
	reply, result := call.Outcome()
	o.reader, o.result = codec.Read(reply, &o), result
	require.NotEqual(t, "internal", o.Error, o.Message)
	return o
}

func plainRequest(operation string) []byte {
	return new(codec.Writer).Message(object{"operation": operation, "count": 3})
}

func wrapped(operation, field string, inner []byte) []byte {
	var w codec.Writer
	return w.Message(object{"operation": operation, field: w.Bytes(inner)})
}

func advanceRequest(kind string) []byte {
	var w codec.Writer
	return w.Message(object{"operation": "advance", "options": object{
		"method":    object{"kind": kind, "theta": 0.5, "rho": 0.5, "refinement": "holder", "quadrature": "gauss"},
		"tolerance": w.Floats(1e-3, 0), "threshold": w.Floats(0.25),
		"max_seconds": 10, "max_boxes": 12, "max_steps": 3, "max_bytes": 1 << 20, "threads": 1,
	}})
}

func traceRequest() []byte {
	var w codec.Writer
	return w.Message(object{"operation": "trace", "cells": []int{0}, "shares": w.Floats(0, 0.5, 1, 0.25), "with_values": true})
}

// exercise puts a run through every operation that reads it.
func exercise(t testing.TB, run *Run) {
	for _, message := range [][]byte{
		advanceRequest("taylor"), advanceRequest("intervals"),
		plainRequest("partition"), traceRequest(), plainRequest("sample"), plainRequest("save"), plainRequest("restart"),
	} {
		if next := ask(t, run, message).result; next != nil {
			run = next
			bound := run.inner.State.Last().Bound
			require.LessOrEqual(t, bound.Lo, bound.Hi)
		}
	}
}

// seedFunctions are scalar functions of two coordinates; between them they use each kind of node.
func seedFunctions(w *codec.Writer, choice int) []codec.Node {
	node := func(op string, width int, args []int, data ...float64) codec.Node {
		return codec.Node{Op: op, Width: width, Args: args, Data: w.Floats(data...)}
	}
	nodes := []codec.Node{node("input", 2, nil), node("const", 4, nil, 1, -2, 0.5, 3), node("const", 2, nil, 0.25, -1), node("dense", 2, []int{0, 1, 2})}
	return append(nodes, [][]codec.Node{
		{node("tanh", 2, []int{3}), node("dense", 1, []int{4, 2})},
		{node("relu", 2, []int{3}), node("dense", 1, []int{4, 2})},
		{node("elu", 2, []int{3}, 0.5), node("pi", 1, nil), node("mul", 2, []int{4, 5}), node("sums", 1, []int{6})},
		{node("gelu", 2, []int{3}), node("diff", 2, []int{4}, 1, 2), node("compose", 2, []int{5, 3}), node("gather", 1, []int{6}, 1)},
		{node("exp", 2, []int{3}), node("pow", 2, []int{4, 2}), node("where", 2, []int{3, 5, 0}), node("max", 2, []int{6, 0}),
			node("concat", 4, []int{7, 4}), node("div", 4, []int{8, 1}), node("sums", 1, []int{9})},
	}[choice%5]...)
}

func seedBox(w *codec.Writer) codec.Domain {
	return codec.Domain{Kind: "box", Data: w.Floats(-1, 1, 0, 2)}
}

func seedQuestions() (questions [][]byte) {
	for i, kind := range []string{"lipschitz", "norm", "integral", "supremum", "infimum", "norm", "integral"} {
		var w codec.Writer
		ball := func() codec.Domain { return codec.Domain{Kind: "ball", Data: w.Floats(0.5, 0, 1)} }
		place := []codec.Domain{
			ball(), seedBox(&w),
			{Kind: "boundary", Of: []codec.Domain{seedBox(&w)}, Axes: []int{1}},
			{Kind: "where", Of: []codec.Domain{seedBox(&w)}, G: 3},
			{Kind: "minus", Of: []codec.Domain{seedBox(&w), ball()}},
			{Kind: "minus", Of: []codec.Domain{seedBox(&w), {Kind: "box", Data: w.Floats(0, 1, 1, 3)}}},
			{Kind: "boundary", Of: []codec.Domain{ball()}},
		}[i]
		nodes := seedFunctions(&w, i)
		p := []float64{2, 3, 1, math.Inf(1)}[i%4]
		questions = append(questions, w.Message(object{"kind": kind, "nodes": nodes, "f": len(nodes) - 1, "domain": place, "order": 1, "p": w.Floats(p)}))
	}
	return questions
}

// accepted is ask for a seed, which is of no use unless it gets past the checks.
func accepted(t testing.TB, run *Run, message []byte) outcome {
	call := Begin(run, message)
	reply, result := call.Outcome()
	o := outcome{result: result}
	o.reader = codec.Read(reply, &o)
	require.Empty(t, o.Message)
	return o
}

func fuzz(f *testing.F, seeds [][]byte, try func(t *testing.T, message []byte)) {
	for _, seed := range seeds {
		f.Add(split(seed))
	}
	f.Fuzz(func(t *testing.T, header, payload []byte) {
		if len(header)+len(payload) <= mostInput {
			try(t, join(header, payload))
		}
	})
}

func FuzzOpen(f *testing.F) {
	fuzz(f, seedQuestions(), func(t *testing.T, question []byte) {
		if run := ask(t, nil, wrapped("open", "question", question)).result; run != nil {
			exercise(t, run)
		}
	})
}

func FuzzAdvance(f *testing.F) {
	var runs []*Run
	for _, question := range seedQuestions() {
		runs = append(runs, accepted(f, nil, wrapped("open", "question", question)).result)
	}
	fuzz(f, [][]byte{advanceRequest("taylor"), advanceRequest("intervals"), plainRequest("sample")}, func(t *testing.T, message []byte) {
		ask(t, nil, message)
		ask(t, runs[len(message)%len(runs)], message)
	})
}

func FuzzValuesAndEnclose(f *testing.F) {
	var seeds [][]byte
	for i := range 5 {
		var v, e codec.Writer
		method := object{"kind": []string{"taylor", "intervals"}[i%2], "degree": 3}
		seeds = append(seeds,
			v.Message(object{"operation": "values", "nodes": seedFunctions(&v, i), "dim": 2, "points": v.Floats(0, 1, -2, 0.5)}),
			e.Message(object{"operation": "enclose", "nodes": seedFunctions(&e, i), "domain": seedBox(&e), "order": []int{2, 1, 1, 2, 0}[i], "method": method}))
	}
	for _, seed := range seeds {
		accepted(f, nil, seed)
	}
	fuzz(f, seeds, func(t *testing.T, message []byte) { ask(t, nil, message) })
}

// savedWork is the work of a short run on a question.
func savedWork(t testing.TB, question []byte) []byte {
	run := accepted(t, nil, wrapped("open", "question", question)).result
	saved := accepted(t, accepted(t, run, advanceRequest("taylor")).result, plainRequest("save"))
	return saved.reader.Bytes(saved.Work)
}

func load(t testing.TB, question, work []byte) {
	var w codec.Writer
	if run := ask(t, nil, w.Message(object{"operation": "open", "question": w.Bytes(question), "work": w.Bytes(work)})).result; run != nil {
		exercise(t, run)
	}
}

func FuzzLoad(f *testing.F) {
	questions := seedQuestions()
	for k, question := range questions {
		header, payload := split(savedWork(f, question))
		f.Add(uint(k), header, payload)
	}
	f.Fuzz(func(t *testing.T, k uint, header, payload []byte) {
		if len(header)+len(payload) <= mostInput {
			load(t, questions[k%uint(len(questions))], join(header, payload))
		}
	})
}

// TestEveryNumberChanged reaches what a fuzzer of bytes finds slowly: one extreme number in a
// message that is otherwise sound.
func TestEveryNumberChanged(t *testing.T) {
	for _, question := range seedQuestions() {
		for _, changed := range variants(question) {
			if run := ask(t, nil, wrapped("open", "question", changed)).result; run != nil {
				exercise(t, run)
			}
		}
	}
	run := accepted(t, nil, wrapped("open", "question", seedQuestions()[3])).result
	for _, changed := range slices.Concat(variants(advanceRequest("taylor")), variants(advanceRequest("intervals"))) {
		ask(t, run, changed)
	}
	question := seedQuestions()[3]
	work := savedWork(t, question)
	for _, changed := range variants(work) {
		load(t, question, changed)
	}
	for _, changed := range variants(question) {
		load(t, changed, work)
	}
}

// variants changes each number of the header, and each double of the payload, in turn.
func variants(message []byte) (all [][]byte) {
	header, payload := split(message)
	tokens := json.NewDecoder(bytes.NewReader(header))
	tokens.UseNumber()
	for token, err := tokens.Token(); err == nil; token, err = tokens.Token() {
		if number, ok := token.(json.Number); ok {
			end := int(tokens.InputOffset())
			for _, other := range []string{"-1", "0", "9223372036854775807"} {
				all = append(all, join(slices.Concat(header[:end-len(number)], []byte(other), header[end:]), payload))
			}
		}
	}
	for end := len(payload); end >= 8; end -= 8 {
		for _, other := range []float64{math.NaN(), math.Inf(1), -math.MaxFloat64, math.MaxFloat64, 5e-324, 0} {
			changed := slices.Clone(payload)
			binary.LittleEndian.PutUint64(changed[end-8:], math.Float64bits(other))
			all = append(all, join(header, changed))
		}
	}
	return all
}
