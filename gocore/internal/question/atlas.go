package question

import (
	"context"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Atlas maps boxes of parameters into space, for one goroutine.
type Atlas struct {
	ctx     context.Context
	patches []*domain.Patch // by root
	charts  map[*domain.Chart]*graph.Ranges
}

// NewAtlas makes the atlas of the question's domain.
func (q *Question) NewAtlas(ctx context.Context) *Atlas {
	a := &Atlas{ctx: ctx, charts: map[*domain.Chart]*graph.Ranges{}}
	for i, patch := range q.Domain.Patches {
		a.patches = append(a.patches, slices.Repeat([]*domain.Patch{&q.Domain.Patches[i]}, len(patch.Roots))...)
	}
	return a
}

// Box returns a box in space around the image of a box of parameters. It holds until the next call.
func (a *Atlas) Box(root int32, box graph.Box) graph.Box {
	patch := a.patches[root]
	if a.charts[patch.Chart] == nil {
		a.charts[patch.Chart] = fault.Must(graph.CompileExtension(a.ctx, patch.Vars(), patch.Map)).NewRanges(a.ctx)
	}
	a.charts[patch.Chart].Run([]graph.Box{slices.Concat(box, patch.Data)}, nil)
	return a.charts[patch.Chart].Output(0, 0)
}

// IsFlat reports whether a root's cells are boxes in space too.
func (a *Atlas) IsFlat(root int32) bool { return a.patches[root].IsFlat() }

// Point maps parameters into space: exactly on a box, and up to rounding on a ball.
func (a *Atlas) Point(root int32, parameters []float64) []float64 {
	box := make(graph.Box, len(parameters))
	for axis, x := range parameters {
		box[axis] = interval.Point(x)
	}
	return a.Center(root, box)
}

// Center is about the middle of the image of a box of parameters.
func (a *Atlas) Center(root int32, box graph.Box) (point []float64) {
	for _, side := range a.Box(root, box) {
		point = append(point, side.Mid())
	}
	return point
}
