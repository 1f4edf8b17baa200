package planar

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/exact"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
)

// mostVertices keeps the test of every pair of edges quick.
const mostVertices = 4096

// Vertex is x and y.
type Vertex = [2]float64

// Polygon is a simple polygon, whose vertices run counterclockwise.
type Polygon []Vertex

func pointOf(v Vertex) Point { return Point{exact.Of(v[0]), exact.Of(v[1])} }

// turn is 1 if c lies left of the way from a to b, −1 if right of it, and 0 on its line.
func turn(a, b, c Vertex) int {
	step := func(to Vertex, axis int) interval.Interval {
		return interval.Point(to[axis]).Sub(interval.Point(a[axis]))
	}
	switch area := step(b, 0).Mul(step(c, 1)).Sub(step(b, 1).Mul(step(c, 0))); {
	case area.Lo > 0:
		return 1
	case area.Hi < 0:
		return -1
	}
	return pointOf(b).minus(pointOf(a)).cross(pointOf(c).minus(pointOf(a))).Sign()
}

// boxesMeet reports whether the boxes around the segments ab and cd do.
func boxesMeet(a, b, c, d Vertex) bool {
	for axis := range 2 {
		if max(a[axis], b[axis]) < min(c[axis], d[axis]) || max(c[axis], d[axis]) < min(a[axis], b[axis]) {
			return false
		}
	}
	return true
}

// NewPolygon checks vertices, given as x and y in turn, in either orientation.
func NewPolygon(coordinates []float64) Polygon {
	count := len(coordinates) / 2
	if count < 3 || len(coordinates)%2 != 0 {
		panic(fault.Invalid("a polygon needs at least three vertices, each an (x, y) pair"))
	}
	if count > mostVertices {
		panic(fault.Unsupported("the polygon has %d vertices, and the limit is %d", count, mostVertices))
	}
	p, seen, first := make(Polygon, count), map[Vertex]int{}, 0
	for i := range p {
		p[i] = Vertex(coordinates[2*i:])
		if !(max(math.Abs(p[i][0]), math.Abs(p[i][1])) <= math.MaxFloat64) {
			panic(fault.Invalid("vertex %d of the polygon holds NaN or infinity", i))
		}
		if earlier, isSeen := seen[p[i]]; isSeen {
			panic(fault.Invalid("vertex %d of the polygon repeats vertex %d; list each once, as the last is joined to the first", i, earlier))
		}
		if seen[p[i]] = i; p[i][0] < p[first][0] || (p[i][0] == p[first][0] && p[i][1] < p[first][1]) {
			first = i
		}
	}
	p.checkEdges()
	// The lowest of the leftmost vertices is convex, so the turn there is the polygon's.
	if turn(p.At(first-1), p[first], p.At(first+1)) < 0 {
		for i := range count / 2 {
			p[i], p[count-1-i] = p[count-1-i], p[i]
		}
	}
	return p
}

// At is a vertex, counted round and round.
func (p Polygon) At(i int) Vertex { return p[(i+len(p))%len(p)] }

// checkEdges uses that two edges that meet either cross, or an end of one lies on the other.
func (p Polygon) checkEdges() {
	for i, a := range p {
		b := p.At(i + 1)
		for j, c := range p {
			d := p.At(j + 1)
			if j == i || !boxesMeet(a, b, c, d) {
				continue
			}
			if c != b && boxesMeet(a, b, c, c) && turn(a, b, c) == 0 {
				panic(fault.Invalid("the polygon touches or intersects itself: vertex %d lies on the edge from vertex %d to the next", j, i))
			}
			if i < j && c != b && d != a && turn(a, b, c)*turn(a, b, d) < 0 && turn(c, d, a)*turn(c, d, b) < 0 {
				panic(fault.Invalid("the polygon crosses itself: the edges that start at vertices %d and %d intersect;"+
					" list the vertices in their order along the boundary", i, j))
			}
		}
	}
}

// IsConvex reports whether it never turns right.
func (p Polygon) IsConvex() bool {
	for i := range p {
		if turn(p.At(i-1), p[i], p.At(i+1)) < 0 {
			return false
		}
	}
	return true
}

// IsAxisParallel reports whether every edge is.
func (p Polygon) IsAxisParallel() bool {
	for i, a := range p {
		if b := p.At(i + 1); a[0] != b[0] && a[1] != b[1] {
			return false
		}
	}
	return true
}

// Trapezoids tile the polygon.
func (p Polygon) Trapezoids() []Trapezoid {
	a := Arrange([]Figure{{Polygon: p}})
	labels := make([]int, a.Classes())
	for class := range labels {
		if a.IsInside(class, 0) {
			labels[class] = 1
		}
	}
	return a.Trapezoids(labels)
}
