package wire

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
)

// shownCells are those that may meet the domain.
func (r *request) shownCells() (cells []*loop.Cell) {
	all := r.run.inner.State.Cells
	for i := range all {
		if !all[i].Outside {
			cells = append(cells, &all[i])
		}
	}
	return cells
}

// partition gives, for each cell that may meet the domain: a box in space around it, its error, its
// limit on an extreme, and the number of its parameters if it does not fill that box, or else 0.
func partition(r *request) reply {
	run, s := r.run.inner, r.run.inner.State
	atlas, d := run.Question.NewAtlas(r.ctx), run.Question.Domain
	r.claimForReply(len(s.Cells)*(2*d.Dim+4), "the corners of the partition")
	cells, vars := r.shownCells(), 0
	ends, errors := make([]float64, 0, len(cells)*2*d.Dim), make([]float64, 0, len(cells))
	var limits, curved []float64
	for _, cell := range cells {
		if r.stop.Load() {
			panic(fault.ErrStopped)
		}
		for _, side := range atlas.Box(cell.Root, cell.Box) {
			ends = append(ends, side.Lo, side.Hi)
		}
		errors, vars = append(errors, s.CellError(run.Outline, cell)), max(vars, len(cell.Box))
		if run.Outline.Reduction == loop.Maximum {
			limits = append(limits, run.Outline.CellLimit(cell))
		}
		if atlas.IsFlat(cell.Root) {
			curved = append(curved, 0)
		} else {
			curved = append(curved, float64(len(cell.Box)))
		}
	}
	return reply{
		"errors": r.out.Floats(errors...), "sides": r.out.Floats(ends...), "limits": r.out.Floats(limits...),
		"curved": r.out.Floats(curved...), "vars": vars, "has_normal": d.Surface != nil,
	}
}

// trace gives points in space, and perhaps the function's values, in some cells of partition. Each
// row of Shares says how far along a cell's sides one point lies, and has an entry per coordinate.
func trace(r *request) reply {
	var header struct {
		Cells      []int
		Shares     *codec.Span
		WithValues bool `json:"with_values"`
	}
	in := codec.Read(r.message, &header)
	q, flat := r.run.inner.Question, in.Floats(header.Shares)
	isOutside := func(share float64) bool { return !(0 <= share && share <= 1) }
	if len(flat)%q.Domain.Dim != 0 || slices.ContainsFunc(flat, isOutside) {
		panic(fault.Invalid("each point needs %d shares from 0 to 1", q.Domain.Dim))
	}
	shares, perPoint := slices.Collect(slices.Chunk(flat, q.Domain.Dim)), q.Domain.Dim+1
	if header.WithValues {
		perPoint += q.F.Width
	}
	r.claimForReply(2*len(header.Cells)*len(shares)*perPoint, "the points of the plot") // the slices grow
	cells, tracer := r.shownCells(), q.NewTracer(r.ctx, header.WithValues)
	for _, i := range header.Cells {
		tracer.Trace(codec.Pick(cells, i), shares, r.stop)
	}
	return reply{"points": r.out.Floats(tracer.Points...), "values": r.out.Floats(tracer.Values...), "inside": r.out.Floats(tracer.Inside...)}
}
