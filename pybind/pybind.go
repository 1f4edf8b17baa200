// Package pybind is the narrow surface that gopy binds. It promises nothing.
//
// Only integers cross it: handles, and the address and length of bytes that Python keeps alive
// during the call. An unknown handle is harmless. Package wire does the work, and recovers panics.
//
// Python owns a handle before anything is put under it, so an exception between two calls leaks nothing.
package pybind

import (
	"runtime/debug"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/adaquad/adaquad/gocore/wire"
	_ "github.com/adaquad/adaquad/pybind/internal/hostlimits"
)

var (
	calls   table[*wire.Call]
	runs    table[*wire.Run]
	handles atomic.Int64
	//lint:ignore U1000 it is there to be counted by the collector
	ballast []byte
)

// The Go runtime in this process is ours alone. Partitions are large and make little garbage, so
// collecting early costs little and lowers the peak.
// The ballast is never touched, so it takes no memory; it spares a small run its collections.
func init() {
	ballast = make([]byte, 24<<20)
	debug.SetGCPercent(40)
}

// NewHandle returns a handle with nothing under it.
func NewHandle() int64 { return handles.Add(1) }

// Begin copies a message, and starts the operation that it names under the handle call.
func Begin(call, run, address, length int64) {
	calls.put(call, wire.Begin(runs.get(run), memory(address, length)))
}

// Wait returns 1 if the call ends within this time, and 0 otherwise.
func Wait(call, milliseconds int64) int64 {
	if c := calls.get(call); c != nil && !c.Wait(time.Duration(milliseconds)*time.Millisecond) {
		return 0
	}
	return 1
}

// Stop asks a call to end soon.
func Stop(call int64) {
	if c := calls.get(call); c != nil {
		c.Stop()
	}
}

// Progress copies a message that says how far a call is, if there is room, and returns its length.
func Progress(call, address, room int64) int64 {
	if c := calls.get(call); c != nil {
		return deliver(c.Progress(), address, room)
	}
	return 0
}

// Reply waits for a call, copies its reply if there is room, and returns the reply's length.
func Reply(call, address, room int64) int64 {
	if c := calls.get(call); c != nil {
		reply, _ := c.Outcome()
		return deliver(reply, address, room)
	}
	return 0
}

// Share puts the run of a call, or the run under another handle, under this one. It waits for the
// call, and returns 0 if there is no such run.
func Share(handle, from int64) int64 {
	run := runs.get(from)
	if c := calls.get(from); c != nil {
		_, run = c.Outcome()
	}
	if run == nil {
		return 0
	}
	runs.put(handle, run)
	return 1
}

// Release stops and forgets what is under a handle.
func Release(handle int64) {
	Stop(handle)
	calls.drop(handle)
	runs.drop(handle)
}

func deliver(message []byte, address, room int64) int64 {
	if int64(len(message)) <= room {
		copy(memory(address, room), message)
	}
	return int64(len(message))
}

// memory views bytes that Python owns and keeps alive during the call.
func memory(address, length int64) []byte {
	return unsafe.Slice((*byte)(unsafe.Add(nil, address)), length)
}
