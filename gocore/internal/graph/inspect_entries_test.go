package graph

import "testing"

func TestZeroIsSeenEntryByEntry(t *testing.T) {
	in := NewInspector(t.Context())
	defer in.Close()
	point := Input(3)
	x, v := point.At(0), point.At(1, 2)
	for name, f := range map[string]*Expr{
		"a quotient": Op("sub", v, Op("div", Op("concat", Op("cos", x), x), Op("cosh", x))),
		"a product":  Op("mul", v, Op("exp", x)),
		"a stack":    Op("sub", v, Op("concat", Op("div", x, point.At(1)), x)),
	} {
		for entry := range 2 {
			for along := range 2 {
				if got := in.IsZero(f.At(entry).Diff(1+along, 1)); got != (entry != along) {
					t.Errorf("%s: the slope of entry %d along %d is zero: %v", name, entry, along, got)
				}
			}
		}
	}
}
