package wire

import (
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/estimate"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// assess turns enclosures of an error estimate's parts into its totals, and says what to refine.
func assess(r *request) reply {
	var header struct {
		// Space holds the free sides. Time holds the ends of the time span and then those of the
		// diffusivity; without it the equation is Poisson's.
		Space, Time          *codec.Span
		Parts                map[estimate.Part]*codec.Span
		Tolerance, Threshold *codec.Span
	}
	in := codec.Read(r.message, &header)
	var formulas estimate.Estimate
	if space := codec.Intervals(in.Floats(header.Space)); header.Time == nil {
		formulas = estimate.Poisson(space)
	} else {
		time := codec.Intervals(in.Exactly(4, header.Time))
		formulas = estimate.Heat(space, time[0], time[1])
	}
	parts := map[estimate.Part]interval.Interval{}
	for part, ends := range header.Parts {
		parts[part] = codec.Intervals(in.Exactly(2, ends))[0]
	}
	var threshold *float64
	if header.Threshold != nil {
		threshold = &in.Exactly(1, header.Threshold)[0]
	}
	tolerance := in.Exactly(2, header.Tolerance)
	a := formulas.Assess(parts, loop.Tolerance{Relative: tolerance[0], Absolute: tolerance[1]}, threshold)

	needs := map[estimate.Part]reply{}
	for part, need := range a.Needs {
		needs[part] = reply{
			"final": r.out.Floats(need.Final.Relative, need.Final.Absolute), "is_done": need.IsDone,
			"next": r.out.Floats(need.Next.Relative, need.Next.Absolute), "is_wanted": need.IsWanted,
		}
	}
	return reply{
		"sup": r.describe(a.Sup), "l2": r.describe(a.L2), "lagging": r.out.Intervals(a.Lagging().Value),
		"status": a.Status, "needs": needs,
	}
}

func (r *request) describe(t estimate.Total) reply {
	var terms []reply
	for _, c := range t.Terms {
		terms = append(terms, reply{"part": c.Part, "numbers": r.out.Floats(c.Weight, c.Upper, c.Share)})
	}
	return reply{"ends": r.out.Intervals(t.Value), "terms": terms, "dominant": t.Dominant}
}
