package enclosure

import (
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// PointValue is the integrand at one point.
type PointValue struct {
	// Value holds the limits from all sides too, if the point may lie on a jump.
	Value        interval.Interval
	MayBeOnJump  bool
	undefinedWhy string
}

// points is AtPoints for all kinds of enclosure: at a point, a model of degree zero is the best.
type points struct {
	*program
	atPoints *graph.Evaluator // made on first use
	ranges   []interval.Interval
}

func (p *points) AtPoints(at []graph.Box, stop *atomic.Bool, found []PointValue) bool {
	if p.atPoints == nil {
		p.atPoints, p.ranges = p.plain.NewEvaluator(p.ctx, 0), make([]interval.Interval, p.Integrand.Components.Width)
	}
	if !p.atPoints.Run(at, stop) {
		return false
	}
	for lane := range at {
		value := p.combine(p.ranges, p.read(p.ranges, p.atPoints, lane))
		found[lane] = PointValue{value, p.atPoints.OpenJumps[lane] > 0, p.atPoints.Undefined[lane]}
	}
	return true
}
