package theorem

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// EvolutionGuess is a guess: a spline for each output, and the radius of the Tube around them in which
// a nonlinear term is enclosed. Aim is the radius that is worth proving; it only steers the work.
type EvolutionGuess struct {
	Center FunctionRef `json:"center"`
	Tube   float64     `json:"tube"`
	Aim    float64     `json:"aim"`
}

// guessed is the part of an evolution that depends on the guess.
type guessed struct {
	// lifting lists the constraints that z meets exactly. It differs from the center only by that.
	lifting   []constraint
	center, z *graph.Expr
	tube, aim float64
	// isLinear says that no tube is needed.
	isLinear    bool
	centered    *Centered
	obligations []Obligation
	// signs must hold. The radii grow in proportion to the misfits, by factors that the rates set.
	signs, misfits, rates []Part
}

// The obligations that the theorems for waves and systems share.
const (
	noGuess     Part = "guess"
	dataAgree   Part = "agree"
	liftingSize Part = "lifting"
	growthRate  Part = "growth"
	springs     Part = "alpha"
)

// agreement is the share of the solution's size up to which data count as agreeing. No bound
// rests on it: the claim states that they are taken to agree.
const agreement = 0x1p-36

// A rate may have no finite bound, and a misfit may be all rounding, so each turn has an end.
const mostRateBoxes, mostMisfitBoxes = 60_000, 400_000

func (p *evolution) ask(list *[]Part, part Part, label string, asked codec.Asked) {
	p.obligations, *list = append(p.obligations, Obligation{part, label, asked}), append(*list, part)
}

func largestOf(on codec.Shape, outputs ...*graph.Expr) codec.Asked {
	return codec.Asked{Kind: question.Largest, F: graph.Op("concat", outputs...), Domain: on}
}

// readTube reports whether there is a guess. It checks that it is C², and periodic where it must be.
func (p *evolution) readTube(g *Given, record *EvolutionGuess) bool {
	if record == nil {
		p.ask(&p.signs, noGuess, "a guess", positive(p.shape, graph.Const(0)))
		return false
	}
	center := g.Function(record.Center)
	outputs := []*graph.Expr{center}
	if center.Op == "concat" {
		outputs = slices.Clone(center.Args)
	}
	if len(outputs) != p.Outputs || center.Dim != p.Dim || !(record.Tube > 0 && record.Aim > 0) {
		panic(codec.Malformed("the guess does not fit the problem"))
	}
	for k, f := range outputs {
		s := f.Spline()
		for axis := range p.Dim {
			if s == nil || s.Smoothness(axis) < 2 || (slices.Contains(p.periodic, axis) && !s.IsPeriodic(axis, p.box[axis])) {
				panic(fault.Invalid("the guess is no spline, is not smooth enough, or is not periodic, along coordinate %d", axis))
			}
		}
		for _, axis := range p.space {
			ends := slices.DeleteFunc(slices.Clone(p.lifting), func(c constraint) bool { return c.axis != axis || c.output != k })
			outputs[k] = p.lifted(outputs[k], ends)
		}
	}
	p.z, p.tube, p.aim = graph.Op("concat", outputs...), record.Tube, record.Aim
	slack := graph.Const(agreement*sampledSize(g, graph.Op("concat", append(slices.Clone(p.start), center)...), p.box) + 0x1p-1000)
	for k, gap := range p.gaps {
		p.ask(&p.signs, dataAgree.of(k), "the agreement of "+gap.label, positive(gap.on, graph.Op("sub", slack, gap.size), graph.Op("add", slack, gap.size)))
	}
	if len(p.lifting) > 0 {
		p.ask(&p.misfits, liftingSize, "the guess's correction for the walls", norm(graph.Op("sub", p.z, center), p.shape, math.Inf(1)))
	}
	p.center = center
	return true
}

// sampledSize is at most the largest magnitude of f on the box.
func sampledSize(g *Given, f *graph.Expr, box graph.Box) (size float64) {
	var points []float64
	for k := range 256 {
		for axis, side := range box {
			_, share := math.Modf(float64(k) * math.Sqrt([]float64{2, 3, 5}[axis]))
			points = append(points, min(max(side.Lo*(1-share)+side.Hi*share, side.Lo), side.Hi))
		}
	}
	for _, value := range fault.Must(question.EncloseAt(g.Context, f, len(box), points, new(atomic.Bool))) {
		size = max(size, value.Mig())
	}
	return size
}

// inTube turns functions like G, which read no derivative, into functions on the returned domain.
// Its further coordinates, one in [−1, 1] for each output, move v through the tube around z.
func (p *evolution) inTube(g *graph.Expr) (*graph.Expr, codec.Shape) {
	if p.isLinear {
		return p.ofPoint(g), p.shape
	}
	all, sides := make([]int, p.Dim+p.Outputs), slices.Clone(p.box)
	for axis := range all {
		if all[axis] = axis; axis >= p.Dim {
			sides = append(sides, interval.Ball(0, 1))
		}
	}
	input := graph.Input(len(all))
	point := input.At(all[:p.Dim]...)
	v := graph.Op("add", p.z.Of(point), graph.Op("mul", graph.Const(p.tube), input.At(all[p.Dim:]...)))
	return g.Of(p.withValue(point, v)), codec.BoxShape(sides)
}

// jacobian lists the slopes of the rows along the outputs, row by row, and notes whether the
// equation is linear.
func (p *evolution) jacobian(in *graph.Inspector) *graph.Expr {
	var entries []*graph.Expr
	for _, row := range p.rows {
		for output := range p.Outputs {
			entries = append(entries, p.factor(row, output))
		}
	}
	all := graph.Op("concat", entries...)
	p.isLinear = !slices.ContainsFunc(entries, func(entry *graph.Expr) bool { return len(readings(in, p.Form, entry)) > 0 })
	return all
}

func (p *evolution) residual(v *graph.Expr) *graph.Expr {
	return p.Along(graph.Op("concat", p.rows...), v, nil)
}

// askAlphas asks that no Robin condition feeds the solution.
func (p *evolution) askAlphas() {
	for k, c := range p.used {
		if c.hasAlpha {
			p.ask(&p.signs, springs.of(k), "alpha of "+c.name, notNegative(p.lowFace(c.axis), c.alpha))
		}
	}
}

// Obligations are those of the theorem, and then the norms that measure the network.
func (p *evolution) Obligations() []Obligation {
	if p.centered == nil {
		return p.obligations
	}
	return slices.Concat(p.obligations, p.centered.Obligations())
}

func (p *evolution) span(axis int) interval.Interval { return length(p.box[axis]) }

// atMost is a part's upper bound, or zero if that is more. A part that was not asked for is zero.
func atMost(parts Bounds, part Part) interval.Interval {
	return interval.Point(min(max(parts[part].Hi, 0), math.MaxFloat64))
}

// amplified returns e^(γT), and the L² norm of e^(γt) on [0, T], for γ ≥ 0. If y′ ≤ γy + f, then
// y is at most the first times y(0), plus the second times the L² norm of f.
func (p *evolution) amplified(rate interval.Interval) (ofStart, ofSource interval.Interval) {
	duration := p.span(p.time)
	ofStart = rate.Mul(duration).Exp()
	integral := interval.Point(min(duration.Mul(ofStart.Sqr()).Hi, math.MaxFloat64))
	if twice := rate.Scale(2); twice.Lo > 0 {
		integral = integral.Min(twice.Mul(duration).Expm1().Div(twice))
	}
	if !duration.Mul(ofStart.Sqr()).IsBounded() {
		return interval.Undefined(), interval.Undefined()
	}
	return ofStart, integral.Sqrt()
}

// pointwise is Agmon's inequality on the one axis of space: e² ≤ ‖e‖²/L + 2‖e‖‖e′‖.
func (p *evolution) pointwise(size, slope interval.Interval) interval.Interval {
	return size.Sqr().Div(p.span(p.space[0])).Add(size.Mul(slope).Scale(2)).Sqrt()
}

// estimate bounds the sup and L² norms of v − z from finite bounds, provided that v stays in the
// tube. A result that is undefined or unbounded proves nothing.
type estimate func(parts Bounds) (sup, l2 interval.Interval)

// radii are those around the guess itself, whether or not they fit into the tube.
func (p *evolution) radii(parts Bounds, bound estimate) Radii {
	radii := Radii{math.Inf(1), math.Inf(1)}
	if slices.ContainsFunc(slices.Concat(p.misfits, p.rates), func(part Part) bool { return !(parts[part].Hi < math.MaxFloat64) }) {
		return radii
	}
	sup, l2 := bound(parts)
	lift, size := atMost(parts, liftingSize), interval.Point(float64(p.Outputs))
	for axis := range p.Dim {
		size = size.Mul(p.span(axis))
	}
	if sup = sup.Add(lift); sup.IsBounded() {
		radii.Sup = sup.Hi
	}
	if l2 = l2.Add(lift.Mul(size.Sqrt())); l2.IsBounded() {
		radii.L2 = l2.Hi
	}
	return radii
}

// conclude has the totals of Centered, and the flag "for_all". The sentences say what was proved.
func (p *evolution) conclude(parts Bounds, goal Goal, bound estimate, sentences ...string) Conclusion {
	kind := func(part Part) question.Kind {
		return p.obligations[slices.IndexFunc(p.obligations, func(o Obligation) bool { return o.Part == part })].Kind
	}
	failing := slices.DeleteFunc(slices.Clone(p.signs), func(part Part) bool { return kind(part).Holds(parts[part]) })
	isRefuted := slices.ContainsFunc(failing, func(part Part) bool { return kind(part).IsRefuted(parts[part]) })
	radii, obstacle := Radii{math.Inf(1), math.Inf(1)}, "no guess of the solution was found"
	if p.centered != nil && len(failing) > 0 {
		k := slices.IndexFunc(p.obligations, func(o Obligation) bool { return o.Part == failing[0] })
		obstacle = p.obligations[k].Label + " is not proved to be as the theorem needs"
	} else if p.centered != nil {
		// The error is continuous in time, and cannot reach the tube's edge while it is this small.
		if found := p.radii(parts, bound); p.isLinear || found.Sup < p.tube {
			radii = found
		}
		obstacle = "the guess's residual, times the growth that the equation allows, is too large"
	}
	forAll := min(radii.Sup, radii.L2) <= math.MaxFloat64
	result := Conclusion{Needs: map[Part]Need{}, Lagging: "l2", Totals: map[string]Total{}}
	for _, name := range []string{"sup", "l2", "relative_l2", "radius"} {
		result.Totals[name] = Total{Value: nonnegative}
	}
	if p.centered != nil {
		result = p.centered.Conclude(parts, radii, goal)
	}
	result.Flags = map[string]bool{"for_all": forAll, "exists": false}
	result.Claim, result.Failing = p.claim(sentences), failing
	if !forAll {
		result.Claim = "Nothing is proved about the solution yet: " + obstacle + "."
		if len(failing) == 0 {
			result.Failing = p.misfits
		}
	}
	for _, part := range p.signs {
		result.Needs[part] = signNeed(kind(part), parts[part], mostRateBoxes)
	}
	isMet := result.Status != "" && result.Status != GuessLimit
	isWaiting := p.centered != nil && p.needBounds(result.Needs, parts, bound, len(failing) == 0 && !isMet)
	if !isMet && isWaiting {
		result.Status = ""
	}
	if isRefuted || (!forAll && len(failing) == 0 && !isWaiting) {
		result.Status = GuessLimit
	}
	return result
}

// needBounds asks for the rates roughly, and for each misfit until it takes no more than its share
// of the aim. It reports whether one is still wanted.
func (p *evolution) needBounds(needs map[Part]Need, parts Bounds, bound estimate, isWanted bool) (isWaiting bool) {
	need := func(part Part, final, next loop.Tolerance, mostBoxes int) {
		isDone := final.IsMet(parts[part])
		needs[part] = Need{Final: final, Next: next, MaxBoxes: mostBoxes, IsDone: isDone, IsWanted: isWanted && !next.IsMet(parts[part])}
		isWaiting = isWaiting || !isDone
	}
	for _, part := range p.rates {
		need(part, p.rateTolerance(part), p.rateTolerance(part), mostRateBoxes)
	}
	// The network is measured before the last digit of the misfits is, in case time runs out.
	const rough = 10
	isEarly := slices.ContainsFunc(p.centered.Obligations(), func(o Obligation) bool { return needs[o.Part].IsWanted })
	shares := map[Part]float64{}
	for _, part := range p.misfits {
		weight := p.weightOf(part, parts, bound)
		shares[part] = min(p.aim/weight/float64(len(p.misfits)), 1e300)
		isWanted = isWanted && weight <= math.MaxFloat64 // the rates come first
		isEarly = isEarly || !loop.Tolerance{Relative: 0.5, Absolute: rough * shares[part]}.IsMet(parts[part])
	}
	for _, part := range p.misfits {
		final := loop.Tolerance{Relative: 0.5, Absolute: shares[part]}
		next := final
		if isEarly {
			next.Absolute *= rough
		}
		need(part, final, next, mostMisfitBoxes)
	}
	return isWaiting
}

// weightOf is about the factor with which a misfit enters the radius. Some count only in a product
// with another, so the others are small, and not zero.
func (p *evolution) weightOf(misfit Part, parts Bounds, bound estimate) float64 {
	trial := maps.Clone(parts)
	for _, part := range p.misfits {
		if trial[part] = interval.Point(1e-3); misfit == liftingSize {
			trial[part] = interval.Point(0)
		}
	}
	trial[misfit] = interval.Point(1)
	radii := p.radii(trial, bound)
	if p.centered.hasSup {
		return radii.Sup
	}
	return radii.L2
}

// rateTolerance allows an exponent to be off by a little, and a factor by half.
func (p *evolution) rateTolerance(part Part) loop.Tolerance {
	perTime := min(0.25/p.span(p.time).Hi, 1e150)
	//exhaustive:ignore
	switch part {
	case growthRate:
		return loop.Tolerance{Relative: 0.05, Absolute: perTime}
	case waveDrift, mostPotential, leastPotential:
		return loop.Tolerance{Relative: 0.05, Absolute: perTime * perTime}
	case couplingSize:
		return loop.Tolerance{Relative: 1, Absolute: perTime}
	case couplingRate:
		return loop.Tolerance{Relative: 1, Absolute: perTime * perTime}
	}
	return loop.Tolerance{Relative: 0.2, Absolute: 1e-300}
}

func (p *evolution) claim(sentences []string) string {
	if len(p.gaps) > 0 {
		sentences = append(sentences, fmt.Sprintf("Where faces meet, their data are taken to agree; they are proved to, up to %.1e times the size of the solution.", agreement))
	}
	if len(p.used) < len(p.constraints) {
		sentences = append(sentences, "The problem has more conditions than the theorem needs, and the others were not used.")
	}
	return strings.Join(append(sentences, "That a solution exists is not claimed. All inequalities were verified on the whole domain, rounding included."), " ")
}
