// Owner(handle) makes a Python object that releases the handle when it is freed.
//
// This is C because Python discards a KeyboardInterrupt that is raised inside a finalizer.

#include <stdint.h>
#include <unistd.h>

static pid_t process_with_go;

static void release_owned(PyObject *owner) {
    // A forked child has the memory of Go's threads but not the threads, so it must not enter Go.
    if (getpid() == process_with_go) {
        pybind_Release((intptr_t)PyCapsule_GetPointer(owner, NULL), 0);
    }
}

static PyObject *Owner(int64_t handle) {
    process_with_go = getpid();
    return PyCapsule_New((void *)(intptr_t)handle, NULL, release_owned);
}
