package domain

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/planar"
	"github.com/adaquad/adaquad/gocore/internal/shape"
)

// Polygon is a simple polygon, from x and y of each vertex in turn.
func Polygon(coordinates []float64) *Domain {
	p := planar.NewPolygon(coordinates)
	d := &Domain{Dim: 2, Free: []int{0, 1}, IsConvex: p.IsConvex(), shape: shape.Polygon(p), isExact: true}
	d.member = func(e edges) *Region {
		var parts []*Region
		for _, t := range p.Trapezoids() {
			x := graph.Input(2).At(0)
			walls := graph.Op("concat", sub(graph.Const(t.From.Near().Lo), x), sub(x, graph.Const(t.To.Near().Lo)))
			parts = append(parts, closedSet(graph.Op("concat", walls, graph.Op("neg", leftOf(t.Bottom.Through)), leftOf(t.Top.Through)))(e))
		}
		return &Region{parts: parts, isTiling: true}
	}
	d.mustLayOut()
	return d
}

// leftOf is positive to the left of the way from one point to another.
func leftOf(way [2]planar.Vertex) *graph.Expr {
	from := graph.Const(way[0][:]...)
	step, offset := sub(graph.Const(way[1][:]...), from), sub(graph.Input(2), from)
	return sub(mul(step.At(0), offset.At(1)), mul(step.At(1), offset.At(0)))
}

// less is d less another, with the patches and the Region still those of d.
func (d *Domain) less(other *Domain) *Domain {
	result := d.cut()
	if other.isExact {
		result.shape = d.shape.Difference(other.shape)
	} else {
		result.keepOnly(other.member(edges{isOuter: true}).complement())
	}
	if d.member != nil {
		result.member = func(e edges) *Region { return both(d.member(e), other.member(e.opposite()).complement()) }
	}
	// What is closed leaves an open set. What was cut itself need not.
	result.MayHaveThinParts = d.MayHaveThinParts || !other.isExact || !other.shape.IsClosed()
	return result
}

// checkCutAlongEdges refuses to cut a surface by a Region that may be wrong on its edges, since the
// surface may run along them.
func (d *Domain) checkCutAlongEdges(other *Domain) {
	if other.member == nil || (d.shape.Codim > 0 && !other.shape.IsLiteral()) {
		panic(fault.Unsupported("this surface or slice can be cut only by a solid that is made without &, and without | of cut parts"))
	}
}

// Difference removes solids; or, from a surface, other surfaces too.
func (d *Domain) Difference(others ...*Domain) *Domain {
	result, areBoxes := d, d.isFlat()
	for _, other := range others {
		if d.checkDim(other); other.member == nil && (other.shape.Codim != d.shape.Codim || !other.isExact) {
			panic(fault.Unsupported("only a solid can be taken away from a domain, or a surface without where from a surface"))
		}
		result, areBoxes = result.less(other), areBoxes && other.sides != nil && other.member != nil
	}
	minusEach := func(d *Domain) *Domain {
		for _, other := range others {
			d = d.Minus(other)
		}
		return d
	}
	first := others[0]
	switch {
	case areBoxes:
		result = minusEach(d)
	case len(others) == 1 && d.Dim > 1 && first.center != nil && slices.Equal(first.center, d.center) && first.radius < d.radius:
		result.Patches = d.ring(first.radius)
	case slices.ContainsFunc(others, func(other *Domain) bool { return other.member == nil }):
		result.mustLayOut()
		return result
	case !slices.ContainsFunc(others, func(other *Domain) bool { return other.isExact }) || result.layOut() != nil || len(result.Patches) == 0:
		result = minusEach(d)
	}
	result.asWritten = func() *Domain { return minusEach(d.written()) }
	return result
}

// Intersection keeps the points that lie in all. It has the measure of the thinnest.
func (d *Domain) Intersection(others ...*Domain) *Domain {
	all := append([]*Domain{d}, others...)
	slices.SortStableFunc(all, func(a, b *Domain) int { return b.shape.Codim - a.shape.Codim })
	d, others = all[0], all[1:]
	result := d.cut()
	result.IsConvex = d.IsConvex
	for _, other := range others {
		d.checkDim(other)
		result.shape = result.shape.Intersection(other.shape)
		result.IsConvex, result.MayHaveThinParts = result.IsConvex && other.IsConvex, result.MayHaveThinParts || !other.isExact
		if other.cuts != nil {
			result.keepOnly(other.cuts)
		} else if !other.isExact {
			result.keepOnly(other.mustBeSolid().member(edges{}))
		}
	}
	result.MayHaveThinParts = result.MayHaveThinParts && !result.isExact
	if d.member != nil {
		result.member = func(e edges) *Region { return &Region{parts: members(all, edges{e.isOuter, true})} }
	}
	if result.layOut() != nil {
		for _, other := range others {
			d.checkCutAlongEdges(other)
			result.Region = both(result.Region, other.member(edges{isStrict: d.member != nil}))
		}
	}
	return result
}

func (d *Domain) mustBeSolid() *Domain {
	if d.member == nil {
		panic(fault.Unsupported("a union of surfaces with where cannot be combined further; cut each surface first"))
	}
	return d
}

func members(solids []*Domain, e edges) (regions []*Region) {
	for _, solid := range solids {
		regions = append(regions, solid.member(e))
	}
	return regions
}

// Union holds the points of all, which are solids, or else surfaces.
func (d *Domain) Union(others ...*Domain) *Domain {
	all := append([]*Domain{d}, others...)
	result := &Domain{Dim: d.Dim, isExact: true, solids: d.solids[:min(1, len(d.solids))]}
	var shapes []*shape.Shape
	for _, part := range all {
		if d.checkDim(part); part.shape.Codim != d.shape.Codim {
			panic(fault.Invalid("a union needs parts with one kind of measure, such as solids alone or surfaces alone"))
		}
		if !slices.Equal(part.Surface, d.Surface) {
			result.solids = nil
		}
		shapes, result.isExact = append(shapes, part.shape), result.isExact && part.isExact
	}
	result.shape, result.MayHaveThinParts = shape.Union(shapes...), !result.isExact
	result.nameSurface()
	if d.member == nil {
		result.layOutOn(all)
		return result
	}
	result.member = func(e edges) *Region {
		return anyOf(members(all, edges{e.isOuter, e.isStrict || !result.shape.IsLiteral()})...)
	}
	whole := *result
	whole.isExact = true
	if err := whole.layOut(); err != nil || !result.isExact {
		if result.Region = result.member(edges{}); err != nil {
			whole.Patches = Box(result.shape.Around()).Patches
		}
	}
	if result.Patches, result.isTiled = whole.Patches, whole.isTiled; !result.isExact {
		result.cuts = result.Region
	}
	return result
}

// Times is the product, with the other's coordinates last.
func (d *Domain) Times(other *Domain) *Domain {
	if d.sides != nil && other.sides != nil {
		return Box(slices.Concat(d.sides, other.sides))
	}
	if d.Dim+other.Dim > graph.MaxDim {
		panic(fault.Invalid("a domain has at most %d coordinates", graph.MaxDim))
	}
	result := &Domain{
		Dim: d.Dim + other.Dim, shape: d.shape.Times(other.shape), isExact: d.isExact && other.isExact, isTiled: d.isTiled || other.isTiled,
		IsConvex: d.IsConvex && other.IsConvex, MayHaveThinParts: d.MayHaveThinParts || other.MayHaveThinParts,
	}
	if d.solids != nil && other.shape.IsFull() {
		result.solids = []*shape.Shape{d.solids[0].Times(other.shape)}
	} else if other.solids != nil && d.shape.IsFull() {
		result.solids = []*shape.Shape{d.shape.Times(other.solids[0])}
	}
	result.nameSurface()

	left, dataCount := padded(d.Patches)
	right, _ := padded(other.Patches)
	checkPieces(countRoots(left)*countRoots(right), result.Dim)
	charts := products{}
	for _, p := range left {
		for _, q := range right {
			result.Patches = append(result.Patches, charts.of(p, q))
		}
	}
	if image := slices.Concat(imageOf(left), imageOf(right)); len(image) == result.Dim {
		setImage(result.Patches, image)
	}
	x := graph.Input(result.Dim)
	lift := func(first, second *Region) *Region {
		return both(first.mapped(func(g *graph.Expr) *graph.Expr { return g.Of(slice(x, 0, d.Dim)) }),
			second.mapped(func(g *graph.Expr) *graph.Expr { return g.WithChartDataFrom(dataCount).Of(slice(x, d.Dim, other.Dim)) }))
	}
	result.Region = lift(d.Region, other.Region)
	if d.canBeLaidOut() && other.canBeLaidOut() {
		result.cuts = lift(d.cuts, other.cuts)
	}
	if d.member != nil && other.member != nil {
		result.member = func(e edges) *Region { return lift(d.member(e), other.member(e)) }
	}
	if d.asWritten != nil || other.asWritten != nil {
		result.asWritten = func() *Domain { return d.written().Times(other.written()) }
	}
	return result
}

func countRoots(patches []Patch) (count int) {
	for _, patch := range patches {
		count += len(patch.Roots)
	}
	return count
}
