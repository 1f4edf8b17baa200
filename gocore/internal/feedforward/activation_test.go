package feedforward

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/interval"
)

func TestActivationsAtPoints(t *testing.T) {
	for name, activation := range activations {
		random := seeded()
		f := vectorFunction(func(z []*big.Float) []*big.Float { return []*big.Float{exactActivation(activation, z[0])} })
		for order := range maxOrder + 1 {
			for range 25 {
				z := math.Ldexp(random.NormFloat64(), random.IntN(8)-4)
				got := activation.Enclose(order, interval.Point(z))
				requireEncloses(t, got, f([]*big.Float{precise(z)})[0], "%s order %d at %v", name, order, z)
				require.LessOrEqual(t, got.Width(), 64*unit*max(1, got.Mag()), "%s order %d at %v", name, order, z)
			}
			f = differentiate(f)
		}
	}
}

func TestActivationRangesAreExact(t *testing.T) {
	for name, activation := range activations {
		random := seeded()
		for order := range maxOrder + 1 {
			for range 30 {
				z := randomBox(random, 1, 3*random.Float64())[0].Scale(2)
				got := activation.Enclose(order, z)
				if got.IsUndefined() {
					require.True(t, order == 2 && z.Contains(0) && activation.HasKink(), name)
					continue
				}
				sampled := activation.Enclose(order, interval.Point(max(z.Lo, min(0, z.Hi))))
				for i := range 201 {
					sampled = sampled.Hull(activation.Enclose(order, interval.Point(z.Lo+z.Width()*float64(i)/200)))
				}
				requireInside(t, sampled, got, "%s order %d on %v", name, order, z)
				require.InDelta(t, sampled.Width(), got.Width(), 1e-3, "%s order %d on %v", name, order, z)
			}
		}
	}
}

func TestKinks(t *testing.T) {
	for _, z := range []Interval{between(0, 1), between(-1, 0), between(-1, 1), {}} {
		assert.Equal(t, between(0, 1), named("relu").Enclose(1, z))
		assert.Equal(t, between(0.25, 1), named("leaky_relu", 0.25).Enclose(1, z))
		assert.True(t, named("relu").Enclose(2, z).IsUndefined())
		assert.True(t, named("elu", 2).Enclose(2, z).IsUndefined())
		assert.Equal(t, between(0, 1), named("elu", 1).Enclose(2, z))
	}
	assert.Equal(t, Interval{}, named("relu").Enclose(2, between(1, 2)))
}

func TestActivationsReachTheirLimits(t *testing.T) {
	for name, activation := range activations {
		for order := range maxOrder + 1 {
			assert.True(t, activation.Enclose(order, interval.Undefined()).IsUndefined(), name)
			if activation.HasKink() || activation == named("sin") {
				continue
			}
			limit := 0.0
			if order == 0 && activation == named("tanh") {
				limit = -1
			}
			far := activation.Enclose(order, between(math.Inf(-1), -1e300))
			assert.True(t, far.IsBounded() && far.Contains(limit) && far.Width() <= unit, "%s order %d: %v", name, order, far)
			assert.Equal(t, order > 0 || (activation == named("tanh") || activation == named("sigmoid")), activation.Enclose(order, interval.Entire()).IsBounded(), name)
		}
	}
}
