// Package polygon cuts the square [−1, 1]² along lines, and integrates over the pieces.
//
// Vertices are doubles, so a cut is not exact. Nothing relies on it. A piece is a closed loop, and
// counts each point by its winding number; a cut then splits a loop into two loops and two thin
// triangles, exactly. All area that may be miscounted goes into an AreaError, which the caller
// charges to the bound: docs/proof.md has the argument.
package polygon

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

// MaxCuts is how often a piece may be cut.
const MaxCuts = 64

// drift bounds how far MaxCuts cuts move a vertex out of the hull of earlier ones, in each
// coordinate: a + λ(b − a) takes three roundings of numbers up to 2, which cost under 8u.
const drift = MaxCuts * 8 * interval.Unit

// Point is a point of the square.
type Point [2]float64

// Line is the affine function Constant + Slopes·t. It stands for one within Radius of it.
type Line struct {
	Constant, Radius float64
	Slopes           [2]float64
}

// At errs by at most 3u times the line's size, and an underflow.
func (l Line) At(p Point) float64 { return l.Constant + l.Slopes[0]*p[0] + l.Slopes[1]*p[1] }

// Slack bounds the distance from At to the function.
func (l Line) Slack() float64 {
	size := math.Abs(l.Constant) + math.Abs(l.Slopes[0]) + math.Abs(l.Slopes[1])
	return interval.AddUp(l.Radius, 4*interval.Unit*size+0x1p-1000)
}

// Steepness is the larger slope.
func (l Line) Steepness() float64 { return max(math.Abs(l.Slopes[0]), math.Abs(l.Slopes[1])) }

// Polygon is a counterclockwise loop.
type Polygon struct {
	Vertices []Point
	Cuts     int
}

// Square is the whole square.
func Square() Polygon { return Polygon{Vertices: []Point{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}}} }

// AreaError is an upper bound on the area that was given a wrong sign, counted twice, or left out.
type AreaError float64

func (e *AreaError) add(area float64) { *e = AreaError(interval.AddUp(float64(*e), area)) }

// Cut returns the sign that the function may be taken to have on p, or 0 if it cannot tell. If
// the line crosses p, it leaves p the positive part and returns the negative one too.
func (p *Polygon) Cut(l Line, areaError *AreaError) (sign int8, rest *Polygon) {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, v := range p.Vertices {
		lowest, highest = min(lowest, l.At(v)), max(highest, l.At(v))
	}
	margin := interval.AddUp(l.Slack(), interval.MulUp(2*drift, l.Steepness()))
	switch {
	case lowest > margin:
		return 1, nil
	case highest < -margin:
		return -1, nil
	case !(l.Steepness() > 0x1p30*l.Slack()):
		return 0, nil // the function's zeros could be anywhere
	}
	// A part's hull reaches at most `reach` past the line, as At sees it; the function's sign can
	// then be wrong only within reach + margin of the line.
	reach := 0.0
	switch {
	case lowest >= -margin:
		sign, reach = 1, margin
	case highest <= margin:
		sign, reach = -1, margin
	default:
		whole := *p
		if rest, reach = p.divide(l, areaError); rest == nil {
			return 0, nil
		}
		areaError.add(whole.stripArea(l, interval.AddUp(reach, margin)))
		return 1, rest
	}
	areaError.add(p.stripArea(l, interval.AddUp(reach, margin)))
	return sign, nil
}

// stripArea bounds the area on which |line| ≤ width, in the box around p. Parallel to the steeper
// axis that set has chords of 2·width/steepness. Later vertices never leave the box.
func (p Polygon) stripArea(l Line, width float64) float64 {
	across := 0
	if math.Abs(l.Slopes[0]) > math.Abs(l.Slopes[1]) {
		across = 1
	}
	extent := interval.Point(p.Vertices[0][across])
	for _, v := range p.Vertices {
		extent = extent.Hull(interval.Point(v[across]))
	}
	return interval.MulUp(extent.Width(), interval.DivUp(2*width, l.Steepness()))
}

// divide cuts p in two, if the line crosses exactly two edges. reach is the largest |At| of a new vertex.
func (p *Polygon) divide(l Line, areaError *AreaError) (negative *Polygon, reach float64) {
	var parts [2][]Point
	crossings, slivers := 0, zero
	for i, a := range p.Vertices {
		b := p.Vertices[(i+1)%len(p.Vertices)]
		atA, atB := l.At(a), l.At(b)
		if atA > 0 {
			parts[0] = append(parts[0], a)
		} else {
			parts[1] = append(parts[1], a)
		}
		if (atA > 0) == (atB > 0) {
			continue
		}
		var v Point
		for k := range v {
			v[k] = min(max(a[k]+atA/(atA-atB)*(b[k]-a[k]), min(a[k], b[k])), max(a[k], b[k]))
		}
		parts[0], parts[1] = append(parts[0], v), append(parts[1], v)
		crossings, reach, slivers = crossings+1, max(reach, math.Abs(l.At(v))), slivers.Add(area(a, v, b).Abs())
	}
	if crossings != 2 || p.Cuts >= MaxCuts || !slivers.IsBounded() {
		return nil, 0
	}
	areaError.add(2 * slivers.Hi) // once for themselves, and once where they overlap a strip
	*p = Polygon{parts[0], p.Cuts + 1}
	return &Polygon{parts[1], p.Cuts}, reach
}

var zero interval.Interval

// area is signed: positive for a counterclockwise triangle.
func area(a, b, c Point) interval.Interval {
	gap := func(to, from float64) interval.Interval { return interval.Point(to).Sub(interval.Point(from)) }
	return gap(b[0], a[0]).Mul(gap(c[1], a[1])).Sub(gap(b[1], a[1]).Mul(gap(c[0], a[0]))).Scale(0.5)
}

// Triangles visits a fan whose signed triangles add up to p. Any that may run clockwise goes into
// the error, twice.
func (p Polygon) Triangles(areaError *AreaError, visit func(corners [3]Point, area interval.Interval)) {
	for i := 2; i < len(p.Vertices); i++ {
		corners := [3]Point{p.Vertices[0], p.Vertices[i-1], p.Vertices[i]}
		size := area(corners[0], corners[1], corners[2])
		areaError.add(max(0, -2*size.Lo))
		visit(corners, size)
	}
}
