package gauss

import (
	"slices"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/testnet"
)

// BenchmarkPoints counts only the flops of the matrix products, but the time of all the work at the
// nodes, on one thread. benchmarks/peak.c gives the core's peak.
func BenchmarkPoints(b *testing.B) {
	for _, c := range []struct {
		network string
		counts  []int
	}{{"poisson4d", []int{12, 12, 12, 12}}, {"poisson5d", []int{7, 7, 7, 7, 7}}, {"poisson2d-large", []int{60, 60}}} {
		b.Run(c.network, func(b *testing.B) {
			vars := len(c.counts)
			u := testnet.Load(b, c.network, vars, "tanh")
			laplacian, points := u.Diff(0, 2), c.counts[0]
			for axis := 1; axis < vars; axis++ {
				laplacian, points = op("add", laplacian, u.Diff(axis, 2)), points*c.counts[axis]
			}
			g, flops := integratorOf(b, op("mul", laplacian, laplacian), vars), 0
			for _, o := range g.Operations {
				if o.Kind == graph.DenseOperation {
					flops += 2 * o.Matrix.Mid().Rows * o.Matrix.Mid().Cols
				}
			}
			sides := sidesOf(slices.Repeat(graph.Box{{Lo: 0, Hi: 1}}, vars), vars)
			for b.Loop() {
				g.points().applyRule(sides, nil, c.counts, 48, oneThread())
			}
			nanoseconds := float64(b.Elapsed().Nanoseconds()) / float64(b.N*points)
			b.ReportMetric(nanoseconds, "ns/point")
			b.ReportMetric(float64(flops)/nanoseconds, "GFLOP/s")
		})
	}
}
