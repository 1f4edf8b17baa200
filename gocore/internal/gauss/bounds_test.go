package gauss

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

// fed is the arithmetic of models, with given ones for the sides.
type fed struct {
	*models
	given []*model
}

func (f fed) side(at int) *model { return f.given[at] }

// A leaf is a flattened model of degree 2 in two variables.
const leafNumbers = 1 + 2*6

func compiledModels(g *Integrator, degree int) func(...float64) []float64 {
	return compiled(leaves*leafNumbers, func(b builder, in []Real) []Real {
		f := fed{models: &models{
			builder: b, basis: newBasis(2, max(degree, 2)), integrand: g.integrand, high: degree, low: degree,
			steepness: []Real{b.Variable(1), b.Variable(1)},
		}}
		for ; len(in) > 0; in = in[leafNumbers:] {
			leaf := &model{radius: in[0]}
			for i := 1; i < leafNumbers; i += 2 {
				leaf.coefficients = append(leaf.coefficients, b.Pair(in[i], in[i+1]))
			}
			f.given = append(f.given, leaf)
		}
		result := walk[*model](g.integrand, f)
		return flattened(b, result.radius, result.coefficients)
	})
}

// polynomialAt has the monomials 1, s, t, s², st, t², and so on.
func polynomialAt(coefficients []complex128, s, t float64) precise {
	sum := exactly(0)
	for degree := 0; len(coefficients) > 0; degree++ {
		for k, c := range coefficients[:degree+1] {
			sum = sum.add(exactly(c).times(complex(math.Pow(s, float64(degree-k))*math.Pow(t, float64(k)), 0)))
		}
		coefficients = coefficients[degree+1:]
	}
	return sum
}

// drawLeaf has all terms but the constant in one direction, so that the corner (1, 1) is the worst case.
func (d dice) drawLeaf(center, direction complex128, slope, radius float64) []float64 {
	leaf := []float64{d.about(radius), real(center), imag(center)}
	for _, size := range []float64{slope, slope, slope * slope, slope * slope, slope * slope} {
		c := direction * complex(d.about(size), 0)
		leaf = append(leaf, real(c), imag(c))
	}
	return leaf
}

// modelError is the largest share of the radius that the error takes at some points, and NaN if the
// radius is not finite.
func modelError(t *testing.T, c *trial, run func(...float64) []float64, in []float64, direction complex128, points ...[2]float64) (share float64) {
	radius, coefficients := split(run(in...))
	if !(radius <= math.MaxFloat64) {
		return math.NaN()
	}
	for _, at := range points {
		var arguments [leaves]precise
		for k := range arguments {
			radius, leaf := split(in[k*leafNumbers:][:leafNumbers])
			arguments[k] = polynomialAt(leaf, at[0], at[1]).add(exactly(direction).times(complex(radius*at[0], 0)))
		}
		off := c.truth(arguments[0], arguments[1], arguments[2]).sub(polynomialAt(coefficients, at[0], at[1]))
		require.True(t, off.isWithin(radius), "%s errs by %v, past %v, for %v at %v", c.name, off.abs(), radius, in, at)
		share = max(share, off.abs()/radius)
	}
	return share
}

func TestArithmeticOnModelsHoldsTheTruthAndLittleMore(t *testing.T) {
	d := newDice()
	for _, c := range arithmeticTrials() {
		for _, degree := range []int{0, 1, 2, 4} {
			run := compiledModels(c.integrator(t, 2), degree)
			for round := range 24 {
				direction, turn := complex(1, 0), 0.0
				if round%3 == 0 {
					direction, turn = cmplx.Rect(1-1e-15, 7*d.Float64()), 7*d.Float64()
				}
				var in []float64
				slope, radius := d.oneOf(0, 0.5), d.oneOf(0, 3)
				for range leaves {
					in = append(in, d.drawLeaf(cmplx.Rect(d.about(1), turn), direction, slope, radius)...)
				}
				share := modelError(t, &c, run, in, direction, [2]float64{1, 1}, [2]float64{-1, 0.5})
				require.False(t, math.IsNaN(share), c.name)
				if direction == 1 && radius > 0 {
					require.Greater(t, share, 0.3, "%s is blunt", c.name)
				}
			}
		}
	}
}

func TestProductsCoverUnderflow(t *testing.T) {
	d := newDice()
	for _, c := range arithmeticTrials() {
		if c.name != "product" {
			continue
		}
		run := compiledModels(c.integrator(t, 2), 2)
		for _, sizes := range [][3]float64{{1e-170, 1e-170, 0}, {1e-170, 1, 1e150}} {
			in := append(d.drawLeaf(complex(sizes[0], 0), 1, 0, 0), d.drawLeaf(complex(sizes[1], 0), 1, 0, sizes[2])...)
			require.False(t, math.IsNaN(modelError(t, &c, run, append(in, in[:leafNumbers]...), 1, [2]float64{1, 1})))
		}
		require.False(t, math.IsNaN(pointError(t, &c, c.integrator(t, leaves).points(), [leaves]float64{1e-170, 1e-170}, [leaves]float64{})))
	}
}

func TestFunctionsOfModelsHoldTheTruthAndLittleMore(t *testing.T) {
	d := newDice()
	for _, c := range functionTrials(t) {
		finite, sharpest := 0, 0.0
		for degree := range 4 {
			run := compiledModels(c.integrator(t, 2), degree)
			for range 16 {
				center, direction := complex(d.oneOf(-1, 1, 1)*d.about(0.05, 1, 1, 3), d.oneOf(-1, 1)*d.about(0, 0.3, 1.3)), cmplx.Rect(1-1e-15, 7*d.Float64())
				in := append(d.drawLeaf(center, direction, d.oneOf(0, 1e-3, 0.02, 0.15), d.oneOf(0, 0, 1e-4, 0.2)), make([]float64, 2*leafNumbers)...)
				if share := modelError(t, &c, run, in, direction, [2]float64{1, 1}, [2]float64{-1, -1}); !math.IsNaN(share) {
					finite, sharpest = finite+1, max(sharpest, share)
				}
			}
		}
		require.Greater(t, finite, 12, c.name)
		require.Greater(t, sharpest, 0.9, "%s is blunt", c.name)
	}
}

// pointError is the share of its bound that the error takes, if the true arguments lie so far past
// the computed ones. It is NaN if there is no bound.
func pointError(t *testing.T, c *trial, p *pointProgram, arguments, errors [leaves]float64) float64 {
	m := p.borrow()
	defer p.giveBack(m)
	p.start(m, make([]side, leaves), nil)
	var truths [leaves]precise
	for leaf, variable := range p.sides {
		m.View(variable).At(0).Fill(arguments[leaf])
		m.View(p.sideErrors[leaf]).At(0).Fill(math.Abs(errors[leaf]))
	}
	for leaf := range truths {
		truths[leaf] = exactReal(arguments[leaf]).add(exactReal(errors[leaf]))
	}
	require.True(t, m.Run(p.evaluate, nil) && m.Run(p.bound, nil))
	value, size, bound := m.View(p.value).At(0)[0], m.View(p.result.size).At(0)[0], m.View(p.result.error).At(0)[0]
	if !(math.Abs(value)+bound <= math.MaxFloat64) {
		return math.NaN()
	}
	require.True(t, math.Abs(value) <= size && size < 1.51*math.Abs(value)+1e-50, "%s: %v is the size of %v", c.name, size, value)
	off := c.truth(truths[0], truths[1], truths[2]).sub(exactReal(value))
	require.True(t, off.isWithin(bound), "%s errs by %v, past %v, at %v + %v", c.name, off.abs(), bound, arguments, errors)
	return off.abs() / bound
}

func TestValuesAtPointsHoldTheTruthAndLittleMore(t *testing.T) {
	d := newDice()
	for _, c := range append(arithmeticTrials(), functionTrials(t)...) {
		p, sharpest := c.integrator(t, leaves).points(), map[bool]float64{}
		for round := range 64 {
			var arguments, errors [leaves]float64
			isExact := round%2 == 0
			for leaf := range leaves {
				if arguments[leaf] = d.about(1); !isExact {
					errors[leaf] = d.about(1)
				}
			}
			if c.isFunction {
				arguments[0] = d.oneOf(-1, 1, 1) * d.about(0.02, 0.5, 1, 3)
				errors[0] *= d.oneOf(-1, 1) * d.oneOf(1e-9, 1e-3, 0.02, 0.3)
			}
			if share := pointError(t, &c, p, arguments, errors); !math.IsNaN(share) {
				sharpest[isExact] = max(sharpest[isExact], share)
			}
		}
		require.Greater(t, sharpest[true], 0.02, "the rounding of %s is blunt", c.name)
		require.Greater(t, sharpest[false], 0.25, "%s is blunt", c.name)
	}
}

func TestASpreadAndADistanceErrOnTheSafeSide(t *testing.T) {
	d := newDice()
	run := compiled(2, func(b builder, in []Real) []Real {
		m := &models{builder: b, basis: newBasis(1, 1)}
		_, distance := b.poleTail(in[0], in[1], b.Number(0.01), 1)
		return []Real{m.spreadOf(&model{coefficients: []Complex{{}, b.Pair(in[0], in[1])}}), distance}
	})
	for range 50 {
		x, y := d.about(1), d.about(1)
		out := run(x, y)
		require.True(t, exactly(complex(x, y)).isWithin(out[0]))
		require.False(t, exactly(complex(x, y)).sub(rootOfPi.mul(rootOfPi).times(0.5i)).isWithin(out[1]))
		require.InEpsilon(t, math.Hypot(x, y), out[0], 1e-8)
		require.InEpsilon(t, math.Hypot(x, y-math.Pi/2), out[1], 1e-8)
	}
}

// placed is the point of a side of a box that t stands for.
func placed(x interval.Interval, t precise) precise {
	low, high := exactReal(x.Lo), exactReal(x.Hi)
	return low.add(high).add(high.sub(low).mul(t)).times(0.5)
}

func TestASideCoversItsRounding(t *testing.T) {
	d := newDice()
	for range 400 {
		s := side{d.about(0, 1, 1e6), d.about(1), d.about(0, 1e-3), d.about(0, 1e-3)}
		at := d.about(1, 30)
		truth := exactReal(s.half).add(exactReal(s.halfError)).times(complex(at, 0)).add(exactReal(s.center)).add(exactReal(s.centerError))
		off, bound := truth.sub(exactReal(s.center+s.half*at)), s.errorWithin(at, 0)
		require.True(t, off.isWithin(bound), "%v at %v", s, at)
		require.Less(t, bound, 1.01*off.abs()+1e-15*truth.abs())

		box := interval.Ball(d.about(0, 1, 1e6), d.about(1e-9, 1))
		s = sidesOf(graph.Box{box}, 1)[0]
		center := placed(box, exactly(0))
		require.True(t, center.sub(exactReal(s.center)).isWithin(s.centerError))
		require.True(t, placed(box, exactly(1)).sub(center).sub(exactReal(s.half)).isWithin(s.halfError))
	}
}

// Parts that are no power of two round, and so does each step from a corner of the hexagon.
func TestAPatchHoldsItsTile(t *testing.T) {
	d := newDice()
	for range 300 {
		c := &cover{shape: hexagonAround(1 + d.about(0.01, 1, 20))}
		one := tile{edge: d.IntN(3)}
		one.parts[0] = 1 + d.Int32N(1000)
		one.index[0] = d.Int32N(one.parts[0])
		p, from, to := c.patchOf(&one, 1), exactly(c.shape[one.edge]), exactly(c.shape[one.edge+1])
		for end := range 2 {
			truth := from.add(to.sub(from).times(complex(float64(one.index[0])+float64(end), 0)).div(exactReal(float64(one.parts[0]))))
			computed := exactly(p.segments[0].center).add(exactly(p.segments[0].half).times(complex(float64(2*end-1), 0)))
			require.True(t, truth.sub(computed).isWithin(patchRoundings*unit*p.reach))
			require.True(t, truth.isWithin(p.reach))
		}
	}
}

// A datum is as wide as the side, and the patch reaches far from its center.
func TestTheProgramsCountWhatTheirSidesLeaveOpen(t *testing.T) {
	g := integratorOf(t, op("add", graph.Input(1), graph.ChartData(1, 0)), 1)
	sides := sidesOf(graph.Box{{Lo: 1, Hi: 3}, {Lo: -1, Hi: 5}}, 1)
	var found [1]finding
	at := patch{reach: 3}
	at.segments[0] = segment{1i, 1}
	require.True(t, g.byDegree[g.degree]().run(sides, nil, []patch{at}, found[:], nil))
	require.Greater(t, found[0].largest, cmplx.Abs(8+1i))
	require.Less(t, found[0].largest, 8.2)

	sum := g.points().weightedSum(sides, nil, 1, func(row *pointRow) { row.at[0][0], row.weights[0] = 1, 1 }, nil, nil)
	require.True(t, sum.Lo <= 2 && sum.Hi >= 8 && sum.Width() < 6.001, "%v", sum)
}

// Each small term is lost in the first, so the error grows with the number of rows.
func TestALongSumCoversItsRounding(t *testing.T) {
	const rows, small = 1000, 0x1.ffp-54
	g, weight := integratorOf(t, graph.Input(1), 1), 1.0
	fill := func(row *pointRow) { row.at[0][0], row.weights[0], weight = 1, weight, small }
	sum := g.points().weightedSum(sidesOf(cubeOf(1).Box, 1), nil, rows+1, fill, nil, nil)
	require.True(t, sum.Hi-1 >= rows*small && sum.Hi-1 < 1.1*rows*small, "%v", sum)
}

func TestThePolesBoundTheTailOfTanh(t *testing.T) {
	for _, first := range []int{1, 3, 5} {
		run := compiled(3, func(b builder, in []Real) []Real {
			tail, _ := b.poleTail(in[0], in[1], in[2], first)
			return []Real{tail}
		})
		sharpest := 0.0
		for _, z := range []complex128{0, 0.01, 0.5, 1.5i, 0.1 + 1.6i, 1 + 3i, 2 + 1i, -6} {
			series, distance := tanhSeries(exactly(z), 30), math.Hypot(real(z), max(math.Pi/2-imag(z), 0))
			for _, share := range []float64{1e-4, 0.3, 0.7} {
				sum, tail := 0.0, run(real(z), imag(z), share*distance)[0]
				for k := first; k < len(series); k++ {
					sum += series[k].abs() * math.Pow(share*distance, float64(k))
				}
				require.LessOrEqual(t, sum, tail, "at %v", z)
				sharpest = max(sharpest, sum/tail)
			}
			require.False(t, run(real(z), imag(z), distance*(1+1e-12))[0] <= math.MaxFloat64, "a disc at %v meets a cut", z)
		}
		require.Greater(t, sharpest, 0.99)
	}
}

func TestAnExpansionOfTanhHoldsNextToAPole(t *testing.T) {
	run := compiled(2, func(b builder, in []Real) []Real {
		e := b.expandTanh(b.Pair(Real{}, b.Number(1)), in[0], in[1], 1)
		return flattened(b, e.remainder, e.coefficients)
	})
	for _, spread := range []float64{0, 0.25, 0.5} {
		remainder, series := split(run(spread, 0.5-spread))
		off := exactly(1.5i).tanh().sub(exactly(series[0] + series[1]*complex(0, spread))).abs()
		require.True(t, off <= remainder && remainder < 1.5*off, "%v against %v", remainder, off)
	}
}

func TestTheCoefficientsOfTanhCoverTheirRounding(t *testing.T) {
	d := newDice()
	for _, order := range []int{1, 2, 5} {
		run := compiled(3, func(b builder, in []Real) []Real {
			coefficients, rounding := b.tanhCoefficients(in[0], in[1], in[2], order)
			return flattened(b, rounding, coefficients)
		})
		for range 100 {
			z := complex(d.oneOf(-1, 1)*d.about(0, 1e-4, 1, 20, 150), d.oneOf(0, math.Pi/2, -11*math.Pi/2, 1e7, 1e20)+d.about(0, 1e-4, 1))
			series := tanhSeries(exactly(z), order+1)
			for _, reach := range []float64{0, 1, 1e8, 1e80 / math.Pow(1e15, float64(order-1))} {
				rounding, coefficients := split(run(real(z), imag(z), reach))
				if !(rounding <= math.MaxFloat64) {
					require.True(t, imag(z) > 1e19 || series[0].abs() > 1e6 || reach > 1e8, "no bound at %v", z)
					continue
				}
				sum := 0.0
				for k, c := range coefficients {
					sum += series[k].sub(exactly(c)).abs() * math.Pow(reach, float64(k))
				}
				require.LessOrEqual(t, sum, rounding, "order %d at %v", order, z)
				if reach == 0 {
					require.Less(t, rounding, 1e-11*(1+math.Abs(imag(z)))*(1+series[0].abs()*series[0].abs())*4)
				}
			}
		}
		// The argument needs the relative error of w to be small, though no value shows it.
		require.False(t, run(0, math.Pi/2-1e-10, 0)[0] <= math.MaxFloat64)
	}
}

// The terms of tanhErrors hide each other, so they are held to what the error of decay implies.
func TestRealTanhCoversItsRounding(t *testing.T) {
	d := newDice()
	run := compiled(1, func(b builder, in []Real) []Real {
		y, slope := b.realTanh(in[0])
		yError, slopeError := b.tanhErrors(b.Abs(y), slope)
		sin, cos := b.sinCos(in[0])
		return []Real{b.Mul(b.decay(in[0])), y, slope, yError, slopeError, sin, cos}
	})
	for range 400 {
		x := d.oneOf(-1, 1) * d.about(1e-9, 0.1, 0.8, 3, 60)
		out, z, ofDecay := run(x), exactReal(x), (8+4*math.Abs(x))*unit
		y, slope := math.Abs(out[1]), out[2]
		require.True(t, z.times(-2).exp().sub(exactReal(out[0])).isWithin(ofDecay*out[0]), "at %v", x)
		require.True(t, z.tanh().sub(exactReal(out[1])).isWithin(out[3]), "at %v", x)
		require.True(t, z.sechSquared().sub(exactReal(slope)).isWithin(out[4]), "at %v", x)
		require.GreaterOrEqual(t, out[3]*inflate, ofDecay*slope/2+4*unit*y)
		require.GreaterOrEqual(t, out[4]*inflate, ofDecay*slope*y+6*unit*slope)

		turn, computed := z.times(1i).exp(), exactly(complex(out[6], out[5]))
		require.Less(t, min(turn.sub(computed).abs(), turn.add(computed).abs()), 0x1p-43*(1+math.Abs(x)))
	}
	require.True(t, math.IsNaN(run(math.NaN())[1]))
}

// 1/(1 − z) has the worst series that its bound allows, and the positive axis its worst direction.
func TestAPieceBoundsAGeometricSeriesSharply(t *testing.T) {
	for _, blur := range []float64{0, 0x1p-20} {
		p := &piece{tail: 1, reach: 1}
		for k := range p.mids {
			p.mids[k], p.radii[k] = 1-blur, blur
		}
		for degree := range 4 {
			for _, x := range [][3]float64{{0.1, 0, 0}, {0.9, 0, 0}, {0.1, 0.01, 0}, {0, 0.95, 0}, {0.1, 0, 0.01}, {0, 0, 0.95}, {0.3, 0.2, 0.2}} {
				var series [discTerms]complex128
				remainder, w := p.expand(&series, complex(x[0], 0), x[1], x[2], degree), exactReal(x[1])
				sum := exactly(0)
				for k := degree; k >= 0; k-- {
					sum = sum.mul(w).plus(series[k])
				}
				off := exactly(1).div(exactly(1).sub(w).sub(exactReal(x[0])).sub(exactReal(x[2]))).sub(sum)
				require.True(t, off.isWithin(remainder), "degree %d at %v", degree, x)
				if x[1]+x[2] < 0.1 {
					require.Less(t, remainder, 1.1*off.abs()+1e-13, "degree %d at %v", degree, x)
				}
			}
			require.True(t, math.IsInf(p.expand(new([discTerms]complex128), 0.5i, 0.25, 0.25, degree), 1))
		}
	}
}
