package taylor

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

// Measure is a probability measure on the square, known by its moments up to twice the degree.
type Measure struct {
	// Means has that of xⁱyʲ at i·(2q + 1) + j, to within Error.
	Means []float64
	Error float64
}

// buildPlaces finds each monomial in a Measure. A product's place is the sum of its factors'.
func (b *Basis) buildPlaces() []int {
	places := make([]int, len(b.monomials))
	for k, m := range b.monomials {
		for _, variable := range m {
			places[k] += [...]int{2*b.Degree + 1, 1}[variable]
		}
	}
	return places
}

// MeanUnder is Mean under another measure. Each of n terms is rounded at most n times.
func (p *Poly) MeanUnder(measure Measure) interval.Interval {
	sum := 0.0
	for k, place := range p.places() {
		sum += p.c[k] * measure.Means[place]
	}
	return interval.Ball(sum, up(p.Radius+(measure.Error+float64(len(p.c))*unit)*p.norm))
}

// MeanSquareUnder is MeanSquare under another measure.
func (p *Poly) MeanSquareUnder(measure Measure) interval.Interval {
	places, sum := p.places(), 0.0
	for k, place := range places {
		means, mixed := measure.Means[place:], 0.0
		for l, other := range places[:k] {
			mixed += p.c[l] * means[other]
		}
		sum += p.c[k] * (2*mixed + p.c[k]*means[place])
	}
	rounding := up((measure.Error+float64(2*len(p.c)+2)*unit)*(p.norm*p.norm) + tiny*p.norm)
	if !(rounding+math.Abs(sum) <= math.MaxFloat64) {
		return p.Range().Sqr()
	}
	return p.widenSquare(interval.Ball(sum, rounding))
}

// widenSquare turns the polynomial's mean square into the function's. By the triangle inequality
// in L², their roots differ by at most the radius.
func (p *Poly) widenSquare(meanSquare interval.Interval) interval.Interval {
	zero := interval.Point(0)
	return meanSquare.Max(zero).Sqrt().Add(interval.Ball(0, p.Radius)).Max(zero).Sqr()
}
