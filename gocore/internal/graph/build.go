package graph

import (
	"cmp"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

var (
	zero = interval.Interval{}
	one  = interval.Interval{Lo: 1, Hi: 1}
)

func (b *builder) constant(values ...interval.Interval) *node {
	return b.add(node{kind: constantKind, width: len(values), enclosed: values})
}

func (b *builder) fill(width int, value interval.Interval) *node {
	return b.add(node{kind: constantKind, width: width, enclosed: []interval.Interval{value}})
}

func (b *builder) orZero(n *node, width int) *node {
	if n == nil {
		return b.fill(width, zero)
	}
	return n
}

// term is a node times a constant.
type term struct {
	factor interval.Interval
	node   *node
}

func times(factor float64, n *node) term { return term{interval.Point(factor), n} }

// sum skips nil nodes. It keeps a term whose factor is zero, since that may be undefined.
func (b *builder) sum(width int, terms ...term) *node {
	b.spend(0, len(terms)*len(terms)/numbersPerUnit)
	n := node{kind: sumKind, width: width}
	for _, t := range terms {
		if at := slices.Index(n.args, t.node); at >= 0 {
			n.factors[at] = n.factors[at].Add(t.factor)
		} else if t.node != nil {
			n.args, n.factors = append(n.args, t.node), append(n.factors, t.factor)
		}
	}
	switch {
	case len(n.args) == 0:
		return nil
	case len(n.args) == 1 && n.factors[0] == one && n.args[0].width == width:
		return n.args[0]
	}
	return b.add(n)
}

// affine is factor·z + offset.
func (b *builder) affine(factor interval.Interval, z *node, offset float64) *node {
	if offset == 0 {
		return b.sum(z.width, term{factor, z})
	}
	return b.sum(z.width, term{factor, z}, term{one, b.constant(interval.Point(offset))})
}

func (b *builder) neg(z *node) *node { return b.sum(z.width, times(-1, z)) }

func (b *builder) mul(x, y *node) *node {
	if x == nil || y == nil {
		return nil
	}
	width := max(x.width, y.width)
	if x.id > y.id {
		x, y = y, x
	}
	for _, pair := range [][2]*node{{x, y}, {y, x}} {
		if factor, ok := pair[0].uniform(); ok && factor.IsPoint() {
			return b.sum(width, term{factor, pair[1]})
		} else if ok {
			return b.add(node{kind: sumKind, width: width, args: []*node{pair[1]}, factors: []interval.Interval{factor}, origin: -pair[0].id})
		}
	}
	return b.product(x, y)
}

// product multiplies without looking at the factors.
func (b *builder) product(x, y *node) *node {
	return b.add(node{kind: mulKind, width: max(x.width, y.width), args: []*node{x, y}})
}

func (b *builder) div(x, y *node) *node {
	if divisor, ok := y.uniform(); ok && divisor.IsPoint() && divisor.Lo != 0 {
		factors := []interval.Interval{one.Div(divisor)}
		return b.add(node{kind: sumKind, width: max(x.width, y.width), args: []*node{x}, factors: factors, divisor: divisor.Lo})
	}
	return b.mul(x, b.plainPower(y, one.Neg()))
}

// expansionKey shares an expansion even if it holds enclosed numbers, as that of GELU does.
type expansionKey struct {
	fn *elementary
	z  *node
}

func (b *builder) apply(fn *elementary, z *node) *node {
	args := []*node{z}
	if key := (expansionKey{fn, z}); fn.expand != nil {
		if b.expansions[key] == nil {
			b.expansions[key] = fn.expand(b, z)
		}
		args = append(args, b.expansions[key])
	}
	return b.add(node{kind: applyKind, width: z.width, args: args, fn: fn})
}

func (b *builder) call(name string, z *node) *node { return b.apply(elementaries[name], z) }

func (b *builder) kink(z *node, left float64) *node {
	return b.add(node{kind: kinkKind, width: z.width, args: []*node{z}, left: left})
}

// choose is a select as it was written.
func (b *builder) choose(test, positive, otherwise *node) *node {
	return b.newSelect(test, positive, otherwise, false)
}

// chooseSlope is the derivative of something that is continuous, and has a kink where test is zero.
func (b *builder) chooseSlope(test, positive, otherwise *node) *node {
	return b.newSelect(test, positive, otherwise, true)
}

func (b *builder) newSelect(test, positive, otherwise *node, isSlope bool) *node {
	b.sources[test] = cmp.Or(b.sources[test], test)
	width := max(test.width, positive.width, otherwise.width)
	return b.add(node{kind: selectKind, width: width, args: []*node{test, positive, otherwise}, isSlope: isSlope})
}

// side is what a select takes its side by.
type side struct {
	test   *node
	origin int
}

// sideOrigin is the origin of a select that gets another test. On the slice x = 0 the tests x and
// −x are one node, yet their one-sided values are opposite.
func (b *builder) sideOrigin(n, test *node) int {
	old := side{n.args[0], n.origin}
	if b.sources[test] = cmp.Or(b.sources[test], old.test); test == old.test || b.sources[test] == old.test {
		return n.origin
	}
	if b.sides[old] == 0 {
		b.sides[old] = b.newOrigin()
	}
	return b.sides[old]
}

func (b *builder) max(x, y *node) *node {
	width := max(x.width, y.width)
	if value, ok := x.uniform(); ok && value == zero {
		x, y = y, x
	}
	if value, ok := y.uniform(); ok && value == zero {
		return b.kink(b.sum(width, term{one, x}), 0)
	}
	return b.add(node{kind: maxKind, width: width, args: []*node{b.sum(width, term{one, x}, times(-1, y)), x, y}})
}

func (b *builder) coordinates(axes []int) *node {
	return b.add(node{kind: coordinatesKind, width: len(axes), index: axes})
}

// gather looks through what it can, so that a function is seen not to depend on a coordinate.
func (b *builder) gather(x *node, index []int) *node {
	b.spend(0, len(index))
	if x == nil || (len(index) == x.width && slices.Equal(index, count(x.width))) {
		return x
	}
	switch {
	case x.kind == coordinatesKind || x.kind == gatherKind:
		inner := make([]int, len(index))
		for k, i := range index {
			inner[k] = x.index[i]
		}
		if x.kind == gatherKind {
			return b.gather(x.args[0], inner)
		}
		return b.coordinates(inner)
	case x.kind == concatKind:
		b.spend(0, len(x.args)/numbersPerUnit)
		first, lowest, highest := 0, slices.Min(index), slices.Max(index)
		for _, part := range x.args {
			if first <= lowest && highest < first+part.width {
				inner := make([]int, len(index))
				for k, i := range index {
					inner[k] = i - first
				}
				return b.gather(part, inner)
			}
			first += part.width
		}
	}
	return b.add(node{kind: gatherKind, width: len(index), args: []*node{x}, index: index})
}

func (b *builder) concat(parts []*node) *node {
	if len(parts) == 1 {
		return parts[0]
	}
	width, axes := 0, []int{}
	for _, part := range parts {
		b.spend(0, len(part.index))
		width += part.width
		if part.kind == coordinatesKind {
			axes = append(axes, part.index...)
		}
	}
	if len(axes) == width {
		return b.coordinates(axes)
	}
	return b.add(node{kind: concatKind, width: width, args: parts})
}

// rebuild makes the same operation on other arguments.
func (b *builder) rebuild(n *node, args []*node) *node {
	if n.kind == gatherKind {
		return b.gather(args[0], n.index)
	}
	if n.kind == concatKind {
		return b.concat(args)
	}
	twin := *n
	if twin.args = args; n.kind == selectKind || (n.kind == splineKind && n.spline.CanJump()) {
		twin.origin = b.sideOrigin(n, args[0])
	}
	return b.add(twin)
}

// substitute puts inner in place of the coordinates.
func (b *builder) substitute(n, inner *node, done map[*node]*node) *node {
	if result := done[n]; result != nil {
		return result
	}
	b.spend(1, len(n.args))
	result := n
	if n.kind == coordinatesKind {
		result = b.gather(inner, n.index)
	} else if len(n.args) > 0 {
		args := make([]*node, len(n.args))
		for i, arg := range n.args {
			args[i] = b.substitute(arg, inner, done)
		}
		result = b.rebuild(n, args)
	}
	if b.singularArguments[n] {
		b.singularArguments[result] = true
	}
	done[n] = result
	return result
}

// count is 0, 1, …, n − 1.
func count(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
