package checker

import (
	"context"
	"errors"
	"io"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/memory"
)

var errOutOfMemory = errors.New("out of memory")

// Work that is asked to stop has graceTime to say what it has found.
const graceTime, pollTime = time.Second, 5 * time.Millisecond

// supervise runs work under the limits of time and memory. The core keeps to them by itself, but a
// forged file may find a step that does not, so they are also watched from outside.
func (c *command) supervise(ctx context.Context, stdout io.Writer, work func(context.Context, io.Writer) int) (int, error) {
	bytes := c.mebibytes << 20
	defer memory.Restrict(bytes)()
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(bytes * 3 / 4)) // garbage must not reach the limit
	ctx, cancel := context.WithTimeoutCause(ctx, time.Duration(c.seconds*float64(time.Second)), fault.ErrOutOfTime)
	defer cancel()
	out := &gate{to: stdout}
	defer out.close()

	var code int
	done := make(chan error, 1)
	go func() {
		var err error
		defer func() { done <- err }()
		defer fault.Recover(&err)
		code = work(ctx, out)
	}()
	poll := time.NewTicker(pollTime)
	defer poll.Stop()
	for ended, overdue := ctx.Done(), (<-chan time.Time)(nil); ; {
		select {
		case err := <-done:
			if errors.Is(err, fault.ErrStopped) {
				err = whyEnded(ctx)
			}
			return code, err
		case <-ended:
			ended, overdue = nil, time.After(graceTime)
		case <-overdue:
			return 0, whyEnded(ctx)
		case <-poll.C:
			if bytesInUse() > bytes {
				return 0, errOutOfMemory
			}
		}
	}
}

func whyEnded(ctx context.Context) error {
	if cause := context.Cause(ctx); errors.Is(cause, fault.ErrOutOfTime) {
		return cause
	}
	return context.Canceled
}

func bytesInUse() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64() - samples[2].Value.Uint64())
}

// gate keeps work that was left behind from printing a verdict after the error.
type gate struct {
	sync.Mutex
	to io.Writer
}

func (g *gate) Write(text []byte) (int, error) {
	g.Lock()
	to := g.to
	g.Unlock()
	return to.Write(text)
}

func (g *gate) close() {
	g.Lock()
	defer g.Unlock()
	g.to = io.Discard
}
