package adaquad

import (
	"cmp"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
)

// workers runs enclosers on all cores. Batches are cut by position alone, so the result does not
// depend on which worker takes which.
type workers struct {
	problem   *Problem
	enclosers []Encloser
}

func newWorkers(p *Problem, s Settings) *workers {
	const mostThreads = 1024
	affordable := int(min(2*float64(s.MaxBytes)/p.EncloserBytes, mostThreads))
	return &workers{p, make([]Encloser, max(1, min(cmp.Or(s.Threads, runtime.GOMAXPROCS(0)), affordable)))}
}

// each calls work on every batch, until stop is set. It returns the error of the first batch that
// has one.
func (w *workers) each(cells []Cell, stop *atomic.Bool, work func(Encloser, []Cell) error) error {
	batches := (len(cells) + BatchSize - 1) / BatchSize
	threads := min(len(w.enclosers), batches)
	errs, failedAt := make([]error, threads), make([]int, threads)
	var next atomic.Int64
	serve := func(worker int) {
		defer fault.Recover(&errs[worker])
		defer fpenv.Default()()
		for errs[worker] == nil && !stop.Load() {
			batch := int(next.Add(1)) - 1
			if batch >= batches {
				return
			}
			if w.enclosers[worker] == nil {
				w.enclosers[worker] = w.problem.NewEncloser()
			}
			failedAt[worker] = batch
			errs[worker] = work(w.enclosers[worker], cells[batch*BatchSize:min((batch+1)*BatchSize, len(cells))])
		}
	}
	var group sync.WaitGroup
	for worker := range threads {
		if worker < threads-1 {
			group.Go(func() { serve(worker) })
		} else {
			serve(worker)
		}
	}
	group.Wait()
	var first error
	for worker, earliest := 0, batches; worker < threads; worker++ {
		if errs[worker] != nil && failedAt[worker] < earliest {
			first, earliest = errs[worker], failedAt[worker]
		}
	}
	return first
}
