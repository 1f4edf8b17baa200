package shape

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/exact"
	"github.com/adaquad/adaquad/gocore/internal/planar"
)

// atom is a ball or a polygon; or, if shape is nil, the half space in which a coordinate is above a level.
type atom struct {
	shape *Shape
	axis  int // counted within its block
	level exact.Number
}

// block is some neighbouring coordinates, cut along the atoms that live in them. Points that lie in
// the same atoms form a class. Both lists of parts leave out what has the label 0.
type block interface {
	classes() int
	// sign is 1 inside an atom, −1 outside, and 0 on its edge, where only a fixed coordinate can lie.
	sign(class, atom int) int
	borders() []border
	// cells tiles the classes, which have these labels, and facets the borders.
	cells(labels []int) []labelled
	facets(labels []int) []labelled
}

// border is where two classes touch. across has the block's axes along which its normal may point.
type border struct {
	below, above int
	across       []int
}

type labelled struct {
	Part
	label int
}

// line is one coordinate. Class i ends at levels[i].
type line struct {
	levels []exact.Number
	rank   []int // by atom
}

func newLine(atoms []atom) *line {
	l := &line{}
	for _, a := range atoms {
		l.levels = append(l.levels, a.level)
	}
	slices.SortFunc(l.levels, exact.Compare)
	for _, a := range atoms {
		rank, _ := slices.BinarySearchFunc(l.levels, a.level, exact.Compare)
		l.rank = append(l.rank, rank)
	}
	return l
}

func signOf(isInside bool) int {
	if isInside {
		return 1
	}
	return -1
}

func (l *line) classes() int             { return len(l.levels) + 1 }
func (l *line) sign(class, atom int) int { return signOf(class > l.rank[atom]) }

func (l *line) borders() (all []border) {
	for i := range l.levels {
		all = append(all, border{i, i + 1, []int{0}})
	}
	return all
}

func (l *line) cells(labels []int) (parts []labelled) {
	for from, to := 0, 1; to < len(l.levels); to++ {
		if labels[to] != labels[to+1] {
			if labels[to] != 0 {
				parts = append(parts, labelled{Span{l.levels[from], l.levels[to]}, labels[to]})
			}
			from = to
		}
	}
	return parts
}

func (l *line) facets(labels []int) (parts []labelled) {
	for i, level := range l.levels {
		if labels[i] != 0 {
			parts = append(parts, labelled{Span{level, level}, labels[i]})
		}
	}
	return parts
}

// point is a coordinate that is fixed.
type point struct {
	value exact.Number
	atoms []atom
}

func (point) classes() int                    { return 1 }
func (p point) sign(_, atom int) int          { return exact.Compare(p.value, p.atoms[atom].level) }
func (point) borders() []border               { return nil }
func (point) facets([]int) []labelled         { return nil }
func (p point) cells(labels []int) []labelled { return []labelled{{Span{p.value, p.value}, labels[0]}} }

// plane is two coordinates that a disk or a polygon ties together.
type plane struct{ *planar.Arrangement }

func newPlane(atoms []atom) plane {
	figures := make([]planar.Figure, len(atoms))
	for i, a := range atoms {
		switch {
		case a.shape == nil:
			figures[i] = planar.Figure{Axis: a.axis, Level: a.level.Near().Lo}
		case a.shape.kind == ball:
			figures[i] = planar.Figure{Center: planar.Vertex(a.shape.center), Radius: a.shape.radius}
		default:
			figures[i] = planar.Figure{Polygon: a.shape.polygon}
		}
	}
	return plane{planar.Arrange(figures)}
}

func (p plane) classes() int             { return p.Classes() }
func (p plane) sign(class, atom int) int { return signOf(p.IsInside(class, atom)) }

func (p plane) borders() []border {
	all := make([]border, len(p.Borders))
	for i, b := range p.Borders {
		all[i] = border{below: b.Below, above: b.Above}
		for axis, isAcross := range b.Across {
			if isAcross {
				all[i].across = append(all[i].across, axis)
			}
		}
	}
	return all
}

func (p plane) cells(labels []int) (parts []labelled) {
	for _, t := range p.Trapezoids(labels) {
		part := Trapezoid{Trapezoid: t}
		if part.HasTwoArcs() {
			part.To = exact.Between(t.From, t.To)
			parts = append(parts, labelled{part, t.Label})
			part.From, part.To, part.IsBackward = part.To, t.To, true
		}
		parts = append(parts, labelled{part, t.Label})
	}
	return parts
}

func (p plane) facets(labels []int) (parts []labelled) {
	for _, e := range p.Edges(labels) {
		parts = append(parts, labelled{Edge{e}, e.Label})
	}
	return parts
}
