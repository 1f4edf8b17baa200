package domain

import (
	"fmt"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/graph"
)

// products shares a chart between products whose factors share theirs.
type products map[string]*Chart

// of is the product of patches. Their coordinates, parameters and data each follow one another.
func (known products) of(factors ...Patch) Patch {
	if len(factors) == 1 {
		return factors[0]
	}
	var key []byte
	product := Patch{Roots: []graph.Box{{}}}
	for _, factor := range factors {
		key = fmt.Appendf(key, "%p %d ", factor.Chart, len(factor.Data))
		product.Data = append(product.Data, factor.Data...)
		product.isOpen = product.isOpen || factor.isOpen || len(factor.holes) > 0
		var roots []graph.Box
		for _, root := range product.Roots {
			for _, next := range factor.Roots {
				roots = append(roots, slices.Concat(root, next))
			}
		}
		product.Roots = roots
	}
	if known[string(key)] == nil {
		known[string(key)] = productChart(factors)
	}
	product.Chart = known[string(key)]
	return product
}

func productChart(factors []Patch) *Chart {
	var sides graph.Box
	vars, dim := 0, 0
	for _, factor := range factors {
		vars, dim, sides = vars+factor.Vars(), dim+factor.Map.Width, append(sides, factor.sides...)
	}
	chart := &Chart{}
	var maps, normals []*graph.Expr
	hasNormal, firstVar, firstAxis, firstDatum := false, 0, 0, 0
	for _, factor := range factors {
		lift := func(e *graph.Expr, among, first int) *graph.Expr {
			if e = e.WithChartDataFrom(firstDatum); e.Dim == 0 {
				return e
			}
			return e.Of(slice(graph.Input(among), first, e.Dim))
		}
		maps = append(maps, lift(factor.Map, vars, firstVar))
		if factor.Weight != nil && chart.Weight == nil {
			chart.Weight = lift(factor.Weight, vars, firstVar)
		} else if factor.Weight != nil {
			chart.Weight = mul(chart.Weight, lift(factor.Weight, vars, firstVar))
		}
		if factor.Normal != nil {
			normals, hasNormal = append(normals, lift(factor.Normal, dim, firstAxis)), true
		} else {
			normals = append(normals, graph.Const(make([]float64, factor.Map.Width)...))
		}
		firstVar, firstAxis, firstDatum = firstVar+factor.Vars(), firstAxis+factor.Map.Width, firstDatum+len(factor.Data)
	}
	if chart.Map = graph.Op("concat", maps...); len(sides) == dim {
		chart = flatPatch(sides).Chart
	}
	if hasNormal {
		chart.Normal = graph.Op("concat", normals...)
	}
	return chart
}

// slice is count entries, from the first on.
func slice(e *graph.Expr, first, count int) *graph.Expr {
	indices := make([]int, count)
	for k := range indices {
		indices[k] = first + k
	}
	return e.At(indices...)
}

func add(a, b *graph.Expr) *graph.Expr { return graph.Op("add", a, b) }
func sub(a, b *graph.Expr) *graph.Expr { return graph.Op("sub", a, b) }
func mul(a, b *graph.Expr) *graph.Expr { return graph.Op("mul", a, b) }

// numbers reads the data of a chart in their order, as functions of dim variables.
type numbers struct{ dim, read int }

func (n *numbers) next() *graph.Expr {
	n.read++
	return graph.ChartData(n.dim, n.read-1)
}

func (n *numbers) vector(width int) *graph.Expr {
	entries := make([]*graph.Expr, width)
	for k := range entries {
		entries[k] = n.next()
	}
	return graph.Op("concat", entries...)
}
