package theorem

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// GuessLimit is the status of a theorem that has got all it can from its guess.
const GuessLimit loop.Status = "guess limit"

// A sign that only touches zero could be refined for ever, so each gets so many boxes in one turn.
const mostRequiredBoxes, mostOptionalBoxes = 1_000_000, 20_000

// Conclude gives the totals "sup", "l2" and "relative_l2", and the flags "for_all" and "exists".
func (c *Comparison) Conclude(parts Bounds, goal Goal) Conclusion {
	holds := func(list []Part) bool {
		return !slices.ContainsFunc(list, func(part Part) bool { return !c.kindOf(part).Holds(parts[part]) })
	}
	isEnclosed := c.center != nil && holds(c.required)
	isUniform := isEnclosed && (len(c.space) == 0 || parts[Diffusion].Lo > 0)
	forAll := isEnclosed && (c.rate != nil || c.IsLinear || (c.maySlide() && holds(c.forSliding))) && (isUniform || !c.hasInwardCorner)
	exists := isUniform && c.whyNoExistence == "" && holds(c.forExistence)

	sup, l2, relative := nonnegative, nonnegative, nonnegative
	if forAll || exists {
		sup, l2, relative = c.errors(parts)
	}
	result := Conclusion{
		Totals: map[string]Total{"sup": {Value: sup}, "l2": {Value: l2}, "relative_l2": {Value: relative}},
		Flags:  map[string]bool{"for_all": forAll, "exists": exists}, Lagging: "sup", Needs: map[Part]Need{},
		Claim: c.claim(parts, forAll, exists),
	}
	result.Failing = slices.DeleteFunc(slices.Clone(c.required), func(part Part) bool { return holds([]Part{part}) })
	if sup.Lo > 0 {
		result.Witness = highest(parts, append(c.attained(parts), Nearest))
	}
	if l2.Lo/l2.Hi < sup.Lo/sup.Hi {
		result.Lagging = "l2"
	}
	if goal.Tolerance.IsMet(sup) && goal.Tolerance.IsMet(l2) {
		result.Status = loop.Converged
	} else if goal.Threshold != nil && !sup.Contains(*goal.Threshold) && (forAll || exists) {
		result.Status = loop.Decided
	}
	c.needSigns(result.Needs, parts, c.required, true, mostRequiredBoxes)
	c.needSigns(result.Needs, parts, slices.Concat(c.forSliding, c.forExistence), isEnclosed, mostOptionalBoxes)
	isWaiting := c.center != nil && c.needNorms(result.Needs, parts, goal, (forAll || exists) && result.Status == "")
	isRefuted := slices.ContainsFunc(c.required, func(part Part) bool { return c.kindOf(part).IsRefuted(parts[part]) })
	if result.Status == "" && (isRefuted || ((forAll || exists) && !isWaiting)) {
		result.Status = GuessLimit
	}
	return result
}

func (c *Comparison) kindOf(part Part) question.Kind {
	return c.obligations[slices.IndexFunc(c.obligations, func(o Obligation) bool { return o.Part == part })].Kind
}

// errors encloses the norms of e = u − v, for any solution v within w of the center z:
//
//	|u − z| − w ≤ |e| ≤ |u − z| + w at each point, and e = u − g where v = g is given;
//	‖e‖₂ is within ‖w‖₂ of ‖u − z‖₂, and ‖v‖₂ of ‖z‖₂.
func (c *Comparison) errors(parts Bounds) (sup, l2, relative interval.Interval) {
	sup = interval.Interval{Lo: 0, Hi: parts[Farthest].Hi}
	spread := interval.Ball(0, parts[SpreadL2].Hi)
	distance := interval.Point(0)
	if !c.isCenteredOnNetwork() {
		sup.Lo, distance = max(parts[Nearest].Lo, 0), parts[DistanceL2]
	}
	for _, part := range c.attained(parts) {
		sup.Lo = max(sup.Lo, parts[part].Lo)
	}
	l2 = distance.Add(spread).Max(interval.Point(0))
	if c.hasEnergyBound() && c.constantDiffusion.Lo > 0 {
		l2.Hi = min(l2.Hi, c.energyBound(parts))
	}
	if sup.IsUndefined() || l2.IsUndefined() {
		panic(codec.Malformed("the bounds on the obligations contradict each other; call verify"))
	}
	if c.isCenteredOnNetwork() {
		spread = interval.Ball(0, l2.Hi)
	}
	return sup, l2, ratio(l2, parts[CenterL2].Add(spread))
}

// energyBound is the L² bound of Poisson's or the heat equation.
func (c *Comparison) energyBound(parts Bounds) float64 {
	var sides []interval.Interval
	for _, axis := range c.space {
		sides = append(sides, c.solid.Hull()[axis])
	}
	norms := Bounds{ResidualSup: nonnegative, BoundarySup: nonnegative, InitialSup: nonnegative}
	for k, condition := range c.conditions {
		part := BoundaryL2
		if condition.isInitial {
			part = InitialL2
		}
		norms[part] = norms[part].Sqr().Add(parts[MisfitL2.of(k)].Sqr()).Sqrt()
	}
	sums, divisor := poissonSums(sides), c.constantDiffusion
	if c.rate != nil {
		diffusivity := c.constantDiffusion.Div(c.constantRate)
		if !(diffusivity.Lo > 0 && diffusivity.IsBounded()) {
			return math.Inf(1)
		}
		sums, divisor = heatSums(sides, c.solid.Hull()[*c.roles.Time], diffusivity), c.constantRate
	}
	if norms[ResidualL2] = parts[ResidualL2].Div(divisor); norms[ResidualL2].IsUndefined() {
		return math.Inf(1)
	}
	return sums.l2.evaluate(norms).Value.Hi
}

func (c *Comparison) needSigns(needs map[Part]Need, parts Bounds, list []Part, isWanted bool, mostBoxes int) {
	for _, part := range list {
		need := signNeed(c.kindOf(part), parts[part], mostBoxes)
		need.IsWanted = need.IsWanted && isWanted
		needs[part] = need
	}
}

// needNorms asks for the norms in stages, and reports whether one is still wanted. The spread takes
// most of the tolerance, so the norms get a tenth of it, or a fortieth if that could still suffice.
func (c *Comparison) needNorms(needs map[Part]Need, parts Bounds, goal Goal, isWanted bool) (isWaiting bool) {
	const coarse = 0.1
	stages := []loop.Tolerance{{Relative: coarse}}
	if !c.isCenteredOnNetwork() {
		share := func(fraction float64) loop.Tolerance {
			return loop.Tolerance{Relative: min(fraction*goal.Tolerance.Relative, coarse), Absolute: fraction * goal.Tolerance.Absolute}
		}
		stages = append(stages, share(0.1))
		// With exact norms, the widths would be these at least.
		l2 := interval.Interval{Lo: parts[DistanceL2].Hi - parts[SpreadL2].Lo, Hi: parts[DistanceL2].Hi + parts[SpreadL2].Lo}
		if l2.Lo > 0 && goal.Tolerance.IsMet(l2) {
			stages = append(stages, share(0.025))
		}
	}
	for _, stage := range stages {
		for _, part := range c.norms {
			tolerance := c.toleranceOf(part, stage, parts)
			isDone := tolerance.IsMet(parts[part]) || c.isIrrelevant(part, parts)
			needs[part] = Need{Final: tolerance, Next: tolerance, IsDone: isDone, IsWanted: isWanted && !isDone}
			isWaiting = isWaiting || !isDone
		}
		if isWaiting {
			break
		}
	}
	return isWaiting
}

// toleranceOf measures each norm against the total that it goes into, so that one which is zero
// is not chased.
func (c *Comparison) toleranceOf(part Part, stage loop.Tolerance, parts Bounds) loop.Tolerance {
	scale := max(parts[Farthest].Lo, 0)
	//exhaustive:ignore
	switch part {
	case SpreadL2:
		stage.Absolute = max(stage.Absolute, stage.Relative*parts[DistanceL2].Lo/2)
		stage.Relative = max(stage.Relative, 0.02)
		return stage
	case DistanceL2:
		stage.Absolute = max(stage.Absolute, parts[SpreadL2].Lo/10)
		return stage
	case CenterL2:
		return loop.Tolerance{Relative: stage.Relative, Absolute: parts[SpreadL2].Lo / 10}
	case Farthest:
		return stage
	}
	if part != Nearest && !slices.Contains(c.supMisfits(), part) {
		scale = parts[SpreadL2].Lo / 100 // a part of the energy bound
	}
	stage.Absolute = max(stage.Absolute, stage.Relative*scale)
	return stage
}

func (c *Comparison) supMisfits() (list []Part) {
	for k, condition := range c.conditions {
		if c.mayAttain(condition) {
			list = append(list, MisfitSup.of(k))
		}
	}
	return list
}

// attained lists the misfits that are values of the error. Where the diffusion degenerates, as on
// the outflow of a transport, the solution may ignore the values on a wall.
func (c *Comparison) attained(parts Bounds) (list []Part) {
	for k, condition := range c.conditions {
		if condition.isInitial || (c.mayAttain(condition) && parts[Diffusion].Lo > 0) {
			list = append(list, MisfitSup.of(k))
		}
	}
	return list
}

// isIrrelevant reports whether a part can no longer raise the lower end of the sup.
func (c *Comparison) isIrrelevant(part Part, parts Bounds) bool {
	if !slices.Contains(c.supMisfits(), part) {
		return false
	}
	return !slices.Contains(c.attained(parts), part) || (!c.isCenteredOnNetwork() && parts[part].Hi <= parts[Nearest].Lo)
}
