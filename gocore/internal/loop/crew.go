package loop

import (
	"sync"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
)

// crew shares a number of threads among loops that may be nested.
type crew struct{ idle atomic.Int64 }

// newCrew counts the calling goroutine among the threads.
func newCrew(threads int) *crew {
	c := new(crew)
	c.idle.Store(int64(threads - 1))
	return c
}

// each calls work for every index below count. Before each call it takes on a thread, if one has
// become idle. A panic in any of them comes out here.
func (c *crew) each(count int, work func(int)) {
	var next atomic.Int64
	var helpers sync.WaitGroup
	var failure atomic.Pointer[error]
	var serve func()
	serve = func() {
		var err error
		defer func() {
			if err != nil {
				failure.CompareAndSwap(nil, &err)
			}
		}()
		defer fault.Recover(&err)
		for i := int(next.Add(1)) - 1; i < count && failure.Load() == nil; i = int(next.Add(1)) - 1 {
			if int(next.Load()) < count && c.hire() {
				helpers.Go(func() {
					defer c.idle.Add(1)
					defer fpenv.Default()()
					serve()
				})
			}
			work(i)
		}
	}
	serve()
	c.idle.Add(1) // a helper may have a loop of its own to share
	helpers.Wait()
	c.idle.Add(-1)
	if err := failure.Load(); err != nil {
		panic(*err)
	}
}

func (c *crew) hire() bool {
	idle := c.idle.Load()
	return idle > 0 && c.idle.CompareAndSwap(idle, idle-1)
}
