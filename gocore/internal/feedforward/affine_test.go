package feedforward

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
	"github.com/adaquad/adaquad/gocore/interval"
)

// keepsItsPattern is the vertex check in plain arithmetic.
func (c chain) keepsItsPattern(box []Interval) bool {
	signs := map[[2]int]bool{}
	for vertex := range 1 << len(box) {
		point := make([]Interval, len(box))
		for i, side := range box {
			point[i] = interval.Point([]float64{side.Lo, side.Hi}[vertex>>i&1])
		}
		for layer := 1; layer < len(c.layers); layer++ {
			for i, z := range c.plainFval(layer, point) {
				if seen, ok := signs[[2]int{layer, i}]; ok && seen != (z.Mid() > 0) {
					return false
				}
				signs[[2]int{layer, i}] = z.Mid() > 0
			}
		}
	}
	return true
}

func TestAffineFindsExactlyThePieces(t *testing.T) {
	random, found := seeded(), map[bool]int{}
	for trial := range 200 {
		c := randomChain(random, []Activation{named("relu"), named("leaky_relu", 0.1)}[trial%2], randomWidths(random, 8)...)
		n := c.network(t)
		box := randomBox(random, n.Inputs(), random.Float64())
		offset, slope, ok := n.Affine(box)
		require.Equal(t, c.keepsItsPattern(box), ok)
		found[ok]++
		if !ok {
			continue
		}
		point := randomPoint(random, box)
		slopes := differentiate(c.exactValue)(point)
		for output, want := range c.exactValue(point) {
			for j, got := range slope[output] {
				requireEncloses(t, got, slopes[output*len(box)+j])
				require.Less(t, got.Width(), 1e-12)
				want = bigmath.Sub(want, bigmath.Mul(slopes[output*len(box)+j], point[j]))
			}
			requireEncloses(t, offset[output], want)
			require.Less(t, offset[output].Width(), 1e-12)
		}
	}
	assert.Greater(t, min(found[true], found[false]), 40)
}

func TestAffineWithKinksOnFaces(t *testing.T) {
	scalar := func(weight, bias float64) Layer { return Layer{mat.NewDense(1, 1, []float64{weight}), []float64{bias}} }
	// 3·relu(2·relu(x − 1/4) − 1/2) has its kinks at 1/4 and 1/2.
	n := chain{[]Layer{scalar(1, -0.25), scalar(2, -0.5), scalar(3, 0)}, named("relu")}.network(t)
	affine := func(side Interval) []Interval {
		offset, slope, ok := n.Affine([]Interval{side})
		if !ok {
			return nil
		}
		return []Interval{offset[0], slope[0][0]}
	}
	assert.Equal(t, []Interval{interval.Point(-3), interval.Point(6)}, affine(between(0.5, 1)))
	assert.Equal(t, []Interval{{}, {}}, affine(between(0.25, 0.5)))
	assert.Equal(t, between(0, 6), affine(interval.Point(0.5))[1])
	assert.Nil(t, affine(between(math.Nextafter(0.5, 0), 1)))
	assert.Nil(t, affine(between(1, math.Inf(1))))
	assert.Nil(t, affine(interval.Undefined()))
}

func TestAffineGivesUp(t *testing.T) {
	random := seeded()
	for _, c := range []chain{randomChain(random, named("tanh"), 1, 2, 1), randomChain(random, named("relu"), MaxAffineInputs+1, 2, 1)} {
		n := c.network(t)
		_, _, ok := n.Affine(randomBox(random, n.Inputs(), 1e-9))
		assert.False(t, ok)
	}
}
