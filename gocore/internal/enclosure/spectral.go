package enclosure

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
	"gonum.org/v1/gonum/mat"
)

// Up to this many variables, the slopes of a matrix are taken vertex by vertex.
const mostVertexVars = 4

// MostGramProducts limits the work on one matrix, which cannot be interrupted.
const MostGramProducts = 1 << 21

// spectralBound bounds the squared spectral norm of one lane of the Jacobian. A norm is convex, so
// that of the affine part peaks at a vertex; the rest is of second order, and goes in as intervals.
func (w *taylorModels) spectralBound(lane int) float64 {
	vars, poly := w.Vars, w.poly(0)
	if vars > mostVertexVars {
		return math.Inf(1)
	}
	vertices := make([][]interval.Interval, 1<<vars)
	for entry := range w.componentRanges {
		if !poly.Load(w.evaluator.Output(0, entry), lane) {
			return math.Inf(1)
		}
		poly.WeighVariables(w.errorByAxis, 2, 1)
		constant, rest := poly.Affine(w.slopes)
		for v := range vertices {
			value := rest.Add(interval.Point(constant))
			for axis, slope := range w.slopes {
				value = value.Add(interval.Point(slope * float64(v>>axis&1*2-1)))
			}
			vertices[v] = append(vertices[v], value)
		}
	}
	upper := math.Inf(-1)
	for v, entries := range vertices {
		if own := upperOf(squaredSpectralNorm(entries, w.Rows)); own > upper {
			upper = own
			for axis := range vars {
				w.search.at[axis] = float64(v>>axis&1*2 - 1)
			}
		}
	}
	return upper
}

// squaredSpectralNorm encloses ‖A‖₂² for every A in an interval matrix, given by columns.
//
// ‖A‖₂ is within the Frobenius norm of the radii of ‖M‖₂, for the midpoint M. The square of that is
// the largest eigenvalue of the smaller Gram matrix G. gonum only guesses it: a Rayleigh quotient
// proves the lower end, and a Cholesky factorization of λI − G, in intervals, the upper.
func squaredSpectralNorm(entries []interval.Interval, rows int) interval.Interval {
	mids, spread := make([]float64, len(entries)), zero
	for k, x := range entries {
		if !x.IsBounded() {
			return x.Mul(zero).Add(interval.Interval{Lo: 0, Hi: math.Inf(1)})
		}
		var radius float64
		mids[k], radius = x.MidRad()
		spread = spread.Add(interval.Point(radius).Sqr())
	}
	var m mat.Matrix = mat.NewDense(len(entries)/rows, rows, mids)
	if rows*rows < len(entries) {
		m = m.T()
	}
	norm := largestEigenvalue(gramOf(m)).Sqrt().Add(interval.Ball(0, spread.Sqrt().Hi))
	return norm.Max(zero).Sqr()
}

// gramOf encloses M·Mᵀ.
func gramOf(m mat.Matrix) [][]interval.Interval {
	size, length := m.Dims()
	gram := make([][]interval.Interval, size)
	for i := range gram {
		gram[i] = make([]interval.Interval, size)
		for j := range i + 1 {
			for k := range length {
				gram[i][j] = gram[i][j].Add(interval.Point(m.At(i, k)).Scale(m.At(j, k)))
			}
			gram[j][i] = gram[i][j]
		}
	}
	return gram
}

func largestEigenvalue(gram [][]interval.Interval) interval.Interval {
	size, trace := len(gram), zero
	guess := mat.NewSymDense(size, nil)
	for i, row := range gram {
		trace = trace.Add(row[i])
		for j := range i + 1 {
			guess.SetSym(i, j, row[j].Mid())
		}
	}
	result := interval.Interval{Lo: 0, Hi: trace.Hi}
	var eigen mat.EigenSym
	if !trace.IsBounded() || !eigen.Factorize(guess, true) {
		return result
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	form, length := zero, zero
	for i, row := range gram {
		length = length.Add(interval.Point(vectors.At(i, size-1)).Sqr())
		for j, g := range row {
			form = form.Add(g.Scale(vectors.At(i, size-1)).Scale(vectors.At(j, size-1)))
		}
	}
	if quotient := form.Div(length); quotient.Lo > 0 {
		result.Lo = quotient.Lo
	}
	for excess := 0x1p-50; excess < 1; excess *= 16 {
		if candidate := result.Lo * (1 + excess); isAboveSpectrum(candidate, gram) {
			result.Hi = min(result.Hi, candidate)
			break
		}
	}
	return result
}

// isAboveSpectrum reports whether elimination on λI − G meets only positive pivots.
func isAboveSpectrum(lambda float64, gram [][]interval.Interval) bool {
	rest := make([][]interval.Interval, len(gram))
	for i, row := range gram {
		for _, g := range row[:i+1] {
			rest[i] = append(rest[i], g.Neg())
		}
		rest[i][i] = rest[i][i].Add(interval.Point(lambda))
	}
	for k := range rest {
		if !(rest[k][k].Lo > 0) {
			return false
		}
		for i := k + 1; i < len(rest); i++ {
			for j := k + 1; j <= i; j++ {
				rest[i][j] = rest[i][j].Sub(rest[i][k].Div(rest[k][k]).Mul(rest[j][k]))
			}
		}
	}
	return true
}
