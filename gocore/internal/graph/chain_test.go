package graph

import (
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/activation"
	"github.com/adaquad/adaquad/gocore/interval"
)

// An activation has ranges in its table, and an expansion here. Both are held to one reference.
func TestEveryActivationOfTheTableIsTheSameFunctionHere(t *testing.T) {
	for _, name := range activation.Names() {
		var data []float64
		if _, ok := activation.Named(name); !ok {
			data = []float64{0.3}
		}
		a := activation.Must(name, data...)
		require.Equal(t, a.HasKink(), elementaries[name] == nil, name)
		e, err := New(name, 0, data, Input(1))
		require.NoError(t, err)
		for _, z := range []float64{-1.25, 0.75} {
			for order := range activation.MaxOrder + 1 {
				derivative := e
				if order > 0 {
					derivative = e.Diff(0, order)
				}
				check(t, derivative, 10, 0.01, 1e-10, z)
				want, _ := reference(derivative, []*big.Float{precise(z)})[0].Float64()
				require.InDelta(t, want, a.Enclose(order, interval.Point(z)).Mid(), 1e-14, "%s, order %d at %v", name, order, z)
			}
		}
	}
}
