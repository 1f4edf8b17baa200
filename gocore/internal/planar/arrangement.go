package planar

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/exact"
	"github.com/adaquad/adaquad/gocore/internal/fault"
)

// Figure is a Polygon; or else a disk, if Radius is not zero; or else the half plane in which the
// coordinate Axis is above Level.
type Figure struct {
	Polygon Polygon
	Center  Vertex
	Radius  float64
	Axis    int
	Level   float64
}

// Arrangement is the plane, cut by a vertical wall through every point at which a curve ends or
// two meet. In a slab between two walls the curves thus keep one order, which is read off at a
// single x. Points that lie in the same figures form a class.
type Arrangement struct {
	walls []wall
	// slabs[i] lies between walls i and i + 1. The first and the last lie beyond all corners.
	slabs []slab
	// classes has a bit for each figure.
	classes []string
	// Borders lists the kinds of place at which the class changes.
	Borders []Border

	classIndex  map[string]int
	borderIndex map[Border]int
}

// Border lies between two classes. On a wall, Below is the class to the left.
type Border struct {
	Below, Above int
	// Across says which components of the normal are not zero throughout.
	Across [2]bool
}

type wall struct {
	x exact.Number
	// meetings has the points of the wall at which curves meet.
	meetings []Point
	// edges are its parts on which the class changes, from the bottom up. Each Label is a Border.
	edges []Edge
}

type slab struct {
	// curves rise. classes[i] lies below curves[i], whose Border is borders[i].
	curves           []*Curve
	classes, borders []int
}

// stretch is a part of a curve that bounds a figure.
type stretch struct {
	*Curve
	from, to exact.Number
	// low and high hold its y.
	low, high float64
	figure    int
}

// mostSteps limits the pairs of stretches that may meet, and the stretches in all slabs together.
const mostSteps = 300_000

func checkSteps(steps int) {
	if steps > mostSteps {
		panic(fault.Unsupported("the edges of the domain cut the plane into more than %d pieces; use fewer vertices or holes", mostSteps))
	}
}

// Arrange cuts the plane along the edges of figures, of which one at least is bounded.
func Arrange(figures []Figure) *Arrangement {
	a := &Arrangement{classIndex: map[string]int{}, borderIndex: map[Border]int{}}
	stretches, ends := stretchesOf(figures)
	a.raiseWalls(stretches, ends)
	slices.SortStableFunc(stretches, func(s, t stretch) int { return exact.Compare(s.from, t.from) })
	var active []stretch
	for i, steps := 0, 0; i+1 < len(a.walls); i++ {
		x := exact.Between(a.walls[i].x, a.walls[i+1].x)
		for len(stretches) > 0 && exact.Compare(stretches[0].from, x) < 0 {
			active, stretches = append(active, stretches[0]), stretches[1:]
		}
		active = slices.DeleteFunc(active, func(s stretch) bool { return exact.Compare(s.to, x) < 0 })
		steps += len(active)
		checkSteps(steps)
		a.slabs = append(a.slabs, a.slabAt(x, active, figures))
	}
	for i := 1; i < len(a.slabs); i++ {
		a.findEdgesOnWall(i)
	}
	return a
}

// stretchesOf gives the edges that are not vertical, and every x at which an edge ends or stands.
func stretchesOf(figures []Figure) (stretches []stretch, ends []exact.Number) {
	lines := map[[2]string]*Curve{}
	line := func(offset, slope exact.Number) *Curve {
		key := [2]string{offset.Key(), slope.Key()}
		if lines[key] == nil {
			lines[key] = &Curve{Offset: offset, Slope: slope}
		}
		return lines[key]
	}
	for index, f := range figures {
		for i, v := range f.Polygon {
			w := f.Polygon.At(i + 1)
			if ends = append(ends, exact.Of(v[0])); v[0] != w[0] {
				step := pointOf(w).minus(pointOf(v))
				slope := step.Y.Div(step.X)
				curve := line(exact.Of(v[1]).Sub(slope.Mul(exact.Of(v[0]))), slope)
				if v[0] > w[0] {
					v, w = w, v
				}
				curve.Through = [2]Vertex{v, w}
				stretches = append(stretches, stretch{curve, exact.Of(v[0]), exact.Of(w[0]), min(v[1], w[1]), max(v[1], w[1]), index})
			}
		}
		if f.Radius != 0 {
			center, radius := pointOf(f.Center), exact.Of(f.Radius)
			left, right := center.X.Sub(radius), center.X.Add(radius)
			ends = append(ends, left, right)
			stretches = append(stretches,
				stretch{&Curve{Half: -1, Center: center, Radius: radius}, left, right, center.Y.Sub(radius).Near().Lo, f.Center[1], index},
				stretch{&Curve{Half: 1, Center: center, Radius: radius}, left, right, f.Center[1], center.Y.Add(radius).Near().Hi, index})
		} else if f.isHalfPlane(0) {
			ends = append(ends, exact.Of(f.Level))
		}
	}
	left, right := slices.MinFunc(ends, exact.Compare).Sub(one), slices.MaxFunc(ends, exact.Compare).Add(one)
	for index, f := range figures {
		if f.isHalfPlane(1) {
			stretches = append(stretches, stretch{line(exact.Of(f.Level), exact.Zero), left, right, f.Level, f.Level, index})
		}
	}
	return stretches, append(ends, left, right)
}

func (f *Figure) isHalfPlane(axis int) bool {
	return f.Polygon == nil && f.Radius == 0 && f.Axis == axis
}

func (s *stretch) holds(p Point) bool {
	return exact.Compare(s.from, p.X) <= 0 && exact.Compare(p.X, s.to) <= 0 && (s.Half == 0 || exact.Compare(p.Y, s.Center.Y) != -s.Half)
}

func (a *Arrangement) raiseWalls(stretches []stretch, ends []exact.Number) {
	var walls []wall
	for _, x := range ends {
		walls = append(walls, wall{x: x})
	}
	checkSteps(len(stretches) * len(stretches) / 1000)
	steps := 0
	for i := range stretches {
		for j := range i {
			s, t := &stretches[i], &stretches[j]
			if s.figure == t.figure || s.high < t.low || t.high < s.low || exact.Compare(s.to, t.from) < 0 || exact.Compare(t.to, s.from) < 0 {
				continue
			}
			steps += 4
			checkSteps(steps)
			for _, p := range meetings(s.Curve, t.Curve) {
				if s.holds(p) && t.holds(p) {
					walls = append(walls, wall{x: p.X, meetings: []Point{p}})
				}
			}
		}
	}
	slices.SortStableFunc(walls, func(v, w wall) int { return exact.Compare(v.x, w.x) })
	for _, w := range walls {
		if last := len(a.walls) - 1; last >= 0 && exact.Compare(a.walls[last].x, w.x) == 0 {
			a.walls[last].meetings = append(a.walls[last].meetings, w.meetings...)
		} else {
			a.walls = append(a.walls, w)
		}
	}
}

// slabAt climbs the vertical line at x. Each stretch that it passes leads into its figure, or out.
func (a *Arrangement) slabAt(x exact.Number, active []stretch, figures []Figure) (s slab) {
	type crossing struct {
		*stretch
		y exact.Number
	}
	crossings := make([]crossing, len(active))
	for i := range active {
		crossings[i] = crossing{&active[i], active[i].At(x)}
	}
	slices.SortStableFunc(crossings, func(c, d crossing) int { return exact.Compare(c.y, d.y) })
	inside := make([]byte, (len(figures)+7)/8)
	for i := range figures {
		if figures[i].isHalfPlane(0) && exact.Compare(x, exact.Of(figures[i].Level)) > 0 {
			inside[i/8] |= 1 << (i % 8)
		}
	}
	s.classes = []int{intern(&a.classes, a.classIndex, string(inside))}
	for i, c := range crossings {
		inside[c.figure/8] ^= 1 << (c.figure % 8)
		if i+1 < len(crossings) && exact.Compare(c.y, crossings[i+1].y) == 0 {
			continue // edges that share a point in a slab lie on one curve
		}
		border := Border{s.classes[len(s.curves)], intern(&a.classes, a.classIndex, string(inside)), [2]bool{c.Half != 0 || c.Slope.Sign() != 0, true}}
		s.curves, s.classes = append(s.curves, c.Curve), append(s.classes, border.Above)
		s.borders = append(s.borders, intern(&a.Borders, a.borderIndex, border))
	}
	return s
}

func intern[T comparable](list *[]T, index map[T]int, item T) int {
	if _, isKnown := index[item]; !isKnown {
		index[item], *list = len(*list), append(*list, item)
	}
	return index[item]
}

// findEdgesOnWall climbs a wall with the slabs on both sides. A vertical edge stands at a double.
func (a *Arrangement) findEdgesOnWall(index int) {
	w, sides := &a.walls[index], a.slabs[index-1:index+1]
	if !w.x.IsRational() || !w.x.Near().IsPoint() {
		return
	}
	type crossing struct {
		side int
		y    exact.Number
	}
	var crossings []crossing
	for side, s := range sides {
		for _, curve := range s.curves {
			crossings = append(crossings, crossing{side, curve.At(w.x)})
		}
	}
	slices.SortStableFunc(crossings, func(c, d crossing) int { return exact.Compare(c.y, d.y) })
	var passed [2]int
	for i := 0; i+1 < len(crossings); i++ {
		passed[crossings[i].side]++
		border := Border{sides[0].classes[passed[0]], sides[1].classes[passed[1]], [2]bool{true, false}}
		if from, to := crossings[i].y, crossings[i+1].y; border.Below != border.Above && exact.Compare(from, to) < 0 {
			w.edges = append(w.edges, Edge{X: w.x, From: from, To: to, Label: intern(&a.Borders, a.borderIndex, border)})
		}
	}
}

// Classes is their number.
func (a *Arrangement) Classes() int { return len(a.classes) }

// IsInside reports whether a class lies in a figure.
func (a *Arrangement) IsInside(class, figure int) bool {
	return a.classes[class][figure/8]&(1<<(figure%8)) != 0
}
