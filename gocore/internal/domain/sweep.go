package domain

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/exact"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/planar"
	"github.com/adaquad/adaquad/gocore/internal/shape"
	"github.com/adaquad/adaquad/gocore/interval"
)

// The charts of a plane sweep x from one end of a part to the other, as s goes from 0 to 1. Beside
// an arc, x follows the angle δ = angle·s that has been passed on it, so that even a vertical
// tangent is smooth. Then x and y on each curve are sums of these terms. docs/proof.md derives them.
const (
	constantTerm = iota
	linearTerm   // s
	sineTerm     // sin δ
	versineTerm  // 1 − cos δ
	rootTerm     // the rise of a second arc

	straightTerms, arcTerms, allTerms = linearTerm + 1, versineTerm + 1, rootTerm + 1
)

// series has a factor for each term.
type series [allTerms]interval.Interval

var zero, one = interval.Point(0), interval.Point(1)

func (a series) plus(b series) series {
	for k := range a {
		a[k] = a[k].Add(b[k])
	}
	return a
}

func (a series) times(factor interval.Interval) series {
	for k := range a {
		if a[k] != zero {
			a[k] = a[k].Mul(factor)
		}
	}
	return a
}

// termsOf is the number of terms that a part's chart needs, and 0 if it can be flat.
func termsOf(part shape.Part) int {
	switch part := part.(type) {
	case shape.Trapezoid:
		if part.HasTwoArcs() {
			return allTerms
		} else if part.Bottom.Half != 0 || part.Top.Half != 0 {
			return arcTerms
		}
	case shape.Edge:
		if part.Curve != nil && part.Curve.Half != 0 {
			return arcTerms
		}
	}
	if part.IsBox() {
		return 0
	}
	return straightTerms
}

// sweep is the way of x from start to end.
type sweep struct {
	start, end exact.Number
	// direction is 1 if x grows, and else −1. lead is the arc whose angle it follows, if any.
	direction, angle interval.Interval
	lead             *planar.Curve
	// way is |x − start|, speed its derivative, and rise the lead's distance in y from its center.
	way, speed, rise series
}

func newSweep(start, end exact.Number, lead *planar.Curve) *sweep {
	w := &sweep{start: start, end: end, direction: interval.Point(float64(exact.Compare(end, start))), lead: lead}
	width := exact.Difference(end, start).Abs()
	if lead == nil {
		w.way[linearTerm], w.speed[constantTerm] = width, width
		return w
	}
	ahead, rise := lead.Center.X.Sub(start).Enclose().Mul(w.direction), shape.Rise(lead, start)
	// tan(angle/2) is the width over the sum of the rises at both ends, which may be zero.
	if rises := rise.Add(shape.Rise(lead, end)); rises.Lo >= width.Lo {
		w.angle = width.Div(rises).Atan().Scale(2)
	} else {
		w.angle = interval.Pi().Sub(rises.Div(width).Atan().Scale(2))
	}
	w.way = series{sineTerm: rise, versineTerm: ahead}
	w.rise = series{constantTerm: rise, sineTerm: ahead, versineTerm: rise.Neg()}
	w.speed = w.rise.times(w.angle)
	return w
}

func (w *sweep) x() series {
	return w.way.times(w.direction).plus(series{constantTerm: w.start.Enclose()})
}

// y is that on a curve, as an exact level and a rest.
func (w *sweep) y(c *planar.Curve) (level exact.Number, rest series) {
	switch {
	case c.Half == 0 && w.lead == nil:
		return c.At(w.start), series{linearTerm: exact.Difference(c.At(w.end), c.At(w.start))}
	case c.Half == 0:
		return c.At(w.start), w.way.times(c.Slope.Enclose().Mul(w.direction))
	case c.RisesLike(w.lead):
		return c.Center.Y, w.rise.times(interval.Point(float64(c.Half)))
	}
	return c.Center.Y, series{rootTerm: interval.Point(float64(c.Half))}
}

// behind is the distance from the start back to the end of an arc's circle.
func behind(c *planar.Curve, start exact.Number, isForward bool) exact.Number {
	if isForward {
		return c.Radius.Add(start.Sub(c.Center.X))
	}
	return c.Radius.Sub(start.Sub(c.Center.X))
}

// basis reads the angle, and gives the terms of the first parameter, and sin(δ/2).
func basis(data *numbers, terms int) (all []*graph.Expr, halfSine *graph.Expr) {
	s := graph.Input(data.dim).At(0)
	all, passed := []*graph.Expr{constantTerm: graph.Const(1), linearTerm: s}, mul(data.next(), s)
	if terms == straightTerms {
		return all, nil
	}
	halfSine = graph.Op("sin", mul(graph.Const(0.5), passed))
	return append(all, graph.Op("sin", passed), mul(graph.Const(2), mul(halfSine, halfSine))), halfSine
}

// sum reads a series.
func (n *numbers) sum(terms []*graph.Expr) *graph.Expr {
	total := n.next()
	for _, term := range terms[1:] {
		total = add(total, mul(n.next(), term))
	}
	n.read += allTerms - len(terms)
	return total
}

// trapezoidChart goes from the bottom to the top as its second parameter goes from 0 to 1.
func trapezoidChart(terms int) *Chart {
	data := &numbers{dim: 2}
	all, halfSine := basis(data, terms)
	x, speed := data.sum(all), data.sum(all)
	if terms == allTerms {
		// The rise is √(behind + way)·√(ahead − way). If nothing is behind, the first root is a sine.
		near := add(mul(data.next(), halfSine), mul(data.next(), graph.Op("sqrt", data.sum(all))))
		all = append(all, mul(near, graph.Op("sqrt", data.sum(all))))
	}
	bottom, height := data.sum(all), data.sum(all)
	return &Chart{Map: graph.Op("concat", x, add(bottom, mul(graph.Input(2).At(1), height))), Weight: mul(speed, height)}
}

func trapezoidData(t shape.Trapezoid, terms int) []interval.Interval {
	start, end := t.From, t.To
	if t.IsBackward {
		start, end = end, start
	}
	// The arc that is nearer to a vertical tangent leads.
	lead, second := t.Bottom, t.Top
	if lead.Half == 0 || (second.Half != 0 && exact.Compare(behind(second, start, !t.IsBackward), behind(lead, start, !t.IsBackward)) < 0) {
		lead, second = second, lead
	}
	if lead.Half == 0 {
		lead = nil
	}
	w := newSweep(start, end, lead)
	x := w.x()
	data := slices.Concat([]interval.Interval{w.angle}, x[:], w.speed[:])
	if terms == allTerms {
		ofSine, ofRoot, near, far := zero, zero, series{constantTerm: one}, series{constantTerm: one}
		if t.HasTwoArcs() {
			far = series{constantTerm: behind(second, start, t.IsBackward).Enclose()}.plus(w.way.times(one.Neg()))
			if gap := behind(second, start, !t.IsBackward); gap.Sign() == 0 {
				ofSine = lead.Radius.Enclose().Scale(2).Sqrt()
			} else {
				ofRoot, near = one, series{constantTerm: gap.Enclose()}.plus(w.way)
			}
		}
		data = slices.Concat(data, []interval.Interval{ofSine, ofRoot}, near[:], far[:])
	}
	low, bottom := w.y(t.Bottom)
	high, top := w.y(t.Top)
	height := top.plus(bottom.times(one.Neg())).plus(series{constantTerm: exact.Difference(high, low)})
	if lead == nil { // a sliver keeps its relative accuracy
		height[linearTerm] = exact.Difference(t.Top.At(end), t.Bottom.At(end)).Sub(height[constantTerm])
	}
	bottom = bottom.plus(series{constantTerm: low.Enclose()})
	return slices.Concat(data, bottom[:], height[:])
}

// edgeChart runs along a segment or an arc at constant speed.
func edgeChart(terms int) *Chart {
	data := &numbers{dim: 1}
	all, _ := basis(data, terms)
	chart := &Chart{Map: graph.Op("concat", data.sum(all), data.sum(all)), Weight: data.next()}
	data.dim = 2
	if chart.Normal = data.vector(2); terms > straightTerms {
		chart.Normal = add(chart.Normal, mul(data.next(), sub(graph.Input(2), data.vector(2))))
	}
	return chart
}

func edgeData(e shape.Edge, outward float64) []interval.Interval {
	var x, y series
	var angle, length, curvature interval.Interval
	var normal, center [2]interval.Interval
	sign := interval.Point(outward)
	if c := e.Curve; c == nil {
		length, normal[0] = exact.Difference(e.To, e.From), sign
		x, y = series{constantTerm: e.X.Enclose()}, series{constantTerm: e.From.Enclose(), linearTerm: length}
	} else {
		var lead *planar.Curve
		if c.Half != 0 {
			lead = c
		}
		w := newSweep(e.From, e.To, lead)
		level, rest := w.y(c)
		x, y, angle = w.x(), rest.plus(series{constantTerm: level.Enclose()}), w.angle
		if lead != nil {
			length, curvature = angle.Mul(c.Radius.Enclose()), sign.Scale(float64(c.Half)).Div(c.Radius.Enclose())
			center = [2]interval.Interval{c.Center.X.Enclose(), c.Center.Y.Enclose()}
		} else {
			// Scaling by a side keeps the squares in range, and the length exact along an axis.
			scale := interval.Point(max(x[linearTerm].Mag(), y[linearTerm].Mag()))
			length = x[linearTerm].Div(scale).Sqr().Add(y[linearTerm].Div(scale).Sqr()).Sqrt().Mul(scale)
			normal = [2]interval.Interval{y[linearTerm].Neg().Div(length).Mul(sign), x[linearTerm].Div(length).Mul(sign)}
		}
	}
	return slices.Concat([]interval.Interval{angle}, x[:], y[:], []interval.Interval{length}, normal[:], []interval.Interval{curvature}, center[:])
}

// spanChart serves an interval or a point whose ends are no doubles.
func spanChart(isPoint bool) *Chart {
	if isPoint {
		return &Chart{Map: graph.ChartData(0, 0), Normal: graph.ChartData(1, 1)}
	}
	length := graph.ChartData(1, 1)
	return &Chart{Map: add(graph.ChartData(1, 0), mul(length, graph.Input(1))), Weight: length}
}

func spanData(s shape.Span, outward float64) []interval.Interval {
	if s.IsPoint() {
		return []interval.Interval{s.From.Enclose(), interval.Point(outward)}
	}
	return []interval.Interval{s.From.Enclose(), exact.Difference(s.To, s.From)}
}
