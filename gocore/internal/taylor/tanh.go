package taylor

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/fasttanh"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Below this radius a secant line never wins, unless the degree is as low as its own.
const crudeRadius = 0.03

// Tanh sets y = tanh(z), and s = 1 − y², its derivative.
//
// Write z's polynomial as c + w. The series of y solves Ey = s·Ew, where E multiplies the part of
// degree n by n; so each degree of y follows from the lower ones of s, and the other way round.
// The radius comes afterwards, from the defect that the computed series leave in that equation.
func (w *Workspace) Tanh(y, s, z Model) {
	cy, cs, cz := w.coefficients(y), w.coefficients(s), w.coefficients(z)
	clear(cs)
	var start simd.Vec // the error of y(0)
	fasttanh.Balls(&cy[0], &start, &cz[0])
	for lane, value := range &cy[0] {
		cs[0][lane] = 1 - value*value
	}
	if len(cz) == 1 {
		// With no series there is no defect, and only 1 − y² is rounded.
		w.measure(y)
		w.measure(s)
		y.slots[radiusSlot], s.slots[radiusSlot] = start, simd.Splat(2*unit)
	} else {
		euler := w.scratch[0]
		ce := w.coefficients(euler)
		simd.Weigh(ce, cz, w.degrees)
		for n := 1; n <= w.Degree; n++ {
			w.integrate[n].Run(cy, cs, ce)
			w.negSquare[n].Run(cs, cy, cy)
		}
		w.measure(y)
		w.measure(s)
		w.measure(euler)
		w.boundDefect(y, s, euler, &start)
	}
	w.passRemainder(y, s, z)

	var secants [simd.Lanes]interval.Interval
	var replaced [simd.Lanes]bool
	for lane := range simd.Lanes {
		if y.Radius(lane) < crudeRadius && (w.Degree > 2 || len(cz) == 1) {
			continue
		}
		line, values := TanhSecant(w.Range(z, lane))
		width := line.Offset.Width()/2 + line.Slope*z.Radius(lane)
		if 2*width > values.Width() {
			line, width = Line{0, values}, values.Width()/2
		}
		if !(y.Radius(lane) < crudeRadius) {
			w.noteWideArgument(z, lane)
		}
		if !(y.Radius(lane) <= width) {
			w.setLine(y, z, lane, line)
			replaced[lane], secants[lane] = true, values
		}
	}
	if replaced != [simd.Lanes]bool{} {
		w.measure(y)
		w.oneMinusSquare(s, y, &replaced, &secants)
	}
}

// boundDefect sets the radii for z without its remainder; docs/proof.md has the argument. With W = ‖Ew‖, the error e along a
// ray τ·t obeys |e′| ≤ K|e| + |defect|, where K = (1 + ‖y‖)·W. A defect of size D in the degrees
// above q therefore adds D/(q + 1 − K), and any other error grows by at most exp(K).
func (w *Workspace) boundDefect(y, s, euler Model, start *simd.Vec) {
	squareTail, productTail := &s.slots[radiusSlot], &y.slots[radiusSlot]
	simd.Tail(squareTail, w.degreeNorms(y), w.degreeNorms(y), w.Degree)
	simd.Tail(productTail, w.degreeNorms(s), w.degreeNorms(euler), w.Degree)
	for l := range simd.Lanes {
		normY, weightedY, speed := y.slots[normSlot][l], y.slots[weightedSlot][l], euler.slots[normSlot][l]*inflate
		squareRounding := unit * (weightedY*weightedY + s.slots[degreeSlots][l])
		// Three more roundings: of Ew, of 1/n, and of the product with it.
		productRounding := unit * (s.slots[weightedSlot][l]*euler.slots[weightedSlot][l] + 3*s.slots[normSlot][l]*speed)

		rate := (1 + normY) * speed * inflate
		room := float64(w.Degree+1) - rate
		radius := (start[l]+squareRounding*speed+productRounding+tiny)*expAbove(rate) +
			(productTail[l]+squareTail[l]*speed)/room
		if !(room > 0) {
			radius = math.Inf(1)
		}
		productTail[l], squareTail[l] = radius, squareTail[l]+squareRounding
	}
}

// passRemainder adds the remainder of z to the radius of y, and all of that to the radius of s.
func (w *Workspace) passRemainder(y, s, z Model) {
	radiusY, radiusS := &y.slots[radiusSlot], &s.slots[radiusSlot]
	normY, centerY, spreadY := &y.slots[normSlot], &y.slots[degreeSlots], &y.slots[spreadSlot]
	normZ, remainder := &z.slots[normSlot], &z.slots[radiusSlot]
	for l := range simd.Lanes {
		// The largest slope is 1 − min tanh². The five roundings of numbers in [0, 1] that go into it
		// cost under 16u.
		nearest := centerY[l] - up(spreadY[l]+radiusY[l]+remainder[l])
		slope := 1.0
		if nearest > 0 {
			slope = 1 - nearest*nearest + 16*unit
		}
		radius := up(radiusY[l] + slope*remainder[l])
		if !(normZ[l] <= math.MaxFloat64) {
			radius = math.Inf(1)
		}

		// |Y² − y²| = |Y − y|·|Y + y|, and |Y| ≤ min(1, ‖y‖ + radius).
		sum := 2*normY[l] + radius
		if normY[l] > 1 {
			sum = 2 + radius
		}
		radiusY[l], radiusS[l] = radius, up(radius*sum+radiusS[l])
	}
}

// expAbove bounds exp(x) for 0 ≤ x ≤ MaxDegree + 1, up to 100 roundings. It takes the 16th power
// of exp(t) ≤ 1 + t + t², which holds for t ≤ 1.79.
func expAbove(x float64) float64 {
	t := x / 16
	power := 1 + t + t*t
	power *= power
	power *= power
	power *= power
	return power * power
}

// oneMinusSquare sets s = 1 − y² in the chosen lanes, where values encloses y.
func (w *Workspace) oneMinusSquare(s, y Model, chosen *[simd.Lanes]bool, values *[simd.Lanes]interval.Interval) {
	square := w.scratch[1]
	square.isConstant = y.isConstant
	w.Mul(square, y, y)
	for lane, x := range values {
		if !chosen[lane] {
			continue
		}
		if plain := interval.Point(1).Sub(x.Sqr()); 2*square.Radius(lane) <= plain.Width() {
			w.setLine(s, square, lane, Line{-1, interval.Point(1)})
		} else {
			w.SetConstant(s, lane, plain)
		}
	}
	w.measure(s)
}

// TanhSecant encloses tanh on x by a line with the secant's slope, and by its range.
func TanhSecant(x interval.Interval) (Line, interval.Interval) {
	values := x.Tanh()
	slope := (values.Hi - values.Lo) / (x.Hi - x.Lo)
	if !(slope > 0x1p-3 && slope <= 1) {
		return Line{0, values}, values
	}
	// tanh − slope·x is odd, so its range on x follows from ranges on the positive side.
	turn := math.Atanh(math.Sqrt(1 - slope))
	half := func(low, high float64) interval.Interval { return tanhLessLine(slope, low, high, turn) }
	switch {
	case x.Lo >= 0:
		return Line{slope, half(x.Lo, x.Hi)}, values
	case x.Hi <= 0:
		return Line{slope, half(-x.Hi, -x.Lo).Neg()}, values
	}
	return Line{slope, half(0, x.Hi).Hull(half(0, -x.Lo).Neg())}, values
}

// tanhLessLine encloses tanh x − slope·x for 0 ≤ low ≤ x ≤ high. That is concave, so it lies over
// its chord, and under its tangent at any point; near is only a good place for the tangent.
func tanhLessLine(slope, low, high, near float64) interval.Interval {
	g := func(at float64) (value, derivative interval.Interval) {
		y := interval.Ball(interval.TanhBall(at))
		return y.Sub(interval.Point(at).Scale(slope)), interval.Point(1).Sub(y.Sqr()).Sub(interval.Point(slope))
	}
	touch := min(max(near, low), high)
	value, derivative := g(touch)
	tangent := value.Add(derivative.Mul(interval.Interval{Lo: low, Hi: high}.Sub(interval.Point(touch))))
	first, _ := g(low)
	last, _ := g(high)
	return interval.Interval{Lo: min(first.Lo, last.Lo), Hi: tangent.Hi}
}
