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

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
)

// Call is an operation under way.
type Call struct {
	cancel   context.CancelFunc
	done     chan struct{}
	progress atomic.Pointer[adaquad.Record]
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
}

type reply = map[string]any

var operations = map[string]func(*request) reply{
	"values": values, "enclose": enclose, "arithmetic": arithmetic, "assess": assess, "open": open, "load": load,
}

var operationsOnRuns = map[string]func(*request) reply{
	"advance": advance, "restart": restart, "summary": summary, "partition": partition, "sample": sample,
	"save": save, "deal": deal, "solve": solve,
}

// Begin starts the operation that the message names, on a run if it needs one. It keeps the message.
func Begin(run *Run, message []byte) *Call {
	ctx, cancel := context.WithCancel(context.Background())
	c := &Call{cancel: cancel, done: make(chan struct{})}
	r := &request{ctx: ctx, stop: new(atomic.Bool), call: c, run: run, message: message}
	context.AfterFunc(ctx, func() { r.stop.Store(true) })
	go func() {
		defer close(c.done)
		if err := r.serve(); err != nil {
			c.reply, c.result = failure(err), nil
		}
	}()
	return c
}

func (r *request) serve() (err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	var header struct{ Operation string }
	codec.Read(r.message, &header)
	operation := operations[header.Operation]
	if operation == nil && r.run != nil {
		operation = operationsOnRuns[header.Operation]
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
	}
	return new(codec.Writer).Message(reply{"error": kind, "message": err.Error()})
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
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
		return out.Message(reply{"record": out.History(*record)})
	}
	return out.Message(reply{})
}

// Outcome waits for the reply, and for the run that the operation made, if any.
func (c *Call) Outcome() ([]byte, *Run) {
	<-c.done
	return c.reply, c.result
}
