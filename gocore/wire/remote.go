package wire

import (
	"context"
	"crypto/sha256"
	"math"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
)

// A step on other processes takes two operations. deal marks cells and replies with tasks; solve
// refines one task, on any run of the same question; and the next deal puts the results in place.

type task struct {
	Cells, Cutoff, Goal, Best, Aim *codec.Span
	MeasuresFloor, IsStrict        bool
	Exponent                       int
}

type result struct {
	Cells, Witness *codec.Span
	Boxes          int
	IsFull         bool
	// Task is the checksum of the task, so that a result can never replace the wrong cells.
	Task [sha256.Size]byte
}

func taskMessage(t loop.Task, exponent int) []byte {
	var w codec.Writer
	return w.Message(task{w.Cells(t.Cells), w.Number(t.Cutoff), w.Number(t.Goal), w.Number(t.Best), w.Floats(t.Aim.Total, t.Aim.Relative), t.MeasuresFloor, t.Aim.IsStrict, exponent})
}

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
	method, settings := r.settings(in, header.Options)
	results := r.readResults(in, header.Results)
	var round loop.Round
	next := fault.Must(r.run.inner.Drive(r.ctx, method, settings, func(ctx context.Context, p *loop.Problem, s *loop.State) error {
		run, err := s.Start(ctx, p, settings)
		if err != nil {
			run.Close()
			return err
		}
		defer run.Close()
		run.IsShared = true
		if len(results) > 0 {
			err = run.Collect(r.run.round, results)
		}
		for err == nil && run.Status == "" && !run.CanFill(header.Tasks) {
			err = run.Step()
		}
		if err == nil && run.Status == "" {
			round = run.Deal(header.Tasks)
		}
		return err
	}))
	answer, tasks := r.finish(next), []*codec.Span{}
	r.run.round = round
	for _, t := range round.Tasks {
		r.claimForCells(t.Cells, "the tasks for the executor")
		tasks = append(tasks, r.out.Bytes(taskMessage(t, next.Question.Exponent)))
	}
	answer["tasks"], answer["max_boxes"], answer["least_seconds"] = tasks, round.MaxBoxes, int(math.Ceil(round.Seconds))
	return answer
}

func (r *request) claimForCells(cells []loop.Cell, what string) {
	if len(cells) > 0 {
		r.claimForReply(len(cells)*codec.CellNumbers(len(cells[0].Box)), what)
	}
}

func (r *request) readResults(in *codec.Reader, spans []*codec.Span) []*loop.Result {
	defer r.claimToRead(r.message)()
	run := r.run
	results, roots := make([]*loop.Result, len(spans)), run.inner.Outline.Roots
	for k, span := range spans {
		if span == nil {
			continue
		}
		var done result
		own := codec.Read(in.Bytes(span), &done)
		if done.Task != sha256.Sum256(taskMessage(codec.Pick(run.round.Tasks, k), run.inner.Question.Exponent)) {
			panic(fault.Invalid("a worker's result does not belong to its task"))
		}
		results[k] = &loop.Result{Cells: own.Cells(done.Cells, roots), Best: own.Witness(done.Witness, roots), Boxes: done.Boxes, IsFull: done.IsFull}
	}
	return results
}

func solve(r *request) reply {
	var header struct {
		Options options
		Task    *codec.Span
	}
	in := codec.Read(r.message, &header)
	method, settings := r.settings(in, header.Options)
	var t task
	message := in.Bytes(header.Task)
	in = codec.Read(message, &t)
	ctx, cancel := settings.Timed(r.ctx)
	defer cancel()
	q := *r.run.inner.Question
	q.Exponent = t.Exponent
	problem := fault.Must(q.Problem(ctx, method))
	aim := in.Exactly(2, t.Aim)
	done := fault.Must(loop.Solve(ctx, problem, settings, loop.Task{
		Cells: in.Cells(t.Cells, problem.Roots), Cutoff: in.Number(t.Cutoff), Goal: in.Number(t.Goal), Best: in.Number(t.Best),
		MeasuresFloor: t.MeasuresFloor, Aim: loop.Aim{Total: aim[0], Relative: aim[1], IsStrict: t.IsStrict},
	}))
	r.claimForCells(done.Cells, "a worker's result")
	var w codec.Writer
	return reply{"result": r.out.Bytes(w.Message(result{w.Cells(done.Cells), w.Witness(done.Best), done.Boxes, done.IsFull, sha256.Sum256(message)}))}
}
