package theorem

import (
	"cmp"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// DistanceSup is the obligation that bounds |u − center|.
const DistanceSup Part = "distance_sup"

// Centered measures a network u against a solution v that a theorem has proved to lie near a
// center z. By the triangle inequality ‖u − v‖ is within ‖v − z‖ of ‖u − z‖, and ‖v‖ of ‖z‖.
type Centered struct {
	obligations []Obligation
	// rootOfSize is at least ‖f‖₂/‖f‖∞, for any f with as many outputs on the domain.
	rootOfSize float64
	hasSup     bool
}

// Radii are upper bounds of the norms of v − z, over all outputs as in question.Norm. Each is
// infinite while it is not proved.
type Radii struct{ Sup, L2 float64 }

// NewCentered takes hasSup to say whether the theorem can bound v − z at each point.
func NewCentered(u, center *graph.Expr, on codec.Shape, hasSup bool) *Centered {
	size := interval.Point(float64(u.Width))
	for _, side := range on.Domain().Hull() {
		size = size.Mul(interval.Point(side.Hi).Sub(interval.Point(side.Lo)))
	}
	distance := graph.Op("sub", u, center)
	m := &Centered{rootOfSize: size.Sqrt().Hi, hasSup: hasSup, obligations: []Obligation{
		{DistanceL2, "u - guess", norm(distance, on, 2)}, {CenterL2, "guess", norm(center, on, 2)},
	}}
	if hasSup {
		m.obligations = append(m.obligations, Obligation{DistanceSup, "u - guess", norm(distance, on, math.Inf(1))})
	}
	return m
}

func norm(f *graph.Expr, on codec.Shape, p float64) codec.Asked {
	return codec.Asked{Kind: question.Norm, F: f, Domain: on, P: p}
}

// Obligations go behind the theorem's own.
func (m *Centered) Obligations() []Obligation { return m.obligations }

// Conclude has the totals "sup", "l2", "relative_l2" and "radius", the witness, and the needs of its
// own obligations. The theorem adds its flags, its claim and its needs. Status is Converged or
// Decided if the goal is met, and GuessLimit if only smaller radii can help.
func (m *Centered) Conclude(parts Bounds, radii Radii, goal Goal) Conclusion {
	if math.IsNaN(radii.Sup) || math.IsNaN(radii.L2) || radii.Sup < 0 || radii.L2 < 0 {
		panic(codec.Malformed("the bounds on the obligations contradict each other; call verify"))
	}
	if radii.Sup <= math.MaxFloat64 {
		radii.L2 = min(radii.L2, interval.MulUp(radii.Sup, m.rootOfSize))
	}
	sup, l2 := nonnegative, within(parts[DistanceL2], radii.L2)
	result := Conclusion{Lagging: "l2", Needs: map[Part]Need{}}
	if m.hasSup {
		if sup = within(parts[DistanceSup], radii.Sup); sup.Lo > 0 {
			result.Witness = DistanceSup
		}
	}
	result.Totals = map[string]Total{
		"sup": {Value: sup}, "l2": {Value: l2}, "relative_l2": {Value: ratio(l2, within(parts[CenterL2], radii.L2))},
		"radius": {Value: interval.Interval{Lo: 0, Hi: radii.Sup}},
	}
	isProved, decisive := radii.L2 <= math.MaxFloat64, l2
	if m.hasSup {
		decisive = sup
	}
	if isProved && goal.Tolerance.IsMet(l2) && goal.Tolerance.IsMet(decisive) {
		result.Status = loop.Converged
	} else if isProved && goal.Threshold != nil && !decisive.Contains(*goal.Threshold) {
		result.Status = loop.Decided
	}
	isWaiting := false
	for _, o := range m.obligations {
		// A norm gets a tenth of the tolerance, and is not chased far below its radius.
		tolerance := loop.Tolerance{Relative: min(goal.Tolerance.Relative/10, 0.1), Absolute: goal.Tolerance.Absolute / 10}
		radius := radii.L2
		if o.Part == DistanceSup {
			radius = radii.Sup
		}
		tolerance.Absolute = max(tolerance.Absolute, min(radius/10, 1e300))
		isDone := tolerance.IsMet(parts[o.Part])
		result.Needs[o.Part] = Need{Final: tolerance, Next: tolerance, IsDone: isDone, IsWanted: isProved && result.Status == "" && !isDone}
		isWaiting = isWaiting || !isDone
	}
	if isProved && result.Status == "" && !isWaiting {
		result.Status = GuessLimit
	}
	return result
}

// within encloses the norms that are at most radius away from one in the bound.
func within(bound interval.Interval, radius float64) interval.Interval {
	if radius > math.MaxFloat64 {
		return nonnegative
	}
	return bound.Add(interval.Ball(0, radius)).Max(interval.Point(0))
}

// ratio encloses error/size for two norms.
func ratio(err, size interval.Interval) interval.Interval {
	result := nonnegative
	if size.Hi > 0 && size.Hi <= math.MaxFloat64 {
		result.Lo = interval.DivDown(err.Lo, size.Hi)
	}
	if size.Lo > 0 {
		result.Hi = interval.DivUp(err.Hi, size.Lo)
	}
	return result
}

// highest is the part with the largest lower bound. One that has no bound counts as zero.
func highest(parts Bounds, list []Part) Part {
	return slices.MaxFunc(list, func(a, b Part) int { return cmp.Compare(parts[a].Lo, parts[b].Lo) })
}
