package gauss

import "math"

// shift rounds a number below 2⁵⁰ to a whole one when it is added, since doubles of its size are one apart.
const shift = 0x1.8p52

// Past saturated, tanh is within 2⁻²⁸⁰ of ±1, and its slope is under 2⁻²⁸⁰.
const saturated = 100

func (b builder) series(x Real, count int, coefficient func(k int) float64) Real {
	coefficients := make([]Real, count)
	for k := range coefficients {
		coefficients[k] = b.Number(coefficient(k))
	}
	return b.Polynomial(x, coefficients...)
}

// factorial is exact up to 22!.
func factorial(k int) float64 {
	product := 1.0
	for i := 2; i <= k; i++ {
		product *= float64(i)
	}
	return product
}

// halvingSeries has the doubles nearest (−ln 2)ᵏ/k!, the series of 2⁻ʳ.
var halvingSeries = [...]float64{1, -l1, l2 / 2, -l2 * l1 / 6, l4 / 24, -l4 * l1 / 120, l4 * l2 / 720, -l4 * l2 * l1 / 5040, l8 / 40320,
	-l8 * l1 / 362880, l8 * l2 / 3628800, -l8 * l2 * l1 / 39916800, l8 * l4 / 479001600}

// Go computes constants exactly.
const (
	l1 = math.Ln2
	l2 = l1 * l1
	l4 = l2 * l2
	l8 = l4 * l4
)

// decay returns two factors of exp(−2x), for x cut to ±saturated. The second is a power of two.
//
// v = −2x/ln 2 is good to 2u, which costs 4u·|x| relatively. With k the whole number nearest v,
// r = k − v is exact and at most ½, and 2ᵛ = 2ᵏ·2⁻ʳ. The series leaves out under 2.2u of 2⁻ʳ. Its term
// of degree j is rounded 2j + 2 times, which sums to under (2 + ln 2)·√2·u, or 5.4u relatively. So
// the product is good to (8 + 4|x|)·u.
func (b builder) decay(x Real) (fraction, power Real) {
	const bias = 1023
	v := b.Scale(b.Min(b.Max(x, b.Number(-saturated)), b.Number(saturated)), -2/math.Ln2)
	shifted := b.Add(v, b.Number(shift+bias))
	r := b.Sub(b.Sub(shifted, b.Number(shift+bias)), v)
	return b.series(r, len(halvingSeries), func(k int) float64 { return halvingSeries[k] }), b.ShiftToExponent(shifted)
}

// realTanh returns y = (1 − E)/(1 + E) and its slope s = 4E/(1 + E)², for E = exp(−2x). Both are NaN if x is.
func (b builder) realTanh(x Real) (value, slope Real) {
	decay, one := b.Mul(b.decay(x)), b.Number(1)
	inverse := b.Div(one, b.Add(decay, one))
	return b.Mul(b.Sub(one, decay), inverse), b.Scale(b.Mul(b.Mul(inverse, inverse), decay), 4)
}

// tanhErrors bounds those of realTanh, given the sizes of its results.
//
// A relative error ε of E moves y by ε·s/2, and s by ε·s·|y|; and |x|·s < 0.67·√s. Beyond that, y has
// four roundings, and s six. Cutting x costs less than tiny.
func (b builder) tanhErrors(valueSize, slopeSize Real) (value, slope Real) {
	root := b.Sqrt(slopeSize)
	value = b.AddProduct(b.Scale(b.Add(valueSize, slopeSize), 4*unit), root, b.Number(1.35*unit))
	return value, b.AddProduct(b.Scale(slopeSize, 14*unit), root, b.Number(2.7*unit))
}

// sinCos returns the sine and cosine of y − kπ, for a whole k. For |y| < 2⁴⁰ they are good to
// 2⁻⁴³·(1 + |y|): the reduced angle is good to 3u·|y| + 2u and is under 1.6, so the series leave out under
// 1.6¹⁹/19! < 2⁻⁴³·0.6, and their rounding is under 20u·cosh(1.6).
func (b builder) sinCos(y Real) (sin, cos Real) {
	k := b.Sub(b.MulAdd(y, b.Number(1/math.Pi), b.Number(shift)), b.Number(shift))
	r := b.MulAdd(k, b.Number(-math.Pi), y)
	square := b.Mul(r, r)
	alternating := func(first int) func(int) float64 {
		return func(k int) float64 { return float64(1-k%2*2) / factorial(2*k+first) }
	}
	return b.Mul(b.series(square, 9, alternating(1)), r), b.series(square, 10, alternating(0))
}
