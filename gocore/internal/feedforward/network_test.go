package feedforward

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/adaquad/adaquad/gocore/interval"
)

// requireInside allows for rounding.
func requireInside(t *testing.T, inner, outer Interval, message ...any) {
	t.Helper()
	slack := 1e-12 * max(1, outer.Mag())
	require.LessOrEqual(t, outer.Lo, inner.Lo+slack, message...)
	require.GreaterOrEqual(t, outer.Hi, inner.Hi-slack, message...)
}

func requireSame(t *testing.T, want, got []Interval, name string) {
	t.Helper()
	require.Len(t, got, len(want), name)
	if slices.ContainsFunc(want, Interval.IsUndefined) {
		require.False(t, slices.ContainsFunc(got, Interval.IsBounded), name)
		return
	}
	for i := range want {
		requireInside(t, want[i], got[i], name)
		requireInside(t, got[i], want[i], name)
	}
}

func randomWidths(random *rand.Rand, most int) []int {
	widths := []int{1 + random.IntN(3)}
	for range random.IntN(4) {
		widths = append(widths, 1+random.IntN(most))
	}
	return append(widths, 1+random.IntN(2))
}

// flatJet returns the value, Jacobian and Hessian on a box, in one slice.
func flatJet(n *Network, box []Interval) []Interval {
	jet := n.NewEncloser(2).Enclose([][]Interval{box})[0]
	return slices.Concat(jet.Value, jet.Jacobian, jet.Hessian)
}

func requireJetEncloses(t *testing.T, random *rand.Rand, c chain, box []Interval, name string) {
	point := randomPoint(random, box)
	jacobian := differentiate(c.exactValue)
	want := slices.Concat(c.exactValue(point), jacobian(point), differentiate(jacobian)(point))
	n := c.network(t)
	for i, got := range flatJet(n, box) {
		if got.IsUndefined() {
			require.True(t, i >= n.Outputs()*(1+n.Inputs()) && c.activation.HasKink(), name)
		} else {
			requireEncloses(t, got, want[i], "%s, entry %d", name, i)
		}
	}
}

func TestAlgorithmsAreThePapers(t *testing.T) {
	for name, activation := range activations {
		random := seeded()
		for trial := range 12 {
			c := randomChain(random, activation, randomWidths(random, []int{5, 30}[trial%2])...)
			n := c.network(t)
			box := randomBox(random, n.Inputs(), math.Ldexp(1, 2-random.IntN(12)))
			for layer := range n.Depth() + 1 {
				output := random.IntN(n.Outputs())
				requireSame(t, c.plainFval(layer+1, box), n.Fval(layer+1, box), name)
				requireSame(t, slices.Concat(c.plainJac(layer, box)...), slices.Concat(n.Jac(layer, box)...), name)
				requireSame(t, slices.Concat(c.plainHess(output, layer, box)...), slices.Concat(n.Hess(output, layer, box)...), name)
			}
		}
	}
}

func TestEnclosure(t *testing.T) {
	for name, activation := range activations {
		random := seeded()
		for _, width := range []float64{0, 1e-15, 1e-3, 1} {
			c := randomChain(random, activation, 2, 3, 2, 2)
			requireJetEncloses(t, random, c, randomBox(random, 2, width), name)
		}
	}
}

// Each tanh neuron is checked alone, since a sum hides its error terms.
func TestTanhNeuronsEncloseAndAreTight(t *testing.T) {
	random := seeded()
	c := chain{[]Layer{{mat.NewDense(1, 1, []float64{1}), []float64{0}}, {mat.NewDense(1, 1, []float64{1}), []float64{0}}}, named("tanh")}
	for range 300 {
		z := math.Ldexp(random.NormFloat64(), random.IntN(8)-3)
		box := []Interval{interval.Point(z)}

		// The value, before the next layer widens it.
		e := c.network(t).NewEncloser(0)
		e.hidden[0].pre.set(0, 0, box[0])
		e.activate(0, 1)
		requireCovers(t, e.vector, 0, 0, exactActivation(named("tanh"), precise(z)))

		requireJetEncloses(t, random, c, box, "tanh")
		for _, got := range flatJet(c.network(t), box) {
			require.LessOrEqual(t, got.Width(), 1e-6*got.Mag(), "at %v", z)
		}
	}
}

func TestExtensionIsotonicityAndHolderContinuity(t *testing.T) {
	for name, activation := range activations {
		random := seeded()
		n := randomChain(random, activation, 2, 9, 14, 7, 2).network(t)
		box := randomBox(random, 2, 1)
		outer, constant := flatJet(n, box), 0.0
		for halvings := 1; halvings <= 60; halvings++ {
			for i, side := range box {
				box[i] = []Interval{between(side.Lo, side.Mid()), between(side.Mid(), side.Hi)}[random.IntN(2)]
			}
			inner, widest := flatJet(n, box), 0.0
			for i := range inner {
				if !outer[i].IsUndefined() {
					requireInside(t, inner[i], outer[i], name)
				}
				widest = max(widest, inner[i].Width())
			}
			// Once no kink is left, the width is linear in that of the box, down to rounding.
			if halvings == 18 {
				constant = widest / box[0].Width()
			} else if halvings > 18 {
				require.LessOrEqual(t, widest, 1.1*constant*box[0].Width()+1e-11, name)
			}
			outer = inner
		}
	}
}

func TestEncloserAgreesWithSingleBoxes(t *testing.T) {
	random := seeded()
	n := randomChain(random, named("tanh"), 3, 70, 13, 2).network(t)
	for order := range maxOrder + 1 {
		e := n.NewEncloser(order)
		for _, count := range []int{MaxBoxes, 3, 0, 1} {
			boxes := make([][]Interval, count)
			for i := range boxes {
				boxes[i] = randomBox(random, 3, []float64{0.1, math.Inf(1), 0, math.NaN()}[i%4])
			}
			assert.Zero(t, testing.AllocsPerRun(1, func() { e.Enclose(boxes) }))
			jets := e.Enclose(boxes)
			require.Len(t, jets, count)
			for i, jet := range jets {
				got := slices.Concat(jet.Value, jet.Jacobian, jet.Hessian)
				require.Len(t, got, []int{2, 8, 26}[order])
				if boxes[i][0].IsUndefined() {
					assert.False(t, slices.ContainsFunc(got, func(x Interval) bool { return !x.IsUndefined() }))
					continue
				}
				want := slices.Concat(n.Fval(3, boxes[i]), slices.Concat(n.Jac(0, boxes[i])...),
					slices.Concat(n.Hess(0, 0, boxes[i])...), slices.Concat(n.Hess(1, 0, boxes[i])...))
				assert.Equal(t, want[:len(got)], got)
			}
		}
	}
}

func TestAStoppedEncloserGivesNothing(t *testing.T) {
	e := randomChain(seeded(), named("tanh"), 2, 5, 5, 1).network(t).NewEncloser(2)
	e.Stop = new(atomic.Bool)
	boxes := [][]Interval{randomBox(seeded(), 2, 0.1)}
	assert.Len(t, e.Enclose(boxes), 1)
	e.Stop.Store(true)
	assert.Nil(t, e.Enclose(boxes))
}

func TestUnboundedBoxes(t *testing.T) {
	for name, activation := range activations {
		random := seeded()
		n := randomChain(random, activation, 2, 5, 5, 1).network(t)
		whole := flatJet(n, []Interval{interval.Entire(), between(0, math.MaxFloat64)})
		assert.False(t, whole[0].IsUndefined(), name)
		assert.Equal(t, (activation == named("tanh") || activation == named("sigmoid")) || activation == named("sin"), whole[0].IsBounded(), name)
		for i, part := range flatJet(n, []Interval{between(-3, 3), between(1, 2)}) {
			assert.True(t, whole[i].Contains(part.Mid()), name)
		}
	}
}

func TestDeadNetworkIsExactlyZero(t *testing.T) {
	c := randomChain(seeded(), named("relu"), 2, 4, 4, 1)
	c.layers[1].Bias, c.layers[2].Bias = []float64{-99, -99, -99, -99}, nil
	assert.Equal(t, make([]Interval, 7), flatJet(c.network(t), []Interval{interval.Point(1), interval.Point(2)}))
}

func TestLipschitzIsTheLargestRowSum(t *testing.T) {
	n, err := New([]Layer{{Weight: mat.NewDense(2, 2, []float64{1, -2, -3, 0.5})}}, nil)
	require.NoError(t, err)
	assert.Equal(t, 3.5, n.Lipschitz(make([]Interval, 2)))
	assert.True(t, math.IsNaN(n.Lipschitz([]Interval{{}, interval.Undefined()})))

	c := randomChain(seeded(), named("tanh"), 2, 6, 1)
	box := []Interval{between(0, 0.5), between(1, 2)}
	row := c.plainJac(0, box)[0]
	assert.InEpsilon(t, row[0].Mag()+row[1].Mag(), c.network(t).Lipschitz(box), 1e-13)
}

func TestNewCopiesAndValidates(t *testing.T) {
	c := randomChain(seeded(), named("tanh"), 2, 3, 1)
	n, box := c.network(t), make([]Interval, 2)
	want := flatJet(c.network(t), box)
	c.layers[0].Weight.Zero()
	assert.Equal(t, want, flatJet(n, box))

	first, last, tanh := c.layers[0], c.layers[1], []Activation{named("tanh")}
	for message, given := range map[string]struct {
		layers      []Layer
		activations []Activation
	}{
		"at least one layer":     {nil, nil},
		"need 1 activations":     {c.layers, nil},
		"zero value":             {c.layers, []Activation{{}}},
		"parameter is NaN":       {c.layers, []Activation{named("elu", math.NaN())}},
		"matrix is empty":        {[]Layer{first, {}}, tanh},
		"layer 1 takes 2 inputs": {[]Layer{first, first}, tanh},
		"bias has 3 entries":     {[]Layer{first, {last.Weight, first.Bias}}, tanh},
		"bias is +Inf":           {[]Layer{first, {last.Weight, []float64{math.Inf(1)}}}, tanh},
	} {
		_, err := New(given.layers, given.activations)
		assert.ErrorContains(t, err, message)
	}
	assert.PanicsWithValue(t, "network: a box has 1 sides for 2 inputs", func() { n.Fval(1, box[:1]) })
	assert.PanicsWithValue(t, "network: the layer is 2; it must be from 0 to 1", func() { n.Jac(2, box) })
}
