package graph

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// A function such as erf(x/√t) is undefined only where t = 0. Norms do not see such a set without
// volume, a null set, so a singular function may be enclosed on the rest of its argument's range
// once the argument is proved to be nonzero almost everywhere on the box.
//
// That does not extend to derivatives: min(1/x, 1) jumps at 0, and its formula does not show it.
// So a singular function that was differentiated stays undefined.

// evidence is what is proved of all entries of a step, on one box.
type evidence struct {
	isAnalytic bool
	// isNonzeroAtProbe is about one point of the box, and isNonzero about almost all.
	isNonzeroAtProbe, isNonzero bool
}

// RunAlmostEverywhere is Run with enclosures that need not hold on a null set of each box.
func (r *Ranges) RunAlmostEverywhere(boxes []Box, stop *atomic.Bool) bool {
	if done := r.Run(boxes, stop); !done || !r.meetsSingularity(len(boxes)) {
		return done
	}
	if !r.Run(r.probesIn(boxes), stop) {
		return false
	}
	r.evidence = make([][simd.Lanes]evidence, len(r.program.steps))
	defer func() { r.evidence = nil }()
	for _, s := range r.program.steps {
		for lane := range boxes {
			r.evidence[s.position][lane].isNonzeroAtProbe = excludesZero(r.row(s, lane))
		}
	}
	return r.Run(boxes, stop)
}

func (r *Ranges) meetsSingularity(lanes int) bool {
	return slices.ContainsFunc(r.program.steps, func(s *step) bool {
		return s.maySkipZero && slices.ContainsFunc(r.values[s.position][:lanes*s.width], interval.Interval.IsUndefined)
	})
}

// probesIn picks a point in each box, off the lines of symmetry on which zeros tend to lie.
func (r *Ranges) probesIn(boxes []Box) (probes []Box) {
	for _, box := range boxes {
		probe := slices.Clone(box)
		for axis, side := range box[:r.program.Dim] {
			_, share := math.Modf(float64(axis+1) * math.Phi)
			probe[axis] = interval.Point(min(max((1-share)*side.Lo+share*side.Hi, side.Lo), side.Hi))
		}
		probes = append(probes, probe)
	}
	return probes
}

// skipNullSets mends a step that has just been enclosed on one box, and gathers its evidence.
func (r *Ranges) skipNullSets(s *step, lane int) {
	own, out := &r.evidence[s.position][lane], r.row(s, lane)
	if s.maySkipZero && r.evidence[s.inputs[0].position][lane].isNonzero {
		for j, x := range r.row(s.inputs[0], lane) {
			if out[j].IsUndefined() && !x.IsUndefined() {
				out[j] = s.fn.valuesBesideZero(x)
			}
		}
	}
	own.isAnalytic = r.keepsAnalytic(s, lane)
	for _, input := range s.inputs {
		own.isAnalytic = own.isAnalytic && r.evidence[input.position][lane].isAnalytic
	}
	// The zeros of an analytic function are a null set, unless it vanishes everywhere.
	own.isNonzero = excludesZero(out) || (own.isAnalytic && own.isNonzeroAtProbe) || r.keepsNonzero(s, lane)
}

// keepsAnalytic reports whether the step is analytic on the box if its inputs are.
func (r *Ranges) keepsAnalytic(s *step, lane int) bool {
	switch {
	case s.kind == chainKind:
		return s.chain.isAnalytic
	case s.kind == splineKind:
		return s.spline.IsPolynomialOn(r.row(s.inputs[0], lane))
	case s.kind.hasBranches() || (s.fn != nil && s.fn.outside != nil):
		return excludesZero(r.row(s.inputs[0], lane))
	}
	return true
}

// keepsNonzero reports whether the step is nonzero almost everywhere because its inputs are.
func (r *Ranges) keepsNonzero(s *step, lane int) bool {
	isNonzero := func(input *step) bool { return r.evidence[input.position][lane].isNonzero }
	switch s.kind {
	case gatherKind, concatKind, mulKind:
		return !slices.ContainsFunc(s.inputs, func(input *step) bool { return !isNonzero(input) })
	case kinkKind:
		return isNonzero(s.inputs[0]) && (s.left != 0 || hull(r.row(s.inputs[0], lane)).Lo >= 0)
	case applyKind:
		if s.fn.expand != nil && s.fn != sechSquared {
			return isNonzero(s.inputs[1])
		}
		return s.fn.vanishesOnlyAtZero && isNonzero(s.inputs[0])
	case groupsKind:
		return isNonzero(s.inputs[0]) && hasOneSign(hull(r.row(s.inputs[0], lane)))
	case sumKind:
		// Terms of one sign cannot cancel.
		terms, some := zero, false
		for k, input := range s.inputs {
			terms = terms.Hull(s.factors[k].Mul(hull(r.row(input, lane))))
			some = some || (isNonzero(input) && !s.factors[k].Contains(0))
		}
		return some && (len(s.inputs) == 1 || hasOneSign(terms))
	case constantKind, coordinatesKind, chartDataKind, denseKind, chainKind, selectKind, maxKind, splineKind:
		return false
	}
	panic(s.kind.unhandled())
}

func excludesZero(values []interval.Interval) bool {
	return !slices.ContainsFunc(values, func(x interval.Interval) bool { return x.Contains(0) })
}

func hasOneSign(x interval.Interval) bool { return x.Lo >= 0 || x.Hi <= 0 }

func hull(values []interval.Interval) interval.Interval {
	all := values[0]
	for _, x := range values[1:] {
		all = all.Hull(x)
	}
	return all
}
