package graph

import "fmt"

// kind is the operation of a node. Every switch on it lists all kinds, which the linter
// "exhaustive" checks, and ends in a panic: a kind that is forgotten must never get a wrong default.
type kind uint8

const (
	constantKind    kind = iota
	coordinatesKind      // index picks them
	chartDataKind        // index picks numbers that each box brings along
	denseKind
	gatherKind
	concatKind
	groupsKind // sums of equal runs
	chainKind  // a derivative, named by index, of a whole network
	sumKind
	mulKind
	applyKind  // z, and then the node that computes fn(z) if fn has an expansion
	kinkKind   // z where it is positive, and left·z elsewhere
	selectKind // test, positive, otherwise
	maxKind    // a − b, a, b
	splineKind // a scalar function of a whole vector
)

func (k kind) unhandled() error { return fmt.Errorf("graph: no case for nodes of kind %d", k) }

// isEntrywise says that entry j needs only entry j of each argument; one of width one broadcasts.
func (k kind) isEntrywise() bool {
	switch k {
	case sumKind, mulKind, applyKind, kinkKind, selectKind, maxKind:
		return true
	case constantKind, coordinatesKind, chartDataKind, denseKind, gatherKind, concatKind, groupsKind, chainKind, splineKind:
		return false
	}
	panic(k.unhandled())
}

// hasBranches says that the sign of the first argument chooses a formula.
func (k kind) hasBranches() bool {
	switch k {
	case kinkKind, selectKind, maxKind:
		return true
	case constantKind, coordinatesKind, chartDataKind, denseKind, gatherKind, concatKind, groupsKind, chainKind, sumKind, mulKind, applyKind, splineKind:
		return false
	}
	panic(k.unhandled())
}
