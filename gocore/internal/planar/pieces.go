package planar

import "github.com/adaquad/adaquad/gocore/internal/exact"

// Trapezoid is the points between two curves, for x between From and To.
type Trapezoid struct {
	Bottom, Top *Curve
	From, To    exact.Number
	Label       int
}

// Edge is a curve, for x between From and To. Without a curve it stands at X, and those bound y.
type Edge struct {
	Curve       *Curve
	X, From, To exact.Number
	Label       int
}

// Trapezoids tile the classes whose labels are not zero, which must be bounded. Neighbours with the
// same label are joined where that leaves a trapezoid.
func (a *Arrangement) Trapezoids(labels []int) (all []Trapezoid) {
	type kind struct {
		bottom, top *Curve
		label       int
	}
	var before map[kind]int
	for i, s := range a.slabs {
		here := map[kind]int{}
		for bottom, top := 0, 1; top < len(s.curves); top++ {
			label := labels[s.classes[top]]
			if labels[s.classes[top+1]] == label {
				continue
			}
			k := kind{s.curves[bottom], s.curves[top], label}
			if bottom = top; label == 0 {
				continue
			}
			at, goesOn := before[k]
			if !goesOn {
				at, all = len(all), append(all, Trapezoid{Bottom: k.bottom, Top: k.top, From: a.walls[i].x, Label: label})
			}
			all[at].To, here[k] = a.walls[i+1].x, at
		}
		before = here
	}
	return all
}

// Edges tile the Borders whose labels are not zero. Neighbours with the same label are joined.
func (a *Arrangement) Edges(labels []int) (all []Edge) {
	var before map[*Curve]int
	for i, s := range a.slabs {
		first := len(all)
		for _, edge := range a.walls[i].edges {
			edge.Label = labels[edge.Label]
			if last := len(all) - 1; last >= first && all[last].Label == edge.Label && exact.Compare(all[last].To, edge.From) == 0 {
				all[last].To = edge.To
			} else if edge.Label != 0 {
				all = append(all, edge)
			}
		}
		here := map[*Curve]int{}
		for k, curve := range s.curves {
			label := labels[s.borders[k]]
			if label == 0 {
				continue
			}
			at, goesOn := before[curve]
			if !goesOn || all[at].Label != label {
				at, all = len(all), append(all, Edge{Curve: curve, From: a.walls[i].x, Label: label})
			}
			all[at].To, here[curve] = a.walls[i+1].x, at
		}
		before = here
	}
	return all
}
