package loop

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Tree is the splits that make a partition: root by root in preorder, lower half first. An entry
// is the axis that was halved, or Leaf.
type Tree []int16

// Leaf marks a box that was not split.
const Leaf = -1

var errNoTiling = fault.Invalid("the cells do not tile the domain")

// TreeOf finds the splits that lead from the roots to the cells, and returns the cells in the
// order of its leaves. It fails unless they tile the roots.
func TreeOf(p *Problem, cells []Cell) (Tree, []Cell, error) {
	cells = slices.Clone(cells)
	slices.SortStableFunc(cells, func(a, b Cell) int { return int(a.Root - b.Root) })
	var tree Tree
	rest := cells
	for root, box := range p.Roots {
		count, _ := slices.BinarySearchFunc(rest, root+1, func(c Cell, next int) int { return int(c.Root) - next })
		if !tree.describe(p, int32(root), slices.Clone(box), rest[:count]) {
			return nil, nil, errNoTiling
		}
		rest = rest[count:]
	}
	if len(rest) > 0 {
		return nil, nil, errNoTiling
	}
	return tree, cells, nil
}

// describe halves the first axis that no cell straddles. Any such axis will do, because each half
// of a partition made by halving is one too.
func (t *Tree) describe(p *Problem, root int32, box []interval.Interval, cells []Cell) bool {
	if len(cells) <= 1 {
		*t = append(*t, Leaf)
		return len(cells) == 1 && slices.Equal(cells[0].Box, box)
	}
	for axis, side := range box {
		mid := p.splitPoint(root, axis, side)
		straddles := func(c Cell) bool { return c.Box[axis].Lo < mid && mid < c.Box[axis].Hi }
		if !canHalve(side) || slices.ContainsFunc(cells, straddles) {
			continue
		}
		lower := 0
		for i := range cells {
			if cells[i].Box[axis].Hi <= mid {
				cells[i], cells[lower] = cells[lower], cells[i]
				lower++
			}
		}
		*t = append(*t, int16(axis))
		box[axis] = interval.Interval{Lo: side.Lo, Hi: mid}
		ok := t.describe(p, root, box, cells[:lower])
		box[axis] = interval.Interval{Lo: mid, Hi: side.Hi}
		ok = ok && t.describe(p, root, box, cells[lower:])
		box[axis] = side
		return ok
	}
	return false
}

// Cells carries out the splits. What it returns tiles the roots by construction.
func (t Tree) Cells(p *Problem) ([]Cell, error) {
	var cells, pending []Cell
	for root, box := range slices.Backward(p.Roots) {
		pending = append(pending, Cell{Box: box, Root: int32(root)})
	}
	for _, axis := range t {
		last := len(pending) - 1
		if last < 0 {
			return nil, errNoTiling
		}
		cell := pending[last]
		switch pending = pending[:last]; {
		case axis == Leaf:
			cells = append(cells, cell)
		case axis < 0 || int(axis) >= len(cell.Box) || !canHalve(cell.Box[axis]):
			return nil, errNoTiling
		default:
			pending = p.appendPieces(pending, &cell, []int{int(axis)})
			slices.Reverse(pending[last:])
		}
	}
	if len(pending) > 0 {
		return nil, errNoTiling
	}
	return cells, nil
}
