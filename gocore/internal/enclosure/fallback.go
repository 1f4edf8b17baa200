package enclosure

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/interval"
)

// fallback is an Encloser that narrows the poor findings of another with plain intervals. Those
// know less, but on a wide cell they lose less too, and they can pass a singularity.
type fallback struct {
	Encloser
	*program
	extension func() *graph.Extension
	intervals *intervals // made on first use
}

func withIntervals(p *program, first *Compiled) *Compiled {
	extension := sync.OnceValue(func() *graph.Extension {
		x, err := graph.CompileQuickExtension(p.ctx, p.Vars, p.outputs()...)
		if errors.Is(err, fault.ErrUnsupported) {
			return nil // it is too large, and the first findings hold without it
		}
		return fault.Must(x, err)
	})
	both := *first
	both.NewEncloser = func() Encloser { return &fallback{Encloser: first.NewEncloser(), program: p, extension: extension} }
	return &both
}

// isReady reports whether there are intervals to be had.
func (f *fallback) isReady() bool {
	if x := f.extension(); f.intervals == nil && x != nil && memory.Fits(f.ctx, 2*x.Bytes()) {
		f.intervals = newIntervals(f.program, x)
	}
	return f.intervals != nil
}

func (f *fallback) narrow(cells []Cell, stop *atomic.Bool, found []Finding, with func(*Finding, interval.Interval)) bool {
	if !slices.ContainsFunc(found[:len(cells)], func(x Finding) bool { return x.isPoor }) || !f.isReady() {
		return true
	}
	if !f.intervals.run(boxesOf(cells, &f.intervals.boxes), stop) {
		return false
	}
	for lane := range cells {
		if found[lane].isPoor {
			values := f.intervals.integrandRange(lane)
			found[lane].Range = meet.Of(found[lane].Range, values)
			with(&found[lane], values)
		}
	}
	return true
}

func (f *fallback) Means(cells []Cell, job Job, found []Finding) bool {
	return f.Encloser.Means(cells, job, found) && f.narrow(cells, job.Stop, found, func(x *Finding, values interval.Interval) {
		x.Mean = meet.Of(x.Mean, values)
	})
}

func (f *fallback) Uppers(cells []Cell, job Job, found []Finding) bool {
	return f.Encloser.Uppers(cells, job, found) && f.narrow(cells, job.Stop, found, func(*Finding, interval.Interval) {})
}

func (f *fallback) Components(box graph.Box, stop *atomic.Bool) ([]interval.Interval, string) {
	ranges, undefined := f.Encloser.Components(box, stop)
	if ranges == nil || !f.isReady() {
		return ranges, undefined
	}
	plain, _ := f.intervals.Components(box, stop)
	for entry := range plain {
		plain[entry] = meet.Of(plain[entry], ranges[entry])
	}
	return plain, undefined
}
