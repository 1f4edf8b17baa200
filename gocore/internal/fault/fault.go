// Package fault tells the two kinds of refusal apart from each other, and from our own mistakes.
package fault

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
)

var (
	// ErrInvalid marks bad input.
	ErrInvalid = errors.New("invalid input")
	// ErrUnsupported marks a sensible question that cannot be certified.
	ErrUnsupported = errors.New("cannot be certified")
	// ErrStopped says that work was given up because its context ended. It is no failure: a run
	// that meets it ends with what it has.
	ErrStopped error = refusal{context.Canceled, "the work was stopped"}
	// ErrOutOfTime is the cause with which a budget of time ends a context.
	ErrOutOfTime = errors.New("the time is up")
)

type refusal struct {
	kind    error
	message string
}

func (r refusal) Error() string { return r.message }
func (r refusal) Unwrap() error { return r.kind }

type mistake string

func (m mistake) Error() string { return string(m) }

// Invalid is an ErrInvalid with a message of its own.
func Invalid(format string, args ...any) error {
	return refusal{ErrInvalid, fmt.Sprintf(format, args...)}
}

// Unsupported is an ErrUnsupported with a message of its own.
func Unsupported(format string, args ...any) error {
	return refusal{ErrUnsupported, fmt.Sprintf(format, args...)}
}

// Recover, when deferred, turns a panic into an error. Deep recursions refuse by panicking. Any
// other panic is a mistake of ours, and its error keeps the stack.
func Recover(err *error) {
	switch cause := recover().(type) {
	case nil:
	case refusal:
		*err = cause
	case mistake: // it was recovered further down, where its own stack was taken
		*err = cause
	default:
		*err = mistake(fmt.Sprintf("a fault in adaquad itself, please report it: %v\n%s", cause, debug.Stack()))
	}
}

// Must refuses by panicking, for Recover to catch.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
