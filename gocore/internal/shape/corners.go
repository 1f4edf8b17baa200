package shape

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/exact"
	"github.com/adaquad/adaquad/gocore/internal/planar"
	"github.com/adaquad/adaquad/gocore/interval"
)

// mostCompared limits the pieces of a boundary that are compared pair by pair.
const mostCompared = 4096

// IsLipschitz reports whether a solid is proved to be free of cusps, slits and pinches.
func (s *Shape) IsLipschitz() (isProved bool) {
	if len(s.of) == 0 || s.kind == product {
		return s.all((*Shape).IsLipschitz)
	}
	var tangle error
	defer recoverTangle(&tangle)
	sp := newSpace(s.fixed, s)
	if _, corners, isPrism := sp.planarCorners(s); isPrism {
		return !slices.ContainsFunc(corners, func(c planar.Corner) bool { return c.IsDegenerate })
	}
	// Planes and spheres that cross can be straightened into coordinate planes. The solid is then a
	// union of orthants, which lies under a graph unless it is on both sides of one plane in turn.
	for _, b := range sp.blocks {
		r, isRoom := b.(*room)
		if _, isPlane := b.(plane); isPlane || (isRoom && (r.isRough || r.hasTangency)) {
			return false
		}
	}
	faces := sp.faces(s.Boundary(), s)
	return !anyPair(faces, faces, func(p, q *face) bool { return p.sharesCarrier(q) && p.outward != q.outward })
}

// MayMeetReentrant is false if two parts of a solid's boundary are proved to meet in no corner or
// edge at which the solid fills more than half a turn.
func (s *Shape) MayMeetReentrant(a, b *Shape) (may bool) {
	var tangle error
	defer recoverTangle(&tangle)
	may = true // if it is too tangled
	sp := newSpace(s.fixed, s, a, b)
	if level, corners, isPrism := sp.planarCorners(s); isPrism {
		d := sp.newDiagram(level)
		inA, inB := d.reached(d.holds(a), level), d.reached(d.holds(b), level)
		return slices.ContainsFunc(corners, func(c planar.Corner) bool {
			for k, i := range c.Borders {
				for l, j := range c.Borders {
					if k != l && inA[i] && inB[j] {
						return c.IsReentrant || c.IsDegenerate
					}
				}
			}
			return false
		})
	}
	return anyPair(sp.faces(a, s), sp.faces(b, s), func(p, q *face) bool {
		if p.sharesCarrier(q) || (p.center != nil && slices.Equal(p.center, q.center)) {
			return p.sharesCarrier(q) && p.outward != q.outward
		}
		return p.mayFace(q) && q.mayFace(p)
	})
}

// planarCorners finds those of a solid that is a planar set times intervals, and the plane's block.
func (s *space) planarCorners(solid *Shape) (level int, corners []planar.Corner, isPrism bool) {
	level = slices.IndexFunc(s.blocks, func(b block) bool { _, isPlane := b.(plane); return isPlane })
	if level < 0 {
		return 0, nil, false
	}
	t := s.cells(solid)
	for axis, k := range s.blockOf {
		if k != level && !t.IsProductAlong(axis) {
			return 0, nil, false
		}
	}
	d := s.newDiagram(-1)
	return level, s.blocks[level].(plane).Corners(d.reached(d.holds(solid), level)), true
}

// reached says which classes or borders of a block a set meets.
func (d *diagram) reached(root set, level int) []bool {
	isReached, seen := make([]bool, len(d.labels(nothing, level))), map[set]bool{}
	for pending := []set{root}; len(pending) > 0; pending = pending[1:] {
		s := pending[0]
		if seen[s] {
			continue
		}
		if seen[s] = true; d.level(s) < level {
			pending = append(pending, d.nodes[^s].children...)
			continue
		}
		for i, label := range d.labels(s, level) {
			isReached[i] = isReached[i] || label != nothing
		}
	}
	return isReached
}

// face is a piece of a boundary, and what carries it: a plane across an axis, a sphere, or a curve.
type face struct {
	hull    Sides
	outward int
	// axis is −1 unless the carrier is a plane. level is its place, or a sphere's radius.
	axis   int
	level  exact.Number
	block  int
	center []float64
	curve  *planar.Curve
}

func (s *space) faces(surface, solid *Shape) (all []face) {
	for _, piece := range s.facets(surface, []*Shape{solid}, nil).Pieces {
		f := face{hull: piece.Hull(), outward: piece.Outward[0], axis: -1, level: exact.Zero, block: piece.Facet}
		switch part := piece.Parts[piece.Facet].(type) {
		case Span:
			f.axis, f.level = s.first[f.block], part.From
		case Sphere:
			f.center, f.level = part.Center, exact.Of(part.Radius)
		case Cone:
			if part.Inner == part.Outer {
				f.center, f.level = part.Center, exact.Of(part.Inner)
			}
		case Edge:
			f.curve = part.Curve
		}
		if k := slices.IndexFunc(piece.Parts[piece.Facet].Hull(), interval.Interval.IsPoint); k >= 0 && f.axis < 0 && f.center == nil {
			f.axis, f.curve = s.first[f.block]+k, nil
			f.level = exact.Of(f.hull[f.axis].Lo)
		}
		all = append(all, f)
	}
	if len(all) > mostCompared {
		panic(tooTangled("it has too many faces"))
	}
	return all
}

func (f *face) sharesCarrier(g *face) bool {
	return f.block == g.block && f.axis == g.axis && f.curve == g.curve && slices.Equal(f.center, g.center) && exact.Compare(f.level, g.level) == 0
}

// mayFace is false if g stays behind f's plane. At a re-entrant edge, each face goes out past the other.
func (f *face) mayFace(g *face) bool {
	if f.axis < 0 {
		return true
	}
	if f.outward > 0 {
		return g.hull[f.axis].Hi > f.hull[f.axis].Lo
	}
	return g.hull[f.axis].Lo < f.hull[f.axis].Hi
}

// anyPair reports whether something holds for two faces that may touch.
func anyPair(some, others []face, holds func(p, q *face) bool) bool {
	meet := func(x, y interval.Interval) bool { return x.Lo <= y.Hi && y.Lo <= x.Hi }
	for i := range some {
		for j := range others {
			if slices.EqualFunc(some[i].hull, others[j].hull, meet) && holds(&some[i], &others[j]) {
				return true
			}
		}
	}
	return false
}
