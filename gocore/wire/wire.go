// Package wire serves the core to other languages: a message goes in, and one comes out.
// It exists for package pybind, and like it promises nothing. Messages are those of internal/codec.
//
// Every operation runs on a goroutine of its own, so that the caller can watch it, stop it, and
// handle its own signals meanwhile. No operation changes a Run; those that advance one make another.
package wire

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/memory"
)

// Call is an operation under way.
type Call struct {
	cancel   context.CancelFunc
	done     chan struct{}
	progress atomic.Pointer[loop.Record]
	reply    []byte
	result   *Run
}

// request is what an operation works with. It refuses by panicking with an error of package fault.
type request struct {
	ctx     context.Context
	stop    *atomic.Bool
	call    *Call
	run     *Run
	message []byte
	out     codec.Writer
	// releases are called when the operation has ended.
	releases []func()
}

type reply = map[string]any

var operations = map[string]func(*request) reply{
	"values": values, "enclose": enclose, "arithmetic": arithmetic, "open": open, "pose": pose,
	"measure": measure, "pack": pack, "unpack": unpack, "survey": survey, "command": command, "weights": weights,
}

var operationsOnRuns = map[string]func(*request) reply{
	"advance": advance, "restart": restart, "summary": summary, "partition": partition, "sample": sample,
	"trace": trace, "save": save, "deal": deal, "solve": solve,
}

var operationsOnProblems = map[string]func(*request) reply{"conclude": conclude, "schedule": schedule}

// Begin copies a message, and starts the operation that it names, on a run if it needs one.
func Begin(run *Run, message []byte) *Call {
	ctx, cancel := context.WithCancel(context.Background())
	c := &Call{cancel: cancel, done: make(chan struct{})}
	r := &request{stop: new(atomic.Bool), call: c, run: run}
	context.AfterFunc(ctx, func() { r.stop.Store(true) })
	// Outside the queue this cannot wait, which would keep the caller from its signals.
	err := r.keep(ctx, message)
	ctx, leave := memory.Join(ctx)
	r.ctx, r.releases = ctx, []func(){leave}
	go func() {
		defer close(c.done)
		if err == nil {
			err = r.serve()
		}
		if err != nil {
			c.reply, c.result = failure(err), nil
		}
		for _, release := range r.releases {
			release()
		}
	}()
	return c
}

func (r *request) keep(ctx context.Context, message []byte) (err error) {
	defer fault.Recover(&err)
	r.message = append(memory.Slice[byte](ctx, len(message), "the request"), message...)
	return nil
}

func (r *request) serve() (err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	var header struct{ Operation string }
	codec.Read(r.message, &header)
	operation := operations[header.Operation]
	if operation == nil && r.run != nil && r.run.inner != nil {
		operation = operationsOnRuns[header.Operation]
	} else if operation == nil && r.run != nil {
		operation = operationsOnProblems[header.Operation]
	}
	if operation == nil {
		return fault.Invalid("%q is no operation, or needs a run", header.Operation)
	}
	answer := operation(r)
	r.call.reply = r.out.Message(answer)
	return nil
}

func failure(err error) []byte {
	kind := "internal"
	if errors.Is(err, fault.ErrInvalid) {
		kind = "invalid"
	} else if errors.Is(err, fault.ErrUnsupported) {
		kind = "unsupported"
	} else if errors.Is(err, fault.ErrStopped) {
		kind = "stopped"
	}
	return new(codec.Writer).Message(reply{"error": kind, "message": err.Error()})
}

// claimToRead claims the memory of what a message unfolds into.
func (r *request) claimToRead(message []byte) (release func()) {
	return memory.Claim(r.ctx, codec.UnfoldedBytes(message), "reading the request")
}

// claimForReply claims the memory of a reply with so many numbers, until the call ends. They are
// gathered, put into a payload and into a message, and then copied twice by the caller.
func (r *request) claimForReply(numbers int, what string) {
	r.releases = append(r.releases, memory.Claim(r.ctx, 5*8*float64(numbers), what))
}

// Wait reports whether the operation ended in this time.
func (c *Call) Wait(limit time.Duration) bool {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case <-c.done:
		return true
	case <-timer.C:
		return false
	}
}

// Stop asks the operation to end soon. A run that was advancing keeps its work.
func (c *Call) Stop() { c.cancel() }

// Progress is a message with the newest record of an advancing run, if there is one.
func (c *Call) Progress() []byte {
	var out codec.Writer
	if record := c.progress.Load(); record != nil {
		return out.Message(reply{"record": reply{
			"lower": out.Number(record.Bound.Lo), "upper": out.Number(record.Bound.Hi), "boxes": record.Boxes, "error": out.Number(record.Error),
		}})
	}
	return out.Message(reply{})
}

// Outcome waits for the reply, and for the run that the operation made, if any.
func (c *Call) Outcome() ([]byte, *Run) {
	<-c.done
	return c.reply, c.result
}
