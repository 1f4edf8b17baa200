package graph

import (
	"context"
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/spline"
	"github.com/adaquad/adaquad/gocore/interval"
)

// node is one operation of a lowered graph. A nil node is a function that is zero by its form.
type node struct {
	kind  kind
	width int
	args  []*node

	exact    []float64           // a constant's values, if all are doubles
	enclosed []interval.Interval // or else these; one value stands for all
	factors  []interval.Interval
	divisor  float64 // if not zero, a sum's one factor is its reciprocal, and ranges can stay exact
	weights  *weights
	bias     []interval.Interval
	index    []int
	fn       *elementary
	left     float64
	chain    *chain
	spline   *spline.Spline
	// mustNotSwitch marks a select that was differentiated. The result is a derivative only if the test
	// keeps one sign on the whole domain.
	mustNotSwitch bool
	// isSlope marks a select that is the derivative of a kink. It has no value where its test is
	// zero, while one that was written takes its second branch there.
	isSlope bool
	// origin tells apart numbers that are known only by enclosures: tanh 30 and tanh 40 have the same
	// one. So one node is one function, and x − x is zero. It is minus the id of the constant that
	// the numbers come from, or else a count of its own; and zero if they are all exact. In a
	// select it tells apart tests that only a substitution made equal: see sideOrigin.
	origin int

	id               int
	hasConstantModel bool // its model's polynomial is always a constant
	partial          bool // it may be undefined somewhere
}

// constantAt is one entry of a constant.
func (n *node) constantAt(i int) interval.Interval {
	if n.exact != nil {
		return interval.Point(n.exact[min(i, len(n.exact)-1)])
	}
	return n.enclosed[min(i, len(n.enclosed)-1)]
}

// hasEnclosedNumbers reports whether the node holds a number that its key cannot identify.
func (n *node) hasEnclosedNumbers() bool {
	isEnclosed := func(x interval.Interval) bool { return !x.IsPoint() }
	return slices.ContainsFunc(n.enclosed, isEnclosed) || (n.divisor == 0 && slices.ContainsFunc(n.factors, isEnclosed)) ||
		(n.fn != nil && isEnclosed(n.fn.parameter))
}

// canBeUndefined reports whether the operation itself is undefined for some arguments.
func (n *node) canBeUndefined() bool {
	return n.kind == splineKind || (n.fn != nil && n.fn.outside != nil)
}

// uniform returns the one enclosure of a constant whose entries all have the same.
func (n *node) uniform() (interval.Interval, bool) {
	if n.kind != constantKind {
		return interval.Interval{}, false
	}
	first := n.constantAt(0)
	for i := 1; i < len(n.exact)+len(n.enclosed); i++ {
		if n.constantAt(i) != first {
			return first, false
		}
	}
	return first, true
}

// builder makes nodes, and makes equal ones only once.
type builder struct {
	ctx context.Context
	// checkedWork is the work at the last look at the context, and releaseMemory goes with the
	// memory that was claimed then.
	checkedWork   int
	releaseMemory func()
	// singularArguments holds those of the differentiated functions that may be undefined.
	singularArguments map[*node]bool

	shared      map[string]*node
	count       int
	numbers     int
	origins     int
	work        int
	matrices    map[[2]int]*weights
	expansions  map[expansionKey]*node
	sources     map[*node]*node // by a select's test: the test that first became it
	sides       map[side]int
	splines     map[*spline.Spline]int // their numbers, for keys
	derivatives map[derivativeKey]*node
	key         []byte
}

func newBuilder(ctx context.Context) *builder {
	return &builder{
		ctx: ctx, releaseMemory: func() {}, singularArguments: map[*node]bool{},
		shared: map[string]*node{}, matrices: map[[2]int]*weights{}, sources: map[*node]*node{}, sides: map[side]int{},
		expansions: map[expansionKey]*node{}, derivatives: map[derivativeKey]*node{}, splines: map[*spline.Spline]int{},
	}
}

func (b *builder) newOrigin() int {
	b.origins++
	return b.origins
}

// MaxWork limits the work of compiling. A unit is one look-up of a node, or a pass over some 16 numbers.
const MaxWork, numbersPerUnit = 10_000_000, 16

// The budgets of time and memory are consulted every so many units. A small function is thus
// always compiled to its end, and refused if it is bad, however little time there is.
const unitsPerCheck, bytesPerUnit = 20_000, 16 * numbersPerUnit

func (b *builder) spend(lookUps, numbers int) {
	b.work += lookUps + numbers/numbersPerUnit
	if b.work > MaxWork || b.count > 2*MaxNodes || b.numbers > 2*MaxNumbers {
		panic(fault.Unsupported("with its derivatives and compositions written out, the function is past the limit of %d operations"+
			" or %d numbers, or takes too long to write out; lower the order, or ask about its parts one by one", 2*MaxNodes, 2*MaxNumbers))
	}
	if fresh := b.work - b.checkedWork; fresh >= unitsPerCheck {
		if b.releaseMemory(); b.ctx.Err() != nil {
			panic(fault.ErrStopped)
		}
		b.checkedWork, b.releaseMemory = b.work, memory.Claim(b.ctx, float64(fresh)*bytesPerUnit, "the function, written out,")
	}
}

// Longer constants are not compared by value.
const longestSharedConstant = 4096

// add returns the node that is equal to n. If all its arguments are constants, so is the result.
func (b *builder) add(n node) *node {
	isLong := len(n.exact)+len(n.enclosed) > longestSharedConstant
	if n.origin == 0 && n.hasEnclosedNumbers() {
		n.origin = b.newOrigin()
	}
	key := ""
	if !isLong {
		key = b.keyOf(&n)
		b.spend(1, len(key)/2)
		if known := b.shared[key]; known != nil {
			return known
		}
	}
	b.count++
	n.id, n.hasConstantModel, n.partial = b.count, n.kind != coordinatesKind, n.canBeUndefined()
	isConstant := len(n.args) > 0
	for i, arg := range n.args {
		n.hasConstantModel = n.hasConstantModel && (arg.hasConstantModel || (n.kind == selectKind && i == 0))
		n.partial = n.partial || arg.partial
		isConstant = isConstant && arg.kind == constantKind
	}
	b.numbers += len(n.exact) + len(n.enclosed) + len(n.index)
	b.spend(0, 0)
	result := &n
	if isConstant {
		result = b.fold(result)
	}
	if !isLong {
		b.shared[key] = result
	}
	return result
}

// fold encloses a node of constants. It leaves alone one that may be undefined or sits on a jump,
// so that evaluation meets it and says so.
func (b *builder) fold(n *node) *node {
	if n.kind == chainKind || (n.kind == splineKind && n.spline.CanJump()) {
		return n
	}
	b.spend(0, n.rangeCost())
	values := make([]interval.Interval, n.width)
	for j := range values {
		values[j] = n.enclose(j, func(arg, i int) interval.Interval { return n.args[arg].constantAt(i) })
		if values[j].IsUndefined() || (n.kind == selectKind && n.args[0].constantAt(j).Contains(0)) {
			return n
		}
	}
	return b.constant(values...)
}

// keyOf is equal for two nodes only if they are the same function.
func (b *builder) keyOf(n *node) string {
	key := append(b.key[:0], byte(n.kind))
	whole := func(xs ...int) {
		for _, x := range xs {
			key = binary.AppendVarint(key, int64(x))
		}
	}
	real := func(xs ...float64) {
		for _, x := range xs {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x))
		}
	}
	enclosed := func(xs ...interval.Interval) {
		for _, x := range xs {
			real(x.Lo, x.Hi)
		}
	}
	whole(n.width, n.origin, len(n.args))
	for _, arg := range n.args {
		whole(arg.id)
	}
	switch n.kind {
	case constantKind:
		for _, x := range n.exact {
			real(x, x)
		}
		enclosed(n.enclosed...)
	case coordinatesKind, chartDataKind, gatherKind:
		whole(n.index...)
	case denseKind: // its origin names the bias
		whole(n.weights.id)
	case chainKind:
		whole(n.chain.id)
		whole(n.index...)
	case sumKind:
		enclosed(n.factors...)
		real(n.divisor)
	case applyKind:
		enclosed(n.fn.parameter)
		key = append(key, n.fn.name...)
	case kinkKind:
		real(n.left)
	case splineKind:
		whole(b.splines[n.spline])
	case selectKind:
		key = strconv.AppendBool(strconv.AppendBool(key, n.mustNotSwitch), n.isSlope)
	case concatKind, groupsKind, mulKind, maxKind: // their arguments say it all
	default:
		panic(n.kind.unhandled())
	}
	b.key = key
	return string(key)
}
