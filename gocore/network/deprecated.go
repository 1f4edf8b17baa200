package network

import (
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/feedforward"
)

// MaxBoxes is the most boxes in one call of Encloser.Enclose.
//
// Deprecated: Use Fval, Jac and Hess, which take one box.
const MaxBoxes = 8

// An Encloser takes at least so many boxes, or this does not compile.
const _ = uint(feedforward.MaxBoxes - MaxBoxes)

// Jet encloses a network and its derivatives on one box. The slices are indexed
// [output], [output][input] and [output][input][input], flattened by rows; those
// above the Encloser's order are empty.
//
// Deprecated: Use Fval, Jac and Hess.
type Jet struct{ Value, Jacobian, Hessian []Interval }

// Encloser holds the memory to run Fval, Jac and Hess on batches of boxes. It is
// not safe for concurrent use.
//
// Deprecated: Use Fval, Jac and Hess, or the questions of package gocore.
type Encloser struct {
	// Stop, once set, makes Enclose return nil soon. It may be nil.
	Stop *atomic.Bool

	inner *feedforward.Encloser
	jets  [feedforward.MaxBoxes]Jet
}

// NewEncloser prepares to enclose derivatives up to order 0, 1 or 2.
//
// Deprecated: Use Fval, Jac and Hess.
func (n *Network) NewEncloser(order int) *Encloser {
	return &Encloser{inner: n.inner.NewEncloser(order)}
}

// EncloserBytes is about the memory that NewEncloser takes.
//
// Deprecated: See Encloser.
func (n *Network) EncloserBytes(order int) float64 { return n.inner.EncloserBytes(order) }

// Enclose returns one Jet for each of at most MaxBoxes boxes. It does not
// allocate, and the next call overwrites the results.
func (e *Encloser) Enclose(boxes [][]Interval) []Jet {
	e.inner.Stop = e.Stop
	jets := e.inner.Enclose(boxes)
	if jets == nil {
		return nil
	}
	for i, jet := range jets {
		e.jets[i] = Jet(jet)
	}
	return e.jets[:len(jets)]
}
