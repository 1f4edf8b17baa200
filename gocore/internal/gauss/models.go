package gauss

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/formula"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// model is a polynomial with complex coefficients in real variables, and a radius that bounds its
// distance from a function on the cube [−1, 1]ᵈ. If the radius is finite, the arguments of all
// elementary functions on the way lie in their regions.
type model struct {
	coefficients []Complex
	radius       Real
	// size, if it is known, is at least half the sum of the coefficients' moduli, but for rounding.
	size Real

	// The rest is made on first use. sums has, by degree, Σ |real part| and Σ |imaginary part|.
	sums  [][2]Real
	norms []Real
	norm  Real
	lower *model
}

// models is the arithmetic of patches of the complex plane.
type models struct {
	builder
	*basis
	*integrand
	// Arguments of elementary functions, and all that they need, have the high degree; they decide
	// whether a bound is finite. The rest has the low one, and decides only how large it is.
	high, low int
	// isScout says that only the steepness is wanted, at real points.
	isScout bool

	sides   map[int]sideModel
	choices inputs
	// steepness has, for each variable, the largest slope of an argument over its distance from a singularity.
	steepness []Real
}

// sideModel is center + Σ slopes[v]·tᵥ ± radius.
type sideModel struct {
	center Complex
	slopes []Complex
	radius Real
}

func (m *models) degreeAt(at int) int {
	if m.feedsFunction[at] {
		return m.high
	}
	return m.low
}

func (m *models) degreeOf(x *model) int { return m.degrees[len(x.coefficients)-1] }

// normsOf bounds the part of each degree on the cube. The variables are real, so the real and the
// imaginary parts add up apart. Its sum times √2 is at least that of the coefficients' moduli.
func (m *models) normsOf(x *model) []Real {
	for n := len(x.norms); n <= m.degreeOf(x); n++ {
		part := x.coefficients[m.starts[n]:m.starts[n+1]]
		reals, imaginaries := make([]Real, len(part)), make([]Real, len(part))
		for i, c := range part {
			reals[i], imaginaries[i] = m.Parts(c)
		}
		sums := [2]Real{m.Abs(reals...), m.Abs(imaginaries...)}
		var norm Real
		if !sums[0].IsZero() {
			norm = m.hypot(sums[1], sums[0])
		}
		x.sums, x.norms = append(x.sums, sums), append(x.norms, norm)
	}
	return x.norms
}

// normOf bounds the polynomial on the cube.
func (m *models) normOf(x *model) Real {
	if x.norm.IsZero() {
		x.norm = m.Add(m.normsOf(x)...)
	}
	return x.norm
}

func (m *models) sizeOf(x *model) Real {
	if x.size.IsZero() {
		return m.normOf(x)
	}
	return x.size
}

// spreadOf bounds the polynomial without its constant term.
func (m *models) spreadOf(x *model) Real {
	m.normsOf(x)
	var real, imaginary Real
	for _, sums := range x.sums[1:] {
		real, imaginary = m.Add(real, sums[0]), m.Add(imaginary, sums[1])
	}
	return m.Scale(m.hypot(imaginary, real), inflate)
}

// cutTo moves the terms past a degree into the radius.
func (m *models) cutTo(degree int, x *model) *model {
	if m.degreeOf(x) <= degree {
		return x
	}
	if x.lower == nil || m.degreeOf(x.lower) != degree {
		norms, kept := m.normsOf(x), degree+1
		x.lower = &model{
			coefficients: x.coefficients[:m.starts[kept]], sums: x.sums[:kept], norms: norms[:kept],
			radius: m.up(m.Add(m.Add(norms[kept:]...), x.radius)),
		}
	}
	return x.lower
}

func (m *models) constant(at int) *model { return m.enclosed(m.Operations[at].Numbers) }

func (m *models) enclosed(numbers []interval.Interval) *model {
	c := m.ball(numbers)
	return m.realConstant(c.mid, c.size, c.radius)
}

func (m *models) realConstant(mid, size, radius Real) *model {
	return &model{coefficients: []Complex{m.Pair(mid, Real{})}, radius: radius, sums: [][2]Real{{size, {}}}, norms: []Real{size}}
}

func (m *models) choice(at int) *model {
	m.choices[at] = m.Variable(m.Operations[at].Width)
	return m.realConstant(m.choices[at], m.choices[at], Real{})
}

func (m *models) side(at int) *model {
	o := &m.Operations[at]
	s := sideModel{m.ComplexVariable(o.Width), make([]Complex, m.vars), m.Variable(o.Width)}
	for _, side := range o.Index {
		if side < m.vars && s.slopes[side].IsZero() {
			s.slopes[side] = m.ComplexVariable(o.Width)
		}
	}
	m.sides[at] = s
	return &model{coefficients: append([]Complex{s.center}, s.slopes...), radius: s.radius}
}

// dense has the radius of package taylor's, with three times a size in place of ‖P‖.
func (m *models) dense(at int, x *model) *model {
	o := &m.Operations[at]
	x = m.cutTo(m.degreeAt(at), x)
	out := &model{coefficients: slices.Clone(x.coefficients)}
	size := m.Scale(m.sizeOf(x), 3)
	out.radius = m.denseRadius(o.Matrix, size, x.radius)
	m.Dense(o.Matrix.Mid(), nil, out.coefficients)
	if o.Numbers != nil {
		bias := m.ball(o.Numbers)
		out.coefficients[0] = m.Sum(formula.Plain(m.Pair(bias.mid, Real{})), formula.Plain(out.coefficients[0]))
		real, _ := m.Parts(out.coefficients[0])
		out.radius = m.Add(m.MulAdd(m.Abs(real), m.Number(unit), out.radius), bias.radius)
	}
	out.radius = m.up(out.radius)
	return out
}

// denseRadius is |W|·(radius + n·u·size) + ρ·(size + radius), for n columns of weights W ± ρ.
func (b builder) denseRadius(matrix *taylor.Matrix, size, radius Real) Real {
	_, magnitude, uncertainty := matrix.Parts()
	rounding := b.Number(float64(magnitude.Cols) * unit)
	// up comes before a large weight can magnify an underflow.
	passed := b.Apply(magnitude, b.up(b.MulAdd(size, rounding, radius)))
	if uncertainty == nil {
		return passed
	}
	return b.Add(b.Apply(uncertainty, b.Add(size, radius)), passed)
}

func (m *models) pick(at int, from []*model, sources []formula.Source) *model {
	out, radii, count := &model{}, make([]Real, len(from)), 0
	for k := range from {
		from[k] = m.cutTo(m.degreeAt(at), from[k])
		radii[k], count = from[k].radius, max(count, len(from[k].coefficients))
	}
	for i := range count {
		parts := make([]Complex, len(from))
		for k, x := range from {
			if i < len(x.coefficients) {
				parts[k] = x.coefficients[i]
			}
		}
		out.coefficients = append(out.coefficients, m.PickComplex(parts, sources))
	}
	out.radius = m.up(m.Pick(radii, sources))
	return out
}

func (m *models) sum(at int, terms []*model) *model {
	return m.combine(m.degreeAt(at), m.Operations[at].Numbers, terms)
}

// combine is Σ (c ± ρ)·term. With n terms, it has the radius Σ (|c| + ρ)·r + 3·(ρ + n·u·|c|)·size.
func (m *models) combine(degree int, factors []interval.Interval, terms []*model) *model {
	out, mids, count := &model{}, make([]float64, len(terms)), 0
	for k := range terms {
		terms[k] = m.cutTo(degree, terms[k])
		count = max(count, len(terms[k].coefficients))
		var passed, added float64
		mids[k], passed, added = weighFactor(factors[k], len(terms))
		size := m.sizeOf(terms[k])
		out.radius = m.AddProduct(m.AddProduct(out.radius, terms[k].radius, m.Number(passed)), size, m.Number(3*added))
		out.size = m.AddProduct(out.size, size, m.Number(passed))
	}
	out.radius = m.up(out.radius)
	parts := make([]formula.Term, 0, len(terms))
	for i := range count {
		parts = parts[:0]
		for k, x := range terms {
			switch {
			case i >= len(x.coefficients):
			case mids[k] == 1:
				parts = append(parts, formula.Plain(x.coefficients[i]))
			default:
				parts = append(parts, formula.Scaled(m.Number(mids[k]), x.coefficients[i]))
			}
		}
		out.coefficients = append(out.coefficients, m.Sum(parts...))
	}
	return out
}

// weighFactor returns, for a factor c ± ρ in a sum of n terms, c and upper bounds of |c| + ρ and ρ + n·u·|c|.
func weighFactor(factor interval.Interval, terms int) (mid, passed, added float64) {
	mid, radius := factor.MidRad()
	size := max(mid, -mid)
	return mid, interval.AddUp(size, radius), interval.AddUp(radius, interval.MulUp(size, float64(terms)*unit))
}

func (m *models) product(at int, x, y *model) *model {
	degree := m.degreeAt(at)
	return m.multiply(degree, m.cutTo(degree, x), m.cutTo(degree, y))
}

// productRounding times ‖X‖‖Y‖ bounds that of a product. Each part of a coefficient sums at most
// 2N products, for N monomials, so all together err by √2·2N·u·(√2‖X‖)(√2‖Y‖). That allows mostMonomials.
const productRounding, mostMonomials = 0x1p-40, 1400

// multiply keeps the degrees up to keep. The radius is Σ ‖Xᵢ‖‖Yⱼ‖ over i + j > keep, the rounding,
// and ‖X‖·r_y + r_x·(‖Y‖ + r_y).
func (m *models) multiply(keep int, x, y *model) *model {
	keep = min(keep, m.degreeOf(x)+m.degreeOf(y))
	left, right, normX, normY := m.normsOf(x), m.normsOf(y), m.normOf(x), m.normOf(y)
	out := &model{size: m.Mul(normX, normY)}
	var dropped, suffix Real
	for i, next := 0, len(right)-1; i < len(left); i++ {
		for ; next >= 0 && next > keep-i; next-- {
			suffix = m.Add(suffix, right[next])
		}
		dropped = m.AddProduct(dropped, left[i], suffix)
	}
	passed := m.AddProduct(m.MulAdd(m.Add(normY, y.radius), x.radius, dropped), normX, y.radius)
	out.radius = m.up(m.AddProduct(passed, out.size, m.Number(productRounding)))

	var terms []formula.Term
	for _, pairs := range m.factors[:m.starts[keep+1]] {
		terms = terms[:0]
		for _, pair := range pairs {
			if pair[0] < len(x.coefficients) && pair[1] < len(y.coefficients) {
				terms = append(terms, formula.Times(x.coefficients[pair[0]], y.coefficients[pair[1]]))
			}
		}
		out.coefficients = append(out.coefficients, m.Sum(terms...))
	}
	return out
}

func (m *models) tanh(at int, z *model) *model {
	return m.compose(at, z, m.expandTanh)
}

func (m *models) tanhSlope(at int, y *model) *model {
	one := interval.Point(1)
	terms := []*model{m.enclosed([]interval.Interval{one}), m.product(at, y, y)}
	return m.combine(m.degreeAt(at), []interval.Interval{one, one.Neg()}, terms)
}

// An entire function has no singularity to keep away from, but it grows. These distances stand in:
// the first for one whose growth the next function compounds.
const nestedDistance, outerDistance = 2.5, 10

func (m *models) function(at int, z *model) *model {
	o := &m.Operations[at]
	return m.compose(at, z, func(center Complex, spread, radius Real, degree int) expansion {
		var e expansion
		if m.isScout {
			e = m.slopeByTable(m.tables[o.Function], center, degree, o.Width)
		} else {
			e = m.expandByTable(m.tables[o.Function], center, spread, radius, degree, o.Width)
		}
		if e.distance.IsZero() && m.feedsFunction[at] {
			e.distance = m.Number(nestedDistance)
		} else if e.distance.IsZero() {
			e.distance = m.Number(outerDistance)
		}
		return e
	})
}

// compose sums an expansion by Horner's rule, with each stage cut to the degree that still matters.
func (m *models) compose(at int, z *model, expand func(center Complex, spread, radius Real, degree int) expansion) *model {
	degree := m.degreeAt(at)
	if m.degreeOf(z) == 0 {
		degree = 0
	}
	slopes := z.coefficients[1:min(len(z.coefficients), 1+m.vars)]
	z = m.cutTo(degree, z)
	e := expand(z.coefficients[0], m.spreadOf(z), z.radius, degree)
	m.noteSteepness(slopes, e.distance)

	offset := &model{coefficients: slices.Clone(z.coefficients), sums: slices.Clone(z.sums), norms: slices.Clone(z.norms)}
	offset.coefficients[0], offset.norms[0] = Complex{}, Real{}
	sum := &model{coefficients: e.coefficients[degree:]}
	for k := degree - 1; k >= 0; k-- {
		sum = m.multiply(degree-k, sum, offset)
		sum.coefficients[0], sum.size = e.coefficients[k], Real{} // that term was zero, so nothing is rounded
	}
	sum.radius = m.up(m.Add(sum.radius, e.remainder))
	return sum
}

func (m *models) noteSteepness(slopes []Complex, distance Real) {
	inverse := m.Div(m.Number(1), distance)
	for variable, slope := range slopes {
		if !slope.IsZero() {
			m.Peak(m.steepness[variable], m.Mul(m.Abs(m.Parts(slope)), inverse))
		}
	}
}
