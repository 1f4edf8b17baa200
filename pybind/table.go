package pybind

import "sync"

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
