package pybind

import "sync"

// table holds the values that Python refers to by handles.
type table[T any] struct {
	lock   sync.Mutex
	values map[int64]T
}

func (t *table[T]) put(handle int64, value T) {
	t.lock.Lock()
	defer t.lock.Unlock()
	if t.values == nil {
		t.values = map[int64]T{}
	}
	t.values[handle] = value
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
