package graph

import (
	"testing"

	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

func TestAForgottenKindGetsNoDefault(t *testing.T) {
	b := newBuilder(t.Context())
	z := b.coordinates([]int{0})
	n := &node{kind: 200, id: z.id + 1, width: 1, args: []*node{z}}
	for name, use := range map[string]func(){
		"sharing":    func() { b.keyOf(n) },
		"range":      func() { n.enclose(0, func(_, _ int) interval.Interval { return one }) },
		"derivative": func() { b.partial(n, []int{0}) },
		"program":    func() { (&Program{Uses: []bool{false}}).collect(n, map[*node]*step{}) },
	} {
		require.PanicsWithError(t, "graph: no case for nodes of kind 200", use, name)
	}
}
