package domain

import (
	"fmt"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/shape"
	"github.com/adaquad/adaquad/gocore/interval"
)

func (d *Domain) canBeLaidOut() bool { return d.isExact || d.cuts != nil }

// layOut makes the patches and the Region anew, from the shape and the cuts. If it cannot, it
// changes nothing. Saved files count on the roots that it makes, and on their order.
func (d *Domain) layOut() error {
	if !d.canBeLaidOut() {
		return fault.Unsupported("a union of surfaces with where cannot be combined further; cut each surface first")
	}
	tiling, err := d.shape.Tile(d.solids, nil)
	if err != nil {
		return err
	}
	if tiling.IsRough && d.shape.IsFull() { // its patches would overlap, and not share a chart
		return fault.Unsupported("this domain cannot be cut into exact pieces: its balls meet each other, or its faces")
	}
	d.setPatches(tiling, nil)
	d.Region = both(d.Region, d.cuts)
	return nil
}

func (d *Domain) mustLayOut() {
	if err := d.layOut(); err != nil {
		panic(err)
	}
}

// setPatches gives each piece a patch. A piece keeps the points in the cuts of any mark that it lies on.
func (d *Domain) setPatches(tiling shape.Tiling, cuts []*Region) {
	a := newAtlas(tiling.Pieces, d.solids != nil)
	patches := make([]Patch, len(tiling.Pieces))
	for i, piece := range tiling.Pieces {
		patches[i] = a.patch(piece)
		patches[i].isOpen = !d.shape.IsClosed()
	}
	if len(patches) > 0 && !tiling.IsRough { // the chart of a rough piece goes past the piece
		image := tiling.Hull()
		for axis, side := range d.shape.Around() { // the shape holds all pieces, and its box is rounded less
			image[axis] = image[axis].Intersect(side)
		}
		setImage(patches, image)
	}
	d.Region, d.secondSign = nil, nil
	if len(d.solids) > 1 || len(cuts) > 0 || tiling.IsRough {
		var count int
		patches, count = padded(patches)
		// sign appends a number to every patch: 1 where something holds for its piece, and else −1.
		sign := func(holds func(shape.Piece) bool) *graph.Expr {
			for i, piece := range tiling.Pieces {
				value := interval.Point(-1)
				if holds(piece) {
					value = one
				}
				patches[i].Data = append(patches[i].Data, value)
			}
			count++
			return graph.ChartData(d.Dim, count-1)
		}
		if len(d.solids) > 1 {
			d.secondSign = sign(func(p shape.Piece) bool { return p.Outward[0] == p.Outward[1] })
		}
		var onMarks []*Region
		for mark, cut := range cuts {
			onMarks = append(onMarks, both(atom(sign(func(p shape.Piece) bool { return p.On&(1<<mark) == 0 })), cut))
		}
		if onMarks != nil {
			d.Region = anyOf(onMarks...)
		}
		for _, c := range conditionsOf(tiling.Pieces) {
			isExempt := atom(sign(func(p shape.Piece) bool { return slices.ContainsFunc(conditionsOf([]shape.Piece{p}), c.equals) }))
			d.Region = both(d.Region, anyOf(isExempt, c.region(d.Dim)))
		}
	}
	d.Patches = gathered(patches)
	d.isTiled = !d.isFlat()
}

// condition is that of a part, whose coordinates start at an axis.
type condition struct {
	shape.Condition
	axis int
	name []float64
}

func (c condition) equals(other condition) bool {
	return c.axis == other.axis && c.IsInside == other.IsInside && slices.Equal(c.name, other.name)
}

const mostConditions = 500

// conditionsOf lists each once.
func conditionsOf(pieces []shape.Piece) (all []condition) {
	for _, piece := range pieces {
		axis := 0
		for _, part := range piece.Parts {
			for _, own := range shape.ConditionsOf(part) {
				if c := (condition{own, axis, own.Shape.Name()}); !slices.ContainsFunc(all, c.equals) {
					all = append(all, c)
				}
			}
			axis += len(part.Hull())
		}
		if len(all) > mostConditions {
			panic(fault.Unsupported("this surface cannot be cut into exact pieces: its balls and faces meet in too many ways"))
		}
	}
	return all
}

func (c condition) region(dim int) *Region {
	var g *graph.Expr
	if center, radius := c.Shape.AsBall(); center != nil {
		g = ballCondition(center, radius)
	} else {
		g = boxCondition(c.Shape.Around())
	}
	if g = g.Of(slice(graph.Input(dim), c.axis, c.Shape.Dim)); c.IsInside {
		return strictly(g)
	}
	return atom(g).complement()
}

// padded gives twins of the patches equally many data, so that further ones have the same place in all.
func padded(patches []Patch) (twins []Patch, count int) {
	for _, patch := range patches {
		count = max(count, len(patch.Data))
	}
	for _, patch := range patches {
		patch.Data = slices.Concat(patch.Data, make([]interval.Interval, count-len(patch.Data)))
		twins = append(twins, patch)
	}
	return twins, count
}

// gathered puts the patches of each chart together, and joins flat ones that differ only in their roots.
func gathered(patches []Patch) (all []Patch) {
	var charts []*Chart
	byChart := map[*Chart][]Patch{}
	for _, patch := range patches {
		own := byChart[patch.Chart]
		if own == nil {
			charts = append(charts, patch.Chart)
		} else if last := &own[len(own)-1]; patch.sides != nil && slices.Equal(last.Data, patch.Data) {
			last.Roots = append(last.Roots, patch.Roots...)
			continue
		}
		byChart[patch.Chart] = append(own, patch)
	}
	for _, chart := range charts {
		all = append(all, byChart[chart]...)
	}
	return all
}

// atlas makes the patches of pieces. Within a block, all cells get one chart, and so do all facets
// of a slice. That keeps one chart for all patches that meet inside a solid.
type atlas struct {
	// isBoundary lets a face that is a box have a flat chart of its own.
	isBoundary bool
	// terms has, for each block, the most terms that a chart of it needs.
	terms    map[[2]int]int
	charts   map[string]*Chart
	products products
}

func newAtlas(pieces []shape.Piece, isBoundary bool) *atlas {
	a := &atlas{isBoundary, map[[2]int]int{}, map[string]*Chart{}, products{}}
	for _, piece := range pieces {
		for block, part := range piece.Parts {
			key := [2]int{piece.Facet, block}
			a.terms[key] = max(a.terms[key], termsOf(part))
		}
	}
	return a
}

func (a *atlas) patch(piece shape.Piece) Patch {
	factors := make([]Patch, len(piece.Parts))
	for block, part := range piece.Parts {
		outward := 0.0
		if block == piece.Facet && a.isBoundary {
			outward = float64(piece.Outward[0])
		}
		factors[block] = a.factor(part, a.terms[[2]int{piece.Facet, block}], outward)
	}
	return a.products.of(factors...)
}

// chart makes each form once.
func (a *atlas) chart(make func() *Chart, form ...any) *Chart {
	key := fmt.Sprintln(form...)
	if a.charts[key] == nil {
		a.charts[key] = make()
	}
	return a.charts[key]
}

// factor is the patch of a part. If outward is not zero, it has a normal.
func (a *atlas) factor(part shape.Part, terms int, outward float64) Patch {
	if part.IsBox() && (terms == 0 || outward != 0) {
		return a.flat(part.Hull(), outward)
	}
	var patch Patch
	switch part := part.(type) {
	case shape.Span:
		isPoint := part.IsPoint()
		patch = Patch{Chart: a.chart(func() *Chart { return spanChart(isPoint) }, "span", isPoint), Data: spanData(part, outward)}
	case shape.Trapezoid:
		chart := a.chart(func() *Chart { return trapezoidChart(terms) }, "trapezoid", terms)
		patch = Patch{Chart: chart, Data: trapezoidData(part, terms)}
	case shape.Edge:
		patch = Patch{Chart: a.chart(func() *Chart { return edgeChart(terms) }, "edge", terms), Data: edgeData(part, outward)}
	case shape.Brick:
		if !part.IsAmongCones {
			return a.flat(part.Sides, outward)
		}
		dim, vars := len(part.Sides), len(freeAxes(part.Sides))
		patch = Patch{Chart: a.chart(func() *Chart { return coneChart(dim, vars) }, "cone", dim, vars), Data: brickData(part)}
	case shape.Cone:
		dim, vars := len(part.Base), len(freeAxes(part.Base))+1
		chart := a.chart(func() *Chart { return coneChart(dim, vars) }, "cone", dim, vars)
		if part.Inner == part.Outer {
			chart = a.chart(func() *Chart { return capChart(dim) }, "cap", dim)
		}
		patch = Patch{Chart: chart, Data: coneData(part, outward)}
	case shape.Sphere:
		patch = Ball(part.Center, part.Radius).sphere()[0]
		patch.Normal = mul(graph.Const(outward), patch.Normal)
		patch.Chart = a.chart(func() *Chart { return patch.Chart }, "sphere", part.Center, part.Radius, outward)
		return patch
	default:
		panic(fmt.Sprintf("a part of type %T", part))
	}
	patch.Roots = []graph.Box{slices.Repeat(graph.Box{{Lo: 0, Hi: 1}}, patch.Vars())}
	return patch
}

func (a *atlas) flat(sides graph.Box, outward float64) Patch {
	form := make([]float64, len(sides))
	for axis, side := range sides {
		if form[axis] = math.Inf(1); side.IsPoint() {
			form[axis] = side.Lo
		}
	}
	chart := a.chart(func() *Chart {
		chart, normal := flatPatch(sides).Chart, make([]float64, len(sides))
		if outward != 0 {
			normal[slices.IndexFunc(sides, interval.Interval.IsPoint)] = outward
			chart.Normal = graph.Const(normal...)
		}
		return chart
	}, "flat", form, outward)
	return Patch{Chart: chart, Roots: []graph.Box{pick(sides, freeAxes(sides))}}
}
