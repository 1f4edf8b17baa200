package zonotope

import (
	"math"
	"math/big"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

var entire = interval.Entire()

func TestVariablesAndConstants(t *testing.T) {
	eachTrial(t, func(b bench) {
		v := new(Vector)
		b.PrepareVariables(v, 2)
		low := b.number()
		side := interval.Interval{Lo: low, Hi: low + math.Abs(b.number()*[]float64{1e-3, 2 * low, 100}[b.random.IntN(3)])}
		end := exact(side.Lo)
		if b.at[0] > 0 {
			end = exact(side.Hi)
		}
		b.SetVariable(v.At(0), 0, side)
		b.SetConstant(v.At(1), side)
		b.holds(v.At(0), end)
		b.holds(v.At(1), end)
		require.Less(t, v.At(0).radius, 1e-13)
	})
}

func TestSums(t *testing.T) {
	eachTrial(t, func(b bench) {
		v, values := b.vector(1 + b.random.IntN(3))
		slack := float64(b.random.IntN(2)) * b.shape.center
		terms, want := []Term{}, exact(b.sign()*slack)
		for j, value := range values {
			terms = append(terms, Term{b.number() * max(b.shape.center, b.shape.slopes, b.shape.radius), v.At(j)})
			want = plus(want, times(exact(terms[j].Factor), value))
		}
		sum := b.result(1, v).At(0)
		b.Sum(sum, terms, slack, entire)
		b.holds(sum, want)
		require.LessOrEqual(t, sum.radius, 5*b.shape.radius+slack*1.001+1e-13)
	})
}

func TestLayers(t *testing.T) {
	eachTrial(t, func(b bench) {
		v, values := b.vector(1 + 6*b.random.IntN(2))
		scale, doubt := []float64{1, 1, 1e100}[b.random.IntN(3)], float64(b.random.IntN(3)/2)/8
		var weights, radii []float64
		var bias []interval.Interval
		want := exact(0)
		for j, value := range values {
			if b.random.IntN(2) == 0 { // a range that is far narrower than the form
				near, _ := value.Float64()
				b.Restrict(v.At(j), interval.Interval{Lo: math.Nextafter(near, -9e9), Hi: math.Nextafter(near, 9e9)})
			}
			weights = append(weights, scale*b.number())
			if doubt > 0 {
				radii = append(radii, doubt)
			}
			want = plus(want, times(plus(exact(weights[j]), exact(b.sign()*doubt)), value))
		}
		if kind := b.random.IntN(3); kind > 0 {
			bias = append(bias, interval.Ball(1e3*b.number(), float64(kind-1)))
			want = plus(want, exact(bias[0].Hi))
		}
		out := b.result(1, v)
		b.Prepare(out, 1, 0, v)
		b.Dense(out, taylor.NewMatrix(1, len(values), weights, radii), v, bias, nil)
		b.holds(out.At(0), want)
	})
}

// Without a bias, and with terms that cancel, nothing else covers the rounding of the ranges.
func TestALayerOnRangesThatCancel(t *testing.T) {
	eachTrial(t, func(b bench) {
		v, out := new(Vector), new(Vector)
		b.Prepare(v, 2, 0)
		x, weight := b.number(), b.number()
		for j, value := range []float64{x, x * weight} {
			b.SetConstant(v.At(j), interval.Point(value))
		}
		b.Prepare(out, 1, 0, v)
		b.Dense(out, taylor.NewMatrix(1, 2, []float64{weight, -1}, nil), v, nil, nil)
		b.holds(out.At(0), minus(times(exact(x), exact(weight)), exact(x*weight)))
	})
}

func TestProductsAndLines(t *testing.T) {
	eachTrial(t, func(b bench) {
		v, values := b.vector(2)
		out := b.result(4, v)
		b.Mul(out, 0, v.At(0), v.At(1))
		b.holds(out.At(0), times(values[0], values[1]))
		b.Mul(out, 1, v.At(0), v.At(0))
		b.holds(out.At(1), times(values[0], values[0]))
		require.GreaterOrEqual(t, out.At(1).Range.Lo, 0.0)

		b.Either(out, 2, v.At(0), v.At(0), v.At(1))
		b.holds(out.At(2), values[0])
		b.holds(out.At(2), values[1])

		line := taylor.Line{Slope: b.number(), Offset: interval.Ball(1e3*b.number(), float64(b.random.IntN(2)))}
		b.Line(out, 3, v.At(0), line, entire)
		b.holds(out.At(3), plus(times(exact(line.Slope), values[0]), exact(line.Offset.Lo)))
	})
}

func TestAProductWithANearConstantNeedsNoSymbol(t *testing.T) {
	eachTrial(t, func(b bench) {
		v, values := b.vector(1)
		b.shape = shape{1, 1e-11, 0}
		narrow, factors := b.vector(1)
		out := b.result(1, v)
		b.Mul(out, 0, v.At(0), narrow.At(0))
		b.holds(out.At(0), times(values[0], factors[0]))
		require.True(t, len(b.origins) == 0 || v.At(0).radius > 0.01)
	})
}

var leftSlopes = []float64{0, -1, 0.01, -2.5, 3}

func isOpen(f *Form) bool { return f.Range.Lo < 0 && f.Range.Hi > 0 }

func TestKinks(t *testing.T) {
	eachTrial(t, func(b bench) {
		v, values := b.vector(2)
		z, left, out := v.At(0), leftSlopes[b.random.IntN(len(leftSlopes))], b.result(2, v)
		if !isOpen(z) {
			return
		}
		b.Kink(out, 0, z, left, nil, entire)
		b.holds(out.At(0), kinkOf(values[0], left))
		b.Kink(out, 1, z, left, v.At(1), entire)
		b.holds(out.At(1), plus(kinkOf(values[0], left), values[1]))

		// The inequalities hold for the symbol as it is defined, at both ends of the range.
		if _, others, _ := b.split(out.At(0)); len(others) > 0 && b.origins[0].end > 0 {
			o, slope := b.origins[0], min(max((z.Range.Hi-left*z.Range.Lo)/(z.Range.Hi-z.Range.Lo), min(left, 1)), max(left, 1))
			for end, tau := range map[float64]float64{z.Range.Lo: o.lowest, z.Range.Hi: o.highest} {
				onePlusSymbol := new(big.Float).Quo(minus(kinkOf(exact(end), left), times(exact(slope), exact(end))), exact(others[0]))
				b.contains(interval.Interval{Lo: 0, Hi: 2}, onePlusSymbol)
				b.contains(interval.Interval{Lo: 0, Hi: 1e-14}, minus(onePlusSymbol, times(exact(tau), exact(end))))
			}
		}
	})
}

// The largest value of c·z − relu(z) is that of the form's vertices, or is 0 at the kink.
func TestSubstitutionIsSoundAndSharpOnOneKink(t *testing.T) {
	eachTrial(t, func(b bench) {
		v, _ := b.vector(1)
		z, kink := v.At(0), b.result(1, v)
		if !isOpen(z) {
			return
		}
		b.Kink(kink, 0, z, 0, nil, entire)
		c, f := []float64{-0.3, 0.4, 1.7, 1e3}[b.random.IntN(4)], b.result(1, kink).At(0)
		b.Sum(f, []Term{{c, z}, {-1, kink.At(0)}}, 0, entire)
		reach := exact(z.radius)
		for _, slope := range numbers(z.row) {
			reach = plus(reach, exact(math.Abs(slope)))
		}
		want := exact(0)
		for _, end := range []*big.Float{minus(exact(z.center), reach), plus(exact(z.center), reach)} {
			if value := minus(times(exact(c), end), kinkOf(end, 0)); value.Cmp(want) > 0 {
				want = value
			}
		}
		upper := b.Upper(f, 1, math.Inf(-1), make([]float64, b.vars))
		b.contains(interval.Interval{Lo: math.Inf(-1), Hi: upper}, want)
		if near, _ := want.Float64(); kink.makesSymbols && z.radius == 0 && b.shape.slopes == 1 {
			require.InDelta(t, near, upper, 0.01*z.spread+1e-8*near)
		}
	})
}

// Here the form is exact, so that only the substitution's own terms cover it: −g·ε ≤ g − g·τ·z.
func TestSubstitutionPaysForItsRounding(t *testing.T) {
	eachTrial(t, func(b bench) {
		v, _ := b.vector(1)
		z, kink := v.At(0), b.result(1, v)
		if !isOpen(z) || !kink.makesSymbols || b.shape.slopes < 1e-100 && z.radius == 0 {
			return
		}
		b.Kink(kink, 0, z, 0, nil, entire)
		f, weight := kink.At(0), math.Abs(b.number())
		factor := -weight * b.origins[0].likely
		f.center, f.radius = -weight-factor*z.center, b.shape.radius
		for i, slope := range numbers(z.row)[:b.vars] {
			numbers(f.row)[i] = -factor * slope
		}
		numbers(f.row)[b.vars] = -weight
		b.finish(f, entire)
		want := plus(plus(exact(f.center), exact(weight)), times(exact(factor), exact(z.center)))
		want = plus(want, plus(exact(f.radius), times(exact(math.Abs(factor)), exact(z.radius))))
		for i, slope := range numbers(z.row)[:b.vars] {
			want = plus(want, new(big.Float).Abs(plus(exact(numbers(f.row)[i]), times(exact(factor), exact(slope)))))
		}
		b.contains(interval.Interval{Lo: math.Inf(-1), Hi: b.substitute(f, 1, nil)}, want)
	})
}

func TestErrorsCancel(t *testing.T) {
	w, x, kink, out := NewWorkspace(1, 2), new(Vector), new(Vector), new(Vector)
	w.PrepareVariables(x, 1)
	w.SetVariable(x.At(0), 0, interval.Interval{Lo: -1, Hi: 2})
	w.Prepare(kink, 1, 1, x)
	w.Kink(kink, 0, x.At(0), 0, nil, entire)
	w.Prepare(out, 1, 0, kink)
	w.Sum(out.At(0), []Term{{3, kink.At(0)}, {-3, kink.At(0)}}, 0, entire)
	require.Less(t, out.At(0).Range.Mag(), 1e-13)
}

func TestWhatIsUndefinedOrHugeIsLost(t *testing.T) {
	for _, x := range []interval.Interval{interval.Undefined(), entire, interval.Point(1e200)} {
		w, v := NewWorkspace(1, 1), new(Vector)
		w.Prepare(v, 1, 0)
		w.SetConstant(v.At(0), x)
		require.True(t, w.IsLost, x)
	}
}
