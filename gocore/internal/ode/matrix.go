package ode

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
	"gonum.org/v1/gonum/mat"
)

// vector encloses a column. One that bounds errors is symmetric about zero.
type vector []interval.Interval

// matrix encloses a square matrix, row by row.
type matrix struct {
	n       int
	entries []interval.Interval
}

var zero interval.Interval

func newMatrix(n int) matrix { return matrix{n, make([]interval.Interval, n*n)} }

func identity(n int) matrix {
	m := newMatrix(n)
	for i := range n {
		*m.at(i, i) = interval.Point(1)
	}
	return m
}

func (m matrix) at(i, j int) *interval.Interval { return &m.entries[i*m.n+j] }

func (m matrix) each(change func(interval.Interval) interval.Interval) matrix {
	return matrix{m.n, vector(m.entries).each(change)}
}

func (m matrix) plus(other matrix) matrix { return matrix{m.n, vector(m.entries).plus(other.entries)} }

func (m matrix) minus(other matrix) matrix { return m.plus(other.each(interval.Interval.Neg)) }

// addProduct adds a·b in place. Most Jacobians are sparse, and so it pays to skip the zeros of b.
func (m matrix) addProduct(a, b matrix) matrix {
	for place, factor := range b.entries {
		k, j := place/m.n, place%m.n
		for i := 0; factor != zero && i < m.n; i++ {
			*m.at(i, j) = m.at(i, j).Add(a.at(i, k).Mul(factor))
		}
	}
	return m
}

func (m matrix) times(other matrix) matrix { return newMatrix(m.n).addProduct(m, other) }

func (m matrix) apply(x vector) vector {
	result := make(vector, m.n)
	for i := range result {
		for j, entry := range x {
			result[i] = result[i].Add(m.at(i, j).Mul(entry))
		}
	}
	return result
}

func (x vector) each(change func(interval.Interval) interval.Interval) vector {
	result := make(vector, len(x))
	for i, entry := range x {
		result[i] = change(entry)
	}
	return result
}

func (x vector) plus(other vector) vector {
	result := make(vector, len(x))
	for i, entry := range x {
		result[i] = entry.Add(other[i])
	}
	return result
}

func (x vector) isBounded() bool {
	for _, entry := range x {
		if !entry.IsBounded() {
			return false
		}
	}
	return true
}

// symmetric holds x and −x, and all between.
func symmetric(x interval.Interval) interval.Interval {
	if x.IsUndefined() {
		return x
	}
	return interval.Interval{Lo: -x.Mag(), Hi: x.Mag()}
}

// point is any finite number near x. The proof holds for every choice.
func point(x float64) interval.Interval {
	if !(math.Abs(x) <= math.MaxFloat64) {
		return zero
	}
	return interval.Point(x)
}

func middle(x interval.Interval) interval.Interval { return point(x.Mid()) }

// The rest is plain floating point. It chooses matrices whose errors the proof then pays for.

func (m matrix) plain() *mat.Dense {
	dense := mat.NewDense(m.n, m.n, nil)
	for place, entry := range m.entries {
		dense.Set(place/m.n, place%m.n, middle(entry).Lo)
	}
	return dense
}

func exactly(dense mat.Matrix) matrix {
	n, _ := dense.Dims()
	m := newMatrix(n)
	for place := range m.entries {
		m.entries[place] = point(dense.At(place/n, place%n))
	}
	return m
}

// nearInverse is useless for a singular matrix, and the proof then fails.
func nearInverse(m mat.Matrix) *mat.Dense {
	var inverse mat.Dense
	_ = inverse.Inverse(m) // it reports poor scaling too, which does no harm
	return &inverse
}

func product(a, b mat.Matrix) *mat.Dense {
	var result mat.Dense
	result.Mul(a, b)
	return &result
}

// factorize gives an orthogonal and an upper triangular factor.
func factorize(m mat.Matrix) (q, r *mat.Dense) {
	var qr mat.QR
	q, r = new(mat.Dense), new(mat.Dense)
	qr.Factorize(m)
	qr.QTo(q)
	qr.RTo(r)
	return q, r
}
