package wire

import (
	"maps"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
)

// pose holds a problem with its theorem, and replies with the obligations.
func pose(r *request) reply {
	var header struct{ Problem *codec.Span }
	in := codec.Read(r.message, &header)
	posed := theorem.Read(r.ctx, in.Bytes(header.Problem))
	r.claimForReply(len(r.message)/8, "the questions of the problem")
	list, obligations := r.out.NodeList(), []reply{}
	for _, o := range posed.Obligations() {
		obligations = append(obligations, reply{"part": o.Part, "label": o.Label, "question": list.Question(o.Asked)})
	}
	r.call.result = &Run{theorem: posed}
	answer := reply{"obligations": obligations}
	if guessed, ok := posed.(theorem.Guessed); ok {
		facts := guessed.ForSolver()
		for _, name := range slices.Sorted(maps.Keys(facts)) {
			if e, ok := facts[name].(*graph.Expr); ok {
				facts[name] = reply{"node": list.Add(e)}
			} else if numbers, ok := facts[name].([]float64); ok {
				facts[name] = r.out.Floats(numbers...)
			}
		}
		answer["for_solver"] = facts
	}
	answer["nodes"] = list.Nodes
	return answer
}

// progress is a theorem.Progress. Ends and Tolerance hold two numbers each.
type progress struct {
	Ends, Tolerance *codec.Span
	Status          loop.Status
	Boxes, Steps    int
}

func readProgress(in *codec.Reader, records map[theorem.Part]progress) map[theorem.Part]theorem.Progress {
	parts := map[theorem.Part]theorem.Progress{}
	for part, p := range records {
		bound := codec.Intervals(in.Exactly(2, p.Ends))[0]
		parts[part] = theorem.Progress{Bound: bound, Status: p.Status, Boxes: p.Boxes, Steps: p.Steps, Tolerance: in.Tolerance(p.Tolerance)}
	}
	return parts
}

// conclude replies with what the bounds on the obligations prove.
func conclude(r *request) reply {
	var header struct {
		Options options
		Parts   map[theorem.Part]progress
	}
	in := codec.Read(r.message, &header)
	c := r.run.theorem.Conclude(theorem.BoundsOf(readProgress(in, header.Parts)), header.Options.goal(in))
	totals := map[string]reply{}
	for name, total := range c.Totals {
		terms := []reply{}
		for _, t := range total.Terms {
			terms = append(terms, reply{"part": t.Part, "weight": r.out.Number(t.Weight), "upper": r.out.Number(t.Upper), "share": r.out.Number(t.Share)})
		}
		totals[name] = r.ends(total.Value)
		totals[name]["terms"], totals[name]["dominant"] = terms, total.Dominant
	}
	return reply{"totals": totals, "flags": c.Flags, "lagging": c.Lagging, "claim": c.Claim, "failing": c.Failing, "witness": c.Witness}
}

// schedule replies with the next turn and the schedule to send back after it, or with the ending.
// The options' MaxSeconds is the time that is left.
func schedule(r *request) reply {
	var header struct {
		Options  options
		Parts    map[theorem.Part]progress
		Schedule theorem.Schedule
	}
	in := codec.Read(r.message, &header)
	o := header.Options
	budget := theorem.Budget{Steps: o.MaxSteps, IsTimeUp: o.MaxSeconds <= 0}
	if o.MaxBoxes > 0 {
		budget.Boxes = &o.MaxBoxes
	}
	turn, ending := header.Schedule.Next(r.run.theorem, readProgress(in, header.Parts), o.goal(in), budget)
	if ending != nil {
		parts := map[theorem.Part]reply{}
		for part, p := range ending.Parts {
			parts[part] = reply{"status": p.Status, "options": r.tolerance(p.Tolerance)}
		}
		return reply{"status": ending.Status, "parts": parts}
	}
	next := r.tolerance(turn.Tolerance)
	next["threshold"], next["max_boxes"], next["max_steps"] = nil, nil, turn.MaxSteps
	if turn.Threshold != nil {
		next["threshold"] = r.out.Number(*turn.Threshold)
	}
	if turn.MaxBoxes > 0 {
		next["max_boxes"] = turn.MaxBoxes
	}
	return reply{"schedule": header.Schedule, "turn": reply{"part": turn.Part, "options": next, "is_first_look": turn.IsFirstLook}}
}

func (r *request) tolerance(t loop.Tolerance) reply {
	return reply{"rtol": r.out.Number(t.Relative), "atol": r.out.Number(t.Absolute)}
}
