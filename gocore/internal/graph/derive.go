package graph

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

// part is a constant times one derivative, whose axes are sorted and repeat with their order.
// The axis −n.id stands for the node n itself, seen as a variable.
type part struct {
	axes   []int
	factor interval.Interval
	origin int // of the factor, as in a node
}

// operator is a linear differential operator with constant coefficients and no term of order 0.
type operator []part

func (d operator) plus(p part) operator {
	at, found := slices.BinarySearchFunc(d, p, func(a, b part) int { return slices.Compare(a.axes, b.axes) })
	if found {
		d[at].factor = d[at].factor.Add(p.factor)
		return d
	}
	return slices.Insert(d, at, p)
}

type derivativeKey struct {
	node     *node
	bellRank int // 0 for the derivative itself
	operator string
}

func (b *builder) remember(n *node, bellRank int, d operator, compute func() *node) *node {
	var text []byte
	for _, p := range d {
		text = binary.AppendVarint(append(text, byte(len(p.axes))), int64(p.origin))
		for _, axis := range p.axes {
			text = binary.AppendVarint(text, int64(axis))
		}
		text = binary.LittleEndian.AppendUint64(text, math.Float64bits(p.factor.Lo))
		text = binary.LittleEndian.AppendUint64(text, math.Float64bits(p.factor.Hi))
	}
	b.spend(len(d), len(text))
	key := derivativeKey{n, bellRank, string(text)}
	result, known := b.derivatives[key]
	if !known {
		result = compute()
		b.derivatives[key] = result
	}
	return result
}

// partial is one derivative of n, or n itself if there are no axes.
func (b *builder) partial(n *node, axes []int) *node {
	if len(axes) == 0 {
		return n
	}
	return b.derive(n, operator{{axes: axes, factor: one}})
}

// along differentiates a node that was built entry by entry from z, with respect to z.
func (b *builder) along(n, z *node) *node { return b.partial(n, []int{-z.id}) }

// derive applies the operator. The result is undefined wherever n is.
func (b *builder) derive(n *node, d operator) *node {
	if n == nil {
		return nil
	}
	return b.remember(n, 0, d, func() *node {
		if d[0].axes[0] == -n.id {
			return b.fill(n.width, one)
		}
		if result := b.applyRule(n, d); result != nil || !n.partial {
			return result
		}
		return b.sum(n.width, term{zero, n})
	})
}

func (b *builder) applyRule(n *node, d operator) *node {
	switch n.kind {
	case constantKind, chartDataKind:
		return nil
	case coordinatesKind:
		return b.deriveCoordinates(n, d)
	case mulKind:
		return b.leibniz(n, d)
	case applyKind, kinkKind:
		return b.faaDiBruno(n, d)
	case selectKind, maxKind, chainKind, splineKind:
		return b.oneAxisAtATime(n, d)
	case denseKind, gatherKind, concatKind, groupsKind, sumKind:
		return b.deriveLinear(n, d)
	}
	panic(n.kind.unhandled())
}

func (b *builder) deriveCoordinates(n *node, d operator) *node {
	if d[0].axes[0] < 0 {
		panic("graph: an expansion looked past its variable")
	}
	b.spend(0, n.width*len(d)/4)
	values, depends := make([]interval.Interval, n.width), false
	for _, p := range d {
		for k, axis := range n.index {
			if len(p.axes) == 1 && p.axes[0] == axis {
				values[k], depends = p.factor, true
			}
		}
	}
	if !depends {
		return nil
	}
	return b.constant(values...)
}

func (b *builder) deriveLinear(n *node, d operator) *node {
	args, depends := make([]*node, len(n.args)), false
	for i, arg := range n.args {
		args[i] = b.derive(arg, d)
		depends = depends || args[i] != nil
	}
	if !depends {
		return nil
	}
	if n.kind == sumKind {
		terms := make([]term, len(args))
		for i, arg := range args {
			terms[i] = term{n.factors[i], arg}
		}
		return b.sum(n.width, terms...)
	}
	for i, arg := range args {
		args[i] = b.orZero(arg, n.args[i].width)
	}
	unbiased := *n
	unbiased.bias, unbiased.origin = nil, 0
	return b.rebuild(&unbiased, args)
}

// leibniz is the product rule: D(xy) = x·Dy + y·Dx + the terms that differentiate both.
func (b *builder) leibniz(n *node, d operator) *node {
	x, y := n.args[0], n.args[1]
	terms := []term{{one, b.mul(x, b.derive(y, d))}, {one, b.mul(y, b.derive(x, d))}}
	for _, p := range d {
		eachSplit(p.axes, func(first, second []int, ways float64) {
			if b.spend(2, 0); len(first) > 0 && len(second) > 0 {
				terms = append(terms, term{p.factor.Scale(ways), b.mul(b.partial(x, first), b.partial(y, second))})
			}
		})
	}
	return b.sum(n.width, terms...)
}

// faaDiBruno is the chain rule: Dσ(z) = σ′(z)·Dz + Σ σ⁽ᵏ⁾(z)·Bₖ over k ≥ 2.
func (b *builder) faaDiBruno(n *node, d operator) *node {
	z, order := n.args[0], 0
	for _, p := range d {
		order = max(order, len(p.axes))
	}
	var terms []term
	for k := 1; k <= order; k++ {
		inner := b.derive(z, d)
		if k > 1 {
			var parts []term
			for _, p := range d {
				parts = append(parts, term{p.factor, b.bell(z, k, p.axes)})
			}
			inner = b.sum(z.width, parts...)
		}
		if inner != nil {
			if n.partial {
				b.singularArguments[z] = true
			}
			outer := b.outerDerivative(n, k)
			terms = append(terms, term{outer.factor, b.mul(outer.node, inner)})
		}
	}
	return b.sum(n.width, terms...)
}

// outerDerivative is σ⁽ᵏ⁾(z), with a constant factor set apart to spare a pass over the model.
func (b *builder) outerDerivative(n *node, k int) term {
	z := n.args[0]
	var result *node
	switch {
	case n.kind == kinkKind:
		result = b.chooseSlope(z, b.constant(one), b.constant(interval.Point(n.left)))
	case n.fn.derivative != nil:
		result = n.fn.derivative(b, z)
	default:
		result = b.along(n.args[1], z)
	}
	for range k - 1 {
		result = b.along(result, z)
	}
	factor := one
	for result != nil && result != z && result.kind == sumKind && len(result.args) == 1 {
		factor, result = factor.Mul(result.factors[0]), result.args[0]
	}
	return term{factor, result}
}

// bell sums, over the ways to deal the axes into k hands, the product of z's derivatives along
// each hand. The recursion picks the hand that holds the first axis.
func (b *builder) bell(z *node, k int, axes []int) *node {
	switch {
	case k > len(axes):
		return nil
	case k == 1:
		return b.partial(z, axes)
	}
	return b.remember(z, k, operator{{axes: axes, factor: one}}, func() *node {
		var terms []term
		eachSplit(axes[1:], func(hand, rest []int, ways float64) {
			if b.spend(2, 0); len(rest) >= k-1 {
				terms = append(terms, times(ways, b.mul(b.partial(z, merged(axes[:1], hand)), b.bell(z, k-1, rest))))
			}
		})
		return b.sum(z.width, terms...)
	})
}

func (b *builder) oneAxisAtATime(n *node, d operator) *node {
	terms := make([]term, len(d))
	for i, p := range d {
		var first *node
		if n.kind == chainKind {
			first = b.deriveChain(n, p.axes[:1])
		} else if n.kind == splineKind {
			first = b.deriveSpline(n, p.axes[:1])
		} else {
			first = b.deriveBranches(n, p.axes[:1])
		}
		terms[i] = term{p.factor, b.partial(first, p.axes[1:])}
	}
	return b.sum(n.width, terms...)
}

// deriveBranches differentiates each branch. A maximum is continuous, so that is all; a select
// must also be seen not to switch, unless its test is constant along the axis.
func (b *builder) deriveBranches(n *node, axis []int) *node {
	test, positive, otherwise := n.args[0], b.partial(n.args[1], axis), b.partial(n.args[2], axis)
	crossesJump := n.kind == selectKind && b.partial(test, axis) != nil
	if positive == nil && otherwise == nil && !crossesJump {
		return nil // even the derivative of a jump is constant along an axis on which nothing depends
	}
	mustNotSwitch := n.mustNotSwitch || crossesJump
	positive, otherwise = b.orZero(positive, n.width), b.orZero(otherwise, n.width)
	if n.kind == maxKind {
		return b.chooseSlope(test, positive, otherwise)
	}
	return b.add(node{kind: selectKind, width: n.width, args: []*node{test, positive, otherwise}, mustNotSwitch: mustNotSwitch, isSlope: n.isSlope, origin: n.origin})
}

// eachSplit visits every way to part the sorted axes in two, with its binomial weight.
func eachSplit(axes []int, visit func(first, second []int, ways float64)) {
	if len(axes) == 0 {
		visit(nil, nil, 1)
		return
	}
	run := 1
	for run < len(axes) && axes[run] == axes[0] {
		run++
	}
	eachSplit(axes[run:], func(first, second []int, ways float64) {
		for taken, binomial := 0, 1; taken <= run; taken++ {
			visit(slices.Concat(axes[:taken], first), slices.Concat(axes[taken:run], second), ways*float64(binomial))
			binomial = binomial * (run - taken) / (taken + 1)
		}
	})
}

func merged(a, b []int) []int {
	both := slices.Concat(a, b)
	slices.Sort(both)
	return both
}
