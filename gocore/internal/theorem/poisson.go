package theorem

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Poisson bounds the distance from U to the solution of −Δv = Source. docs/error-estimates.md
// derives it.
type Poisson struct {
	Dirichlet
	weightedSums
}

func readPoisson(g *Given) Theorem {
	var record DirichletRecord
	g.Fill(&record)
	problem := readDirichlet(g, record)
	return &Poisson{problem, poissonSums(problem.spaceSides())}
}

// Obligations are both norms of the residual r, and of the misfit b on the walls.
func (p *Poisson) Obligations() []Obligation {
	return slices.Concat(p.residualNorms(graph.Op("neg", p.laplacian()), "-laplacian(u)"), p.wallNorms())
}

// poissonSums bounds the error e on a box with these sides:
//
//	‖e‖∞ ≤ (ℓ²/8) ‖r‖∞ + ‖b‖∞
//	‖e‖₂ ≤ ‖r‖₂/λ + min(√|Ω| ‖b‖∞, √(ℓ/2) ‖b‖₂)
func poissonSums(sides []interval.Interval) weightedSums {
	box := measure(sides)
	return weightedSums{
		sup: formula{smallest(times(box.torsion, ResidualSup)), smallest(times(one, BoundarySup))},
		l2:  formula{smallest(times(box.inverseEigenvalue, ResidualL2)), box.wallTerm(one)},
	}
}
