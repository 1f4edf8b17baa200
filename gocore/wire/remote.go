package wire

import (
	"crypto/sha256"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
)

// A step on other processes takes two operations. deal marks cells and replies with tasks; solve
// refines one task, on any run of the same question; and the next deal puts the results in place.

type task struct {
	Cells *codec.Span
	// Numbers holds Cutoff, Goal and Best.
	Numbers       *codec.Span
	MeasuresFloor bool
}

type result struct {
	Cells, Witness *codec.Span
	Boxes          int
	IsFull         bool
	// Task is the checksum of the task, so that a result can never replace the wrong cells.
	Task [sha256.Size]byte
}

func taskMessage(t adaquad.Task) []byte {
	var w codec.Writer
	return w.Message(task{w.Cells(t.Cells), w.Floats(t.Cutoff, t.Goal, t.Best), t.MeasuresFloor})
}

// A partition of fewer cells than this, or than fill a batch per task, is not worth a message.
const mostLocalCells = 512

// deal collects the results of the tasks that were dealt with the run, and replies with new tasks;
// or, if the run is over, with none. Its status is "interrupted" while the run can go on.
func deal(r *request) reply {
	var header struct {
		Options options
		Tasks   int
		// Results is empty, or has an entry per task: nil for one that was not done.
		Results []*codec.Span
		// Last asks for no more than to collect.
		Last bool
	}
	in := codec.Read(r.message, &header)
	if header.Last {
		r.call.Stop()
	}
	problem, settings := r.prepare(in, header.Options)
	// After an error, it is the end of the call that frees the run's timer.
	run := must(r.run.state.Clone().Start(r.ctx, problem, settings))
	if len(header.Results) > 0 {
		check(run.Collect(r.run.round, r.run.readResults(in, header.Results)))
	}
	for run.Status == "" && len(run.Cells) < min(header.Tasks*adaquad.BatchSize, mostLocalCells) {
		check(run.Step())
	}
	var round adaquad.Round
	if run.Status == "" {
		round = run.Deal(header.Tasks)
	}
	run.Close()
	answer, tasks := r.finish(run.State), []*codec.Span{}
	r.run.round = round
	for _, t := range round.Tasks {
		tasks = append(tasks, r.out.Bytes(taskMessage(t)))
	}
	answer["tasks"], answer["max_boxes"] = tasks, round.MaxBoxes
	return answer
}

func (run *Run) readResults(in *codec.Reader, spans []*codec.Span) []*adaquad.Result {
	results, roots := make([]*adaquad.Result, len(spans)), run.outline.Roots
	for k, span := range spans {
		if span == nil {
			continue
		}
		var done result
		own := codec.Read(in.Bytes(span), &done)
		if done.Task != sha256.Sum256(taskMessage(codec.Pick(run.round.Tasks, k))) {
			panic(fault.Invalid("a worker's result does not belong to its task"))
		}
		results[k] = &adaquad.Result{Cells: own.Cells(done.Cells, roots), Best: own.Witness(done.Witness, roots), Boxes: done.Boxes, IsFull: done.IsFull}
	}
	return results
}

func solve(r *request) reply {
	var header struct {
		Options options
		Task    *codec.Span
	}
	in := codec.Read(r.message, &header)
	problem, settings := r.prepare(in, header.Options)
	var t task
	message := in.Bytes(header.Task)
	in = codec.Read(message, &t)
	numbers := in.Exactly(3, t.Numbers)
	done := must(adaquad.Solve(r.ctx, problem, settings, adaquad.Task{
		Cells: in.Cells(t.Cells, problem.Roots), Cutoff: numbers[0], Goal: numbers[1], Best: numbers[2], MeasuresFloor: t.MeasuresFloor,
	}))
	var w codec.Writer
	return reply{"result": r.out.Bytes(w.Message(result{w.Cells(done.Cells), w.Witness(done.Best), done.Boxes, done.IsFull, sha256.Sum256(message)}))}
}
