package theorem

import (
	"math"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

func TestRadiiWidenTheDistanceToTheCenter(t *testing.T) {
	pair, inf := graph.Input(2), math.Inf(1)
	on := codec.BoxShape([]interval.Interval{{Lo: 0, Hi: 2}, {Lo: 1, Hi: 2}}) // two outputs on an area of two
	parts := Bounds{DistanceSup: interval.Point(1), DistanceL2: interval.Point(1.5), CenterL2: interval.Point(4.5)}
	for name, c := range map[string]struct {
		radii             Radii
		sup, l2, relative [2]float64
		status            loop.Status
	}{
		"the sup bounds L²": {Radii{0.25, inf}, [2]float64{0.75, 1.25}, [2]float64{1, 2}, [2]float64{0.2, 0.5}, GuessLimit},
		"only L²":           {Radii{inf, 0.5}, [2]float64{0, inf}, [2]float64{1, 2}, [2]float64{0.2, 0.5}, GuessLimit},
		"nothing":           {Radii{inf, inf}, [2]float64{0, inf}, [2]float64{0, inf}, [2]float64{0, inf}, ""},
		"exact":             {Radii{0, 0}, [2]float64{1, 1}, [2]float64{1.5, 1.5}, [2]float64{1.0 / 3, 1.0 / 3}, loop.Converged},
	} {
		found := NewCentered(pair, pair, on, true).Conclude(parts, c.radii, Goal{Tolerance: loop.Tolerance{Relative: 0.05}})
		for total, want := range map[string][2]float64{"sup": c.sup, "l2": c.l2, "relative_l2": c.relative} {
			got := found.Totals[total].Value
			if got.Lo > want[0] || got.Lo < want[0]-1e-12 || got.Hi < want[1] || got.Hi > want[1]+1e-12 {
				t.Errorf("%s: %s is %v, not %v", name, total, got, want)
			}
		}
		if found.Status != c.status {
			t.Errorf("%s: the status is %q, not %q", name, found.Status, c.status)
		}
	}
}
