package graph

import (
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

func TestLinesHoldTheirFunctions(t *testing.T) {
	all := []*elementary{unitELU, powerOf(interval.Point(-1), negativeWholePower), powerOf(interval.Point(2.5), realPower)}
	for _, fn := range elementaries {
		all = append(all, fn)
	}
	for _, fn := range all {
		c := curveOf(fn)
		for _, x := range []interval.Interval{{Lo: 0.5, Hi: 0.6}, {Lo: 0.25, Hi: 3}, {Lo: -1.3, Hi: 2}, {Lo: -9, Hi: 31}, {Lo: 1, Hi: 1}} {
			values := c(0, x)
			if values.IsUndefined() {
				continue
			}
			line, seen := c.lineOn(x, values), interval.Undefined()
			for k := range 201 {
				at := interval.Point(min(x.Lo+x.Width()*float64(k)/200, x.Hi))
				offset := c(0, at).Sub(at.Scale(line.Slope))
				require.False(t, offset.Hi < line.Offset.Lo || offset.Lo > line.Offset.Hi, "%s at %v: %v is outside %v", fn.name, at, offset, line)
				if seen = seen.Hull(offset); k == 0 {
					seen = offset
				}
			}
			if x.Lo == 0.5 {
				require.Less(t, line.Offset.Width(), 1.5*seen.Width()+1e-12, fn.name)
			}
		}
	}
}

// layered is a random network of two coordinates. After each layer, mix may use the values before it.
func layered(random *rand.Rand, mix func(z, before *Expr) *Expr) *Expr {
	const width = 6
	dense := func(x *Expr, rows int) *Expr {
		numbers := make([]float64, rows*(x.Width+1))
		for i := range numbers {
			numbers[i] = random.NormFloat64() / 2
		}
		return Op("dense", x, Const(numbers[rows:]...), Const(numbers[:rows]...))
	}
	f := dense(Input(2), width)
	for range 3 {
		f = mix(dense(f, width), f)
	}
	return dense(f, 2)
}

func activated(name string, data ...float64) func(z, _ *Expr) *Expr {
	return func(z, _ *Expr) *Expr { return fault.Must(New(name, 0, data, z)) }
}

var mixes = map[string]func(z, before *Expr) *Expr{
	"relu": activated("relu"), "abs": activated("abs"), "leaky": activated("leaky_relu", 0.1), "steep": activated("leaky_relu", 3),
	"elu": activated("elu", 1.7), "tanh": activated("tanh"), "silu": activated("silu"), "sin": activated("sin"), "atan": activated("atan"),
	"residual": func(z, before *Expr) *Expr { return Op("add", Op("relu", z), before) },
	"max":      func(z, before *Expr) *Expr { return Op("max", z, before) },
	"min":      func(z, before *Expr) *Expr { return Op("min", z, before.At(0)) },
	"gated":    func(z, before *Expr) *Expr { return Op("mul", Op("relu", z), Op("sigmoid", before)) },
	"pooled": func(z, _ *Expr) *Expr {
		return Op("concat", Op("relu", z).Sums(3), Op("mul", Op("pi"), Op("abs", z.At(0, 0, 5))))
	},
}

// atPoint is as narrow as rounding allows, and is checked against math/big in this package.
func atPoint(e *Evaluator, entry int, at ...float64) interval.Interval {
	e.Run([]Box{{interval.Point(at[0]), interval.Point(at[1])}}, nil)
	return e.Range(e.Output(0, entry), 0)
}

func TestZonotopesHoldNetworksAndTheirSlopes(t *testing.T) {
	for name, mix := range mixes {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(5, 6))
			f := layered(random, mix)
			f = Op("concat", f, f.Diff(0, 1), f.Diff(1, 1))
			program := fault.Must(Compile(t.Context(), 2, f))
			forms, points, slopes := program.Outline().NewZonotopes(t.Context()), program.NewEvaluator(t.Context(), 0), make([]float64, 2)
			for _, reach := range []float64{4, 1, 0.25, 0.25, 0x1p-5, 0x1p-20} {
				cx, cy := float64(random.IntN(9)-4)/4, float64(random.IntN(9)-4)/4
				require.True(t, forms.Run(Box{interval.Ball(cx, reach), interval.Ball(cy, reach)}, nil))
				for entry := range f.Width {
					form := forms.Output(0, entry)
					low, high := -forms.Upper(form, -1, math.Inf(-1), slopes), forms.Upper(form, 1, math.Inf(-1), slopes)
					constant := forms.Affine(form, slopes)
					for k := range 25 {
						s, u := float64(k%5-2)/2, float64(k/5-2)/2
						value := atPoint(points, entry, cx+reach*s, cy+reach*u)
						require.True(t, low <= value.Hi && value.Lo <= high, "%v is outside [%v, %v]", value, low, high)
						require.False(t, constant.Add(interval.Point(slopes[0]*s)).Add(interval.Point(slopes[1]*u)).Intersect(value).IsUndefined())
					}
					if reach < 1e-3 {
						require.Less(t, constant.Width(), 1e-8)
					}
				}
			}
		})
	}
}

func TestAnEnclosedFactorIsPaidFor(t *testing.T) {
	// This factor is 1, and is known only roughly.
	rough := Op("sub", Op("add", Op("mul", Op("pi"), Const(1e15)), Const(1)), Op("mul", Op("pi"), Const(1e15)))
	for _, factor := range []*Expr{rough, Op("add", Op("mul", Const(0.3), rough), Op("sin", Op("mul", Op("pi"), Const(1e15))))} {
		e := Op("mul", factor, x)
		forms := fault.Must(Compile(t.Context(), 2, e)).Outline().NewZonotopes(t.Context())
		require.True(t, forms.Run(Box{interval.Point(1), interval.Point(1)}, nil))
		want := 1.0
		if factor != rough {
			want = 0.3
		}
		constant := forms.Affine(forms.Output(0, 0), make([]float64, 2))
		require.True(t, constant.Contains(want), constant)
	}
}

func TestZonotopesGiveUpOnWhatMayBeUndefined(t *testing.T) {
	for _, e := range []*Expr{Op("log", x), Op("div", y, x), Op("mul", Const(0), Op("sqrt", x)), Op("exp", Op("mul", Const(1e3), x))} {
		forms := fault.Must(Compile(t.Context(), 2, e)).Outline().NewZonotopes(t.Context())
		require.False(t, forms.Run(Box{interval.Ball(0, 1), interval.Ball(0, 1)}, nil))
	}
}

func productOfNorms(t *testing.T, f *Expr, p float64) float64 {
	return fault.Must(Compile(t.Context(), 2, f)).Outline().ProductOfNorms(t.Context(), Box{interval.Ball(0, 1), interval.Ball(0, 1)}, p, new(atomic.Bool))
}

// In each of these the product is the Lipschitz constant itself, for p = 1, 2 and ∞.
func TestTheProductOfNormsOnEachOperation(t *testing.T) {
	both, root2 := Input(2), math.Sqrt2
	for name, c := range map[string]struct {
		f    *Expr
		want [3]float64
	}{
		"layer":     {Op("dense", both, Const(3, 4)), [3]float64{4, 5, 7}},
		"repeat":    {Op("tanh", both).At(0, 0), [3]float64{2, root2, 1}},
		"repeat x":  {both.At(0, 0), [3]float64{2, root2, 1}},
		"concat":    {Op("concat", Op("sin", x), Op("tanh", x)), [3]float64{2, root2, 1}},
		"sums":      {both.Sums(1), [3]float64{1, root2, 2}},
		"broadcast": {Op("add", x, Const(1, 2)), [3]float64{2, root2, 1}},
		"residual":  {Op("sub", both, Op("mul", Const(-2), Op("relu", both))), [3]float64{3, 3, 3}},
		"product":   {Op("mul", x, Op("add", x, Const(2))), [3]float64{4, 4, 4}},
		"steep":     {activated("leaky_relu", -3)(both, nil), [3]float64{3, 3, 3}},
		"elu":       {activated("elu", 2)(both, nil), [3]float64{2, 2, 2}},
		"sigmoid":   {Op("sigmoid", both), [3]float64{0.25, 0.25, 0.25}},
		"exp":       {Op("exp", Op("dense", both, Const(1, 0))), [3]float64{math.E, math.E, math.E}},
		"clamp":     {Op("min", Op("relu", both), Const(0.5)), [3]float64{1, 1, 1}},
		"max":       {Op("max", Op("neg", both), Const(0.5)), [3]float64{1, 1, 1}},
	} {
		for k, p := range []float64{1, 2, math.Inf(1)} {
			require.InEpsilon(t, c.want[k], productOfNorms(t, c.f, p), 1e-12, "%s, p = %v", name, p)
		}
	}
	for _, f := range []*Expr{Op("where", x, y, x), Op("sqrt", Op("abs", x)), Op("log", x)} {
		require.Equal(t, math.Inf(1), productOfNorms(t, f, 2))
	}
}

func TestTheProductOfNormsBoundsTheSlopes(t *testing.T) {
	for name, mix := range mixes {
		random := rand.New(rand.NewPCG(7, 8))
		f := layered(random, mix)
		points := fault.Must(Compile(t.Context(), 2, f.Diff(0, 1))).NewEvaluator(t.Context(), 0)
		for _, p := range []float64{1, 2, math.Inf(1)} {
			product := productOfNorms(t, f, p)
			require.Less(t, product, 1e6, name)
			for range 20 {
				require.LessOrEqual(t, atPoint(points, 0, 2*random.Float64()-1, 2*random.Float64()-1).Mig(), product, name)
			}
		}
	}
}
