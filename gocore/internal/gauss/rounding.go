package gauss

import (
	"github.com/adaquad/adaquad/gocore/internal/formula"
)

// values is the arithmetic of real points: plain floating point. It also records the largest size of
// the values that may be much smaller than their inputs suggest, for the bound on their rounding.
type values struct {
	builder
	*integrand
	sides, choices inputs
	// peaks holds those records, by operation.
	peaks map[int][]Real
	// slopes has the slope for each y that is a tanh.
	slopes map[Real]Real
}

func (v *values) record(at int, xs ...Real) Real {
	for _, x := range xs {
		peak := v.Variable(v.Operations[at].Width)
		v.Peak(peak, x)
		v.peaks[at] = append(v.peaks[at], peak)
	}
	return xs[0]
}

// orNumber keeps a zero from being one by its form, which would hide a NaN that it multiplies.
func (v *values) orNumber(x Real) Real {
	if x.IsZero() {
		return v.Number(0)
	}
	return x
}

func (v *values) constant(at int) Real { return v.orNumber(v.ball(v.Operations[at].Numbers).mid) }

func (v *values) side(at int) Real {
	v.sides[at] = v.Variable(v.Operations[at].Width)
	return v.record(at, v.sides[at])
}

func (v *values) choice(at int) Real {
	v.choices[at] = v.Variable(v.Operations[at].Width)
	return v.choices[at]
}

func (v *values) dense(at int, x Real) Real {
	o := &v.Operations[at]
	x = v.Apply(o.Matrix.Mid(), x)
	if o.Numbers != nil {
		x = v.Add(x, v.ball(o.Numbers).mid)
	}
	return v.record(at, x)
}

func (v *values) pick(_ int, from []Real, sources []formula.Source) Real {
	return v.Pick(from, sources)
}

// Wider sums are parts of a layer, where a record would cost more than it gains.
const widestRecordedSum = 16

func (v *values) sum(at int, terms []Real) (sum Real) {
	o := &v.Operations[at]
	for k, x := range terms {
		if factor, _ := o.Numbers[k].MidRad(); factor == 1 {
			sum = v.Add(sum, x)
		} else {
			sum = v.AddProduct(sum, x, v.Number(factor))
		}
	}
	if len(terms) > 1 && o.Width <= widestRecordedSum {
		v.record(at, sum)
	}
	return sum
}

func (v *values) product(_ int, x, y Real) Real { return v.Mul(x, y) }

func (v *values) tanh(at int, z Real) Real {
	y, slope := v.realTanh(z)
	v.slopes[y] = slope
	return v.record(at, y, slope)
}

func (v *values) tanhSlope(_ int, y Real) Real { return v.slopes[y] }

func (v *values) function(at int, z Real) Real {
	o := &v.Operations[at]
	p := v.lookUp(v.tables[o.Function], z, o.Width)
	return v.record(at, p.value, p.rounding, p.slope, p.inverseMargin)
}

// rounded bounds, at all the points that a lane has seen, the size of a computed value and its
// distance from the true value at the true node. It holds if the integrand came out finite.
type rounded struct{ size, error Real }

// roundings is the arithmetic that bounds the rounding of values, from its records.
type roundings struct {
	*values
	// sideErrors is variables like those of sides.
	sideErrors inputs
	// slopeErrors has that of each tanh's slope, by operation.
	slopeErrors map[int]Real
	// argumentError is a variable with the largest error of an elementary function's argument. It only steers.
	argumentError Real
}

func (r *roundings) constant(at int) rounded {
	c := r.ball(r.Operations[at].Numbers)
	return rounded{c.size, c.radius}
}

func (r *roundings) side(at int) rounded {
	r.sideErrors[at] = r.Variable(r.Operations[at].Width)
	return rounded{r.peaks[at][0], r.sideErrors[at]}
}

func (r *roundings) choice(at int) rounded { return rounded{size: r.choices[at]} }

func (r *roundings) dense(at int, x rounded) rounded {
	o, size := &r.Operations[at], r.peaks[at][0]
	passed := r.denseRadius(o.Matrix, x.size, x.error)
	if o.Numbers != nil {
		passed = r.Add(r.AddProduct(passed, size, r.Number(unit)), r.ball(o.Numbers).radius)
	}
	return rounded{size, r.up(passed)}
}

func (r *roundings) pick(_ int, from []rounded, sources []formula.Source) rounded {
	sizes, errors := make([]Real, len(from)), make([]Real, len(from))
	for k, x := range from {
		sizes[k], errors[k] = x.size, x.error
	}
	return rounded{r.Pick(sizes, sources), r.Pick(errors, sources)}
}

// sum errs by Σ (|c| + ρ)·error + (ρ + n·u·|c|)·size, for n factors c ± ρ.
func (r *roundings) sum(at int, terms []rounded) (sum rounded) {
	for k, x := range terms {
		_, passed, added := weighFactor(r.Operations[at].Numbers[k], len(terms))
		sum.error = r.AddProduct(r.AddProduct(sum.error, x.error, r.Number(passed)), x.size, r.Number(added))
		sum.size = r.AddProduct(sum.size, x.size, r.Number(passed))
	}
	if r.peaks[at] != nil {
		return rounded{r.peaks[at][0], r.up(sum.error)}
	}
	return rounded{r.up(sum.size), r.up(sum.error)}
}

func (r *roundings) product(_ int, x, y rounded) rounded {
	size := r.up(r.Mul(x.size, y.size))
	passed := r.AddProduct(r.Mul(r.Add(y.size, y.error), x.error), x.size, y.error)
	return rounded{size, r.up(r.AddProduct(passed, size, r.Number(unit)))}
}

// tanh passes an error e on through its largest slope. The logarithm of the slope changes by at most
// 2e, and exp(2e) ≤ 1/(1 − 2e). The slope's own derivative is −2·y·s.
func (r *roundings) tanh(at int, z rounded) rounded {
	r.Peak(r.argumentError, z.error)
	size, slopeSize := r.peaks[at][0], r.peaks[at][1]
	own, slopeOwn := r.tanhErrors(size, slopeSize)
	gap := r.Sub(r.Number(1), r.up(r.Scale(z.error, 2)))
	passed := r.overGap(r.Mul(r.up(r.Add(slopeSize, slopeOwn)), z.error), gap)
	y := rounded{size, r.up(r.Add(passed, own))}
	r.slopeErrors[at] = r.up(r.AddProduct(slopeOwn, r.Scale(r.Add(size, y.error), 2), passed))
	return y
}

func (r *roundings) tanhSlope(at int, _ rounded) rounded {
	of := r.Operations[at].Inputs[0]
	return rounded{r.peaks[of][1], r.slopeErrors[of]}
}

// function has an infinite error if that of its argument may be past the margin.
func (r *roundings) function(at int, z rounded) rounded {
	r.Peak(r.argumentError, z.error)
	size, rounding, slope, inverseMargin := r.peaks[at][0], r.peaks[at][1], r.peaks[at][2], r.peaks[at][3]
	gap := r.Sub(r.Number(1), r.up(r.Mul(z.error, inverseMargin)))
	return rounded{size, r.up(r.overGap(r.MulAdd(slope, z.error, rounding), gap))}
}
