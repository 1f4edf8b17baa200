package domain

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/shape"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Ball is a ball, in spherical coordinates.
func Ball(center []float64, radius float64) *Domain {
	if len(center) == 0 || !(radius > 0) || math.IsInf(radius, 1) {
		panic(fault.Invalid("a ball needs a center, and a finite radius above zero"))
	}
	dim := len(center)
	d := &Domain{Dim: dim, IsConvex: true, center: center, radius: radius}
	for axis := range dim {
		d.Free = append(d.Free, axis)
	}
	d.shape, d.isExact, d.member = shape.Ball(center, radius), true, closedSet(ballCondition(center, radius))

	// The last parameter is the distance from the center, with a sign in one dimension.
	distance, reach := graph.Input(dim).At(dim-1), interval.Interval{Lo: 0, Hi: radius}
	if dim == 1 {
		reach.Lo = -radius
		d.Patches = []Patch{{Roots: []graph.Box{{reach}}, Chart: &Chart{Map: graph.Op("add", graph.Const(center...), distance)}}}
		return d
	}
	patch := d.shell(dim, distance)
	patch.Roots[0] = append(patch.Roots[0], reach)
	d.Patches = []Patch{patch}
	return d
}

// ballCondition is at most zero just in the ball.
func ballCondition(center []float64, radius float64) *graph.Expr {
	offset := sub(graph.Input(len(center)), graph.Const(center...))
	return sub(mul(offset, offset).Sums(1), mul(graph.Const(radius), graph.Const(radius)))
}

// shell is the points at some distance from the center. The first Dim − 1 of the parameters are
// angles, in units of π: all run over [0, 1] but the last, which runs over [0, 2].
func (d *Domain) shell(parameters int, distance *graph.Expr) Patch {
	pi, angles := graph.Op("pi"), graph.Input(parameters)
	root := slices.Repeat(graph.Box{{Lo: 0, Hi: 1}}, d.Dim-1)
	root[d.Dim-2].Hi = 2
	var offsets []*graph.Expr
	rest, weight := distance, graph.Const(1)
	for k := range d.Dim - 1 {
		angle := graph.Op("mul", pi, angles.At(k))
		weight = graph.Op("mul", weight, graph.Op("mul", pi, rest))
		offsets = append(offsets, graph.Op("mul", rest, graph.Op("cos", angle)))
		rest = graph.Op("mul", rest, graph.Op("sin", angle))
	}
	chart := graph.Op("add", graph.Const(d.center...), graph.Op("concat", append(offsets, rest)...))
	return Patch{Roots: []graph.Box{root}, Chart: &Chart{Map: chart, Weight: weight}}
}

func (d *Domain) sphere() (patches []Patch) {
	center, radius := graph.Const(d.center...), graph.Const(d.radius)
	if d.Dim == 1 {
		for _, op := range []string{"sub", "add"} {
			patches = append(patches, Patch{Roots: []graph.Box{{}}, Chart: &Chart{Map: graph.Op(op, center, radius)}})
		}
	} else {
		patches = []Patch{d.shell(d.Dim-1, radius)}
	}
	for i := range patches {
		patches[i].Normal = graph.Op("div", graph.Op("sub", graph.Input(d.Dim), center), radius)
	}
	return patches
}

// ring is a whole ball less a smaller one around the same center.
func (d *Domain) ring(inner float64) []Patch {
	patch := d.Patches[0]
	patch.Roots, patch.isOpen = []graph.Box{slices.Clone(patch.Roots[0])}, true
	patch.Roots[0][d.Dim-1].Lo = inner
	return []Patch{patch}
}
