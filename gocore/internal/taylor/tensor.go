package taylor

import (
	"math"
	"math/bits"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Tensor is a polynomial Q in the variables sₖ = (zₖ − Centers[k])/Scales[k], for some arguments z.
// It stands for a function within Radius of it, and promises |sₖ| ≤ 1. A scale may be zero only if
// its variable does not occur.
type Tensor struct {
	// Counts has the number of powers of each variable. The last runs fastest in Coefficients.
	Counts          []int
	Coefficients    []float64
	Centers, Scales []float64
	Radius          float64
}

// MaxArguments is the most variables of a Tensor.
const MaxArguments = 12

// tensorForm is the shape of a Tensor, and the model's variable that each of its own is; or −1.
type tensorForm struct{ counts, variables [MaxArguments]int16 }

// tensorTerm is one coefficient of a Tensor.
type tensorTerm struct {
	powers [MaxArguments]uint8
	// odd has a bit for each odd power, and at is its place in a model, or −1 if it has none.
	odd    uint16
	degree int16
	at     int32
}

// tensorRoom is the part of a Workspace that Substitute needs.
type tensorRoom struct {
	terms        map[tensorForm][]tensorTerm
	coefficients []simd.Vec
	models       Vector
}

// SubstituteBytes is about the memory that Substitute takes for a tensor with these counts.
func SubstituteBytes(vars, degree int, counts []int) float64 {
	terms := 1.0
	for _, count := range counts {
		terms *= float64(count)
	}
	return (3*8*simd.Lanes)*terms + float64(3*len(counts)+slices.Max(counts))*VectorBytes(vars, degree)
}

// Center is the constant term of one lane.
func (b *Basis) Center(m Model, lane int) float64 { return m.slots[b.head()][lane] }

// Misses reports whether the function is proved not to have some value at t = 0.
func (b *Basis) Misses(m Model, lane int, value float64) bool {
	return !interval.Ball(b.Center(m, lane), m.Radius(lane)).Contains(value)
}

// Substitute sets each lane of dst to its tensor of the arguments. A nil tensor is undefined.
func (w *Workspace) Substitute(dst Model, tensors *[simd.Lanes]*Tensor, arguments []Model) {
	var forms [simd.Lanes]tensorForm
	isAligned := true
	for lane, q := range tensors {
		isAligned = isAligned && (q == nil || w.align(&forms[lane], q, arguments, lane))
	}
	if isAligned {
		clear(w.coefficients(dst))
		for lane, q := range tensors {
			if q != nil {
				w.rename(dst, lane, q, &forms[lane], arguments)
			}
		}
		w.measure(dst)
	} else {
		w.compose(dst, tensors, arguments)
	}
	for lane, q := range tensors {
		if q == nil {
			w.SetConstant(dst, lane, interval.Undefined())
		}
	}
}

// align reports whether each argument's polynomial is affine in a variable of its own, or constant.
func (w *Workspace) align(form *tensorForm, q *Tensor, arguments []Model, lane int) bool {
	for k, z := range arguments {
		form.counts[k], form.variables[k] = int16(q.Counts[k]), -1
		if z.isConstant || q.Counts[k] == 1 {
			continue
		}
		for n := 2; n <= w.Degree; n++ {
			if z.slots[degreeSlots+n][lane] != 0 {
				return false
			}
		}
		for variable, at := range w.linear {
			if w.coefficients(z)[at][lane] == 0 {
				continue
			}
			if form.variables[k] >= 0 || slices.Contains(form.variables[:k], int16(variable)) {
				return false
			}
			form.variables[k] = int16(variable)
		}
	}
	return true
}

// termsOf lists the terms of a tensor of some variables.
func (w *Workspace) termsOf(form *tensorForm, variables int) []tensorTerm {
	if terms := w.tensor.terms[*form]; terms != nil {
		return terms
	}
	const mostForms = 64
	if w.tensor.terms == nil || len(w.tensor.terms) >= mostForms {
		w.tensor.terms = map[tensorForm][]tensorTerm{}
	}
	var terms []tensorTerm
	var list func(term tensorTerm, k int, code uint64)
	list = func(term tensorTerm, k int, code uint64) {
		if k == variables {
			if term.at == 0 {
				term.at = int32(w.position(code))
			}
			terms = append(terms, term)
			return
		}
		for step := (monomial{rune(form.variables[k])}).code(); int16(term.powers[k]) < form.counts[k]; code += step {
			list(term, k+1, code)
			term.powers[k], term.odd, term.degree = term.powers[k]+1, term.odd^1<<k, term.degree+1
			if form.variables[k] < 0 || int(term.degree) > w.Degree {
				term.at = -1
			}
		}
	}
	list(tensorTerm{}, 0, 0)
	w.tensor.terms[*form] = terms
	return terms
}

// rename writes ±tᵥ for each s whose argument runs along tᵥ. Both lie in [−1, 1], so if they differ
// by δ, their n-th powers differ by nδ at most. Terms without a place join the radius.
func (w *Workspace) rename(dst Model, lane int, q *Tensor, form *tensorForm, arguments []Model) {
	var mismatch [MaxArguments]float64
	var reversed uint16
	isExact := true
	for k, z := range arguments {
		if variable := form.variables[k]; variable >= 0 {
			slope := w.coefficients(z)[w.linear[variable]][lane]
			distance := z.Radius(lane) + math.Abs(w.Center(z, lane)-q.Centers[k]) + math.Abs(q.Scales[k]-math.Abs(slope))
			mismatch[k], isExact = distance/q.Scales[k]+tiny, isExact && distance == 0
			if slope < 0 {
				reversed |= 1 << k
			}
		}
	}
	out, radius, terms := w.coefficients(dst), q.Radius, w.termsOf(form, len(arguments))
	for i, c := range q.Coefficients {
		term := &terms[i]
		if term.at < 0 {
			radius += math.Abs(c)
			continue
		}
		if out[term.at][lane] = c; bits.OnesCount16(term.odd&reversed)%2 == 1 {
			out[term.at][lane] = -c
		}
		for k := 0; !isExact && k < len(arguments); k++ {
			radius += float64(term.powers[k]) * mismatch[k] * math.Abs(c)
		}
	}
	dst.slots[radiusSlot][lane] = up(radius)
}

// composition is one run of Horner's rule over all variables of some tensors.
type composition struct {
	*Workspace
	counts, strides [MaxArguments]int
	last            int
}

// variable is the model of sₖ, and power that of a power of the last. Each other has two for its sums.
func (c *composition) variable(k int) Model { return c.tensor.models.At(3 * k) }
func (c *composition) power(n int) Model    { return c.tensor.models.At(3*c.last + n - 1) }

// compose evaluates the tensors in the arithmetic of models. Terms past the degree join the radius.
func (w *Workspace) compose(dst Model, tensors *[simd.Lanes]*Tensor, arguments []Model) {
	c, size := composition{Workspace: w, last: len(arguments) - 1}, 1
	for k := c.last; k >= 0; k-- {
		for _, q := range tensors {
			if q != nil {
				c.counts[k] = max(c.counts[k], min(q.Counts[k], w.Degree+1))
			}
		}
		c.strides[k], size = size, size*c.counts[k]
	}
	if needed := 3*c.last + c.counts[c.last] + 1; len(w.tensor.models.slots) < needed*max(w.tensor.models.stride, 1) {
		w.tensor.models = w.NewVector(needed, false)
	}
	w.tensor.coefficients = slices.Grow(w.tensor.coefficients[:0], size)[:size]
	clear(w.tensor.coefficients)
	var radius simd.Vec
	for lane, q := range tensors {
		for k, z := range arguments {
			w.normalize(c.variable(k), z, lane, q, k)
		}
		if q != nil {
			radius[lane] = c.load(q, lane)
		}
	}
	for k := range arguments {
		w.measure(c.variable(k))
	}
	for n := 2; n < c.counts[c.last]; n++ {
		w.Mul(c.power(n), c.power(n/2), c.power(n-n/2))
	}
	c.sumFrom(dst, 0, 0, w.Degree)
	for lane, r := range radius {
		dst.slots[radiusSlot][lane] = up(dst.Radius(lane) + r)
	}
}

// normalize makes one lane of dst the variable sₖ. Each coefficient is rounded twice at most.
func (w *Workspace) normalize(dst, z Model, lane int, q *Tensor, k int) {
	if w.SetConstant(dst, lane, interval.Interval{}); q == nil || q.Counts[k] == 1 {
		return
	}
	out, size := w.coefficients(dst), 0.0
	for i := range w.coefficients(z) {
		x := w.coefficients(z)[i][lane]
		if i == 0 {
			x -= q.Centers[k]
		}
		out[i][lane] = x / q.Scales[k]
		size += math.Abs(out[i][lane])
	}
	dst.slots[radiusSlot][lane] = up(z.Radius(lane)/q.Scales[k] + 2*unit*size)
}

// load copies a tensor into one lane, and returns its radius with the terms that are left out.
func (c *composition) load(q *Tensor, lane int) (radius float64) {
	var form tensorForm
	for k, count := range q.Counts {
		form.counts[k], form.variables[k] = int16(count), -1
	}
	terms := c.termsOf(&form, len(q.Counts))
	for i, x := range q.Coefficients {
		if int(terms[i].degree) > c.Degree {
			radius += math.Abs(x)
			continue
		}
		at := 0
		for k := range q.Counts {
			at += int(terms[i].powers[k]) * c.strides[k]
		}
		c.tensor.coefficients[at][lane] = x
	}
	return radius + q.Radius
}

// sumFrom sets dst to the polynomial in the variables from k on whose coefficients begin at first.
// Those past the degree that is left are zero.
func (c *composition) sumFrom(dst Model, k, first, left int) {
	top := min(c.counts[k]-1, left)
	if k == c.last {
		c.sumPowers(dst, c.tensor.coefficients[first:][:top+1])
		return
	}
	one := Factor{mid: simd.Splat(1)}
	product, inner := c.tensor.models.At(3*k+1), c.tensor.models.At(3*k+2)
	c.sumFrom(dst, k+1, first+top*c.strides[k], left-top)
	for n := top - 1; n >= 0; n-- {
		c.Mul(product, dst, c.variable(k))
		c.sumFrom(inner, k+1, first+n*c.strides[k], left-n)
		c.Sum(dst, []Factor{one, one}, []Model{product, inner})
	}
}

// sumPowers is Sum for the powers of the last variable, with factors that differ by lane.
func (c *composition) sumPowers(dst Model, factors []simd.Vec) {
	out, rounding := c.coefficients(dst), float64(len(factors))*unit
	var radius simd.Vec
	clear(out)
	out[0] = factors[0]
	for n := 1; n < len(factors); n++ {
		power := c.power(n)
		simd.AddScaled(out, c.coefficients(power), &factors[n])
		for lane, factor := range &factors[n] {
			radius[lane] += math.Abs(factor) * (power.Radius(lane) + rounding*power.slots[normSlot][lane])
		}
	}
	for lane, r := range &radius {
		dst.slots[radiusSlot][lane] = up(r + rounding*math.Abs(factors[0][lane]))
	}
	c.measure(dst)
}

// Blame shows which variables a part of dst's radius is owed to, given that part for each argument.
// Axes are chosen by the terms of the top degree, which pass through later operations as the radius
// does. So it adds a small such term for each variable, and pays for it in the radius.
func (w *Workspace) Blame(dst Model, owed *[simd.Lanes][]float64, arguments []Model) {
	if dst.isConstant || w.Degree < 2 {
		return
	}
	out := w.coefficients(dst)
	for variable, linear := range w.linear {
		top := &out[w.position(monomial{rune(variable)}.code()*uint64(w.Degree))]
		for lane, parts := range owed {
			mark := 0.0
			for k, part := range parts {
				if z := arguments[k]; part > 0 && z.slots[degreeSlots+1][lane] > 0 {
					mark += part * (math.Abs(w.coefficients(z)[linear][lane]) / z.slots[degreeSlots+1][lane])
				}
			}
			if mark /= float64(2 * w.Degree); mark > 0 && mark <= math.MaxFloat64 {
				top[lane] += math.Copysign(mark, top[lane])
				dst.slots[radiusSlot][lane] = up(dst.Radius(lane) + mark + unit*math.Abs(top[lane]))
			}
		}
	}
	w.measure(dst)
}
