package shape

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/exact"
)

// addRough adds a box once for each set of balls in which one of its points may lie, and the same
// for the spheres that pass through it.
func (r *room) addRough(sides Sides, across int) {
	var around, passing []int
	for _, i := range r.balls {
		switch nearest, farthest := r.atoms[i].shape.compareReach(sides); {
		case farthest <= 0:
			around = append(around, i)
		case nearest < 0:
			passing = append(passing, i)
		}
	}
	r.eachChoice(passing, nil, nil, func(inside []int, conditions []Condition) {
		r.add(Brick{Sides: sides, Conditions: conditions}, sides, across, slices.Concat(around, inside))
	})
	if across >= 0 {
		return
	}
	for _, i := range passing {
		b, within := r.atoms[i].shape, slices.Clone(around)
		var crossing []int
		for _, j := range passing {
			if other := r.atoms[j].shape; compareGap(b, other, -1) > 0 && compareGap(b, other, 1) < 0 {
				crossing = append(crossing, j)
			} else if other.radius > b.radius && compareGap(b, other, -1) <= 0 {
				within = append(within, j)
			}
		}
		var inCell []Condition
		if !slices.Equal(clip(sides, []Condition{{b, true}}), b.Around()) {
			inCell = []Condition{{Box(sides), true}}
		}
		r.eachChoice(crossing, nil, inCell, func(inside []int, conditions []Condition) {
			r.addSphere(Sphere{b.center, b.radius, conditions}, sides, i, slices.Concat(within, inside))
		})
	}
}

// compareReach compares the distances of a box's nearest and farthest points with a ball's radius.
func (s *Shape) compareReach(sides Sides) (nearest, farthest int) {
	least, most := exact.Zero, exact.Zero
	for axis, side := range sides {
		squared := func(x float64) exact.Number { return exact.Of(x).Sub(exact.Of(s.center[axis])).Sqr() }
		least = least.Add(squared(min(max(s.center[axis], side.Lo), side.Hi)))
		most = most.Add(slices.MaxFunc([]exact.Number{squared(side.Lo), squared(side.Hi)}, exact.Compare))
	}
	return exact.Compare(least, exact.Of(s.radius).Sqr()), exact.Compare(most, exact.Of(s.radius).Sqr())
}

// eachChoice visits the subsets of some balls, which rise in radius. It skips those that hold two
// balls that are apart, or a ball but not one around it.
func (r *room) eachChoice(balls, inside []int, conditions []Condition, visit func([]int, []Condition)) {
	if r.isCrowded() {
		return
	}
	if len(balls) == 0 {
		visit(inside, conditions)
		return
	}
	b := r.atoms[balls[0]].shape
	if !slices.ContainsFunc(inside, func(i int) bool { return compareGap(b, r.atoms[i].shape, -1) <= 0 }) {
		r.eachChoice(balls[1:], inside, append(slices.Clip(conditions), Condition{b, false}), visit)
	}
	if !slices.ContainsFunc(inside, func(i int) bool { return compareGap(b, r.atoms[i].shape, 1) >= 0 }) {
		r.eachChoice(balls[1:], append(slices.Clip(inside), balls[0]), append(slices.Clip(conditions), Condition{b, true}), visit)
	}
}
