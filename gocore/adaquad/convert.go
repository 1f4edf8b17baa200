package adaquad

import (
	"unsafe"

	"github.com/adaquad/adaquad/gocore/internal/loop"
)

func init() { loop.SettingsOf = func(public any) loop.Settings { return public.(Settings).inner() } }

// Cells and records have the same fields on both sides, or the conversions of their pointers would
// not compile. So slices of them are shared, and not copied.

func innerCells(s []Cell) []loop.Cell       { return view((*loop.Cell)(unsafe.SliceData(s)), s) }
func outerCells(s []loop.Cell) []Cell       { return view((*Cell)(unsafe.SliceData(s)), s) }
func innerRecords(s []Record) []loop.Record { return view((*loop.Record)(unsafe.SliceData(s)), s) }
func outerRecords(s []loop.Record) []Record { return view((*Record)(unsafe.SliceData(s)), s) }

func view[To, From any](first *To, s []From) []To { return unsafe.Slice(first, cap(s))[:len(s)] }

func (p *Problem) inner() *loop.Problem {
	return &loop.Problem{
		Roots: p.Roots, Reduction: loop.Reduction(p.Reduction), EncloserBytes: p.EncloserBytes,
		Power: p.Power, Exponent: p.Exponent, Negate: p.Negate, Check: p.Check,
		NewEncloser: func() loop.Encloser { return innerEncloser{p.NewEncloser()} },
	}
}

type innerEncloser struct{ Encloser }

func (e innerEncloser) Enclose(cells []loop.Cell, job loop.Job) error {
	return e.Encloser.Enclose(outerCells(cells), outerJob(job))
}

func (e innerEncloser) MeasureFloor(cells []loop.Cell, job loop.Job) {
	e.Encloser.MeasureFloor(outerCells(cells), outerJob(job))
}

func (s Settings) inner() loop.Settings {
	inner := loop.Settings{
		Marking: s.Marking, Tolerance: loop.Tolerance(s.Tolerance), Threshold: s.Threshold,
		MaxTime: s.MaxTime, MaxBoxes: s.MaxBoxes, MaxSteps: s.MaxSteps, MaxBytes: s.MaxBytes, Threads: s.Threads,
	}
	switch s.Refinement.(type) {
	case nil, Bisect: // the loop schedules its own Bisect better than any other
		inner.Refinement = loop.Bisect{}
	default:
		inner.Refinement = innerRefinement{s.Refinement}
	}
	if s.Report != nil {
		inner.Report = func(record loop.Record) { s.Report(Record(record)) }
	}
	return inner
}

type innerRefinement struct{ Refinement }

func (r innerRefinement) Axes(axes []int, cell *loop.Cell, excess float64) []int {
	return r.Refinement.Axes(axes, (*Cell)(cell), excess)
}

func outerJob(job loop.Job) Job { return Job{Stop: job.Stop, Goal: job.Goal, Best: job.Best} }
