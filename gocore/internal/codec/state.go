package codec

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/interval"
)

// State is a run's state. It holds no box: the cells are the leaves of the tree of splits, so
// whatever is read tiles the domain.
type State struct {
	Tree          *Span       `json:"tree"`
	Findings      *Span       `json:"findings"`
	History       *Span       `json:"history"`
	Witness       *Span       `json:"witness"`
	Estimate      *Span       `json:"estimate"`
	Status        loop.Status `json:"status"`
	MeasuresFloor bool        `json:"measures_floor"`
	Singularity   *Span       `json:"singularity,omitempty"`
}

// History adds records to the payload: lower, upper, boxes and error for each.
func (w *Writer) History(records ...loop.Record) *Span {
	numbers := make([]float64, 0, 4*len(records))
	for _, record := range records {
		numbers = append(numbers, record.Bound.Lo, record.Bound.Hi, float64(record.Boxes), record.Error)
	}
	return w.Floats(numbers...)
}

// State adds a state to the payload.
func (w *Writer) State(s *loop.State, p *loop.Problem) State {
	tree, cells, err := loop.TreeOf(p, s.Cells)
	if err != nil {
		panic(err)
	}
	splits, numbers := make([]byte, 0, 2*len(tree)), make([]float64, 0, findings*len(cells))
	for _, axis := range tree {
		splits = binary.LittleEndian.AppendUint16(splits, uint16(axis))
	}
	for i := range cells {
		numbers = appendFindings(numbers, &cells[i])
	}
	saved := State{w.Bytes(splits), w.Floats(numbers...), w.History(s.History...), w.Witness(s.Best), w.Floats(s.Estimate), s.Status, s.MeasuresFloor, nil}
	if s.Singularity != nil {
		saved.Singularity = w.Cells([]loop.Cell{*s.Singularity})
	}
	return saved
}

// State reads a state.
func (r *Reader) State(ctx context.Context, saved State, p *loop.Problem) *loop.State {
	splits, roots := r.Bytes(saved.Tree), p.Roots
	// Each node of the tree becomes a cell for a while. The leaves' findings take less than that.
	own, copied := loop.CellBytes(len(roots[0]))
	defer memory.Claim(ctx, (own+copied)*float64(len(splits)/2), "the partition")()
	numbers := r.Floats(saved.Findings)
	tree := make(loop.Tree, len(splits)/2)
	for i := range tree {
		tree[i] = int16(binary.LittleEndian.Uint16(splits[2*i:]))
	}
	leaves := len(numbers) / findings
	if len(tree) != 2*leaves-len(roots) {
		panic(malformed("the tree of splits does not fit the cells"))
	}
	cells, err := tree.Cells(p)
	if err != nil {
		panic(err)
	}
	for i := range cells {
		setFindings(&cells[i], numbers[findings*i:])
	}
	s := &loop.State{
		Cells: cells, Best: r.Witness(saved.Witness, roots), Estimate: r.Exactly(1, saved.Estimate)[0],
		Status: saved.Status, MeasuresFloor: saved.MeasuresFloor,
	}
	if saved.Singularity != nil {
		s.Singularity = new(Pick(r.Cells(saved.Singularity, roots), 0))
	}
	for record := range slices.Chunk(r.Floats(saved.History), 4) {
		if len(record) < 4 || !(record[0] <= record[1]) || math.IsInf(record[0], 1) || math.IsInf(record[1], -1) {
			panic(malformed("the history holds no interval"))
		}
		bound := interval.Interval{Lo: record[0], Hi: record[1]}
		s.History = append(s.History, loop.Record{Bound: bound, Boxes: index(record[2], math.MaxInt>>10), Error: record[3]})
	}
	if len(s.History) == 0 || !s.Last().Bound.Contains(s.Estimate) {
		panic(malformed("the history is empty, or does not hold the estimate"))
	}
	return s
}
