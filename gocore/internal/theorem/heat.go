package theorem

import (
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Heat bounds the distance from U to the solution of v_t − Diffusivity Δv = Source that equals
// Initial at the low end of the coordinate Time. docs/error-estimates.md derives it.
type Heat struct {
	Dirichlet
	Time                 int
	Diffusivity, Initial *graph.Expr
	weightedSums
}

// HeatRecord states a problem for the heat equation.
type HeatRecord struct {
	DirichletRecord
	Time        int         `json:"time"`
	Diffusivity FunctionRef `json:"diffusivity"`
	Initial     FunctionRef `json:"initial"`
}

func readHeat(g *Given) Theorem {
	var record HeatRecord
	g.Fill(&record)
	h := &Heat{Dirichlet: readDirichlet(g, record.DirichletRecord), Time: record.Time}
	h.Diffusivity, h.Initial = g.Scalar(record.Diffusivity, 0), g.Scalar(record.Initial, len(h.Box))
	h.Space = slices.DeleteFunc(h.Space, func(axis int) bool { return axis == h.Time })
	anywhere := domain.Box(graph.Box{{Lo: 0, Hi: 1}})
	diffusivity := fault.Must(question.Enclose(g.Context, h.Diffusivity, anywhere, 0, question.Method{Rtol: 1e-6}, new(atomic.Bool)))
	h.weightedSums = heatSums(h.spaceSides(), codec.Pick(h.Box, h.Time), diffusivity[0])
	return h
}

// Obligations are both norms of the residual r, of the misfit b on the walls, and of the misfit e₀
// at the start.
func (h *Heat) Obligations() []Obligation {
	operator := graph.Op("sub", h.U.Diff(h.Time, 1), graph.Op("mul", h.Diffusivity, h.laplacian()))
	start := slices.Clone(h.Box)
	start[h.Time].Hi = start[h.Time].Lo
	return slices.Concat(
		h.residualNorms(operator, "u_t - diffusivity*laplacian(u)"), h.wallNorms(),
		bothNorms(InitialSup, InitialL2, "u - initial", graph.Op("sub", h.U, h.Initial), codec.BoxShape(start)),
	)
}

// heatSums bounds the error e over a time span of length T, with the diffusivity κ.
// With μ = κλ and D(μ) = (1 − e^(−μT))/μ:
//
//	‖e‖∞ ≤ min(T, ℓ²/(8κ)) ‖r‖∞ + max(‖b‖∞, ‖e₀‖∞)
//	‖e‖₂ ≤ D(μ) ‖r‖₂ + min(√(|Ω|T) ‖b‖∞, √(ℓ/2) ‖b‖₂) + √D(2μ) ‖e₀‖₂
func heatSums(sides []interval.Interval, span, diffusivity interval.Interval) weightedSums {
	if !(diffusivity.Lo > 0 && diffusivity.IsBounded()) {
		panic(fault.Invalid("diffusivity must be finite and above zero: without diffusion, or backward in time, no such estimate holds"))
	}
	box, duration := measure(sides), length(span)
	lifetime := box.inverseEigenvalue.Div(diffusivity)
	return weightedSums{
		sup: formula{
			smallest(times(duration.Min(box.torsion.Div(diffusivity)), ResidualSup)),
			largest(times(one, BoundarySup), times(one, InitialSup)),
		},
		l2: formula{
			smallest(times(decayIntegral(lifetime, duration), ResidualL2)),
			box.wallTerm(duration),
			smallest(times(decayIntegral(lifetime.Scale(0.5), duration).Sqrt(), InitialL2)),
		},
	}
}

// decayIntegral encloses ∫₀ᵀ exp(−t/τ) dt. That is at most τ and at most T, which is all that is
// left if τ has underflowed.
func decayIntegral(lifetime, duration interval.Interval) interval.Interval {
	closedForm := duration.Div(lifetime).Neg().Expm1().Neg().Mul(lifetime)
	return closedForm.Intersect(interval.Interval{Lo: 0, Hi: min(lifetime.Hi, duration.Hi)})
}
