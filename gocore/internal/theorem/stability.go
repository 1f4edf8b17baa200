package theorem

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Stability bounds the distance from a center to the solution of a boxProblem by a weighted sum of
// the center's defects: its residual, and its misfits on the faces.
//
// Without a guess it proves nothing, but says whether the theorem fits.
type Stability struct {
	*boxProblem
	defects  []defect
	centered *Centered
	// claim holds once the radius is finite. If there is an obstacle, it never is.
	claim, obstacle string
	exists          bool
	// facts are for the solver.
	facts map[string]any
}

// defect is the L² norm, or else the sup, of some rows on the box or on a face.
type defect struct {
	part                   Part
	label                  string
	on                     graph.Box
	rows                   []affine
	isSup, needsContinuity bool
	// l2 and sup enclose its weights in the two radii.
	l2, sup interval.Interval
}

// A defect that hides a singularity could be refined for ever, so each gets so many boxes in a turn.
const mostDefectBoxes = 300_000

// missingGuess is the one obligation of a problem without a guess. It is false.
const missingGuess Part = "guess"

// completed takes hasSup to say whether the defects have weights for a bound at each point.
func (s *Stability) completed(hasSup bool) *Stability {
	s.isPointwise = s.isPointwise && hasSup
	if s.center != nil && s.obstacle == "" {
		s.centered = NewCentered(s.u, s.center, codec.BoxShape(s.box), s.isPointwise)
	}
	return s
}

// used leaves out the defects that only a bound at each point needs, if none is asked for.
func (s *Stability) used() (list []defect) {
	for _, d := range s.defects {
		if s.isPointwise || !d.isSup {
			list = append(list, d)
		}
	}
	return list
}

// along puts a function in for the unknown.
func (d defect) along(v *graph.Expr) *graph.Expr {
	rows := make([]*graph.Expr, len(d.rows))
	for k, row := range d.rows {
		rows[k] = row.expr
	}
	return graph.Op("concat", rows...).WithUnknown(v)
}

// Obligations are the defects, and the norms that measure the network against the center.
func (s *Stability) Obligations() (list []Obligation) {
	if s.centered == nil {
		return []Obligation{{missingGuess, "a guess", positive(codec.BoxShape(s.box), graph.Const(0))}}
	}
	for _, d := range s.used() {
		asked := norm(d.along(s.center), codec.BoxShape(d.on), 2)
		if asked.NeedsContinuity = d.needsContinuity; d.isSup {
			asked.P = math.Inf(1)
		}
		list = append(list, Obligation{d.part, d.label, asked})
	}
	return append(list, s.centered.Obligations()...)
}

// Conclude has the totals of Centered, and the flags "for_all" and "exists".
func (s *Stability) Conclude(parts Bounds, goal Goal) Conclusion {
	if s.centered == nil {
		return s.withoutProof(parts)
	}
	radii := s.radii(parts)
	result, isProved := s.centered.Conclude(parts, radii, goal), radii.L2 <= math.MaxFloat64
	result.Flags = map[string]bool{"for_all": isProved, "exists": isProved && s.exists}
	result.Claim = s.claim + " All norms were verified on the whole domain, rounding included."
	if !isProved {
		result.Claim = "Nothing is proved about the solution yet: the residual of the guess, or its misfit on a face, has no finite bound."
	} else if !s.isPointwise {
		result.Claim += " The error is bounded in L² only."
	}
	isOver := result.Status != "" && result.Status != GuessLimit
	// The radii shrink by stages, down to their share of the tolerance, so that a defect which is
	// zero is not chased while nothing is known of the network's error.
	allowed := func(distance Part, radius float64) float64 {
		share := max(goal.Tolerance.Absolute, goal.Tolerance.Relative*max(parts[distance].Lo, 0)) / 8
		return min(max(share, radius/stride), 1e300) / float64(len(s.defects))
	}
	for _, d := range s.used() {
		tolerance := loop.Tolerance{Relative: 0.25, Absolute: 1e300}
		if d.l2.Hi > 0 {
			tolerance.Absolute = min(tolerance.Absolute, allowed(DistanceL2, radii.L2)/d.l2.Hi)
		}
		if s.isPointwise && d.sup.Hi > 0 {
			tolerance.Absolute = min(tolerance.Absolute, allowed(DistanceSup, radii.Sup)/d.sup.Hi)
		}
		isDone := tolerance.IsMet(parts[d.part])
		result.Needs[d.part] = Need{Final: tolerance, Next: tolerance, MaxBoxes: mostDefectBoxes, IsDone: isDone, IsWanted: !isDone && !isOver}
		if !isDone && !isOver {
			result.Status = ""
		}
	}
	return result
}

func (s *Stability) radii(parts Bounds) Radii {
	var l2, sup interval.Interval
	for _, d := range s.used() {
		size := interval.Interval{Lo: 0, Hi: parts[d.part].Hi}
		if size.Hi < 0 {
			panic(codec.Malformed("a norm has a negative bound; call verify"))
		}
		l2, sup = l2.Add(d.l2.Mul(size)), sup.Add(d.sup.Mul(size))
	}
	radii := Radii{Sup: math.Inf(1), L2: math.Inf(1)}
	if l2.IsBounded() {
		radii.L2 = l2.Hi
	}
	if l2.IsBounded() && sup.IsBounded() && s.isPointwise {
		radii.Sup = sup.Hi
	}
	return radii
}

func (s *Stability) withoutProof(parts Bounds) Conclusion {
	unknown, reason := Total{Value: nonnegative}, "no guess at it was found"
	if s.obstacle != "" {
		reason = s.obstacle
	}
	return Conclusion{
		Totals: map[string]Total{"sup": unknown, "l2": unknown, "relative_l2": unknown, "radius": unknown},
		Flags:  map[string]bool{"for_all": false, "exists": false}, Lagging: "l2", Status: GuessLimit,
		Claim: "Nothing is proved about the solution: " + reason + ".",
		Needs: map[Part]Need{missingGuess: signNeed(s.Obligations()[0].Kind, parts[missingGuess], 1)},
	}
}

// ForSolver implements Guessed. It lists each defect, with the summands of its rows; what is left of
// them for v = 0 stands under the name of its part.
func (s *Stability) ForSolver() map[string]any {
	shown := func(x interval.Interval) float64 { // JSON has no infinity
		if !x.IsBounded() {
			return math.MaxFloat64
		}
		return x.Mid()
	}
	facts, list := map[string]any{"obstacle": s.obstacle}, []any{}
	for name, fact := range s.facts {
		facts[name] = fact
	}
	zero := graph.Const(make([]float64, s.u.Width)...)
	for _, d := range s.defects {
		summands := []any{}
		for k, row := range d.rows {
			for _, m := range row.summands {
				summands = append(summands, []any{k, m.output, m.orders, shown(m.factor)})
			}
		}
		list = append(list, map[string]any{
			"part": d.part, "on": codec.BoxShape(d.on).Data, "summands": summands, "is_sup": d.isSup, "l2": shown(d.l2), "sup": shown(d.sup),
		})
		facts[string(d.part)] = d.along(zero)
	}
	facts["defects"] = list
	return facts
}
