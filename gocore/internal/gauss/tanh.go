package gauss

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/formula"
)

// expansion is a function around a complex center c, for arguments c + w + e with |w| ≤ spread and
// |e| ≤ radius. If the remainder is finite, all of them lie in the function's region, and its value
// is within the remainder of Σ coefficients[k]·wᵏ.
type expansion struct {
	coefficients []Complex
	remainder    Real
	// distance is about that from c to the nearest singularity. It only steers.
	distance Real
}

// spareOrders is how many coefficients past the model's degree are computed, for the remainder alone.
const spareOrders = 2

// expandTanh has the plane without the imaginary axis past ±iπ/2 as its region. With Δ = spread +
// radius, and aₖ computed up to the order m, the remainder has four terms:
//
//   - the orders past the degree, Σ |aₖ|·spreadᵏ;
//   - the radius, times the largest slope of the polynomial, Σ k·|aₖ|·Δᵏ⁻¹;
//   - the errors of the coefficients, on the whole disc;
//   - the orders past m, from the poles.
func (b builder) expandTanh(center Complex, spread, radius Real, degree int) expansion {
	x, y := b.Parts(center)
	reach := b.up(b.Add(spread, radius))
	coefficients, rounding := b.tanhCoefficients(x, y, reach, degree+spareOrders)
	dropped, slopes := make([]Real, len(coefficients)), make([]Real, len(coefficients)-1)
	for k := 1; k < len(coefficients); k++ {
		size := b.hypot(b.Parts(coefficients[k]))
		if slopes[k-1] = b.Scale(size, float64(k)); k > degree {
			dropped[k] = size
		}
	}
	tail, distance := b.poleTail(x, y, reach, len(coefficients))
	remainder := b.Add(b.MulAdd(b.Polynomial(reach, slopes...), radius, tail), rounding)
	return expansion{coefficients[:degree+1], b.up(b.Add(b.Polynomial(spread, dropped...), remainder)), distance}
}

// poleTail bounds the terms from the order first ≥ 1 on, within a reach of x + iy.
//
// tanh is the sum of 1/(z − p) over its poles, so |aₖ| ≤ G/Dᵏ⁻¹, where D is at most the distance to the
// nearest pole and G ≥ Σ |z − p|⁻². The nearest gives G at most 1/D². The others give at most
// 1 − 4/π² < 1/1.68, as the sum of (y − jπ)⁻² is sin⁻²y; and at most 1/|x|, by comparison with an
// integral. D is the distance to the cuts, so a finite tail also shows that the disc is in the region.
func (b builder) poleTail(x, y, reach Real, first int) (tail, distance Real) {
	height := b.Max(b.Sub(b.Number(math.Pi/2), b.Abs(y)), Real{}) // the double nearest π/2 lies below it
	distance = b.Scale(b.Sqrt(b.AddProduct(b.Mul(height, height), x, x)), deflate)
	others := b.Div(b.Mul(distance, distance), b.Max(b.Abs(x), b.Number(1.68)))
	ratio := b.Div(reach, distance)
	tail = b.overGap(b.Add(others, b.Number(1)), b.Sub(distance, reach))
	for range first {
		tail = b.Mul(tail, ratio)
	}
	return tail, distance
}

// tanhCoefficients computes the series at x + iy, and bounds Σ |error of aₖ|·reachᵏ.
//
// With t = tanh x and w = cos y + i·t·sin y, the value is T = (t·cos y + i·sin y)/w and the slope
// S = (1 − t²)/w². Let ε = 2⁻⁴⁰·(1 + |y|). It bounds the errors of w and of the numerator, which are at
// most 1 in size, and the relative error of 1 − t². B = 1/(min(|w|, 1) − 2¹⁰ε) is finite only if
// |y| < 2³⁰, where sinCos holds, and if w is good to 2⁻¹⁰ relatively. It is then at least 1, |T| and
// 1/|w|, computed or true. With η = εB, T errs by 4ηB, and S by 6η·|S|.
//
// The higher coefficients are aₖ = S·pₖ(T), with polynomials pₖ of degree k − 1. They err by at most
// 8(k + 1)·η·|S|·‖pₖ‖·Bᵏ⁻¹, their own rounding included. Cutting x moves 1 − t² by less than tiny.
func (b builder) tanhCoefficients(x, y, reach Real, order int) (coefficients []Complex, rounding Real) {
	one := b.Number(1)
	t, flatness := b.realTanh(x)
	sin, cos := b.sinCos(y)
	lift := b.Mul(t, sin)
	square := b.AddProduct(b.Mul(lift, lift), cos, cos)
	scale := b.Div(one, square)
	inverse := b.Pair(b.Mul(scale, cos), b.Scale(b.Mul(scale, lift), -1))
	value := b.Sum(formula.Times(b.Pair(b.Mul(t, cos), sin), inverse))
	slope := b.Sum(formula.Scaled(flatness, b.Sum(formula.Times(inverse, inverse))))

	slopeTimesPower := []Complex{slope}
	for range order - 1 {
		slopeTimesPower = append(slopeTimesPower, b.Sum(formula.Times(slopeTimesPower[len(slopeTimesPower)-1], value)))
	}
	coefficients = []Complex{value, slope}
	growth := []Real{{}, b.Number(16)}
	for k := 2; k <= order; k++ {
		var terms []formula.Term
		norm := 0.0
		for j, c := range slopePolynomial(k) {
			terms, norm = append(terms, formula.Scaled(b.Numbers([]float64{c}), slopeTimesPower[j])), norm+math.Abs(c)
		}
		coefficients, growth = append(coefficients, b.Sum(terms...)), append(growth, b.Number(8*float64(k+1)*norm))
	}

	epsilon := b.MulAdd(b.Abs(y), b.Number(0x1p-40), b.Number(0x1p-40))
	largest := b.overGap(b.Number(inflate), b.SubProduct(b.Min(b.Sqrt(square), one), epsilon, b.Number(0x1p10)))
	// |S| ≤ (1 − t²)·B², so all terms share the factor B².
	higher := b.Mul(b.Polynomial(b.Mul(largest, reach), growth...), b.MulAdd(flatness, epsilon, b.Number(tiny)))
	return coefficients, b.Mul(b.Mul(b.AddProduct(higher, epsilon, b.Number(4)), largest), largest)
}

// slopePolynomial is pₖ, with tanh⁽ᵏ⁾/k! = sech²·pₖ(tanh). Up to its one division it is computed in
// whole numbers, which are under 2⁵³ for k ≤ 16.
func slopePolynomial(k int) []float64 {
	p := []float64{1}
	for range k - 1 {
		next := make([]float64, len(p)+1) // ((1 − T²)·p)′
		for j, c := range p {
			if next[j+1] -= float64(j+2) * c; j > 0 {
				next[j-1] += float64(j) * c
			}
		}
		p = next
	}
	for j := range p {
		p[j] /= factorial(k)
	}
	return p
}
