package shape

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/exact"
	"github.com/adaquad/adaquad/gocore/interval"
)

const (
	// mostRoomParts limits the parts of a room.
	mostRoomParts = 20_000
	// Past mostConeAxes, cones cost more than they gain.
	mostConeAxes = 4
)

// room is three or more coordinates that balls tie together. The half spaces cut it into a grid.
//
// If the cubes around the balls are apart or share their center, and no plane cuts a ball but
// through its center, cones tile each cube. Otherwise the room is rough: its parts carry conditions,
// and some of them, and of its classes, may be empty.
type room struct {
	atoms []atom
	// balls has indices of atoms, by rising radius; levels has the grid, from end to end.
	balls   []int
	levels  [][]float64
	isRough bool
	// hasTangency says that a sphere may touch a plane or another sphere without crossing it.
	hasTangency bool

	// classList has a byte for each atom. A part's label is its class, or its index in borderList.
	classList             []string
	classIndex            map[string]int
	borderList            []border
	cellParts, facetParts []labelled
}

// newRoom is nil if it would have too many parts.
func newRoom(dim int, atoms []atom) *room {
	r := &room{atoms: atoms, levels: make([][]float64, dim), isRough: dim > mostConeAxes, classIndex: map[string]int{}}
	var around Sides
	for i, a := range atoms {
		if a.shape != nil {
			r.balls, around = append(r.balls, i), join(around, a.shape.Around())
		} else {
			r.levels[a.axis] = append(r.levels[a.axis], a.level.Near().Lo)
		}
	}
	slices.SortStableFunc(r.balls, func(i, j int) int {
		return exact.Compare(exact.Of(atoms[i].shape.radius), exact.Of(atoms[j].shape.radius))
	})
	r.findContacts()
	size := 1
	for axis, levels := range r.levels {
		slices.Sort(levels)
		if len(levels) == 0 || around[axis].Lo < levels[0] {
			levels = slices.Insert(levels, 0, around[axis].Lo)
		}
		if around[axis].Hi > levels[len(levels)-1] {
			levels = append(levels, around[axis].Hi)
		}
		if r.levels[axis], size = levels, size*(len(levels)-1); size*dim > mostRoomParts || !around[axis].IsBounded() {
			return nil
		}
	}
	r.eachBox(nil, -1)
	for axis := range dim {
		r.eachBox(nil, axis)
	}
	if r.isCrowded() {
		return nil
	}
	return r
}

func (r *room) isCrowded() bool { return len(r.cellParts)+len(r.facetParts) > mostRoomParts }

func (r *room) findContacts() {
	for k, i := range r.balls {
		b := r.atoms[i].shape
		for _, a := range r.atoms {
			if a.shape == nil && a.level.Near().Lo != b.center[a.axis] {
				order := exact.Compare(a.level.Sub(exact.Of(b.center[a.axis])).Sqr(), exact.Of(b.radius).Sqr())
				r.isRough, r.hasTangency = r.isRough || order < 0, r.hasTangency || order == 0
			}
		}
		for _, j := range r.balls[:k] {
			if other := r.atoms[j].shape; !slices.Equal(b.center, other.center) {
				r.isRough = r.isRough || overlap(b.Around(), other.Around())
				r.hasTangency = r.hasTangency || compareGap(b, other, 1) == 0
			}
		}
	}
}

// compareGap compares the distance of two centers with a's radius plus or minus b's.
func compareGap(a, b *Shape, sign float64) int {
	squared := exact.Zero
	for axis, x := range a.center {
		squared = squared.Add(exact.Of(x).Sub(exact.Of(b.center[axis])).Sqr())
	}
	return exact.Compare(squared, exact.Of(a.radius).Add(exact.Of(sign*b.radius)).Sqr())
}

// overlap reports whether the inside of b meets a, which may have fixed coordinates.
func overlap(a, b Sides) bool {
	return slices.EqualFunc(a, b, func(x, y interval.Interval) bool { return y.Lo < x.Hi && x.Lo < y.Hi })
}

// eachBox adds the parts of each cell of the grid, or of each face across an axis.
func (r *room) eachBox(sides Sides, across int) {
	axis := len(sides)
	if r.isCrowded() {
		return
	}
	if axis == len(r.levels) {
		if r.isRough {
			r.addRough(slices.Clone(sides), across)
		} else {
			r.addCarved(slices.Clone(sides), across)
		}
		return
	}
	for i, level := range r.levels[axis] {
		if axis == across {
			r.eachBox(append(sides, interval.Point(level)), across)
		} else if i > 0 {
			r.eachBox(append(sides, interval.Interval{Lo: r.levels[axis][i-1], Hi: level}), across)
		}
	}
}

// class is that of the points of a cell of the grid, or beside a face, that lie in just these balls.
func (r *room) class(sides Sides, isAbove bool, inside []int) int {
	key := make([]byte, len(r.atoms))
	for i, a := range r.atoms {
		if slices.Contains(inside, i) || (a.shape == nil && (sides[a.axis].Hi > a.level.Near().Lo || (isAbove && sides[a.axis].Lo == a.level.Near().Lo))) {
			key[i] = 1
		}
	}
	if _, isKnown := r.classIndex[string(key)]; !isKnown {
		r.classIndex[string(key)], r.classList = len(r.classList), append(r.classList, string(key))
	}
	return r.classIndex[string(key)]
}

func (r *room) add(part Part, sides Sides, across int, inside []int) {
	if across < 0 {
		r.cellParts = append(r.cellParts, labelled{part, r.class(sides, false, inside)})
	} else {
		r.addFacet(part, border{r.class(sides, false, inside), r.class(sides, true, inside), []int{across}})
	}
}

func (r *room) addFacet(part Part, b border) {
	r.facetParts, r.borderList = append(r.facetParts, labelled{part, len(r.borderList)}), append(r.borderList, b)
}

// addSphere adds a part of a ball's sphere that lies inside some others.
func (r *room) addSphere(part Part, sides Sides, ball int, inside []int) {
	b := border{below: r.class(sides, false, append(slices.Clip(inside), ball)), above: r.class(sides, false, inside)}
	for axis := range sides {
		b.across = append(b.across, axis)
	}
	r.addFacet(part, b)
}

// addCarved tiles a box with cones in the cubes around the balls, and with bricks between them.
func (r *room) addCarved(sides Sides, across int) {
	rest, hasCones := []Sides{sides}, false
	for _, i := range r.balls {
		b := r.atoms[i].shape
		nest := slices.DeleteFunc(slices.Clone(r.balls), func(j int) bool { return !slices.Equal(r.atoms[j].shape.center, b.center) })
		hasCones = hasCones || across < 0 || sides[across].Lo == b.center[across]
		if cube := b.Around(); i == nest[len(nest)-1] && overlap(sides, cube) {
			rest = Without(rest, cube)
			r.addCones(sides, across, nest, clip(sides, []Condition{{b, true}}))
		}
	}
	for _, brick := range rest {
		r.add(Brick{Sides: brick, IsAmongCones: hasCones}, sides, across, nil)
	}
}

// addCones tiles core, which holds the center of a nest of balls, by a pyramid over each face.
func (r *room) addCones(sides Sides, across int, nest []int, core Sides) {
	center := r.atoms[nest[0]].shape.center
	isWhole := slices.Equal(core, r.atoms[nest[len(nest)-1]].shape.Around())
	for axis, side := range core {
		for _, end := range []float64{side.Lo, side.Hi} {
			if end == center[axis] {
				continue
			}
			base, inner := slices.Clone(core), 0.0
			base[axis] = interval.Point(end)
			for k, i := range nest {
				radius := r.atoms[i].shape.radius
				r.add(Cone{center, base, inner, radius}, sides, across, nest[k:])
				if inner = radius; across < 0 && !isWhole {
					r.addSphere(Cone{center, base, radius, radius}, sides, i, nest[k+1:])
				}
			}
			r.add(Cone{center, base, inner, math.Inf(1)}, sides, across, nil)
		}
	}
	for k, i := range nest {
		if isWhole {
			r.addSphere(Sphere{Center: center, Radius: r.atoms[i].shape.radius}, sides, i, nest[k+1:])
		}
	}
}

// Without takes the inside of a box away from boxes, and leaves boxes again.
func Without(boxes []Sides, hole Sides) (left []Sides) {
	for _, sides := range boxes {
		if !overlap(sides, hole) {
			left = append(left, sides)
			continue
		}
		core := slices.Clone(sides)
		for axis, side := range sides {
			for _, slab := range []interval.Interval{{Lo: side.Lo, Hi: hole[axis].Lo}, {Lo: hole[axis].Hi, Hi: side.Hi}} {
				if slab.Lo < slab.Hi {
					core[axis] = slab
					left = append(left, slices.Clone(core))
				}
			}
			core[axis] = side.Intersect(hole[axis])
		}
	}
	return left
}

func (r *room) classes() int             { return len(r.classList) }
func (r *room) sign(class, atom int) int { return signOf(r.classList[class][atom] == 1) }
func (r *room) borders() []border        { return r.borderList }

func (r *room) cells(labels []int) []labelled  { return relabel(r.cellParts, labels) }
func (r *room) facets(labels []int) []labelled { return relabel(r.facetParts, labels) }

func relabel(parts []labelled, labels []int) (kept []labelled) {
	for _, part := range parts {
		if labels[part.label] != 0 {
			kept = append(kept, labelled{part.Part, labels[part.label]})
		}
	}
	return kept
}
