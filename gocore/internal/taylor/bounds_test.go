package taylor

// A rounding term is a worst case, and others often hide it, so no sampled value shows that it is
// missing. These tests work out each bound of docs/proof.md exactly, and hold the radius to it.

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

func sumOf(terms ...*big.Float) *big.Float {
	sum := exact(0)
	for _, term := range terms {
		sum.Add(sum, term)
	}
	return sum
}

func units(count int, factors ...*big.Float) *big.Float {
	product := exact(float64(count) * unit)
	for _, factor := range factors {
		product.Mul(product, factor)
	}
	return product
}

// sizes are one lane's exact norms.
type sizes struct {
	byDegree                       []*big.Float
	norm, weighted, spread, radius *big.Float
}

// sizesOf takes those of the model, with its part of degree n times scale(n) if that is given.
func (b bench) sizesOf(m Model, lane int, scale ...func(n int) float64) sizes {
	s := sizes{weighted: exact(0), radius: exact(m.Radius(lane))}
	for range b.Degree + 1 {
		s.byDegree = append(s.byDegree, exact(0))
	}
	for i, c := range b.coefficients(m) {
		n, size := len(b.monomials[i]), exact(math.Abs(c[lane]))
		for _, factor := range scale {
			size.Mul(size, exact(factor(n)))
		}
		s.byDegree[n].Add(s.byDegree[n], size)
		s.weighted.Add(s.weighted, times(size, exact(b.byDegree.Weights[n])))
	}
	s.norm, s.spread = sumOf(s.byDegree...), sumOf(s.byDegree[1:]...)
	return s
}

func tailOf(a, b sizes) *big.Float {
	sum := exact(0)
	for i, left := range a.byDegree {
		sum.Add(sum, times(left, sumOf(b.byDegree[len(b.byDegree)-i:]...)))
	}
	return sum
}

func (b bench) covers(radius float64, terms ...*big.Float) {
	b.t.Helper()
	require.GreaterOrEqual(b.t, exact(radius).Cmp(sumOf(terms...)), 0, "%g is under the proved bound %g", radius, sumOf(terms...))
}

func eachShape(t *testing.T, test func(b bench, s shape)) {
	eachBasis(t, func(b bench) {
		for _, s := range []shape{{0.9, 0.02, 0, MaxDegree}, {0.9, 0.02, 1e-14, 1}, {0.9, 1e-3, 1e-3, 1}, {0.9, 0, 1e-16, 0}, {3, 1e-9, 1e-4, 1}} {
			test(b, s)
		}
	})
}

func TestTermWeights(t *testing.T) {
	require.Equal(t, []float64{1, 2, 4, 6, 9}, NewBasis(2, 4).byDegree.Weights)
	require.Equal(t, []float64{1, 2, 4, 8, 12}, NewBasis(3, 4).byDegree.Weights)
}

func TestArithmeticPaysTheProvedBound(t *testing.T) {
	eachShape(t, func(b bench, s shape) {
		x, y := b.model(s), b.model(s)
		product, sum, line := b.blank(x.isConstant), b.blank(x.isConstant), b.blank(x.isConstant)
		factor, bias := interval.Ball(0.75, 0x1p-40), interval.Ball(0.5, 0x1p-50)
		b.Mul(product, x, y)
		b.Sum(sum, []Factor{NewFactor(factor), NewFactor(factor)}, []Model{x, y})
		src, dst := b.NewVector(2, x.isConstant), b.NewVector(1, x.isConstant)
		b.Copy(src.At(0), x)
		b.Copy(src.At(1), y)
		b.Dense(&dst, NewMatrix(1, 2, []float64{0.75, -0.75}, []float64{0x1p-40, 0x1p-40}), &src, []interval.Interval{bias}, nil)
		for lane := range simd.Lanes {
			p, q := b.sizesOf(x, lane), b.sizesOf(y, lane)
			b.covers(product.Radius(lane), tailOf(p, q), units(1, p.weighted, q.weighted), times(p.norm, q.radius), times(p.radius, plus(q.norm, q.radius)))

			norms := plus(p.norm, q.norm)
			linear := sumOf(times(exact(factor.Hi), plus(p.radius, q.radius)), units(2, exact(0.75), norms), times(exact(0x1p-40), norms))
			b.covers(sum.Radius(lane), linear)
			b.covers(dst.At(0).Radius(lane), linear, exact(0x1p-50), units(1, b.sizesOf(dst.At(0), lane).byDegree[0]))

			b.setLine(line, x, lane, Line{0.75, bias})
			b.covers(line.Radius(lane), exact(0x1p-50), times(exact(0.75), p.radius), units(1, exact(0.75), p.norm), units(1, b.sizesOf(line, lane).byDegree[0]))

			center, values := exact(b.coefficients(x)[0][lane]), b.Range(x, lane)
			contains(t, values, sumOf(center, p.spread, p.radius))
			contains(t, values, minus(center, plus(p.spread, p.radius)))
		}
	})
}

func TestTanhPaysTheProvedBound(t *testing.T) {
	eachShape(t, func(b bench, s shape) {
		z := b.model(s)
		y, slope := b.blank(z.isConstant), b.blank(z.isConstant)
		if b.Tanh(y, slope, z); b.Degree <= 2 {
			return // a secant may have stood in
		}
		for lane := range simd.Lanes {
			_, start := interval.TanhBall(b.coefficients(z)[0][lane])
			own, derivative, euler := b.sizesOf(y, lane), b.sizesOf(slope, lane), b.sizesOf(z, lane, func(n int) float64 { return float64(n) })
			square := plus(units(1, own.weighted, own.weighted), units(1, derivative.byDegree[0]))
			rounding := sumOf(times(square, euler.norm), units(1, derivative.weighted, euler.weighted), units(3, derivative.norm, euler.norm))
			rate, truncation := times(plus(exact(1), own.norm), euler.norm), plus(tailOf(derivative, euler), times(tailOf(own, own), euler.norm))
			// fasttanh.Balls may differ from TanhBall in the last bits of its radius.
			radius := plus(times(plus(exact(0.999999*start), rounding), bigmath.Exp(rate)), truncation.Quo(truncation, minus(exact(float64(b.Degree+1)), rate)))

			nearest := minus(own.byDegree[0], sumOf(own.spread, radius, exact(s.radius)))
			steepest := exact(1)
			if nearest.Sign() > 0 {
				steepest.Sub(steepest, times(nearest, nearest))
			}
			b.covers(y.Radius(lane), radius, times(steepest, exact(s.radius)))
			reach := plus(times(exact(2), slices.MinFunc([]*big.Float{own.norm, exact(1)}, (*big.Float).Cmp)), own.radius)
			b.covers(slope.Radius(lane), times(own.radius, reach), tailOf(own, own), square)
		}
	})
}

func TestASaturatedSlopePaysForItsRounding(t *testing.T) {
	eachBasis(t, func(b bench) {
		y, z := b.blank(true), b.model(shape{size: 100, radius: 0x1p-80})
		b.Fill(y, interval.Point(1))
		b.passRemainder(y, b.blank(true), z)
		b.covers(y.Radius(0), units(16, exact(0x1p-80)))
	})
}

func TestASecantHoldsWhereverItsTangentTouches(t *testing.T) {
	contains(t, tanhLessLine(0.5, 0, 2, 0.1), minus(bigmath.Tanh(exact(0.875)), exact(0.4375)))
	contains(t, tanhLessLine(0.5, 0, 0.25, 0), minus(bigmath.Tanh(exact(0.25)), exact(0.125)))
}

func TestMeansPayTheProvedBound(t *testing.T) {
	eachBasis(t, func(b bench) {
		// Without a constant term, no outward rounding of the result hides a term.
		m, poly, low, high := b.model(shape{1, 1, 0, MaxDegree}), b.NewPoly(), b.NewPoly(), b.NewPoly()
		b.coefficients(m)[0] = simd.Vec{}
		b.measure(m)
		for lane := range simd.Lanes {
			poly.Load(m, lane)
			norm, count := b.sizesOf(m, lane).norm, len(poly.c)
			square, _ := poly.MeanSquare()
			b.covers(poly.Mean().Width()/2, units(len(b.moments().classes[0])+1, norm))
			b.covers(square.Width()/2, units(2*count+3, norm, norm))
			poly.Halve(low, high, 0)
			b.covers(high.Radius, units(b.Degree+1, norm))
			if lane%2 == 0 {
				contains(t, poly.Range(), norm)
			}
			if b.Vars <= 2 {
				measure := Measure{slices.Repeat([]float64{0}, 4*(b.Degree+1)*(b.Degree+1)), 8 * unit}
				b.covers(poly.MeanUnder(measure).Hi, units(8+count, norm))
				b.covers(poly.MeanSquareUnder(measure).Hi, units(8+2*count+2, norm, norm))
			}
		}
	})
}
