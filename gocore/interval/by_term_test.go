package interval

// The last rounding of a function hides the small error terms before it. Here each stands alone.

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
)

func (a doubleDouble) value() *big.Float { return bigmath.Add(exactly(a.head), exactly(a.tail)) }

func (a doubleDouble) requireHolds(t *testing.T, want *big.Float) {
	t.Helper()
	requireEncloses(t, Interval{-a.err, a.err}, bigmath.Sub(want, a.value()))
}

func TestDoubleDoubleArithmetic(t *testing.T) {
	random := seeded()
	for range 300 {
		x, y := random.NormFloat64(), random.NormFloat64()
		quotient(x, y).requireHolds(t, bigmath.Div(exactly(x), exactly(y)))

		a := doubleDouble{x, x * random.Float64() / 3, 0}
		a.addSmall(y/7, 0).requireHolds(t, bigmath.Add(a.value(), exactly(y/7)))

		// The cross terms nearly cancel, so the product's own tail pays for none of their rounding.
		b := doubleDouble{y, -y * a.tail / (a.head + a.tail), 0}
		a.mul(b).requireHolds(t, bigmath.Mul(a.value(), b.value()))

		requireEncloses(t, doubleDouble{0, x, 0x1p-70}.interval(), bigmath.Add(exactly(x), exactly(0x1p-70)))
	}
}

func TestTermsOfTheFunctions(t *testing.T) {
	logTable[1].doubleDouble().requireHolds(t, bigmath.Log(bigmath.New(97.0/128)))
	octaves(999).requireHolds(t, bigmath.Mul(exactly(999), bigmath.Log(bigmath.New(2))))
	logOfSum(doubleDouble{1, 0x1p-53, 0}).requireHolds(t, bigmath.Log(bigmath.Add(bigmath.New(1), bigmath.New(0x1p-53))))
	require.GreaterOrEqual(t, logOfSum(doubleDouble{1, 0x1p-90, 0}).err, 2*Unit*Unit)

	scaled, exponent := expScaled(doubleDouble{0.25, 0, 0x1p-31})
	scaled.requireHolds(t, new(big.Float).SetMantExp(bigmath.Exp(bigmath.New(0.25+0x1p-31)), -exponent))

	// No double lies nearer a multiple of π/2, so all but the reduction's own error vanishes.
	hardest := math.Ldexp(6381956970095103, 797)
	_, rest := reduceByBits(hardest)
	require.GreaterOrEqual(t, rest.err, step*0x1p-132)

	// erfc x = erf′(x)/(2x) times the factor.
	x := bigmath.New(12.5)
	erfcFactor(12.5*12.5).requireHolds(t, bigmath.Div(bigmath.Mul(bigmath.Erfc(x), exactly(25)), bigmath.ErfSlope(x)))

	const center, offset = 11, 1.0 / 65
	_, rise := erfParts(center + offset)
	require.GreaterOrEqual(t, rise.err, 12*1.22*Unit*2*center*offset*erfSlopeTable[32*center].head*offset)
}
