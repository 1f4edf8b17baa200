package network

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

func TestConstructorsNameTheirActivations(t *testing.T) {
	for name, a := range map[string]Activation{
		"tanh": Tanh(), "sigmoid": Sigmoid(), "softplus": Softplus(), "silu": SiLU(), "gelu": GELU(),
		"gelu_tanh": GELUTanh(), "sin": Sin(), "leaky_relu": LeakyReLU(0.5), "elu": ELU(2),
	} {
		require.Equal(t, name, a.inner.Name())
	}
	require.Equal(t, LeakyReLU(0), ReLU())
	require.Equal(t, Interval{Lo: 0.5, Hi: 1}, LeakyReLU(0.5).Enclose(1, Interval{Lo: -1, Hi: 1}))
	require.Panics(t, func() { Tanh().Enclose(3, Interval{}) })
}

func TestAnEncloserAgreesWithSingleBoxes(t *testing.T) {
	n, err := New([]Layer{
		{mat.NewDense(2, 1, []float64{1, -2}), []float64{0.5, 1}}, {mat.NewDense(1, 2, []float64{3, 1}), nil},
	}, []Activation{Tanh()})
	require.NoError(t, err)
	e, boxes := n.NewEncloser(2), [][]Interval{{{Lo: 0, Hi: 0.5}}, {{Lo: 1, Hi: 2}}}
	jets := e.Enclose(boxes)
	for i, box := range boxes {
		require.Equal(t, Jet{n.Fval(2, box), n.Jac(0, box)[0], n.Hess(0, 0, box)[0]}, jets[i])
	}
	require.Zero(t, testing.AllocsPerRun(3, func() { e.Enclose(boxes) }))
	e.Stop = new(atomic.Bool)
	e.Stop.Store(true)
	require.Nil(t, e.Enclose(boxes))
}
