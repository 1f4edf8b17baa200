// Package pybind is the narrow surface that gopy binds. It promises nothing.
//
// Only integers cross it: handles, and the address and length of bytes that Python keeps alive
// during the call. An unknown handle is harmless. Package wire does the work, and recovers panics.
package pybind

import (
	"runtime/debug"
	"slices"
	"time"
	"unsafe"

	"github.com/adaquad/adaquad/gocore/wire"
)

var (
	calls   table[*wire.Call]
	runs    table[*wire.Run]
	replies table[[]byte]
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

// Begin copies a message, starts the operation that it names, and returns the call.
func Begin(run, address, length int64) int64 {
	return calls.put(wire.Begin(runs.get(run), slices.Clone(memory(address, length))))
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

// Progress returns a reply that says how far a call is.
func Progress(call int64) int64 {
	if c := calls.get(call); c != nil {
		return replies.put(c.Progress())
	}
	return 0
}

// Reply waits for a call, and returns its reply.
func Reply(call int64) int64 {
	if c := calls.get(call); c != nil {
		reply, _ := c.Outcome()
		return replies.put(reply)
	}
	return 0
}

// Result waits for a call, and returns the run that it made, or 0.
func Result(call int64) int64 {
	if c := calls.get(call); c != nil {
		if _, run := c.Outcome(); run != nil {
			return runs.put(run)
		}
	}
	return 0
}

// ReleaseCall stops and forgets a call.
func ReleaseCall(call int64) {
	Stop(call)
	calls.drop(call)
}

// ReleaseRun forgets a run.
func ReleaseRun(run int64) { runs.drop(run) }

// ReplySize is the length of a reply in bytes.
func ReplySize(reply int64) int64 { return int64(len(replies.get(reply))) }

// TakeReply copies a reply to the address, where there is room for it, and forgets it.
func TakeReply(reply, address int64) {
	copy(memory(address, ReplySize(reply)), replies.get(reply))
	replies.drop(reply)
}

// memory views bytes that Python owns and keeps alive during the call.
func memory(address, length int64) []byte {
	return unsafe.Slice((*byte)(unsafe.Add(nil, address)), length)
}
