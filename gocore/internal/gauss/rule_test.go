package gauss

import (
	"math"
	"math/big"
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/require"
)

// legendre returns Pₙ₋₁(x) and Pₙ(x), exactly.
func legendre(n int, x *big.Rat) (before, value *big.Rat) {
	// In whole numbers, since fractions would be reduced at every step: pₖ = k!·denominatorᵏ·Pₖ.
	lower, upper, scale := big.NewInt(0), big.NewInt(1), big.NewInt(1)
	square := new(big.Int).Mul(x.Denom(), x.Denom())
	for k := int64(1); k <= int64(n); k++ {
		next := new(big.Int).Mul(big.NewInt(2*k-1), x.Num())
		next.Mul(next, upper).Sub(next, lower.Mul(lower, square).Mul(lower, big.NewInt((k-1)*(k-1))))
		lower, upper = upper, next
		if k == int64(n) {
			before = new(big.Rat).SetFrac(lower, scale)
		}
		scale.Mul(scale, x.Denom()).Mul(scale, big.NewInt(k))
	}
	return before, new(big.Rat).SetFrac(upper, scale)
}

func rational(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }

// Each node is bracketed to 2⁻⁸⁰ by a change of sign, and both ends round to it. So do the weights
// (1 − x²)/(n·Pₙ₋₁)² at both ends, between which that formula is monotone.
func TestEveryNodeAndWeightIsTheNearestDouble(t *testing.T) {
	for n := 1; n <= mostNodes; n++ {
		rule := gaussRule(n)
		for i, x := range rule[n/2:] {
			require.True(t, n == 1 || rule[n/2+i-1].at < x.at, "the %d nodes are not distinct", n)
			before, value := legendre(n, rational(x.at))
			newton := new(big.Rat).Quo(value, before.Sub(before, new(big.Rat).Mul(value, rational(x.at))))
			step, _ := newton.Float64()
			root := new(big.Rat).Sub(rational(x.at), rational(step*(1-x.at*x.at)/float64(n)))
			signs := 1
			for _, margin := range []float64{-0x1p-80, 0x1p-80} {
				end := new(big.Rat).Add(root, rational(margin))
				before, value := legendre(n, end)
				signs *= value.Sign()
				weight := new(big.Rat).Sub(rational(1), new(big.Rat).Mul(end, end))
				rounded, _ := weight.Quo(weight, before.Mul(before, before).Mul(before, rational(float64(n*n)))).Float64()
				require.Equal(t, x.weight, rounded, "weight %d of %d", i, n)
				if at, _ := end.Float64(); x.at != 0 {
					require.Equal(t, x.at, at, "node %d of %d", i, n)
				}
			}
			require.Equal(t, -1, signs, "node %d of %d", i, n)
		}
	}
}

// The Chebyshev polynomial of order 2n is the worst case, but for a factor under 3.
func TestTheErrorOfARuleIsBoundedAndSharp(t *testing.T) {
	for _, n := range []int{1, 2, 5, 30} {
		for _, rho := range []float64{2.5, 10} {
			order, sum := float64(2*n), 0.0
			for _, x := range gaussRule(n) {
				sum += x.weight * math.Cos(order*math.Acos(x.at))
			}
			truth := math.Abs(sum - 1/(1-order*order))
			bound := ruleError(n, rho, math.Cosh(order*math.Log(rho)))
			require.True(t, truth <= bound && bound <= 2*truth, "%d nodes, ρ = %v: %v against %v", n, rho, bound, truth)
		}
	}
}

// No one function has all its Chebyshev coefficients at their bounds, so their sum is the reference.
func TestTheErrorOfARuleSumsAllOrders(t *testing.T) {
	const rho = 1.05
	for _, n := range []int{1, 5, 30} {
		sum := 0.0
		for order := float64(2 * n); order < 1000; order += 2 {
			mean := 1 / (order*order - 1)
			for _, x := range gaussRule(n) {
				mean += x.weight * math.Cos(order*math.Acos(x.at))
			}
			sum += 2 * math.Pow(rho, -order) * math.Abs(mean)
		}
		require.LessOrEqual(t, sum, ruleError(n, rho, 1))
	}
}

func TestTheErrorsOfTheAxesAddUp(t *testing.T) {
	p := &Plan{Survey: &Survey{Integrator: &Integrator{integrand: &integrand{vars: 2}}}, radius: 1e-6}
	done := []tile{{finding: finding{largest: 3}}, {finding: finding{largest: 70}}}
	counts, radius := p.chooseRules([]*cover{{axis: 0, rho: 2, done: done}, {axis: 1, rho: 3, done: done[:1]}})
	require.InEpsilon(t, ruleError(counts[0], 2, 70)+ruleError(counts[1], 3, 3), radius, 1e-15)
}

func TestPartsOfAnyCountFitExactly(t *testing.T) {
	for _, c := range [][2]int{{1, 1}, {3, 10}, {7, 7}, {math.MaxInt / 5, math.MaxInt / 2}} {
		parts, count := c[0], c[1]
		require.Zero(t, startOf(0, parts, count))
		require.Equal(t, count, startOf(parts, parts, count))
		require.Equal(t, count/parts, count-startOf(parts-1, parts, count))
	}
}

func TestAHexagonHoldsItsEllipseAndLittleMore(t *testing.T) {
	for _, rho := range []float64{1.002, 1.1, 1.7, 3, 40} {
		h := hexagonAround(rho)
		for edge := range 3 {
			nearest := math.Inf(1)
			for k := range 20001 {
				w := cmplx.Rect(rho, math.Pi*float64(k)/20000)
				way := h[edge+1] - h[edge]
				nearest = min(nearest, imag(((w+1/w)/2-h[edge])/way)*cmplx.Abs(way)) // to the left is inside
			}
			require.True(t, -1e-14 < nearest && nearest < 1e-6*rho, "ρ = %v, edge %d: %v", rho, edge, nearest)
		}
	}
}

func TestAGridVisitsEachNodeOnce(t *testing.T) {
	counts := []int{5, 2, 7, 3}
	g, weights := newGrid(counts), map[[4]float64]float64{}
	for _, chunk := range [][2]int{{0, 4}, {4, 7}, {7, 10}} {
		fill, row := g.walk(chunk[0]*lanes, chunk[1]-chunk[0]), new(pointRow)
		for range chunk[1] - chunk[0] {
			fill(row)
			for lane, weight := range row.weights {
				weights[[4]float64{row.at[0][lane], row.at[1][lane], row.at[2][lane], row.at[3][lane]}] += weight
			}
		}
	}
	require.Len(t, weights, 5*2*7*3)
	for at, weight := range weights {
		expected := 1.0
		for axis, n := range counts {
			for _, x := range gaussRule(n) {
				if x.at == at[axis] {
					expected *= x.weight
				}
			}
		}
		require.InEpsilon(t, expected, weight, 1e-15)
	}
}
