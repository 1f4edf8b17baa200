package enclosure

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/gauss"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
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
	// IsInside proves that the whole cell counts. It is asked only if a rule is wanted.
	IsInside func() bool
	// The rest is as in loop.FinishJob.
	IsStrict, IsShared bool
	Stop               *atomic.Bool
	Each               func(count int, work func(int))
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
	r.boxCost, r.compileCost = taylorCost(listing, p.Vars, r.degree), compileCostPerOperation*float64(len(listing.Operations))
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

// taylorCost is about the cycles for the models on one box.
func taylorCost(l *graph.Listing, vars, degree int) (cycles float64) {
	coefficients, products := taylor.Size(vars, degree), taylor.Size(2*vars, degree)
	isConstant := make([]bool, len(l.Operations))
	for at, o := range l.Operations {
		varying := 0
		for _, input := range o.Inputs {
			if !isConstant[input] {
				varying++
			}
		}
		perEntry := 10 + coefficients/2
		switch isConstant[at] = varying == 0 && o.Kind != graph.SideOperation; {
		case isConstant[at]:
			perEntry = 5
		case o.Kind == graph.DenseOperation:
			perEntry += float64(o.Matrix.Mid().Cols) * coefficients / 6
		case o.Kind == graph.ProductOperation && varying == 2:
			perEntry += products / 5
		case o.Kind == graph.TanhOperation:
			perEntry += 60 + products/3
		case o.Kind == graph.FunctionOperation:
			perEntry += 200*float64(degree) + products*float64(degree)/10
		}
		cycles += perEntry * float64(o.Width)
	}
	return cycles
}

// Costs, in cycles.
const (
	compileCostPerOperation = 60e3
	// A cell past longestCell is split, so that a budget does not cut too much work short. With other
	// processes to feed, the limit is longestSharedCell.
	longestCell, longestSharedCell = 200e9, 1e9
	// A cell past longStage gets a rougher rule first, so that there is something to show.
	longStage = 3e9
)

// MayPay reports whether rules are worth making ready, for so many cells whose error must fall by a factor.
func (r *Rules) MayPay(cells, factor float64) bool {
	return cells*r.boxesByError(factor)*r.boxCost > r.compileCost
}

// IsQuicklyReady reports whether Prepare takes not much longer than one batch of Taylor models.
func (r *Rules) IsQuicklyReady() bool { return r.compileCost < 2*Lanes*r.boxCost }

// Prepare compiles now what would be compiled on first use.
func (r *Rules) Prepare() { r.integrator().Compile() }

// Guess is about the mean on a box, or NaN.
func (r *Rules) Guess(box graph.Box, stop *atomic.Bool) float64 {
	if r.plain.HasKinks {
		return math.NaN()
	}
	return r.integrator().Guess(gauss.Cell{Box: box}, 2<<r.Vars, stop).Mean
}

// Mean encloses the mean on a box. It is undefined if splitting is better. Floor is the part of its
// width that no split is expected to remove.
func (r *Rules) Mean(box graph.Box, job RuleJob) (mean interval.Interval, floor float64) {
	const fewestBoxes = 6 // fewer cost less than the simplest rule
	if !job.IsFinished && r.boxesByError(job.Width/job.Absolute) < fewestBoxes {
		return interval.Undefined(), 0
	}
	cell, isAnalytic := r.withChoices(box, job.Stop)
	if !isAnalytic {
		return interval.Undefined(), 0
	}
	plan, floorShare := r.plan(r.integrator().Survey(cell, job.Stop), job)
	if plan == nil || !job.IsInside() {
		return interval.Undefined(), 0
	}
	mean, rounding := plan.Mean(gauss.Job{Stop: job.Stop, Each: job.Each})
	return mean, floorShare * rounding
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

// plan returns nil if splitting is predicted to cost less, with Taylor models or with rules on the
// pieces. It also says which share of the rounding to count as a floor. Any answer is sound.
func (r *Rules) plan(s *gauss.Survey, job RuleJob) (plan *gauss.Plan, floorShare float64) {
	if job.Again > 0 {
		// Half of the width lets the new mean lie inside the old one.
		if plan = s.Plan(max(job.Again/2-s.Rounding, job.Again/16)); plan.Cost < 4*longestCell {
			return plan, 1.0 / 16
		}
		return nil, 0
	}
	// The widths of the cells only have to add up, so one may go past its share by its rounding.
	leeway := 8.0
	if job.IsStrict {
		leeway = 0.5
	}
	goal, advantage, floorShare := min(job.Absolute+job.Relative*math.Abs(s.Mean), job.Width/16), 1.0, 1.0/16
	if !(s.Rounding < leeway*goal) {
		// Taylor models round a little less. That is worth their time unless it is far longer.
		if r.Vars < 3 {
			return nil, 0
		}
		goal, advantage, floorShare = s.Rounding/16, 20, 1
	}
	if !(8*s.Rounding < job.Width) {
		return nil, 0
	}
	plan = s.Plan(goal)
	for rougher := goal; plan.Cost > longStage && 256*rougher < min(job.Width, s.Largest); {
		rougher *= 16
		if first := s.Plan(rougher); 4*first.Cost < plan.Cost {
			plan, goal = first, rougher
		}
	}
	mostCost := min(r.boxCost*r.boxesFor(s, goal, job)/advantage, longestCell)
	if job.IsShared {
		mostCost = min(mostCost, longestSharedCell)
	}
	// The halves need Taylor models and a survey each.
	if !(plan.Cost < mostCost) || 1.4*plan.CostInHalves() < plan.Cost {
		return nil, 0
	}
	return plan, floorShare
}

// boxesFor is about those that Taylor models need. A model that is still wide says little. But its
// remainders will be magnified as rounding is, and fall with the steepness to the power of its order.
func (r *Rules) boxesFor(s *gauss.Survey, goal float64, job RuleJob) float64 {
	if job.Width <= s.Largest && !job.IsFinished {
		return r.boxesByError(job.Width / goal)
	}
	const roundingPerOperation = 0x1p-50
	return 2 * s.Boxes(math.Pow(goal/s.Rounding*roundingPerOperation, 1/float64(r.degree+1)))
}

// boxesByError is about those that Taylor models need to cut an error by a factor, once they converge
// at their order. Half of them are on the way to the last ones.
func (r *Rules) boxesByError(factor float64) float64 {
	return 2 * math.Pow(factor, float64(r.Vars)/float64(r.degree+1))
}
