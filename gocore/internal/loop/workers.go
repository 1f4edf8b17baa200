package loop

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/memory"
)

// workers runs enclosers on all cores. Batches are cut by position alone, so the result does not
// depend on which worker takes which.
type workers struct {
	problem   *Problem
	enclosers []Encloser
}

func newWorkers(ctx context.Context, p *Problem, s Settings) *workers {
	const mostThreads = 1024
	affordable := int(min(2*float64(s.MaxBytes)/p.EncloserBytes, mostThreads))
	threads := max(1, min(cmp.Or(s.Threads, runtime.GOMAXPROCS(0)), affordable))
	// Threads are a luxury, so they leave as much memory to the partition and to other runs.
	for threads > 1 && !memory.Fits(ctx, 2*float64(threads)*p.EncloserBytes) {
		threads /= 2
	}
	return &workers{p, make([]Encloser, threads)}
}

// orStop runs work that may panic. If it gave up because the context ended, that is no error.
func orStop(stop *atomic.Bool, work func() error) (err error) {
	defer func() {
		if errors.Is(err, fault.ErrStopped) {
			stop.Store(true)
			err = nil
		}
	}()
	defer fault.Recover(&err)
	return work()
}

// each calls work on every batch, until stop is set. It returns the error of the first batch that
// has one.
func (w *workers) each(cells []Cell, stop *atomic.Bool, work func(Encloser, []Cell) error) error {
	batches := (len(cells) + BatchSize - 1) / BatchSize
	threads := min(len(w.enclosers), batches)
	errs, failedAt := make([]error, threads), make([]int, threads)
	var next atomic.Int64
	serve := func(worker int) {
		defer fpenv.Default()()
		for errs[worker] == nil && !stop.Load() {
			batch := int(next.Add(1)) - 1
			if batch >= batches {
				return
			}
			failedAt[worker], errs[worker] = batch, orStop(stop, func() error {
				if w.enclosers[worker] == nil {
					w.enclosers[worker] = w.problem.NewEncloser()
				}
				return work(w.enclosers[worker], cells[batch*BatchSize:min((batch+1)*BatchSize, len(cells))])
			})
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
