package graph

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// check compares all three evaluators with the reference, on a box around a point.
func check(t *testing.T, e *Expr, degree int, reach, limit float64, center ...float64) {
	t.Helper()
	program, err := Compile(t.Context(), len(center), e)
	require.NoError(t, err)
	extension, err := CompileExtension(t.Context(), len(center), e)
	require.NoError(t, err)
	models, ranges, floats := program.NewEvaluator(t.Context(), degree), extension.NewRanges(t.Context()), program.NewFloats(t.Context())
	var box Box
	for _, x := range center {
		box = append(box, interval.Ball(x, reach))
	}
	models.Run([]Box{box}, nil)
	ranges.Run([]Box{box}, nil)
	for _, at := range [][]float64{{1, 1}, {-1, -1}, {0.5, -1}} {
		var point []*big.Float
		var corner Box
		for axis, x := range center {
			point, corner = append(point, precise(x+reach*at[axis])), append(corner, interval.Point(x+reach*at[axis]))
		}
		floats.Run([]Box{corner}, nil)
		for j, value := range reference(e, point) {
			want, _ := value.Float64()
			poly := models.NewPoly()
			require.True(t, poly.Load(models.Output(0, j), 0))
			slack := 1e-14 * (1 + poly.Range().Mag()) // for At, which is plain floating point
			require.InDelta(t, want, poly.At(at), poly.Radius+slack)
			require.Less(t, poly.Radius, limit*(1+math.Abs(want)))
			require.True(t, ranges.Output(0, 0)[j].Add(interval.Ball(0, 1e-30)).Contains(want))
			require.InDelta(t, want, floats.Output(0)[j][0], 1e3*slack)
		}
	}
}

var x, y = Input(2).At(0), Input(2).At(1)

func TestElementaryFunctionsAndTheirDerivatives(t *testing.T) {
	for name := range references {
		t.Run(name, func(t *testing.T) {
			f := Op(name, Op("add", Op("mul", x, y), Op("mul", x, x)))
			for _, e := range []*Expr{f, f.Diff(0, 1), f.Diff(0, 2).Diff(1, 1)} {
				check(t, e, 10, 1.0/64, 1e-9, 0.75, 0.5)
			}
			// At low degrees the remainder of the series is all that covers the truth.
			for degree := 1; degree <= 5; degree++ {
				for _, center := range []float64{0.25, 1, 3, -0.5} {
					if center > 0 || (name != "log" && name != "sqrt") {
						check(t, Op(name, Input(1)), degree, 1.0/32, math.Pow(0.3, float64(degree+1)), center)
					}
				}
			}
		})
	}
}

func randomLayer(random *rand.Rand, input *Expr, rows int) *Expr {
	numbers := make([]float64, rows*(input.Width+1))
	for i := range numbers {
		numbers[i] = random.NormFloat64() / 2
	}
	return Op("dense", input, Const(numbers[rows:]...), Const(numbers[:rows]...))
}

func TestGraphs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	hidden := Op("tanh", randomLayer(random, Input(2), 3))
	u := randomLayer(random, Op("tanh", randomLayer(random, hidden, 3)), 1)
	laplacian := func(f *Expr) *Expr { return Op("add", f.Diff(0, 2), f.Diff(1, 2)) }
	computed := Op("div", Const(1, 2, 3), Op("sqrt", Const(2, 3, 5)))
	for name, e := range map[string]*Expr{
		"biharmonic":  laplacian(laplacian(u)),
		"burgers":     Op("sub", Op("add", u.Diff(1, 1), Op("mul", u, u.Diff(0, 1))), Op("div", u.Diff(0, 2), Op("pi"))),
		"gate":        laplacian(Op("mul", Op("add", hidden, x), Op("sigmoid", randomLayer(random, hidden, 3))).Sums(1)),
		"composition": u.Diff(0, 1).Of(Op("concat", Op("mul", x, y), Const(0.5))).Diff(1, 2),
		"nested":      Op("mul", u.Diff(0, 1), u.Diff(0, 1)).Diff(1, 1),
		"rearranged":  Op("concat", hidden, y).At(3, 0, 0, 2).Diff(0, 1),
		"weight norm": Op("dense", hidden, computed, Op("pi")).Diff(0, 1),
		"powers":      Op("pow", Op("add", x, y), Const(0, 1, 5, -3, 2.5)).Diff(0, 2),
		"any power":   Op("pow", x, y).Diff(1, 1).Diff(0, 1),
		"quotient":    Op("div", hidden, Op("sub", y, x)).Diff(0, 2),
		"relu power":  Op("pow", Op("relu", Op("concat", x, Op("neg", x))), Const(3)).Diff(0, 3),
		"abs power":   Op("pow", Op("abs", Op("sub", y, x)), Const(2.5)).Diff(0, 2),
		"of a relu":   Op("gelu_tanh", Op("relu", x)).Diff(0, 2),
		"extremes":    Op("mul", Op("max", x, hidden), Op("min", u, y)).Diff(0, 1),
		"elu":         fault.Must(New("elu", 0, []float64{0.7}, Op("concat", x, Op("neg", x)))).Diff(0, 2),
	} {
		t.Run(name, func(t *testing.T) { check(t, e, 10, 1.0/128, 1e-9, 0.75, 0.5) })
	}
}

func TestTheQuickExtensionLeavesHessToNarrowNetworks(t *testing.T) {
	random, box := rand.New(rand.NewPCG(5, 6)), []Box{{interval.Point(0.25), interval.Point(0.5)}}
	for _, width := range []int{256, 300} {
		u := randomLayer(random, Op("tanh", randomLayer(random, Op("tanh", randomLayer(random, Input(2), width)), 4)), 1)
		quick := fault.Must(CompileQuickExtension(t.Context(), 2, u.Diff(0, 2)))
		require.Equal(t, width == 256, len(quick.orders()) > 0)
		require.NotEmpty(t, fault.Must(CompileExtension(t.Context(), 2, u.Diff(0, 2))).orders())
		require.NotEmpty(t, fault.Must(CompileQuickExtension(t.Context(), 2, u.Diff(0, 1))).orders())
		ranges := quick.NewRanges(t.Context())
		require.True(t, ranges.Run(box, nil))
		want, _ := reference(u.Diff(0, 2), []*big.Float{precise(0.25), precise(0.5)})[0].Float64()
		require.True(t, ranges.Output(0, 0)[0].Contains(want))
		require.Less(t, ranges.Output(0, 0)[0].Width(), 1e-7)
	}
}

func TestANetworkIsEvaluatedOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	u := randomLayer(random, Op("tanh", randomLayer(random, Op("tanh", randomLayer(random, Input(2), 8)), 8)), 1)
	program, err := Compile(t.Context(), 2, Op("add", Op("mul", u, u.Diff(0, 1)), Op("add", u.Diff(0, 2), u.Diff(1, 2))))
	require.NoError(t, err)
	tanhs, wideLayers := 0, 0
	for _, s := range program.steps {
		if s.fn == tanh {
			tanhs++
		}
		if s.kind == denseKind && s.width == 8 && s.weights.cols == 8 {
			wideLayers++
		}
	}
	require.Equal(t, 2, tanhs)
	require.Equal(t, 4, wideLayers, "the value, two slopes, and one Laplacian")
}

func TestADerivativeIsUndefinedWhereItsFunctionIs(t *testing.T) {
	beyond := Op("log", Op("sub", y, Const(2)))
	for _, e := range []*Expr{beyond.Diff(1, 1), Op("add", x, beyond).Diff(0, 1), Op("mul", x, Op("sqrt", Const(-1))).Diff(0, 2), Op("pow", beyond, Const(0))} {
		program, err := Compile(t.Context(), 2, e)
		require.NoError(t, err)
		models := program.NewEvaluator(t.Context(), 3)
		models.Run([]Box{{{Lo: 0, Hi: 1}, {Lo: 0, Hi: 1}}}, nil)
		require.True(t, models.Range(models.Output(0, 0), 0).IsUndefined())
		require.NotEmpty(t, models.Undefined[0])
	}
}

func TestRefusals(t *testing.T) {
	for _, op := range []string{"nonsense", "add", "dense", "gather"} {
		_, err := New(op, 1, nil, x)
		require.True(t, errors.Is(err, fault.ErrInvalid), op)
	}
	_, err := Compile(t.Context(), 2, x.Diff(0, MaxOrder+1))
	require.True(t, errors.Is(err, fault.ErrUnsupported))
}
