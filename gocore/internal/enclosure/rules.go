package enclosure

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/gauss"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Rules encloses means by Gauss rules, on the cells where that is predicted to cost less than
// splitting on with Taylor models. It serves all goroutines at once.
type Rules struct {
	*program
	integrator func() *gauss.Integrator
	// degree is that of the Taylor models. In cycles, boxCost is theirs on one box, and compileCost
	// that of making the rules ready.
	degree               int
	boxCost, compileCost float64
	// choosers holds those that are idle.
	choosers sync.Pool
}

// RuleJob says what is wanted of a mean.
type RuleJob struct {
	// Width is that of the mean as it is known. It should become Absolute, plus Relative times its size.
	// If Again is not zero, it had that width before, and no split is at hand.
	Width, Absolute, Relative, Again float64
	// IsFinished says that the width may be that of a rule, and so tells nothing of Taylor models.
	IsFinished bool
	// IsInside proves that the whole cell counts.
	IsInside func() bool
	// The rest is as in loop.FinishJob.
	IsStrict, OnlyPlans bool
	MostBoxes           int
	Distrust            float64
	Stop                *atomic.Bool
	Each                func(count int, work func(int))
}

// NewRules takes what Compile was given and has made. It returns nil unless the integrand is analytic
// between its branches, and the choice of method was left open.
func NewRules(ctx context.Context, f *Integrand, method Method, compiled *Compiled) *Rules {
	p := &program{ctx, f, compiled.Program}
	const largestPower, mostOperations, fewestVarsWithKinks = 1 << 10, 5000, 3
	isEvenPower := p.Combination == SumOfPowers && math.Mod(p.P, 2) == 0 && p.P <= largestPower
	switch {
	case method.Intervals, method.Degree != 0, p.Vars < 1, p.Vars > gauss.MostVariables, p.Combination != Signed && !isEvenPower:
		return nil
	case p.plain.IsPiecewiseLinear, p.plain.Splines.MostPieces > 0, p.plain.HasKinks && p.Vars < fewestVarsWithKinks:
		return nil // in the plane, the cells on the kinks take nearly all the time
	}
	listing := p.plain.Listing()
	if listing == nil || len(listing.Operations) > mostOperations {
		return nil
	}
	r := &Rules{program: p, degree: method.DegreeFor(p.plain)}
	r.boxCost, r.compileCost = taylorCost(listing, p.Vars, r.degree), compileCost(listing)
	result := listing.Outputs[0]
	if isEvenPower {
		result = listing.Totals(listing.Power(result, int(p.P)), 1)
	}
	if p.Weight != nil {
		result = listing.Product(result, listing.Outputs[1])
	}
	r.integrator = sync.OnceValue(func() *gauss.Integrator { return gauss.New(p.ctx, listing, result, p.Vars) })
	r.choosers.New = func() any {
		return &chooser{atPoints: p.plain.NewEvaluator(p.ctx, 0), onCells: p.plain.NewEvaluator(p.ctx, min(r.degree, 3))}
	}
	return r
}

// Prepare compiles now what would be compiled on first use.
func (r *Rules) Prepare() { r.integrator().Compile() }

// Guess is about the mean on a box, or NaN.
func (r *Rules) Guess(box graph.Box, stop *atomic.Bool) float64 {
	if r.plain.HasKinks {
		return math.NaN()
	}
	return r.integrator().Guess(gauss.Cell{Box: box}, 2<<r.Vars, stop).Mean
}

// RuleFinding is what a try of a rule came to.
type RuleFinding struct {
	// Mean is undefined if splitting is better.
	Mean interval.Interval
	// Floor is the part of its width that no split is expected to remove.
	Floor float64
	// Boxes is the work done, as the number of boxes that Taylor models would enclose meanwhile.
	Boxes int
	// IsLate says that Taylor models were predicted to cost less than a rule that could be had.
	IsLate bool
	// Cycles is the predicted cost of a rule that was only planned.
	Cycles float64
}

// Mean tries to enclose the mean on a box.
func (r *Rules) Mean(box graph.Box, job RuleJob) RuleFinding {
	declined := RuleFinding{Mean: interval.Undefined()}
	// The simplest rule costs about six boxes, and the planning.
	isAlmostDone := !job.IsFinished && (r.boxesByError(job.Width/job.Absolute)-6)*r.boxCost < planningCost
	if isAlmostDone || job.MostBoxes < 1 || !job.IsInside() {
		return declined
	}
	cell, isAnalytic := r.withChoices(box, job.Stop)
	if !isAnalytic {
		return declined
	}
	if glance := r.integrator().Glance(cell, r.boxCost/2, job.Stop); glance != nil && job.Again == 0 {
		if o := r.bestOffer(glance, job); o.plan == nil || !(o.plan.Cost < 2*o.mostCost) {
			declined.IsLate = o.isLate()
			return declined
		}
	}
	o := r.bestOffer(r.integrator().Survey(cell, job.Stop), job)
	if declined.IsLate = o.isLate(); !o.isWorthIt() {
		return declined
	}
	plan := o.plan
	if plan.Limit = float64(job.MostBoxes) * r.boxCost; plan.Cost > plan.Limit {
		return declined
	}
	if job.OnlyPlans {
		declined.Cycles = plan.Cost
		return declined
	}
	mean, rounding := plan.Mean(gauss.Job{Stop: job.Stop, Each: job.Each})
	if !mean.IsBounded() && isStopped(job.Stop) {
		return declined // no work is counted, so that a task whose time was too short gets more
	}
	return RuleFinding{Mean: mean, Floor: o.floorShare * rounding, Boxes: min(int(math.Ceil(plan.Spent/r.boxCost)), job.MostBoxes)}
}

// withChoices reports whether each branch is proved to take one side on the whole box.
func (r *Rules) withChoices(box graph.Box, stop *atomic.Bool) (cell gauss.Cell, ok bool) {
	if cell.Box = box; !r.plain.HasKinks {
		return cell, true
	}
	c := r.choosers.Get().(*chooser)
	defer r.choosers.Put(c)
	// Most kinks show at a few points, which cost far less than the models.
	for lane := range c.points {
		near := func(bit int) float64 { return 0.999 * float64(2*(lane>>bit&1)-1) }
		c.points[lane] = Place(c.points[lane], box, r.Vars, near(0), near(1), near(2))
	}
	if _, ok = c.atPoints.Choices(c.points[:], stop); ok {
		cell.Choices, ok = c.onCells.Choices([]graph.Box{box}, stop)
	}
	return cell, ok
}

// chooser finds the branches on a cell, for one goroutine.
type chooser struct {
	atPoints, onCells *graph.Evaluator
	points            [Lanes]graph.Box
}
