package graph

import (
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

var v = Unknown(2, 1)

func valueAt(t *testing.T, e *Expr, point ...float64) float64 {
	floats, box := fault.Must(Compile(t.Context(), len(point), e)).NewFloats(t.Context()), Box{}
	for _, x := range point {
		box = append(box, interval.Point(x))
	}
	floats.Run([]Box{box}, nil)
	return floats.Output(0)[0][0]
}

func TestAFormAlongAFunctionIsTheEquationOfThatFunction(t *testing.T) {
	f := Op("mul", Op("sin", Op("add", x, Op("mul", y, y))), Op("exp", x))
	slope := Op("concat", v.Diff(0, 1), v.Diff(1, 1))
	flux := Op("div", slope, Op("sqrt", Op("add", Const(1), Op("mul", slope, slope).Sums(1))))
	for name, e := range map[string]*Expr{
		"no unknown":      Op("mul", x, y).Diff(0, 1),
		"burgers":         Op("sub", Op("add", v.Diff(1, 1), Op("mul", v, v.Diff(0, 1))), v.Diff(0, 2)),
		"porous":          Op("pow", v, Const(3)).Diff(0, 2),
		"mixed":           Op("mul", Op("mul", x, y), v).Diff(0, 1).Diff(1, 1),
		"minimal surface": Op("add", flux.At(0).Diff(0, 1), flux.At(1).Diff(1, 1)),
		"composed":        Op("tanh", Input(1)).Diff(0, 1).Of(v).Diff(1, 1),
		"at the point":    v.Diff(0, 1).Of(Op("concat", x, y)).Diff(1, 1),
	} {
		form := NewForm(e, 2, 1, 2)
		require.InDelta(t, valueAt(t, e.WithUnknown(f), 0.3, 0.7), valueAt(t, form.Along(form.G, f, nil), 0.3, 0.7), 1e-13, name)
	}
}

func TestTheFormOfASystemOfHighOrder(t *testing.T) {
	w, f := Unknown(2, 2), Op("concat", Op("sin", Op("mul", x, y)), Op("exp", Op("sub", x, y)))
	e := Op("add", Op("mul", w, w.At(1, 0).Diff(1, 1)).Diff(0, 3), Op("mul", w.At(0), w.At(1)).Diff(1, 1))
	form := NewForm(e, 2, 2, 4)
	for k := range 2 {
		require.InDelta(t, valueAt(t, e.WithUnknown(f).At(k), 0.3, 0.7), valueAt(t, form.Along(form.G, f, nil).At(k), 0.3, 0.7), 1e-12)
	}
}

func TestWhatHasNoForm(t *testing.T) {
	for cause, e := range map[string]*Expr{
		"not local": v.Of(Op("concat", y, x)),
		"above 2":   Op("mul", x, v.Diff(0, 2)).Diff(1, 1),
		"1 outputs": Op("mul", x, Unknown(2, 3).At(0)),
		"must have": Unknown(2, 3).Diff(0, 1).At(0),
	} {
		err := func() (err error) {
			defer fault.Recover(&err)
			NewForm(e, 2, 1, 2)
			return nil
		}()
		require.ErrorContains(t, err, cause)
	}
	_, err := Compile(t.Context(), 2, v)
	require.ErrorIs(t, err, fault.ErrInvalid)
}

func TestZeroByForm(t *testing.T) {
	in := NewInspector(t.Context())
	defer in.Close()
	linear := Op("add", Op("mul", Op("log", x), y), Op("abs", x))
	require.True(t, in.IsZero(linear.Diff(1, 2)))
	require.False(t, in.IsZero(linear.Diff(1, 1)))
	require.False(t, in.IsZero(Op("abs", y).Diff(1, 2)))
	require.False(t, in.IsZero(Op("where", y, Const(1), Const(2)).Diff(1, 1)))
	require.True(t, in.MayBeUndefinedAlong(linear, 0))
	require.False(t, in.MayBeUndefinedAlong(linear, 1))
	square := Op("mul", y, y)
	for below, mayVanish := range map[*Expr]bool{
		Op("add", Const(1), square): false, Op("add", Const(2), Op("sin", y)): false, Op("add", Const(1), Op("abs", y)): false,
		square: true, Op("sub", Const(1), square): true, Op("add", Const(1), Op("mul", x, y)): true, Op("add", Const(1), Op("sin", y)): true,
	} {
		require.Equal(t, mayVanish, in.MayBeUndefinedAlong(Op("div", x, below), 1))
	}
}
