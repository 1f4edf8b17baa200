package enclosure

import (
	"fmt"
	"math"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Combination says how a vector of components makes one number.
type Combination int

// The first two are integrated, and the others maximized.
const (
	// Signed is the one component itself.
	Signed Combination = iota + 1
	// SumOfPowers is Σ |component|^P.
	SumOfPowers
	Largest
	LargestMagnitude
	// SquaredSpectralNorm takes the components for a matrix with Rows rows, column by column.
	SquaredSpectralNorm
)

// Integrand is the function of a chart's parameters that is integrated or maximized.
type Integrand struct {
	Vars        int
	Components  *graph.Expr
	Combination Combination
	P           float64
	Rows        int
	// Weight, if not nil, multiplies what is integrated. It is not negative.
	Weight *graph.Expr

	// OnJumps says which values count where a jump switches. MayBeSingular allows the integrand to
	// be undefined on a set without volume.
	OnJumps       graph.JumpRule
	MayBeSingular bool
	// NeedsNoExactZeros spares an extreme the plain intervals that run beside its models.
	NeedsNoExactZeros bool
	// Network is set if the components are some of the values and slopes of one function.
	Network *NetworkParts
}

// NetworkParts says that the components are F/2^Exponent, its Jacobian, or both, on a box of space.
type NetworkParts struct {
	F              *graph.Expr
	Exponent       int
	Values, Slopes bool
}

// IsExtreme reports whether the integrand is maximized.
func (f *Integrand) IsExtreme() bool { return f.Combination != Signed && f.Combination != SumOfPowers }

// keepsPlainRanges holds for most extremes: they are often an exact zero, as that of a square is.
func (f *Integrand) keepsPlainRanges() bool { return f.IsExtreme() && !f.NeedsNoExactZeros }

func (f *Integrand) outputs() []*graph.Expr {
	if f.Weight == nil {
		return []*graph.Expr{f.Components}
	}
	return []*graph.Expr{f.Components, f.Weight}
}

// combine encloses the integrand, from enclosures of the components and the weight.
func (f *Integrand) combine(components []interval.Interval, weight interval.Interval) interval.Interval {
	total := components[0]
	switch f.Combination {
	case Signed:
	case SumOfPowers:
		total = f.powerOf(total)
		for _, x := range components[1:] {
			total = total.Add(f.powerOf(x))
		}
	case Largest:
		for _, x := range components[1:] {
			total = total.Max(x)
		}
	case LargestMagnitude:
		total = total.Abs()
		for _, x := range components[1:] {
			total = total.Max(x.Abs())
		}
	case SquaredSpectralNorm:
		total = squaredSpectralNorm(components, f.Rows)
	default:
		panic(fmt.Errorf("enclosure: no case for the combination %d", f.Combination))
	}
	return total.Mul(weight.Max(zero))
}

// Height guesses how high one lane of the plain program's floats is, for an extreme. A Frobenius
// norm stands in for a spectral one.
func (f *Integrand) Height(floats *graph.Floats, lane int) float64 {
	height, squares := math.Inf(-1), 0.0
	for _, entry := range floats.Output(0) {
		x := entry[lane]
		if f.Combination == LargestMagnitude {
			x = math.Abs(x)
		}
		height, squares = max(height, x), squares+x*x
	}
	if f.Combination == SquaredSpectralNorm {
		return squares
	}
	return height
}

// powerOf encloses |x|ᵖ.
func (f *Integrand) powerOf(x interval.Interval) interval.Interval {
	if f.P == 2 {
		return x.Sqr()
	}
	return x.Abs().Pow(interval.Point(f.P))
}

// read fills in the components' ranges from one lane of an evaluator, and returns the weight's.
func (f *Integrand) read(components []interval.Interval, e *graph.Evaluator, lane int) (weight interval.Interval) {
	for entry := range components {
		if f.keepsPlainRanges() {
			components[entry] = e.Output(0, entry).PlainRange(lane)
		} else {
			components[entry] = e.Range(e.Output(0, entry), lane)
		}
	}
	if f.Weight == nil {
		return interval.Point(1)
	}
	return e.Range(e.Output(1, 0), lane)
}
