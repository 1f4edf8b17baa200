package theorem

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// plate is a v_xxxx + b v_xxyy + c v_yyyy − s v_xx − t v_yy + k v = f on a rectangle, with v and its
// slope given on the edges. docs/theorems/plate.md derives its bounds.
type plate struct {
	*boxProblem
	sign interval.Interval
}

// Data count as agreeing at a corner if they differ by less than this share of their size.
const cornerRounding = 1e-12

func readPlate(g *Given) Theorem {
	p := plate{readBoxProblem(g, 4), one}
	if len(p.box) != 2 || len(p.equation) != 1 || len(p.periodic) > 0 {
		panic(noTheorem("an equation of fourth order is covered for one unknown on a rectangle, without periodic conditions"))
	}
	if slices.ContainsFunc(p.equation[0].summands, func(s summand) bool { return s.orders[0]%2+s.orders[1]%2 > 0 }) {
		panic(noTheorem("the equation of a plate has no derivative of odd order along a coordinate"))
	}
	for _, face := range p.faces {
		_, hasValue := face.gives(0, 0)
		if _, hasSlope := face.gives(0, 1); !hasValue || !hasSlope || len(face.traces) != 2 {
			panic(noTheorem("a plate must be clamped: it needs the value and the normal derivative, and nothing else, on %v", face))
		}
	}
	if p.factor(4, 0).Hi < 0 {
		p.sign = one.Neg()
	}
	s := &Stability{boxProblem: p.boxProblem, defects: p.defects(), exists: p.agreesAtCorners()}
	s.claim = "This is the equation of a clamped plate on a rectangle, and its energy is proved to be positive. " +
		"So it has at most one solution v with square-integrable second derivatives, and v meets these bounds, by the energy estimate. "
	if s.exists {
		s.claim += "The data agree at the corners, so it exists."
	} else {
		s.claim += "It exists if the data agree at the corners, which they do to rounding; otherwise the bounds hold for data that are corrected by that much."
	}
	return s.completed(true)
}

// factor is that of a derivative, once the rectangle is mapped onto the unit square.
func (p plate) factor(alongX, alongY int) interval.Interval {
	scale := length(p.box[0]).PowInt(alongX).Mul(length(p.box[1]).PowInt(alongY))
	return p.equation[0].factorOf(0, []int{alongX, alongY}).Mul(p.sign).Div(scale)
}

// jets has the value and the slope that are given on a face, each with its first derivatives along
// it, and what divides each to make it a derivative of v on the unit square.
func (p plate) jets(face boxFace, count int) (rows []affine, divisors []interval.Interval) {
	for order := range 2 {
		trace, _ := face.gives(0, order)
		row, divisor := trace.affine, trace.factor.Div(length(p.box[face.axis]).PowInt(order))
		for range count {
			rows, divisors = append(rows, row), append(divisors, divisor)
			row, divisor = row.diff(1-face.axis), divisor.Div(length(p.box[1-face.axis]))
		}
	}
	return rows, divisors
}

func (p plate) defects() []defect {
	a, b, c := p.factor(4, 0), p.factor(2, 2), p.factor(0, 4)
	if !(a.Lo > 0 && b.Lo >= 0 && c.Lo > 0) {
		panic(noTheorem("the fourth derivatives of a plate's equation must have factors of one sign"))
	}
	zero, twoPi := interval.Point(0), interval.Pi().Scale(2)
	lowest := interval.Pi().PowInt(4).Mul(a.Add(b).Add(c))
	// Each lower term, with the least ratio of the energy E² to the norm that it multiplies.
	s, t, k := p.factor(2, 0).Neg(), p.factor(0, 2).Neg(), p.factor(0, 0)
	forS, forT := twoPi.Sqr().Mul(a), twoPi.Sqr().Mul(c)
	loss := s.Div(forS).Min(t.Div(forT)).Min(zero).Add(k.Div(lowest).Min(zero))
	kept := one.Add(loss)
	if !(kept.Lo > 0) {
		panic(noTheorem("the lower terms of the plate's equation may make its energy negative, as when it buckles or resonates"))
	}
	coupling := a.Add(b).Add(c).Sqrt().Add(s.Abs().Div(forS.Sqrt())).Add(t.Abs().Div(forT.Sqrt())).Add(k.Abs().Div(lowest.Sqrt()))
	// From E to the root mean square, and to the sup.
	toMean, toSup := one.Div(lowest.Sqrt()), one.Div(b.Add(a.Sqrt().Mul(c.Sqrt()).Scale(2)).Sqrt().Scale(4))

	root := rootOfSize(p.box)
	energy := toMean.Div(kept).Div(root)
	list := []defect{{
		part: ResidualL2, label: "the residual of the guess", on: p.box, rows: p.equation,
		l2: energy.Mul(toMean).Mul(root), sup: energy.Mul(toSup),
	}}
	for _, face := range p.faces {
		lifting := interval.Point(4).Div(rootOfSize(face.box))
		energy := lifting.Mul(coupling).Div(kept)
		d := defect{
			part: face.part("misfit_h2"), label: "the misfit of the guess on " + face.String(), on: face.box, needsContinuity: true,
			l2: lifting.Add(energy.Mul(toMean)).Mul(root), sup: lifting.Add(energy.Mul(toSup)),
		}
		rows, divisors := p.jets(face, 3)
		for n, row := range rows {
			d.rows = append(d.rows, row.atLeast(one.Div(divisors[n])))
		}
		list = append(list, d)
	}
	return list
}

// agreesAtCorners reports whether both edges of each corner are proved to give v, v_x, v_y and v_xy
// the same values. It refuses data that differ by more than rounding: the bounds would be about
// another problem.
func (p plate) agreesAtCorners() bool {
	given := func(face boxFace, along float64) (values []interval.Interval) {
		point := []float64{along, along}
		point[face.axis] = face.box[face.axis].Lo
		rows, divisors := p.jets(face, 2)
		for n, value := range valuesAt(p.ctx, defect{rows: rows}.along(graph.Const(0)), point) {
			values = append(values, value.Div(divisors[n]))
		}
		return values
	}
	size := 0.0
	for _, face := range p.faces {
		side := face.box[1-face.axis]
		for _, share := range []float64{0, 0.13, 0.41, 0.77, 1} {
			for _, value := range given(face, min(side.Lo+share*side.Width(), side.Hi)) {
				if value.IsBounded() {
					size = max(size, value.Mig())
				}
			}
		}
	}
	// A kink in a corner has the slopes of both its sides, which is no rounding.
	in := graph.NewInspector(p.ctx)
	defer in.Close()
	hasKinks := func(face boxFace) bool {
		rows, _ := p.jets(face, 1)
		return in.HasKinks(defect{rows: rows}.along(graph.Const(0)))
	}
	isExact := true
	for _, upright := range p.faces[:2] {
		for _, level := range p.faces[2:] {
			first, second := given(upright, level.box[1].Lo), given(level, upright.box[0].Lo)
			for n, m := range []int{0, 2, 1, 3} {
				difference := first[n].Sub(second[m])
				gap := difference.Mig()
				if hasKinks(upright) || hasKinks(level) {
					gap = difference.Mag() - 0x1p-800 // less what guards against underflow
				}
				if !difference.IsBounded() || gap > cornerRounding*size {
					panic(noTheorem("the values and slopes of the plate disagree at the corner (%g, %g), or are not smooth there", upright.box[0].Lo, level.box[1].Lo))
				}
				isExact = isExact && difference.Mag() == 0
			}
		}
	}
	return isExact
}
