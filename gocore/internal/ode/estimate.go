package ode

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
	"gonum.org/v1/gonum/mat"
)

// estimate bounds the solutions of a linear problem, e′ = A e + r with B₀e(a) + B₁e(b) = c, in terms
// of their own size. At knot i it takes the coordinates w = F e, in which one step is triangular:
//
//	w(i+1) = R w(i) + δ.
//
// So each entry of w follows from the later ones, in the direction in which it does not grow.
type estimate struct {
	cells  []cell
	frames []frame
	steps  []step
	// isBackward says, for each entry of w, that it is followed from b to a. Its value at the end
	// from which it starts is its entry of the anchors σ.
	isBackward []bool
	// The conditions give σ = Y(c − …) + anchorLeak·σ, where Y is toAnchors.
	ends                  linearEnds
	toAnchors, anchorLeak matrix
}

// frame has F, a matrix X near its inverse, and I − XF.
type frame struct{ into, back, leak matrix }

// step has the upper triangular R, and δ ∈ leak·e + forcing for the errors e on its cell.
type step struct {
	triangle, leak matrix
	forcing        vector
}

// linearEnds holds B₀, B₁ and c.
type linearEnds struct {
	low, high matrix
	misfit    vector
}

func newEstimate(cells []cell, conditions *Ends, ends linearEnds, scales []float64) *estimate {
	n := len(scales)
	e := &estimate{cells: cells, ends: ends, isBackward: make([]bool, n)}
	growth := e.chooseFrames(scales, conditions.ReadsLow && conditions.ReadsHigh)
	for j := range n {
		e.isBackward[j] = conditions.ReadsHigh && (growth[j] > 0 || !conditions.ReadsLow)
	}
	// S = B₀X W(a) + B₁X W(b), where the columns of W solve the steps for δ = 0 and a unit anchor.
	atLow, atHigh := newMatrix(n), newMatrix(n)
	for j := range n {
		w := e.follow(identity(n).entries[j*n:][:n], nil)
		for i := range n {
			*atLow.at(i, j), *atHigh.at(i, j) = w[0][i], w[len(cells)][i]
		}
	}
	response := newMatrix(n)
	if conditions.ReadsLow {
		response.addProduct(ends.low.times(e.frames[0].back), atLow)
	}
	if conditions.ReadsHigh {
		response.addProduct(ends.high.times(e.frames[len(cells)].back), atHigh)
	}
	e.toAnchors = exactly(nearInverse(response.plain()))
	e.anchorLeak = identity(n).minus(e.toAnchors.times(response))
	return e
}

// chooseFrames takes frames that move with the flow, for the states over their scales. It returns the
// logarithm of each entry's growth from a to b. If sorts is set, the entries that grow most come first.
func (e *estimate) chooseFrames(scales []float64, sorts bool) (growth []float64) {
	n := len(scales)
	scale := mat.NewDiagDense(n, scales)
	unscale := nearInverse(scale)
	// A step takes e to Λ(1)⁻¹Λ(−1)e.
	closings, flows := make([]*mat.Dense, len(e.cells)), make([]*mat.Dense, len(e.cells))
	for i, c := range e.cells {
		closings[i] = nearInverse(c.last.plain())
		flows[i] = product(product(unscale, product(closings[i], c.first.plain())), scale)
	}
	q := identity(n).plain()
	if sorts {
		// From an irregular start, the transposed flow tends to the right singular vectors.
		q.Apply(func(i, j int, x float64) float64 { return x + 1/float64(2+i+3*j) }, q)
		for _, flow := range slices.Backward(flows) {
			q, _ = factorize(product(flow.T(), q))
		}
	}
	frameOf := func(q *mat.Dense) frame {
		into, back := exactly(product(nearInverse(q), unscale)), exactly(product(scale, q))
		return frame{into, back, identity(n).minus(back.times(into))}
	}
	growth, e.frames = make([]float64, n), []frame{frameOf(q)}
	for i, c := range e.cells {
		var r *mat.Dense
		q, r = nextFrame(product(flows[i], q))
		for j := range n {
			growth[j] += math.Log(math.Abs(r.At(j, j)))
		}
		e.frames = append(e.frames, frameOf(q))
		from, to := e.frames[i].into, e.frames[i+1].into
		e.steps = append(e.steps, newStep(c, from, to, exactly(product(to.plain(), closings[i])), exactly(r)))
	}
	return growth
}

// mostSkew is the norm of a frame's inverse at which it is made orthogonal again, as Lohner's are.
const mostSkew = 30

// nextFrame splits a frame that the flow has moved into columns of length one, and a triangle. Signs
// are lost wherever that is not diagonal, so it is diagonal for as long as the frame stays usable.
func nextFrame(moved *mat.Dense) (q, r *mat.Dense) {
	n, _ := moved.Dims()
	r = mat.NewDense(n, n, nil)
	for j := range n {
		r.Set(j, j, mat.Norm(moved.ColView(j), 2))
	}
	if q = product(moved, nearInverse(r)); mat.Norm(nearInverse(q), 2) <= mostSkew {
		return q, r
	}
	return factorize(moved)
}

// newStep multiplies Λ(1)e(1) − Λ(−1)e(−1) = ∫ (Λ′ + ΛA)e + Λr by C, over a length of 2, and pays
// for the differences between CΛ(1) and the next F, and between CΛ(−1) and RF. It drops whatever R
// has below its diagonal.
func newStep(c cell, from, to, closing, triangle matrix) step {
	for i := range triangle.n {
		clear(triangle.entries[i*triangle.n:][:i])
	}
	twice := closing.each(func(x interval.Interval) interval.Interval { return x.Scale(2) })
	// The three terms multiply e at different places, so their signs must not cancel.
	leak := to.minus(closing.times(c.last)).each(symmetric).
		plus(closing.times(c.first).minus(triangle.times(from)).each(symmetric)).
		addProduct(twice, c.drift)
	return step{triangle, leak, twice.apply(c.size.apply(c.forcing))}
}

// follow encloses w at each knot, given the anchors and each step's δ. Nil stands for zeros.
func (e *estimate) follow(anchors vector, deltas []vector) []vector {
	n, last := len(anchors), len(e.steps)
	w := slices.Collect(slices.Chunk(make(vector, n*(last+1)), n))
	for j := n - 1; j >= 0; j-- {
		others := func(i int) (sum interval.Interval) {
			if deltas != nil {
				sum = deltas[i][j]
			}
			for k := j + 1; k < n; k++ {
				sum = sum.Add(e.steps[i].triangle.at(j, k).Mul(w[i][k]))
			}
			return sum
		}
		if e.isBackward[j] {
			w[last][j] = anchors[j]
			for i, s := range slices.Backward(e.steps) {
				w[i][j] = w[i+1][j].Sub(others(i)).Div(*s.triangle.at(j, j))
			}
			continue
		}
		w[0][j] = anchors[j]
		for i, s := range e.steps {
			w[i+1][j] = s.triangle.at(j, j).Mul(w[i][j]).Add(others(i))
		}
	}
	return w
}

// improve is the map T: it bounds a solution anew, given symmetric bounds of it on each cell.
func (e *estimate) improve(tube []vector) []vector {
	n, last := len(e.isBackward), len(e.cells)
	deltas := make([]vector, last)
	for i, s := range e.steps {
		deltas[i] = s.leak.apply(tube[i]).plus(s.forcing)
	}
	errorAt := func(w []vector, knot int) vector {
		f := e.frames[knot]
		return f.back.apply(w[knot]).plus(f.leak.apply(tube[min(knot, last-1)]))
	}

	// w is Wσ plus the solution without anchors, and the conditions bound σ.
	particular := e.follow(make(vector, n), deltas)
	rest := e.ends.misfit.plus(e.ends.low.apply(errorAt(particular, 0))).plus(e.ends.high.apply(errorAt(particular, last)))
	anchors, atHigh := e.frames[0].into.apply(tube[0]), e.frames[last].into.apply(tube[last-1])
	for j, isBackward := range e.isBackward {
		if isBackward {
			anchors[j] = atHigh[j]
		}
	}
	w := e.follow(e.toAnchors.apply(rest).plus(e.anchorLeak.apply(anchors)), deltas)

	// Each point of a cell is within a length of 1 from one of its knots.
	better, before := make([]vector, last), errorAt(w, 0)
	for i, c := range e.cells {
		after := errorAt(w, i+1)
		better[i] = c.slopes.apply(tube[i]).plus(c.forcing)
		for j, change := range better[i] {
			better[i][j] = symmetric(change.Add(before[j].Abs().Max(after[j].Abs())))
		}
		before = after
	}
	return better
}
