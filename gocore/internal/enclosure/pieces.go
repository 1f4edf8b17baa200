package enclosure

import (
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/polygon"
)

// piece is the part of a cell on which some open branches go a chosen way.
type piece struct {
	cell    int
	choices []choice
	// outline is the piece's shape, for those who keep track of it.
	outline polygon.Polygon
}

type choice struct {
	test graph.TestID
	sign int8
}

// explorer runs the evaluator once for each piece of some cells. At an open branch, fork says which
// way the running piece goes, or 0 to leave it open; the other way waits for a later run.
type explorer struct {
	// fork returns the outline of the negative side if there are two sides.
	fork func(p *piece, lane int, branch graph.Branch) (sign int8, negative *polygon.Polygon)
	// visit reads a piece's models off a lane.
	visit func(p *piece, lane int)
	// limit is the most pieces of one cell.
	limit int
}

// explore reports, for each cell, whether it was chosen and all its pieces were visited.
func (w *taylorModels) explore(cells []Cell, chosen [Lanes]bool, e explorer, stop *atomic.Bool) [Lanes]bool {
	var waiting, running []piece
	for lane := range cells {
		if chosen[lane] {
			waiting = append(waiting, piece{cell: lane, outline: polygon.Square()})
		}
	}
	w.evaluator.Decide = func(lane int, branch graph.Branch) int8 {
		if lane >= len(running) {
			return 0
		}
		p := &running[lane]
		for _, made := range slices.Backward(p.choices) {
			if made.test == branch.ID {
				return made.sign
			}
		}
		sign, negative := e.fork(p, lane, branch)
		if negative != nil {
			waiting = append(waiting, piece{p.cell, append(slices.Clip(p.choices), choice{branch.ID, -1}), *negative})
		}
		if sign != 0 {
			p.choices = append(p.choices, choice{branch.ID, sign})
		}
		return sign
	}
	defer func() { w.evaluator.Decide = nil }()

	var boxes [Lanes]graph.Box
	var visited [Lanes]int
	for len(waiting) > 0 {
		rest := max(0, len(waiting)-Lanes)
		running, waiting = append(running[:0], waiting[rest:]...), waiting[:rest]
		for lane, p := range running {
			boxes[lane] = cells[p.cell].Box
		}
		if !w.evaluator.Run(boxes[:len(running)], stop) {
			return [Lanes]bool{}
		}
		for lane := range running {
			p := &running[lane]
			e.visit(p, lane)
			visited[p.cell]++
			chosen[p.cell] = visited[p.cell] <= e.limit
		}
		waiting = slices.DeleteFunc(waiting, func(p piece) bool { return !chosen[p.cell] })
	}
	return chosen
}
