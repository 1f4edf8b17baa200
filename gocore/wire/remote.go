package wire

import (
	"crypto/sha256"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/codec"
)

// One step on other processes is three operations. deal marks cells and returns tasks; solve
// refines one task, on any run of the same question; and collect puts the results in place.
// Marking depends on nothing but the run and the options, so collect simply deals again.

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

type round struct {
	Options options
	Tasks   int
	// Results has one entry per task, or nil for one that was not done.
	Results []*codec.Span
}

// startRound returns a run that must be closed, and its tasks unless it is over.
func (r *request) startRound(in *codec.Reader, header round) (*adaquad.Run, adaquad.Round) {
	problem, settings := r.prepare(in, header.Options)
	run, err := r.run.state.Clone().Start(r.ctx, problem, settings)
	if err != nil {
		run.Close()
		panic(err)
	}
	if run.Status != "" {
		return run, adaquad.Round{}
	}
	return run, run.Deal(header.Tasks)
}

// deal replies with tasks; or, if the run is over, with none and a status.
func deal(r *request) reply {
	var header round
	run, dealt := r.startRound(codec.Read(r.message, &header), header)
	tasks := []*codec.Span{}
	for _, t := range dealt.Tasks {
		tasks = append(tasks, r.out.Bytes(taskMessage(t)))
	}
	run.Close()
	answer := r.finish(run.State)
	answer["tasks"], answer["max_boxes"] = tasks, dealt.MaxBoxes
	return answer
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

// collect needs the run that deal made, and the same options but for the time. Its status is
// "interrupted" if the run can go on.
func collect(r *request) reply {
	var header round
	in := codec.Read(r.message, &header)
	run, dealt := r.startRound(in, header)
	defer run.Close()
	results := make([]*adaquad.Result, len(dealt.Tasks))
	for k := range results {
		if span := codec.Pick(header.Results, k); span != nil {
			var done result
			own, roots := codec.Read(in.Bytes(span), &done), r.run.outline.Roots
			if done.Task != sha256.Sum256(taskMessage(dealt.Tasks[k])) {
				panic("a worker's result does not belong to its task")
			}
			results[k] = &adaquad.Result{Cells: own.Cells(done.Cells, roots), Best: own.Witness(done.Witness, roots), Boxes: done.Boxes, IsFull: done.IsFull}
		}
	}
	if len(results) > 0 {
		check(run.Collect(dealt, results))
	}
	run.Close()
	return r.finish(run.State)
}
