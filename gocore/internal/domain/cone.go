package domain

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/shape"
	"github.com/adaquad/adaquad/gocore/interval"
)

// rays reads a center, and gives it with the way p from it to a point of a base, which the first
// few parameters run over.
func rays(data *numbers, dim, count int) (center, p *graph.Expr) {
	center, p = data.vector(dim), data.vector(dim)
	for k := range count {
		p = add(p, mul(graph.Input(data.dim).At(k), data.vector(dim)))
	}
	return center, p
}

// rayData is for rays. size is the product of the base's free sides.
func rayData(center []float64, base graph.Box) (data []interval.Interval, size interval.Interval) {
	for _, x := range center {
		data = append(data, interval.Point(x))
	}
	for axis, side := range base {
		data = append(data, interval.Point(side.Lo).Sub(interval.Point(center[axis])))
	}
	size = one
	for _, axis := range freeAxes(base) {
		step := make([]interval.Interval, len(base))
		step[axis] = interval.Point(base[axis].Hi).Sub(interval.Point(base[axis].Lo))
		data, size = append(data, step...), size.Mul(step[axis])
	}
	return data, size
}

func power(e *graph.Expr, exponent float64) *graph.Expr {
	return graph.Op("pow", e, graph.Const(exponent))
}

// coneChart is center + ρ·p + t·lift, where t is the last parameter and ρ = from + t·reach. On a
// cone, from and reach are a number and a multiple of 1/|p|, and the density is the base's size and
// distance times ρ^(vars−1)·reach. On a brick ρ is 1, lift is its last side, and |p| is not used.
func coneChart(dim, vars int) *Chart {
	data, t := &numbers{dim: vars}, graph.Input(vars).At(vars-1)
	center, p := rays(data, dim, vars-1)
	lift, isBrick := data.vector(dim), data.next()
	inverse := power(add(isBrick, mul(data.next(), mul(p, p).Sums(1))), -0.5)
	from, reach := add(isBrick, mul(data.next(), inverse)), add(data.next(), mul(data.next(), inverse))
	rho := add(from, mul(t, reach))
	chart := &Chart{Map: add(add(center, mul(rho, p)), mul(t, lift)), Weight: mul(data.next(), add(reach, isBrick))}
	for range vars - 1 {
		chart.Weight = mul(chart.Weight, rho)
	}
	if data.dim = dim; vars < dim {
		chart.Normal = data.vector(dim)
	}
	return chart
}

// capChart is center + radius·p/|p|. Its density is the base's size and distance times radius^(dim−1)/|p|^dim.
func capChart(dim int) *Chart {
	data := &numbers{dim: dim - 1}
	center, p := rays(data, dim, dim-1)
	squared := mul(p, p).Sums(1)
	chart := &Chart{Map: add(center, mul(mul(data.next(), power(squared, -0.5)), p)), Weight: mul(data.next(), power(squared, -float64(dim)/2))}
	data.dim = dim
	chart.Normal = mul(data.next(), sub(graph.Input(dim), (&numbers{dim: dim}).vector(dim)))
	return chart
}

func coneData(c shape.Cone, outward float64) []interval.Interval {
	data, size := rayData(c.Center, c.Base)
	dim := len(c.Base)
	normal, inner := make([]interval.Interval, dim), interval.Point(c.Inner)
	for axis, side := range c.Base {
		if side.IsPoint() && side.Lo == c.Center[axis] {
			normal[axis] = interval.Point(outward)
		} else if side.IsPoint() {
			size = size.Mul(side.Sub(interval.Point(c.Center[axis])).Abs())
		}
	}
	if c.Inner == c.Outer {
		return append(data, inner, size.Mul(inner.PowInt(dim-1)), interval.Point(outward).Div(inner))
	}
	toBase, toSphere := one, inner.Neg()
	if !math.IsInf(c.Outer, 1) {
		toBase, toSphere = zero, interval.Point(c.Outer).Sub(inner)
	}
	return slices.Concat(data, make([]interval.Interval, dim), []interval.Interval{zero, one, inner, toBase, toSphere, size}, normal)
}

// brickData has no normal, since a brick on a boundary is flat.
func brickData(b shape.Brick) []interval.Interval {
	dim, free := len(b.Sides), freeAxes(b.Sides)
	last, base, lift := free[len(free)-1], slices.Clone(b.Sides), make([]interval.Interval, dim)
	base[last].Hi, lift[last] = base[last].Lo, interval.Point(base[last].Hi).Sub(interval.Point(base[last].Lo))
	data, size := rayData(make([]float64, dim), base)
	return slices.Concat(data, lift, []interval.Interval{one, zero, zero, zero, zero, size.Mul(lift[last])}, make([]interval.Interval, dim))
}
