// Package estimate leads from the norms of a network's misfits to its distance from the solution.
// docs/error-estimates.md derives the formulas.
//
// Its functions refuse by panicking with an error of package fault.
package estimate

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Part names a norm of a misfit.
type Part string

// The parts. Only the heat equation has the last two.
const (
	ResidualSup Part = "residual_sup"
	ResidualL2  Part = "residual_l2"
	BoundarySup Part = "boundary_sup"
	BoundaryL2  Part = "boundary_l2"
	InitialSup  Part = "initial_sup"
	InitialL2   Part = "initial_l2"
)

// Estimate bounds the error's sup norm, and its L² norm.
type Estimate struct{ sup, l2 formula }

// formula is the sum of its terms.
type formula []term

// term is the smallest of its products, or the largest.
type term struct {
	products  []product
	isLargest bool
}

// product is a part times a positive constant, which weight encloses.
type product struct {
	weight interval.Interval
	part   Part
}

var (
	one         = interval.Point(1)
	nonnegative = interval.Interval{Lo: 0, Hi: math.Inf(1)}
)

// times widens a weight that overflow or underflow has left undefined.
func times(weight interval.Interval, part Part) product {
	return product{weight.Intersect(nonnegative), part}
}

func smallest(products ...product) term { return term{products, false} }
func largest(products ...product) term  { return term{products, true} }

// Poisson is the estimate for −Δv = f with Dirichlet data, on a box with these sides:
//
//	‖e‖∞ ≤ (ℓ²/8) ‖r‖∞ + ‖b‖∞
//	‖e‖₂ ≤ ‖r‖₂/λ + min(√|Ω| ‖b‖∞, √(ℓ/2) ‖b‖₂)
func Poisson(sides []interval.Interval) Estimate {
	box := measure(sides)
	return Estimate{
		sup: formula{smallest(times(box.torsion, ResidualSup)), smallest(times(one, BoundarySup))},
		l2:  formula{smallest(times(box.inverseEigenvalue, ResidualL2)), box.wallTerm(one)},
	}
}

// Heat is the estimate for v_t − κΔv = f with initial and Dirichlet data, for a time span of
// length T. With μ = κλ and D(μ) = (1 − e^(−μT))/μ:
//
//	‖e‖∞ ≤ min(T, ℓ²/(8κ)) ‖r‖∞ + max(‖b‖∞, ‖e₀‖∞)
//	‖e‖₂ ≤ D(μ) ‖r‖₂ + min(√(|Ω|T) ‖b‖∞, √(ℓ/2) ‖b‖₂) + √D(2μ) ‖e₀‖₂
func Heat(sides []interval.Interval, span, diffusivity interval.Interval) Estimate {
	if !(diffusivity.Lo > 0 && diffusivity.IsBounded()) {
		panic(fault.Invalid("diffusivity must be finite and above zero: without diffusion, or backward in time, no such estimate holds"))
	}
	box, duration := measure(sides), length(span)
	lifetime := box.inverseEigenvalue.Div(diffusivity)
	return Estimate{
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

// geometry holds the constants of a box Ω whose shortest side is ℓ.
type geometry struct {
	shortest, rootVolume interval.Interval
	// torsion is ℓ²/8, and inverseEigenvalue is 1/λ with λ = π² Σ Lᵢ⁻².
	torsion, inverseEigenvalue interval.Interval
}

func measure(sides []interval.Interval) geometry {
	if len(sides) == 0 {
		panic(fault.Invalid("the box needs a coordinate of space that is not fixed"))
	}
	shortest, rootVolume := length(sides[0]), one
	for _, side := range sides {
		shortest, rootVolume = shortest.Min(length(side)), rootVolume.Mul(length(side).Sqrt())
	}
	var ratios interval.Interval // ℓ² Σ Lᵢ⁻², which cannot overflow
	for _, side := range sides {
		ratios = ratios.Add(shortest.Div(length(side)).Sqr())
	}
	return geometry{shortest, rootVolume, shortest.Sqr().Scale(0.125), shortest.Div(interval.Pi()).Sqr().Div(ratios)}
}

// wallTerm is what the boundary's misfit adds to the L² error over a time.
func (g geometry) wallTerm(duration interval.Interval) term {
	return smallest(times(g.rootVolume.Mul(duration.Sqrt()), BoundarySup), times(g.shortest.Scale(0.5).Sqrt(), BoundaryL2))
}

func length(side interval.Interval) interval.Interval {
	result := interval.Point(side.Hi).Sub(interval.Point(side.Lo))
	if !(result.Lo > 0 && result.IsBounded()) {
		panic(fault.Invalid("each side of the box, and the time span, needs a finite length above zero"))
	}
	return result
}
