// Package fpenv gives a computation the default floating-point environment: round to nearest,
// with gradual underflow. Every proof assumes it, and a host such as PyTorch can change it; the
// threads that Go starts then inherit the change.
package fpenv

import "runtime"

// Default pins the goroutine to its thread and resets that thread's control register.
// The result undoes both:
//
//	defer fpenv.Default()()
func Default() (restore func()) {
	runtime.LockOSThread()
	saved := control()
	setControl(defaultControl)
	return func() {
		setControl(saved)
		runtime.UnlockOSThread()
	}
}
