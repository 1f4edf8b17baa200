// Package fault tells the two kinds of refusal apart from each other, and from our own mistakes.
package fault

import (
	"errors"
	"fmt"
)

var (
	// ErrInvalid marks bad input.
	ErrInvalid = errors.New("invalid input")
	// ErrUnsupported marks a sensible question that cannot be certified.
	ErrUnsupported = errors.New("cannot be certified")
)

type refusal struct {
	kind    error
	message string
}

func (r refusal) Error() string { return r.message }
func (r refusal) Unwrap() error { return r.kind }

// Invalid is an ErrInvalid with a message of its own.
func Invalid(format string, args ...any) error {
	return refusal{ErrInvalid, fmt.Sprintf(format, args...)}
}

// Unsupported is an ErrUnsupported with a message of its own.
func Unsupported(format string, args ...any) error {
	return refusal{ErrUnsupported, fmt.Sprintf(format, args...)}
}

// Recover, when deferred, turns a panic into an error. Deep recursions refuse by panicking.
func Recover(err *error) {
	switch cause := recover().(type) {
	case nil:
	case refusal:
		*err = cause
	default:
		*err = fmt.Errorf("a fault in adaquad itself, please report it: %v", cause)
	}
}
