package graph

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/internal/spline"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// splineOp is a scalar spline of the entries of its argument. spline.Encode describes its data.
const splineOp = "spline"

// NewSpline is a spline of the coordinates. It refuses by panicking.
func NewSpline(axes []spline.Axis, coefficients []float64) *Expr {
	return fault.Must(New(splineOp, 1, spline.Encode(axes, coefficients), Input(len(axes))))
}

// Spline returns the spline that e is, on the coordinates themselves; or nil.
func (e *Expr) Spline() *spline.Spline {
	if e.Op == splineOp && e.Args[0].isPoint(e.Dim) {
		return e.spline
	}
	return nil
}

// newSpline makes a node. One that can jump takes its side by its argument, as a select does by its test.
func (b *builder) newSpline(s *spline.Spline, z *node, origin int) *node {
	if b.splines[s] == 0 {
		b.splines[s] = len(b.splines) + 1
	}
	b.sources[z] = cmp.Or(b.sources[z], z)
	return b.add(node{kind: splineKind, width: 1, args: []*node{z}, spline: s, origin: origin})
}

// deriveSpline is the chain rule. It leaves out the arguments that are constant along the axis, so
// that their knots do not stand in the way.
func (b *builder) deriveSpline(n *node, axis []int) *node {
	var terms []term
	for k := range n.spline.Dim() {
		inner := b.partial(b.gather(n.args[0], []int{k}), axis)
		if inner == nil {
			continue
		}
		if value, ok := inner.uniform(); !ok || value != zero {
			terms = append(terms, term{one, b.mul(b.newSpline(n.spline.Derivative(b.ctx, k), n.args[0], n.origin), inner)})
		}
	}
	return b.sum(1, terms...)
}

// Splines sums up the splines of a program, for the choice of a degree.
type Splines struct {
	// HighestDegree is that along any one axis, and MostPieces the most that one spline has.
	HighestDegree, MostPieces int

	// The splines take turns in one workspace.
	workspaceBytes float64
	largest        []int
	terms          int
}

func (p *Program) collectSpline(s *spline.Spline) {
	p.HasJumps, p.DifferentiatesJumps = p.HasJumps || s.CanJump(), p.DifferentiatesJumps || s.DifferentiatesJumps()
	all, pieces := &p.Splines, 1
	var counts []int
	for axis := range s.Dim() {
		degree := s.Degree(axis)
		all.HighestDegree, pieces = max(all.HighestDegree, degree), pieces*(len(s.Breaks(axis))-1)
		counts = append(counts, degree+1)
	}
	all.MostPieces, all.workspaceBytes = max(all.MostPieces, pieces), max(all.workspaceBytes, s.WorkspaceBytes())
	if terms := s.Terms(); terms > all.terms {
		all.largest, all.terms = counts, terms
	}
}

func (all *Splines) bytes(vars, degree int) float64 {
	if all.MostPieces == 0 {
		return 0
	}
	return all.workspaceBytes + taylor.SubstituteBytes(vars, degree, all.largest)
}

// splineRoom is where an Evaluator works on splines.
type splineRoom struct {
	spline.Workspace
	arguments  []taylor.Model
	sides      [simd.Lanes][spline.MaxAxes]spline.Side
	expansions [simd.Lanes]spline.Expansion
	tensors    [simd.Lanes]taylor.Tensor
}

// applySpline expands the spline on the range of its arguments, and puts their models in.
func (e *Evaluator) applySpline(dst taylor.Model, s *step, boxes int, stop *atomic.Bool) {
	room := e.splines
	room.arguments = room.arguments[:0]
	for k := range s.spline.Dim() {
		room.arguments = append(room.arguments, e.model(s.inputs[0], k))
	}
	var tensors [simd.Lanes]*taylor.Tensor
	var owed [simd.Lanes][]float64
	for lane := range boxes {
		if !e.locate(s, lane) {
			e.notAnalytic[s.position] |= 1 << lane
			continue
		}
		x := &room.expansions[lane]
		if !room.Expand(x, s.spline, room.sides[lane][:], stop) {
			return
		}
		room.tensors[lane] = taylor.Tensor{Counts: x.Counts, Coefficients: x.Coefficients, Centers: x.Centers, Scales: x.Scales, Radius: x.Radius}
		if tensors[lane] = &room.tensors[lane]; x.HasKnots {
			owed[lane] = x.OwedToKnots
			e.notAnalytic[s.position] |= 1 << lane
		}
		if x.Jumps {
			e.OpenJumps[lane]++
		}
	}
	e.Substitute(dst, &tensors, room.arguments)
	for lane, tensor := range tensors {
		if tensor == nil {
			dst.SetPlainRange(lane, interval.Undefined())
		} else {
			e.Tighten(dst, lane, room.expansions[lane].Hull)
		}
	}
	e.Blame(dst, &owed, room.arguments)
	if e.watchSpline != nil {
		e.watchSpline(s, &tensors)
	}
}

// locate finds what the arguments do in one lane, and reports whether they stay in the grid.
func (e *Evaluator) locate(s *step, lane int) (isInside bool) {
	isInside = true
	for k, z := range e.splines.arguments {
		x, grid := z.PlainRange(lane), s.spline.Grid(k)
		if !s.spline.Holds(k, x) {
			isBelow := x.Hi < grid.Lo || (x.Hi == grid.Lo && e.rarelyEquals(s.inputs[0], k, lane, grid.Lo))
			isAbove := x.Lo > grid.Hi || (x.Lo == grid.Hi && e.rarelyEquals(s.inputs[0], k, lane, grid.Hi))
			if isInside = false; (isBelow || isAbove) && !e.program.mayHideUndefined {
				e.Undefined[lane] = OutsideGrid
			}
			continue
		}
		// Whatever jumps is the slope of a kink, and has no value of its own on the knot.
		skipsEnds := e.program.HasJumps && e.OnJumps != KeepAllValues && e.rarelyEquals(s.inputs[0], k, lane, x.Lo) && e.rarelyEquals(s.inputs[0], k, lane, x.Hi)
		e.splines.sides[lane][k] = spline.Side{Range: x, Center: e.Center(z, lane), SkipsEnds: skipsEnds}
	}
	return isInside
}

// OutsideGrid is the name under which an Evaluator reports a spline as undefined.
const OutsideGrid = "a table"

// rarelyEquals reports whether an entry of a step has some value only on a null set of the box: it
// is a coordinate that varies, or it is analytic and has another value at the center.
func (e *Evaluator) rarelyEquals(s *step, entry, lane int, value float64) bool {
	z := e.model(s, entry)
	for s.kind == concatKind {
		part := 0
		for ; entry >= s.inputs[part].width; part++ {
			entry -= s.inputs[part].width
		}
		s = s.inputs[part]
	}
	if s.kind == coordinatesKind {
		return !z.PlainRange(lane).IsPoint()
	}
	return e.notAnalytic[s.position]&(1<<lane) == 0 && e.Misses(z, lane, value)
}

// noteSpline is the watch on a spline. All boxes together must stay between two neighbours among
// the knots at which a watched jump lies.
func (w *JumpWatch) noteSpline(s *step, tensors *[simd.Lanes]*taylor.Tensor, all bool) {
	if !s.spline.DifferentiatesJumps() && !(all && s.spline.CanJump()) {
		return
	}
	for lane, tensor := range tensors {
		if !w.Counts[lane] {
			continue
		}
		for k, z := range w.splines.arguments {
			side, grid := w.splines.sides[lane][k], s.spline.Grid(k)
			if tensor == nil { // only the part in the grid can hold a knot
				x := z.PlainRange(lane).Intersect(interval.Entire())
				side = spline.Side{Range: x.Max(interval.Point(grid.Lo)).Min(interval.Point(grid.Hi))}
			}
			first, last := s.spline.Pieces(k, side)
			if s.spline.Jumps(k, first, last, !all) {
				w.Unsure[lane] = true
				continue
			}
			key := [2]int{s.position, k}
			earlier, isSeen := w.seenPieces[key]
			if w.seenPieces[key] = first; isSeen && s.spline.Jumps(k, min(first, earlier), max(first, earlier), !all) {
				w.Switches = true
			}
		}
	}
}

// splineAt is Floats for a spline.
func (f *Floats) splineAt(out *simd.Vec, s *step) {
	var point [spline.MaxAxes]float64
	for lane := range out {
		for k := range s.spline.Dim() {
			point[k] = f.input(s, 0)[k][lane]
		}
		if out[lane] = math.NaN(); !slices.ContainsFunc(point[:s.spline.Dim()], math.IsNaN) {
			out[lane] = f.splines.At(s.spline, point[:])
		}
	}
}
