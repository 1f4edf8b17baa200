package network_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/adaquad/adaquad/gocore/network"
)

// The network 3·tanh(x + 2y) on the box [0, 0.5] × [0, 0.25].
func Example() {
	n, err := network.New([]network.Layer{
		{Weight: mat.NewDense(1, 2, []float64{1, 2})},
		{Weight: mat.NewDense(1, 1, []float64{3})},
	}, []network.Activation{network.Tanh()})
	if err != nil {
		log.Fatal(err)
	}
	box := []network.Interval{{Lo: 0, Hi: 0.5}, {Lo: 0, Hi: 0.25}}
	fmt.Printf("value at most %.4f\n", n.Fval(n.Depth()+1, box)[0].Hi)
	fmt.Printf("gradient in %.4f\n", n.Jac(0, box)[0])
	fmt.Printf("Lipschitz constant %.4f\n", n.Lipschitz(box))
	// Output:
	// value at most 2.2848
	// gradient in [{1.2599 3.0000} {2.5198 6.0000}]
	// Lipschitz constant 9.0000
}
