// Package theorem leads from a problem to what can be proved about it. A theorem names its
// obligations, each a question that the core can answer, and draws its conclusion from their
// bounds. A Schedule says which of them to refine next.
//
// Its functions refuse by panicking with an error of package fault.
package theorem

import (
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// theorems has what reads each theorem's problem, by the name that messages and files give it.
var theorems = map[string]func(*Given) Theorem{
	"poisson":    readPoisson,
	"heat":       readHeat,
	"comparison": readComparison,
	"ode":        readODE,
	"wave":       readWave,
	"dispersive": readDispersive,
	"reaction":   readReaction,
	"helmholtz":  readHelmholtz,
	"elasticity": readElasticity,
	"plate":      readPlate,
}

// Theorem is a theorem, applied to one problem. It never changes.
type Theorem interface {
	// Obligations follow from the problem alone. Files store the work on them and not the questions,
	// so a change of their names, order or domains is a change of the file format.
	Obligations() []Obligation
	// Conclude gets a bound for each obligation, however wide, and what it returns must hold then.
	Conclude(bounds Bounds, goal Goal) Conclusion
}

// Guessed is a Theorem that needs a guess. It tells the solver what it has found out of the problem.
type Guessed interface {
	// ForSolver may hold plain values, arrays as []float64, and expressions as *graph.Expr.
	ForSolver() map[string]any
}

// Part names an obligation. Each theorem has its own, so no switch lists them all.
type Part string

// Obligation is a question whose answer a theorem needs.
type Obligation struct {
	Part Part
	// Label is the text shown for the function.
	Label string
	codec.Asked
}

// Bounds encloses the answer to each obligation.
type Bounds map[Part]interval.Interval

// Goal is what a user asks of a conclusion. Threshold may be nil.
type Goal struct {
	Tolerance loop.Tolerance
	Threshold *float64
}

// Conclusion is what bounds on the obligations prove, and what is left to do.
type Conclusion struct {
	Totals map[string]Total
	// Flags are the statements that are proved, or not yet.
	Flags map[string]bool
	// Claim says in words what is proved, where the flags and totals alone would not.
	Claim string
	// Witness names the part whose witness is a point at which "sup" reaches its lower end, if any.
	Witness Part
	// Failing lists the signs that the guess must meet, and is not proved to.
	Failing []Part
	// Lagging names the total that is known to the fewest digits, for a progress bar.
	Lagging string
	// Status says why no more work is wanted, such as Converged. Until then it is empty.
	Status loop.Status
	// Needs has an entry for each obligation.
	Needs map[Part]Need
}

// Total is a quantity of a conclusion.
type Total struct {
	Value interval.Interval
	// Terms are what it is the sum of, if it is one. Dominant is the index of the largest.
	Terms    []Contribution
	Dominant int
}

// Contribution is a term, as the product that sets its upper end.
type Contribution struct {
	Part Part
	// Weight and Upper are rounded up. Share is the term's fraction of the total, for display.
	Weight, Upper, Share float64
}

// Need is what a conclusion asks of an obligation.
type Need struct {
	// Final is its share of the goal's tolerance, and Next that of the coming stage.
	Final, Next loop.Tolerance
	// Threshold, if not nil, also ends its run, once its bound lies on one side.
	Threshold *float64
	// MaxBoxes, if not zero, limits one turn.
	MaxBoxes int
	// IsDone says that it meets Final. IsWanted says that the conclusion waits for it to meet Next,
	// and so must be false once it does.
	IsDone, IsWanted bool
}

// signNeed is the need of an obligation about a sign: to go on while that is open, for so many boxes.
func signNeed(kind question.Kind, bound interval.Interval, mostBoxes int) Need {
	isDone := kind.Holds(bound) || kind.IsRefuted(bound)
	coarse := loop.Tolerance{Relative: 0.1} // it only chooses the models' degree
	return Need{Final: coarse, Next: coarse, Threshold: new(0.0), MaxBoxes: mostBoxes, IsDone: isDone, IsWanted: !isDone}
}
