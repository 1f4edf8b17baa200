package graph

import (
	"context"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
)

// pending is a constant times a derivative of a node, not yet worked out.
type pending struct {
	base *node
	part
}

// combination is a sum of pending terms. Derivatives wait here for their like, so that a
// Laplacian goes through a network as one operator and not as one per coordinate.
type combination []pending

// Longer combinations are worked out, which keeps long sums linear in cost.
const longestCombination = 256

func plain(n *node) combination { return combination{{n, part{factor: one}}} }

func (c combination) hasDerivative() bool {
	return slices.ContainsFunc(c, func(t pending) bool { return len(t.axes) > 0 })
}

func (c combination) scaled(factor interval.Interval) combination {
	c = slices.Clone(c)
	for i := range c {
		c[i].factor = c[i].factor.Mul(factor)
	}
	return c
}

// lowering turns expressions into nodes.
type lowering struct {
	*builder
	done  map[*Expr]combination
	nodes map[*Expr]*node
	// keepsChains makes each plain network a single node.
	keepsChains bool
	chains      int
}

func newLowering(ctx context.Context, keepsChains bool) *lowering {
	return &lowering{builder: newBuilder(ctx), done: map[*Expr]combination{}, nodes: map[*Expr]*node{}, keepsChains: keepsChains}
}

func (l *lowering) node(e *Expr) *node {
	if l.nodes[e] == nil {
		l.nodes[e] = l.workOut(l.lower(e), e.Width)
	}
	return l.nodes[e]
}

func (l *lowering) workOut(c combination, width int) *node {
	var terms []term
	var bases []*node
	operators := map[*node]operator{}
	for _, t := range c {
		if len(t.axes) == 0 {
			terms = append(terms, term{t.factor, t.base})
			continue
		}
		if operators[t.base] == nil {
			bases = append(bases, t.base)
		}
		operators[t.base] = operators[t.base].plus(t.part)
	}
	for _, base := range bases {
		if d := operators[base]; len(d) == 1 {
			terms = append(terms, term{d[0].factor, l.partial(base, d[0].axes)})
		} else {
			if slices.ContainsFunc(d, func(p part) bool { return !p.factor.IsPoint() }) {
				d[0].origin = l.newOrigin()
			}
			terms = append(terms, term{one, l.derive(base, d)})
		}
	}
	return l.orZero(l.sum(width, terms...), width)
}

func (l *lowering) lower(e *Expr) combination {
	c := l.done[e]
	if c == nil {
		if c = l.lowerLinear(e); c == nil {
			c = plain(l.lowerOther(e))
		}
		l.spend(len(c), 0)
		if !c.hasDerivative() || len(c) > longestCombination {
			c = plain(l.workOut(c, e.Width))
		}
		l.done[e] = c
	}
	return c
}

// lowerLinear returns nil unless e is linear in its arguments, with constant factors.
func (l *lowering) lowerLinear(e *Expr) combination {
	scalar := func(arg *Expr) (interval.Interval, bool) {
		if arg.Dim != 0 {
			return zero, false
		}
		return l.node(arg).uniform()
	}
	switch e.Op {
	case "neg":
		return l.lower(e.Args[0]).scaled(one.Neg())
	case "add":
		return slices.Concat(l.lower(e.Args[0]), l.lower(e.Args[1]))
	case "sub":
		return slices.Concat(l.lower(e.Args[0]), l.lower(e.Args[1]).scaled(one.Neg()))
	case "mul":
		for k, arg := range e.Args {
			// An enclosed factor forgets its origin here, and its product is then not shared.
			if factor, ok := scalar(arg); ok && (factor.IsPoint() || l.lower(e.Args[1-k]).hasDerivative()) {
				return l.lower(e.Args[1-k]).scaled(factor)
			}
		}
	case "div":
		if divisor, ok := scalar(e.Args[1]); ok && !divisor.Contains(0) && l.lower(e.Args[0]).hasDerivative() {
			return l.lower(e.Args[0]).scaled(one.Div(divisor))
		}
	case "diff":
		c := slices.Clone(l.lower(e.Args[0]))
		for i := range c {
			if len(c[i].axes)+int(e.Data[1]) > MaxOrder {
				panic(fault.Unsupported("derivatives of an order above %d are past the limit", MaxOrder))
			}
			c[i].axes = merged(c[i].axes, slices.Repeat([]int{int(e.Data[0])}, int(e.Data[1])))
		}
		return c
	}
	return nil
}

func (l *lowering) lowerOther(e *Expr) *node {
	if c, input := l.chainEndingAt(e); c != nil {
		return l.add(node{kind: chainKind, width: e.Width, args: []*node{l.node(input)}, chain: c})
	}
	args := make([]*node, len(e.Args), len(e.Args)+1)
	for i, arg := range e.Args {
		args[i] = l.node(arg)
	}
	switch e.Op {
	case "input":
		return l.coordinates(count(e.Dim))
	case chartDataOp:
		return l.add(node{kind: chartDataKind, width: 1, index: []int{int(e.Data[0])}})
	case "const":
		return l.add(node{kind: constantKind, width: e.Width, exact: e.Data})
	case "normal":
		panic(fault.Invalid("a normal is usable only on its own surface, and has no derivative"))
	case unknownOp:
		panic(fault.Invalid("the unknown of a problem has no values; ask aq.residuals or aq.certify about the problem"))
	case "pi":
		return l.constant(interval.Pi())
	case "mul":
		return l.mulRamps(args[0], args[1])
	case "div":
		return l.div(args[0], args[1])
	case "pow":
		return l.pow(args[0], args[1])
	case "sqrt":
		return l.power(args[0], interval.Point(0.5))
	case "max":
		return l.max(args[0], args[1])
	case "min":
		return l.neg(l.max(l.neg(args[0]), l.neg(args[1])))
	case "where":
		return l.choose(args[0], args[1], args[2])
	case "abs":
		return l.kink(args[0], -1)
	case "relu":
		return l.kink(args[0], 0)
	case "leaky_relu":
		return l.kink(args[0], e.Data[0])
	case "elu":
		return l.elu(args[0], e.Data[0])
	case "dense":
		return l.dense(args[0], args[1], append(args, nil)[2])
	case "gather":
		index := make([]int, e.Width)
		for k, i := range e.Data {
			index[k] = int(i)
		}
		return l.gather(args[0], index)
	case "concat":
		return l.concat(args)
	case "sums":
		return l.add(node{kind: groupsKind, width: e.Width, args: args})
	case withinOp:
		return l.apply(within(interval.Interval{Lo: e.Data[0], Hi: e.Data[1]}), args[0])
	case splineOp:
		return l.newSpline(e.spline, args[0], 0)
	case "compose":
		return l.substitute(args[0], args[1], map[*node]*node{})
	}
	return l.call(e.Op, args[0])
}
