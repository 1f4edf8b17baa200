// Package pybind is the narrow surface that gopy binds. It promises nothing.
//
// Only integers cross it. A request is the address and length of a message, which is copied at
// once. The answer is the handle of a reply, which the caller measures and then takes.
package pybind

import (
	"sync"
	"unsafe"
)

// table hands out integers for values that Python holds on to.
type table[T any] struct {
	lock   sync.Mutex
	last   int64
	values map[int64]T
}

func (t *table[T]) put(value T) int64 {
	t.lock.Lock()
	defer t.lock.Unlock()
	if t.values == nil {
		t.values = map[int64]T{}
	}
	t.last++
	t.values[t.last] = value
	return t.last
}

func (t *table[T]) get(handle int64) T {
	t.lock.Lock()
	defer t.lock.Unlock()
	return t.values[handle]
}

func (t *table[T]) drop(handle int64) {
	t.lock.Lock()
	defer t.lock.Unlock()
	delete(t.values, handle)
}

var replies table[[]byte]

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
