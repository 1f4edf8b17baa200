package polygon

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

// Moments holds the means of the monomials xⁱyʲ over a triangle in the square.
type Moments struct {
	degree int
	means  []float64
}

// Measure computes those up to a total degree.
//
// The mean is 2·i!·j!/(i + j + 2)! times the coefficient of sⁱtʲ in Π 1/(1 − s·x − t·y), over the
// three corners (x, y); each factor is one pass of a recurrence.
func (m *Moments) Measure(corners [3]Point, degree int) {
	size := degree + 1
	m.degree, m.means = degree, append(m.means[:0], make([]float64, size*size)...)
	m.means[0] = 1
	for _, corner := range corners {
		for i := range size {
			for j := range size - i {
				if i > 0 {
					m.means[i*size+j] += corner[0] * m.means[(i-1)*size+j]
				}
				if j > 0 {
					m.means[i*size+j] += corner[1] * m.means[i*size+j-1]
				}
			}
		}
	}
	for i := range size {
		binomial := 1 // C(i + j, j)
		for j := range size - i {
			m.means[i*size+j] /= float64(binomial * (i + j + 1) * (i + j + 2) / 2)
			binomial = binomial * (i + j + 1) / (j + 1)
		}
	}
}

// Means has that of xⁱyʲ at i·(degree + 1) + j.
func (m *Moments) Means() []float64 { return m.means }

// Error bounds that of each mean. A term of degree n is rounded at most three times per degree,
// twice per pass and twice at the end; and the terms' magnitudes sum to at most the mean for
// corners at (1, 1), which is 1. One more unit covers the second order, and underflow.
func (m *Moments) Error() float64 { return float64(3*m.degree+9) * interval.Unit }

// KeepsSign reports whether the function is proved to have one sign on a triangle.
func (l Line) KeepsSign(corners [3]Point) bool {
	a, b, c := l.At(corners[0]), l.At(corners[1]), l.At(corners[2])
	return math.Max(min(a, b, c), -max(a, b, c)) >= l.Slack()
}
