package theorem

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Reaction bounds the distance from a guess z to the solutions of a system
//
//	∂vₖ/∂t − Σ aₖᵢ ∂ᵢ²vₖ + Σ bₖᵢ ∂ᵢvₖ + fₖ(v) = 0,
//
// whose unknowns are coupled only through f, by the maximum principle for the largest of their
// errors. a, b and f may depend on the point. docs/theorems/systems.md derives it.
type Reaction struct {
	*evolution
	diffusion []*graph.Expr
}

const givenValues Part = "values"

func readReaction(g *Given) Theorem {
	in := graph.NewInspector(g.Context)
	defer in.Close()
	p, guess := readEvolution(g, in)
	r := &Reaction{evolution: p, diffusion: []*graph.Expr{graph.Const(0)}}
	p.byFirstDerivative(in)
	for output, row := range p.rows {
		if slices.ContainsFunc(readings(in, p.Form, row), func(read reading) bool {
			return len(read.axes) > 0 && (read.output != output || read.axes[0] != read.axes[len(read.axes)-1])
		}) {
			panic(noTheorem("a reaction-diffusion system must have no mixed derivatives, and in each equation those of one unknown only"))
		}
	}
	for output, row := range p.rows {
		for _, axis := range p.space {
			if a := graph.Op("neg", p.coefficient(row, output, axis, axis)); !in.IsZero(a) {
				r.diffusion = append(r.diffusion, a)
				p.pickWalls(output, axis)
			} else if !in.IsZero(p.factor(row, output, axis)) {
				panic(noTheorem("an unknown of the system drifts along a coordinate without diffusing along it"))
			}
		}
	}
	p.planLifting(in, false)
	slopes := p.jacobian(in)
	if p.readTube(g, guess) {
		r.askRates(slopes)
		r.askMisfits()
		p.centered = NewCentered(p.u, p.center, p.shape, true)
	}
	return r
}

// askRates bounds the logarithmic norm of −f′ for the maximum norm, in the tube.
func (r *Reaction) askRates(slopes *graph.Expr) {
	r.ask(&r.signs, Diffusion, "the diffusion", notNegative(r.shape, r.diffusion...))
	r.askAlphas()
	j, tube := r.inTube(slopes)
	n, circles := r.Outputs, []*graph.Expr{graph.Const(0)}
	for k := range n {
		circle := graph.Op("neg", j.At(k*n+k))
		for l := range n {
			if l != k {
				circle = graph.Op("add", circle, graph.Op("abs", j.At(k*n+l)))
			}
		}
		circles = append(circles, circle)
	}
	r.ask(&r.rates, growthRate, "the growth of the error", largestOf(tube, circles...))
}

func (r *Reaction) askMisfits() {
	for k, c := range r.used {
		if !c.isFlux {
			asked := norm(r.misfit(c, r.z.At(c.output)), r.lowFace(c.axis), math.Inf(1))
			r.ask(&r.misfits, givenValues.of(k), "guess - data of "+c.name, continuous(asked))
		}
	}
	r.ask(&r.misfits, ResidualSup, "the guess's residual", continuous(norm(r.residual(r.z), r.shape, math.Inf(1))))
}

// estimate is e^(γT) times the largest misfit of a value, plus the integral of e^(γt) times the
// largest residual. That integral is the squared L² norm of e^(γt/2).
func (r *Reaction) estimate(parts Bounds) (sup, l2 interval.Interval) {
	var misfit interval.Interval
	for k := range r.used {
		misfit = misfit.Max(atMost(parts, givenValues.of(k)))
	}
	ofStart, ofSource := r.amplified(atMost(parts, growthRate).Scale(0.5))
	return ofStart.Sqr().Mul(misfit).Add(ofSource.Sqr().Mul(atMost(parts, ResidualSup))), interval.Entire()
}

// Conclude gives the totals of Centered, and the flags "for_all" and "exists".
func (r *Reaction) Conclude(parts Bounds, goal Goal) Conclusion {
	return r.conclude(parts, goal, r.estimate,
		"Every solution v of the system meets these bounds, by the maximum principle for its distance from a computed guess.",
		"A solution here is continuous up to the boundary; where the given values jump or disagree, its limits lie between them. After the start, the derivatives in its equations are continuous, also up to faces with a periodic, Neumann or Robin condition.")
}
