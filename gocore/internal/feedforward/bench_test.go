package feedforward

import (
	"testing"
)

func BenchmarkEnclose(b *testing.B) {
	for _, c := range []struct {
		name       string
		activation Activation
		order      int
		widths     []int
	}{
		{"tanh-3x32-order0", named("tanh"), 0, []int{2, 32, 32, 32, 1}},
		{"tanh-3x32-order1", named("tanh"), 1, []int{2, 32, 32, 32, 1}},
		{"tanh-3x32-order2", named("tanh"), 2, []int{2, 32, 32, 32, 1}},
		{"tanh-1x200-order2", named("tanh"), 2, []int{2, 200, 1}},
		{"gelu-3x32-order2", named("gelu"), 2, []int{2, 32, 32, 32, 1}},
		{"silu-6x512-order2", named("silu"), 2, []int{2, 512, 512, 512, 512, 512, 512, 1}},
	} {
		b.Run(c.name, func(b *testing.B) {
			random := seeded()
			e := randomChain(random, c.activation, c.widths...).network(b).NewEncloser(c.order)
			boxes := make([][]Interval, MaxBoxes)
			for i := range boxes {
				boxes[i] = randomBox(random, 2, 0.01)
			}
			for b.Loop() {
				e.Enclose(boxes)
			}
			b.ReportMetric(float64(b.N*MaxBoxes)/b.Elapsed().Seconds(), "boxes/s")
		})
	}
}

func BenchmarkAffine(b *testing.B) {
	random := seeded()
	n := randomChain(random, named("relu"), 2, 40, 40, 40, 40, 40, 1).network(b)
	for b.Loop() {
		n.Affine(randomBox(random, 2, 1e-4))
	}
}
