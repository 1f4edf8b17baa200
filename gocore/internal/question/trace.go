package question

import (
	"context"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Tracer follows the charts of a domain in plain floating point, for plots and not for proofs.
type Tracer struct {
	atlas    *Atlas
	question *Question
	// f is nil if only the points are wanted.
	f      *graph.Expr
	charts map[*domain.Chart]*graph.Floats

	// Points and Values have a row for each point traced so far.
	Points, Values []float64
	// Inside has 1 for each point that seems to be left by the domain's cuts, and 0 for the others.
	Inside []float64
}

// NewTracer makes a tracer, which gives the values of the function itself if withValues is set.
func (q *Question) NewTracer(ctx context.Context, withValues bool) *Tracer {
	t := &Tracer{atlas: q.NewAtlas(ctx), question: q, charts: map[*domain.Chart]*graph.Floats{}}
	if withValues {
		t.f = q.F
	}
	return t
}

// Trace adds points of a cell. Each is given by how far along the cell's sides it lies, from 0 to
// 1; shares past the cell's own sides are not read.
func (t *Tracer) Trace(cell *loop.Cell, shares [][]float64, stop *atomic.Bool) {
	patch := t.atlas.patches[cell.Root]
	floats, points := t.evaluator(patch.Chart), make([]graph.Box, lanes)
	for first := 0; first < len(shares); first += lanes {
		points = points[:min(lanes, len(shares)-first)]
		for lane := range points {
			points[lane] = points[lane][:0]
			for axis, side := range cell.Box {
				share := shares[first+lane][axis]
				x := min(max((1-share)*side.Lo+share*side.Hi, side.Lo), side.Hi)
				points[lane] = append(points[lane], interval.Point(x))
			}
			points[lane] = append(points[lane], patch.Data...)
		}
		if !floats.Run(points, stop) {
			panic(fault.ErrStopped)
		}
		for lane := range points {
			t.read(floats, lane)
		}
	}
}

// evaluator has the point as its first output, then the values, and then the region's functions.
func (t *Tracer) evaluator(chart *domain.Chart) *graph.Floats {
	if t.charts[chart] == nil {
		d, outputs := t.question.Domain, []*graph.Expr{chart.Map}
		if t.f != nil {
			outputs = append(outputs, chart.Pull(d.WithNormals(t.f, chart)))
		}
		if d.Region != nil {
			for _, g := range d.Region.Functions() {
				outputs = append(outputs, chart.Pull(g))
			}
		}
		t.charts[chart] = fault.Must(graph.Compile(t.atlas.ctx, chart.Vars(), outputs...)).NewFloats(t.atlas.ctx)
	}
	return t.charts[chart]
}

func (t *Tracer) read(floats *graph.Floats, lane int) {
	output := 0
	appendNext := func(numbers []float64) []float64 {
		for _, entry := range floats.Output(output) {
			numbers = append(numbers, entry[lane])
		}
		output++
		return numbers
	}
	t.Points = appendNext(t.Points)
	if t.f != nil {
		t.Values = appendNext(t.Values)
	}
	inside := 0.0
	if region := t.question.Domain.Region; region == nil || region.SeemsToHold(func() []float64 { return appendNext(nil) }) {
		inside = 1
	}
	t.Inside = append(t.Inside, inside)
}
