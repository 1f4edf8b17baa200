package taylor

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

// Poly is one lane of a model, on its own: finite coefficients, and a radius.
type Poly struct {
	*Basis
	c      []float64
	norm   float64
	Radius float64

	gathered []float64 // room for one class of coefficients
}

// NewPoly makes room for a polynomial.
func (b *Basis) NewPoly() *Poly { return &Poly{Basis: b, c: make([]float64, len(b.monomials))} }

// Load copies one lane, and reports whether it is finite. If not, p must not be used.
func (p *Poly) Load(m Model, lane int) bool {
	clear(p.c)
	in := p.coefficients(m)
	for i := range in {
		p.c[i] = in[i][lane]
	}
	p.norm, p.Radius = m.slots[normSlot][lane], m.Radius(lane)
	return p.norm+p.Radius <= math.MaxFloat64
}

// Coefficients are by rising degree, so in one variable the k-th is that of tᵏ. They must not be changed.
func (p *Poly) Coefficients() []float64 { return p.c }

// moments holds the means over the cube of products of two monomials. Only monomials with the
// same odd variables have one, so they come in classes; the first class is the even monomials.
type moments struct {
	classes [][]int
	gram    [][]float64 // per class, its lower triangle by rows; each entry is rounded once
	even    []bool
}

func (b *Basis) buildMoments() *moments {
	t, classOf := &moments{}, map[string]int{}
	factors := make([][]factor, len(b.monomials))
	for i, m := range b.monomials {
		var odd monomial
		m.eachPower(func(variable, power int) {
			if factors[i] = append(factors[i], factor{variable, power}); power%2 == 1 {
				odd = append(odd, rune(variable))
			}
		})
		class, seen := classOf[string(odd)]
		if !seen {
			class = len(t.classes)
			classOf[string(odd)], t.classes, t.gram = class, append(t.classes, nil), append(t.gram, nil)
		}
		t.classes[class], t.even = append(t.classes[class], i), append(t.even, class == 0)
		for _, j := range t.classes[class] {
			t.gram[class] = append(t.gram[class], 1/float64(momentDivisor(factors[i], factors[j])))
		}
	}
	return t
}

type factor struct{ variable, power int }

// momentDivisor is Π(αᵢ + 1) for the product of two monomials, given by rising variable. It is at
// most 3^MaxDegree, so exact as a double.
func momentDivisor(a, b []factor) int {
	divisor := 1
	for len(a)+len(b) > 0 {
		switch {
		case len(b) == 0 || (len(a) > 0 && a[0].variable < b[0].variable):
			divisor, a = divisor*(a[0].power+1), a[1:]
		case len(a) == 0 || b[0].variable < a[0].variable:
			divisor, b = divisor*(b[0].power+1), b[1:]
		default:
			divisor, a, b = divisor*(a[0].power+b[0].power+1), a[1:], b[1:]
		}
	}
	return divisor
}

// spread is ‖P − P(0)‖.
func (p *Poly) spread() (sum float64) {
	for _, c := range p.c[1:] {
		sum += math.Abs(c)
	}
	return sum
}

// Mean encloses the function's mean over the cube. Each of the n terms but the constant is
// rounded at most n + 1 times.
func (p *Poly) Mean() interval.Interval {
	t, sum := p.moments(), 0.0
	for k := 1; k < len(t.classes[0]); k++ {
		sum += p.c[t.classes[0][k]] * t.gram[0][k*(k+1)/2]
	}
	rounding := float64(len(t.classes[0])+1) * unit * p.spread()
	return interval.Point(p.c[0]).Add(interval.Ball(sum, up(p.Radius+rounding)))
}

// MeanSquare encloses the mean of the function's square, and estimates it.
//
// The moments are at most 1, and each product of two of the n coefficients is rounded at most
// 2n + 3 times; P(0)² is added apart, in intervals. A product that underflows may yet be
// multiplied by a coefficient.
func (p *Poly) MeanSquare() (enclosure interval.Interval, estimate float64) {
	t, sum := p.moments(), 0.0
	for class, members := range t.classes {
		gram := t.gram[class]
		p.gathered = p.gathered[:0]
		for k, i := range members {
			if i > 0 {
				sum += p.c[i] * (2*dot(p.gathered, gram) + gram[k]*p.c[i])
			}
			p.gathered = append(p.gathered, p.c[i])
			gram = gram[k+1:]
		}
	}
	spread := p.spread()
	rounding := up(float64(2*len(p.c)+3)*unit*(spread*(2*math.Abs(p.c[0])+spread)) + tiny*spread)
	if !(rounding+math.Abs(sum) <= math.MaxFloat64) {
		return p.Range().Sqr(), 0
	}
	return p.widenSquare(interval.Point(p.c[0]).Sqr().Add(interval.Ball(sum, rounding))), p.c[0]*p.c[0] + sum
}

// dot runs over the length of a. Two sums hide the latency of an addition.
func dot(a, b []float64) float64 {
	even, odd := 0.0, 0.0
	for b = b[:len(a)]; len(a) >= 2 && len(b) >= 2; a, b = a[2:], b[2:] {
		even, odd = even+a[0]*b[0], odd+a[1]*b[1]
	}
	if len(a) > 0 {
		even += a[0] * b[0]
	}
	return even + odd
}

// Range encloses the function's values. An even monomial lies in [0, 1], any other in [−1, 1].
func (p *Poly) Range() interval.Interval {
	even, below, above := p.moments().even, p.Radius, p.Radius
	for i := 1; i < len(p.c); i++ {
		size := math.Abs(p.c[i])
		if !even[i] || p.c[i] < 0 {
			below += size
		}
		if !even[i] || p.c[i] > 0 {
			above += size
		}
	}
	return interval.Point(p.c[0]).Add(interval.Interval{Lo: -below * inflate, Hi: above * inflate})
}

// Affine splits the function into constant + Σ slopes[i]·tᵢ + rest.
func (p *Poly) Affine(slopes []float64) (constant float64, rest interval.Interval) {
	clear(slopes)
	constant, p.c[0] = p.c[0], 0
	for variable, at := range p.linear {
		slopes[variable], p.c[at] = p.c[at], 0
	}
	rest = p.Range()
	for variable, at := range p.linear {
		p.c[at] = slopes[variable]
	}
	p.c[0] = constant
	return constant, rest
}

// WeighVariables adds to each variable's entry its share of the terms of at least some degree, times a
// weight. It guides the choice of an axis, and is no part of any proof.
func (p *Poly) WeighVariables(weights []float64, degree int, weight float64) {
	for i, m := range p.monomials {
		if len(m) >= degree {
			for _, variable := range m {
				weights[variable] += weight * math.Abs(p.c[i])
			}
		}
	}
}

// At is the polynomial's value, in plain floating point: a guide, and no part of any proof.
func (p *Poly) At(t []float64) (sum float64) {
	for i, m := range p.monomials {
		term := p.c[i]
		for _, variable := range m {
			term *= t[variable]
		}
		sum += term
	}
	return sum
}

// buildLines lists, per variable, the runs of monomials that differ only in its power.
func (b *Basis) buildLines() [][][]int {
	lines := make([][][]int, b.Vars)
	for variable := range lines {
		for _, m := range b.monomials {
			if slices.Contains(m, rune(variable)) {
				continue
			}
			var line []int
			for ; len(m) <= b.Degree; m = m.times(monomial{rune(variable)}) {
				line = append(line, b.position(m.code()))
			}
			lines[variable] = append(lines[variable], line)
		}
	}
	return lines
}

// Halve sets low and high to the function on the two halves of the cube along a variable, each
// stretched to a whole cube again.
//
// ((t ± 1)/2)ᵏ has exact coefficients whose magnitudes sum to 1, and a new coefficient sums at
// most q + 1 terms, so each half errs by γ_(q+1)·‖P‖.
func (p *Poly) Halve(low, high *Poly, variable int) {
	low.norm, high.norm = 0, 0
	for _, line := range p.lines()[variable] {
		for j, out := range line {
			var parts [2]float64
			for k := j; k < len(line); k++ {
				parts[(k-j)&1] += halving[k][j] * p.c[line[k]]
			}
			low.c[out], high.c[out] = parts[0]-parts[1], parts[0]+parts[1]
			low.norm, high.norm = low.norm+math.Abs(low.c[out]), high.norm+math.Abs(high.c[out])
		}
	}
	low.Radius = up(p.Radius + float64(p.Degree+1)*unit*p.norm)
	high.Radius = low.Radius
}

// halving[k][j] is C(k, j)/2ᵏ. Every step is exact, in any floating-point environment.
var halving = func() (table [MaxDegree + 1][MaxDegree + 1]float64) {
	table[0][0] = 1
	for k := range MaxDegree {
		for j := range k + 1 {
			table[k+1][j] += table[k][j] / 2
			table[k+1][j+1] += table[k][j] / 2
		}
	}
	return table
}()
