package enclosure

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/gauss"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
)

// This file chooses between a Gauss rule and a split, by predicted cost. Any offer is sound.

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

// compileCost is about the cycles for making the rules ready.
func compileCost(l *graph.Listing) (cycles float64) {
	for _, o := range l.Operations {
		if cycles += 40e3; o.Kind == graph.TanhOperation || o.Kind == graph.FunctionOperation {
			cycles += 700e3
		}
	}
	return cycles
}

// Costs, in cycles.
const (
	planningCost = 1e6
	// A cell past longestCell is split, so that a budget of time does not cut too much work short.
	longestCell = 200e9
	// A cell past longStage gets a rougher rule first, so that there is something to show.
	longStage = 3e9
)

// MayPay reports whether rules are worth making ready, for so many cells whose error must fall by a factor.
func (r *Rules) MayPay(cells, factor float64) bool {
	return cells*r.boxesByError(factor)*r.boxCost > r.compileCost
}

// IsQuicklyReady reports whether Prepare takes not much longer than one batch of Taylor models.
func (r *Rules) IsQuicklyReady() bool { return r.compileCost < 2*Lanes*r.boxCost }

// offer is the best rule for a cell, and what it has to beat.
type offer struct {
	// plan is nil if rounding or the survey rules it out.
	plan *gauss.Plan
	// mostCost comes from splitting on with Taylor models.
	mostCost float64
	// floorShare is the share of the rounding that counts as a floor.
	floorShare float64
	// isAgain says that the cell is to stay whole.
	isAgain bool
}

func (o offer) isLate() bool {
	return o.plan != nil && o.plan.Cost >= o.mostCost && o.plan.Cost < longestCell
}

// isWorthIt asks for more of rules on the halves, since those need Taylor models and a survey each.
func (o offer) isWorthIt() bool {
	return o.plan != nil && o.plan.Cost < o.mostCost && (o.isAgain || o.plan.Cost <= 1.4*o.plan.CostInHalves())
}

func (r *Rules) bestOffer(s *gauss.Survey, job RuleJob) offer {
	const usualFloorShare = 1.0 / 16
	if math.IsNaN(s.Mean) {
		return offer{}
	}
	if job.Again > 0 {
		// Half of the width lets the new mean lie inside the old one.
		return offer{s.PlanAgain(max(job.Again/2-s.Rounding, job.Again/16)), 16 * longestCell, usualFloorShare, true}
	}
	// The widths of the cells only have to add up, so one may go past its share by its rounding.
	leeway := 4.0
	if job.IsStrict {
		leeway = 0.5
	}
	// A plan may fail, so it needs some advantage.
	goal, advantage, floorShare := min(job.Absolute+job.Relative*math.Abs(s.Mean), job.Width/16), 1.3, usualFloorShare
	if !(s.Rounding < leeway*goal) {
		// Taylor models round a little less. That is worth their time unless it is far longer.
		if r.Vars < 3 {
			return offer{}
		}
		goal, advantage, floorShare = s.Rounding/16, 20, 1
	}
	if !(8*s.Rounding < job.Width) {
		return offer{}
	}
	const mostStages = 16
	plan := s.Plan(goal)
	for stage, rougher := 0, goal; stage < mostStages && plan.Cost > longStage && 256*rougher < min(job.Width, s.Largest); stage++ {
		rougher *= 16
		if first := s.Plan(rougher); 4*first.Cost < plan.Cost {
			plan, goal = first, rougher
		}
	}
	return offer{plan, min(r.boxCost*r.boxesFor(s, goal, job)/advantage/job.Distrust, longestCell), floorShare, false}
}

// boxesFor is about those that Taylor models need. A model that is still wide says little. But its
// remainders will be magnified as rounding is, and fall with the steepness to the power of its order.
func (r *Rules) boxesFor(s *gauss.Survey, goal float64, job RuleJob) float64 {
	if job.Width <= s.Largest && !job.IsFinished {
		return r.boxesByError(job.Width / goal)
	}
	const roundingPerOperation = 0x1p-50
	boxes := 2 * s.Boxes(math.Pow(goal/s.Rounding*roundingPerOperation, 1/float64(r.degree+1)))
	// In a deep network that is too many: the last layers are the steepest, but are not magnified.
	// The exponents were fitted to networks of three to nine layers.
	return boxes / math.Pow(s.Magnification, [...]float64{0, 0, 0.1, 0.38, 0.6}[min(r.Vars, 4)])
}

// boxesByError is about those that Taylor models need to cut an error by a factor, once they converge
// at their order. Half of them are on the way to the last ones.
func (r *Rules) boxesByError(factor float64) float64 {
	return 2 * math.Pow(factor, float64(r.Vars)/float64(r.degree+1))
}
