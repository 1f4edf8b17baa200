package graph

import (
	"sync"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// weights is the matrix of a dense layer, which the layer's derivatives share.
type weights struct {
	id, cols int
	entries  *node
	packed   func() *taylor.Matrix
}

// packedBytes is the most that pack takes for one weight.
const packedBytes = 5 * 8

func (b *builder) dense(x, entries, bias *node) *node {
	if entries.kind != constantKind || (bias != nil && bias.kind != constantKind) {
		panic(fault.Invalid("a layer's weights are undefined: they divide by zero, or leave the domain of sqrt or log"))
	}
	rows, key := entries.width/x.width, [2]int{entries.id, x.width}
	if b.matrices[key] == nil {
		b.spend(0, entries.width)
		ctx := b.ctx // a program must not keep its builder alive
		b.matrices[key] = &weights{len(b.matrices), x.width, entries, sync.OnceValue(func() *taylor.Matrix {
			defer memory.Claim(ctx, packedBytes*float64(entries.width), "a layer's weights")()
			return pack(entries, rows, x.width)
		})}
	}
	n := node{kind: denseKind, width: rows, args: []*node{x}, weights: b.matrices[key]}
	if bias != nil {
		b.spend(0, 4*rows)
		n.bias, n.origin = make([]interval.Interval, rows), -bias.id
		for j := range n.bias {
			n.bias[j] = bias.constantAt(j)
		}
	}
	return b.add(n)
}

func pack(entries *node, rows, cols int) *taylor.Matrix {
	if len(entries.exact) == rows*cols {
		return taylor.NewMatrix(rows, cols, entries.exact, nil)
	}
	mid, radius := make([]float64, rows*cols), make([]float64, rows*cols)
	for i := range mid {
		mid[i], radius[i] = entries.constantAt(i).MidRad()
	}
	return taylor.NewMatrix(rows, cols, mid, radius)
}
