package graph

import (
	"context"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

// Inspector proves facts about functions from their form alone, and so for all points at once.
// It refuses by panicking with an error of package fault.
type Inspector struct {
	lowering *lowering
	zeros    map[*node]bool
	ranges   map[*node]interval.Interval
	// zeroEntries is like zeros, for single entries of vectors that are not zero as a whole.
	zeroEntries map[entryOf]bool
}

type entryOf struct {
	node  *node
	index int
}

// NewInspector makes one, which must be closed.
func NewInspector(ctx context.Context) *Inspector {
	return &Inspector{newLowering(ctx, false), map[*node]bool{}, map[*node]interval.Interval{}, map[entryOf]bool{}}
}

// Close gives its memory back to the budget.
func (in *Inspector) Close() { in.lowering.releaseMemory() }

// IsZero reports whether e is zero wherever it is defined. It may miss that, as for sin² + cos² − 1.
func (in *Inspector) IsZero(e *Expr) bool { return in.isZero(in.lowering.node(e)) }

func (in *Inspector) isZero(n *node) bool {
	result, known := in.zeros[n]
	if known {
		return result
	}
	switch n.kind {
	case constantKind:
		value, isUniform := n.uniform()
		result = isUniform && value == zero
	case sumKind:
		result = true
		for k, arg := range n.args {
			result = result && (n.factors[k] == zero || in.isZero(arg))
		}
	case mulKind:
		result = slices.ContainsFunc(n.args, in.isZero)
	case gatherKind:
		result = !slices.ContainsFunc(n.index, func(i int) bool { return !in.isZeroAt(n.args[0], i) })
	case concatKind, groupsKind, denseKind:
		result = n.bias == nil && !slices.ContainsFunc(n.args, func(arg *node) bool { return !in.isZero(arg) })
	case selectKind: // the derivative of a jump has zero on both branches, and is not zero
		result = !n.mustNotSwitch && in.isZero(n.args[1]) && in.isZero(n.args[2])
	case coordinatesKind, chartDataKind, chainKind, applyKind, kinkKind, maxKind, splineKind:
	default:
		panic(n.kind.unhandled())
	}
	in.zeros[n] = result
	return result
}

// isZeroAt follows one entry through the operations that keep entries apart. A scalar stands for all.
func (in *Inspector) isZeroAt(n *node, i int) bool {
	if isZero := in.isZero(n); isZero || n.width == 1 {
		return isZero
	}
	result, known := in.zeroEntries[entryOf{n, i}]
	if known {
		return result
	}
	switch n.kind {
	case constantKind:
		result = n.constantAt(i) == zero
	case sumKind:
		result = true
		for k, arg := range n.args {
			result = result && (n.factors[k] == zero || in.isZeroAt(arg, i))
		}
	case mulKind:
		result = slices.ContainsFunc(n.args, func(arg *node) bool { return in.isZeroAt(arg, i) })
	case gatherKind:
		result = in.isZeroAt(n.args[0], n.index[i])
	case concatKind:
		part, rest := 0, i
		for ; rest >= n.args[part].width; part++ {
			rest -= n.args[part].width
		}
		result = in.isZeroAt(n.args[part], rest)
	case groupsKind, denseKind, selectKind, coordinatesKind, chartDataKind, chainKind, applyKind, kinkKind, maxKind, splineKind:
	default:
		panic(n.kind.unhandled())
	}
	in.zeroEntries[entryOf{n, i}] = result
	return result
}

// MayBeUndefinedAlong reports whether a division, a root, a logarithm or a spline in e depends on one
// of the axes. One whose argument is positive everywhere, such as 1 + v², does not count.
func (in *Inspector) MayBeUndefinedAlong(e *Expr, axes ...int) bool {
	return in.holds(e, func(n *node) bool {
		return n.canBeUndefined() && in.dependsOn(n.args[0], axes) && !(n.kind == applyKind && in.rangeOf(n.args[0]).Lo > 0)
	})
}

// rangeOf holds every entry of n, wherever it is defined.
func (in *Inspector) rangeOf(n *node) interval.Interval {
	result, known := in.ranges[n]
	if known {
		return result
	}
	switch result = interval.Entire(); {
	case n.kind == constantKind:
		if value, isUniform := n.uniform(); isUniform {
			result = value
		}
	case n.kind == sumKind:
		result = zero
		for k, arg := range n.args {
			result = result.Add(n.factors[k].Mul(in.rangeOf(arg)))
		}
	case n.kind == mulKind && n.args[0] == n.args[1]:
		result = in.rangeOf(n.args[0]).Sqr()
	case n.kind == mulKind:
		result = in.rangeOf(n.args[0]).Mul(in.rangeOf(n.args[1]))
	case n.kind == applyKind && n.fn.values != nil:
		result = n.fn.values(in.rangeOf(n.args[0]))
	case n.kind == kinkKind && n.left <= 0:
		result.Lo = 0
	}
	if result.IsUndefined() {
		result = interval.Entire()
	}
	in.ranges[n] = result
	return result
}

// MayJumpAlong reports whether the test of a jump in e, or the argument of a spline that jumps,
// depends on one of the axes.
func (in *Inspector) MayJumpAlong(e *Expr, axes ...int) bool {
	return in.holds(e, func(n *node) bool {
		return (n.kind == selectKind || (n.kind == splineKind && n.spline.CanJump())) && in.dependsOn(n.args[0], axes)
	})
}

func (in *Inspector) dependsOn(n *node, axes []int) bool {
	return slices.ContainsFunc(axes, func(axis int) bool {
		slope := in.lowering.partial(n, []int{axis})
		return slope != nil && !in.isZero(slope)
	})
}

// HasKinks reports whether e holds an operation with branches, or a spline.
func (in *Inspector) HasKinks(e *Expr) bool {
	return in.holds(e, func(n *node) bool { return n.kind.hasBranches() || n.kind == splineKind })
}

func (in *Inspector) holds(e *Expr, isWanted func(*node) bool) bool {
	seen := map[*node]bool{}
	var visit func(n *node) bool
	visit = func(n *node) bool {
		if seen[n] {
			return false
		}
		seen[n] = true
		return isWanted(n) || slices.ContainsFunc(n.args, visit)
	}
	return visit(in.lowering.node(e))
}
