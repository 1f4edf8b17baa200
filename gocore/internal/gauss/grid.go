package gauss

import (
	"cmp"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

// applyRule encloses the value of the tensor rule with these counts of nodes. It goes in chunks of
// so many rows, each with a bound on its rounding. They are cut by position and added in order, so
// the number of threads changes no bit.
func (p *pointProgram) applyRule(sides []side, choices []float64, counts []int, rowsPerChunk int, job Job) interval.Interval {
	g := newGrid(counts)
	rows := (g.points + lanes - 1) / lanes
	chunks := (rows + rowsPerChunk - 1) / rowsPerChunk
	// Threads take chunks in runs, which keeps the list of sums short.
	runs := min(chunks, 1<<12)
	sums := make([]interval.Interval, runs)
	job.Each(runs, func(run int) {
		for chunk := run * chunks / runs; chunk < (run+1)*chunks/runs && !sums[run].IsUndefined(); chunk++ {
			first, end := startOf(chunk, chunks, rows), startOf(chunk+1, chunks, rows)
			sums[run] = sums[run].Add(p.weightedSum(sides, choices, end-first, g.walk(first*lanes, end-first), nil, job.Stop))
		}
	})
	return pairwiseSum(sums)
}

// startOf cuts a count into nearly equal parts. Part times count could overflow.
func startOf(part, parts, count int) int { return part*(count/parts) + min(part, count%parts) }

// pairwiseSum lets outward rounding grow with the logarithm of the count.
func pairwiseSum(xs []interval.Interval) interval.Interval {
	if len(xs) == 1 {
		return xs[0]
	}
	return pairwiseSum(xs[:len(xs)/2]).Add(pairwiseSum(xs[len(xs)/2:]))
}

// grid numbers the nodes of a tensor rule, so that neighbours in the order are neighbours in space. The
// axes with the fewest nodes run fastest, and each turns round at its end, as a plough does.
type grid struct {
	axes   []int
	rules  [][]node
	points int
}

func newGrid(counts []int) *grid {
	g := &grid{points: 1}
	for axis := range counts {
		g.axes = append(g.axes, axis)
	}
	slices.SortStableFunc(g.axes, func(a, b int) int { return cmp.Compare(counts[a], counts[b]) })
	for _, axis := range g.axes {
		g.rules, g.points = append(g.rules, gaussRule(counts[axis])), g.points*counts[axis]
	}
	return g
}

// cursor is one lane's place in a grid.
type cursor struct {
	// index counts all nodes, and digit those along the fastest axis. Slow is the other axes' weight.
	index, digit int
	isBackward   bool
	slow         float64
}

// walk gives each lane so many nodes in a row, from the first on. The values at those are alike,
// which keeps the bound on their rounding sharp. Past the last node, it repeats with no weight.
func (g *grid) walk(first, rows int) func(*pointRow) {
	var cursors [lanes]cursor
	fastest := g.rules[0]
	for lane := range cursors {
		cursors[lane] = cursor{index: first + lane*rows, digit: len(fastest)}
	}
	return func(row *pointRow) {
		for lane := range cursors {
			c := &cursors[lane]
			if c.digit == len(fastest) {
				g.locate(c, row, lane)
			}
			x := fastest[c.digit]
			if c.isBackward {
				x.at = -x.at // the rule is symmetric
			}
			row.at[g.axes[0]][lane], row.weights[lane] = x.at, c.slow*x.weight
			c.index, c.digit = c.index+1, c.digit+1
		}
	}
}

// locate finds a cursor's node from its index, and sets the coordinates on all axes but the fastest.
func (g *grid) locate(c *cursor, row *pointRow, lane int) {
	rest := min(c.index, g.points-1) / len(g.rules[0])
	if c.digit, c.isBackward, c.slow = c.index%len(g.rules[0]), rest%2 == 1, 1; c.index >= g.points {
		c.slow = 0
	}
	for k := 1; k < len(g.rules); k++ {
		x := g.rules[k][rest%len(g.rules[k])]
		if rest /= len(g.rules[k]); rest%2 == 1 {
			x.at = -x.at
		}
		row.at[g.axes[k]][lane], c.slow = x.at, c.slow*x.weight
	}
}
