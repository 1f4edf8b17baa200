// Package adaquad is the adaptive loop of Gründler, Maibaum and Petersen, "Certified and accurate
// computation of function space norms of deep neural networks": enclose, mark, refine, repeat.
//
// It knows nothing of networks. A Problem gives it root boxes, an enclosure per cell, and a
// reduction. A State is a run as plain data: it holds a valid answer at every moment, and can be
// stopped, copied, and advanced again. How the work is scheduled is not part of this API.
package adaquad

import (
	"context"

	"github.com/adaquad/adaquad/gocore/internal/loop"
)

// State is the paper's state instance. Its cells always tile the problem's roots.
type State struct {
	Cells []Cell
	// History has the start, and then one record per step.
	History []Record
	// Best is the largest value attained in a Maximum, with its Witness and Root.
	Best     Cell
	Estimate float64
	Status   Status
	// MeasuresFloor says that rounding has begun to matter, so that each cell's Floor is measured.
	MeasuresFloor bool
}

// inner shares the state's slices.
func (s *State) inner() *loop.State {
	return &loop.State{
		Cells: innerCells(s.Cells), History: innerRecords(s.History), Best: loop.Cell(s.Best),
		Estimate: s.Estimate, Status: loop.Status(s.Status), MeasuresFloor: s.MeasuresFloor,
	}
}

func (s *State) set(inner *loop.State) *State {
	*s = State{outerCells(inner.Cells), outerRecords(inner.History), Cell(inner.Best), inner.Estimate, Status(inner.Status), inner.MeasuresFloor}
	return s
}

// NewState starts a run on cells that tile the roots, or on the roots themselves if there are
// none. Of the cells it takes Box and Root alone.
func NewState(p *Problem, cells ...Cell) *State {
	return new(State).set(loop.NewState(p.inner(), innerCells(cells)...))
}

// Advance is the paper's AdaQuad: it refines the state until a rule of the settings, or the
// context, ends the run. Unless there is an error, the state holds a valid answer.
func (s *State) Advance(ctx context.Context, p *Problem, settings Settings) error {
	inner := s.inner()
	defer s.set(inner)
	return inner.Advance(ctx, p.inner(), s.innerSettings(inner, settings))
}

// innerSettings lets Report see the state as it is at that moment.
func (s *State) innerSettings(inner *loop.State, settings Settings) loop.Settings {
	own := settings.inner()
	if settings.Report != nil {
		own.Report = func(record loop.Record) {
			s.set(inner)
			settings.Report(Record(record))
		}
	}
	return own
}

// Last is the newest record.
func (s *State) Last() Record { return Record(s.inner().Last()) }

// Clone returns a state that can be advanced without changing this one.
func (s *State) Clone() *State { return new(State).set(s.inner().Clone()) }

// CellError is the paper's η_K for one cell, in the units of Record.Error.
func (s *State) CellError(p *Problem, cell *Cell) float64 {
	return s.inner().CellError(p.inner(), (*loop.Cell)(cell))
}
