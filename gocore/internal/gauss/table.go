package gauss

import (
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/formula"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// table serves every elementary function but tanh, from its series at the points of a grid. Its
// region is the union of the discs in which those are proved to converge.
type table struct {
	*graph.Analytic
	// pieces remembers those that were used last. What it holds changes no result.
	pieces [1 << 11]atomic.Pointer[piece]
}

// A piece has a long series for discs, and uses the first terms for real points.
const discTerms, pointTerms = 21, 10

// piece is the function around one point of the grid. All is NaN or infinite where it is not smooth.
type piece struct {
	center        float64
	mids, radii   [discTerms]float64
	tail, reach   float64 // |aₖ| ≤ tail/reach^(k − discTerms) from there on
	pointError    float64 // of value, within half a step of the center
	slope, margin float64 // the largest slope, within a margin of those points
}

// nearest is the grid point for x, and a bound on their distance, which is exact in doubles.
func (t *table) nearest(x float64) (center, halfStep float64) {
	if t.PoleHeight() > 0 {
		const farthest = 0x1p40
		if !(math.Abs(x) < farthest) {
			return math.NaN(), 0
		}
		return (float64(16*x) + shift - shift) / 16, 1.0 / 32
	}
	// Beside a singularity at zero, the grid is the numbers of six bits.
	const dropped = 52 - 5
	if !(math.Abs(x) > 0x1p-500 && math.Abs(x) < 0x1p500) {
		return math.NaN(), 0
	}
	center = math.Float64frombits((math.Float64bits(x) + 1<<(dropped-1)) >> dropped << dropped)
	return center, math.Abs(center) / 64
}

var nowhere = &piece{center: math.NaN(), pointError: math.NaN(), slope: math.NaN()}

func (t *table) at(x float64) *piece {
	center, halfStep := t.nearest(x)
	if math.IsNaN(center) {
		return nowhere
	}
	// Neighbours on the grid get neighbouring slots.
	index := math.Float64bits(center) >> (52 - 5)
	if t.PoleHeight() > 0 {
		index = uint64(int64(16 * center))
	}
	slot := &t.pieces[index%uint64(len(t.pieces))]
	p := slot.Load()
	if p == nil || p.center != center {
		p = t.newPiece(center, halfStep)
		slot.Store(p)
	}
	return p
}

// around is the piece whose series converges fastest at c. Beside a singularity at zero, the line
// from there to c touches a circle around its center.
func (t *table) around(c complex128) *piece {
	if t.PoleHeight() > 0 {
		return t.at(real(c))
	}
	return t.at(real(c) + imag(c)*(imag(c)/real(c)))
}

// newPiece bounds the error at points by Lagrange's remainder, the radii of the coefficients, and
// the rounding of Horner's rule, in which the term of degree k is rounded 2k + 1 times.
func (t *table) newPiece(center, halfStep float64) *piece {
	p := &piece{center: center, margin: halfStep}
	var series [discTerms]interval.Interval
	t.Series(series[:], center)
	for k, x := range series {
		p.mids[k], p.radii[k] = x.MidRad()
	}
	p.tail, p.reach = t.Tail(discTerms, center)
	p.slope = t.Bound(1, interval.Ball(center, 2*halfStep))
	p.pointError = t.Bound(pointTerms, interval.Ball(center, halfStep))
	for k := pointTerms - 1; k >= 0; k-- {
		p.pointError = p.pointError*halfStep + p.radii[k] + float64(2*k+1)*unit*math.Abs(p.mids[k]) + 0x1p-1070
	}
	return p
}

func (p *piece) value(x float64) float64 {
	sum, offset := p.mids[pointTerms-1], x-p.center
	for k := pointTerms - 2; k >= 0; k-- {
		sum = sum*offset + p.mids[k]
	}
	return sum
}

// atPoints is a function's value at a real z. The bounds on its error and slope, and the inverse of
// the margin within which that slope holds, are infinite or else belong to a value that is not NaN.
type atPoints struct{ value, rounding, slope, inverseMargin Real }

func (b builder) lookUp(t *table, z Real, width int) atPoints {
	out := b.Call(width, 4, 40, []Real{z}, func(in, out []formula.View) {
		for j := range width {
			values, roundings, slopes, margins := out[0].At(j), out[1].At(j), out[2].At(j), out[3].At(j)
			for lane, x := range in[0].At(j) {
				p := t.at(x)
				values[lane], roundings[lane], slopes[lane], margins[lane] = p.value(x), p.pointError, p.slope, 1/p.margin
				if !(p.pointError+p.slope <= math.MaxFloat64) {
					values[lane] = math.NaN()
				}
			}
		}
	})
	return atPoints{out[0], out[1], out[2], out[3]}
}

// slopeByTable is an expansion for a scout: a value and a slope at a real center, and no remainder.
func (b builder) slopeByTable(t *table, center Complex, degree, width int) expansion {
	x, y := b.Parts(center)
	out := b.Call(width, 2, 30, []Real{x}, func(in, out []formula.View) {
		for j := range width {
			for lane, x := range in[0].At(j) {
				p := t.at(x)
				out[0].At(j)[lane], out[1].At(j)[lane] = p.value(x), p.mids[1]+2*p.mids[2]*(x-p.center)
			}
		}
	})
	coefficients := []Complex{b.Pair(out[0], Real{}), b.Pair(out[1], Real{})}
	return expansion{coefficients[:degree+1], b.Number(math.Inf(1)), b.poleDistance(t, x, y)}
}

// poleDistance is zero by its form if there is no singularity.
func (b builder) poleDistance(t *table, x, y Real) Real {
	if math.IsInf(t.PoleHeight(), 1) {
		return Real{}
	}
	return b.hypot(x, b.Max(b.Sub(b.Number(t.PoleHeight()), b.Abs(y)), Real{}))
}

func (b builder) expandByTable(t *table, center Complex, spread, radius Real, degree, width int) expansion {
	x, y := b.Parts(center)
	out := b.Call(width, 2*degree+3, float64(280*(degree+3)), []Real{x, y, spread, radius}, func(in, out []formula.View) {
		var shifted [discTerms]complex128
		for j := range width {
			for lane, x := range in[0].At(j) {
				c := complex(x, in[1].At(j)[lane])
				out[0].At(j)[lane] = t.around(c).expand(&shifted, c, in[2].At(j)[lane], in[3].At(j)[lane], degree)
				for k, c := range shifted[:degree+1] {
					out[2*k+1].At(j)[lane], out[2*k+2].At(j)[lane] = real(c), imag(c)
				}
			}
		}
	})
	e := expansion{remainder: b.up(out[0]), distance: b.poleDistance(t, x, y)}
	for k := range degree + 1 {
		e.coefficients = append(e.coefficients, b.Pair(out[2*k+1], out[2*k+2]))
	}
	return e
}

// expand moves the series from the piece's center to c, and returns the remainder of an expansion.
//
// Let P have the coefficients mids, and Q their magnitudes. All arguments lie within V = |c − center| +
// spread + radius of the center, where the function differs from P by at most its radii and its
// geometric tail. Synthetic division gives the first coefficients bₖ of P at c. Their rounding,
// with that of c − center, times the powers of spread + radius, sums to under 2⁻⁴⁴·Q(V). By Taylor's theorem, the orders past the
// degree q are at most spreadᵠ⁺¹·(|bᵩ₊₁| + spread·Q⁽ᵠ⁺²⁾(V)/(q + 2)!), and the slope of P is at most
// |b₁| + (spread + radius)·Q″(V).
func (p *piece) expand(b *[discTerms]complex128, c complex128, spread, radius float64, degree int) float64 {
	offset := complex(real(c)-p.center, imag(c))
	farthest := (size(offset) + spread + radius) * inflate
	gap := p.reach - farthest
	if !(gap > 0) {
		clear(b[:])
		return math.Inf(1)
	}
	var majorant [discTerms]float64
	difference := (p.tail + 0x1p-1070) * (p.reach / gap)
	for k := discTerms - 1; k >= 0; k-- {
		b[k], majorant[k] = complex(p.mids[k], 0), math.Abs(p.mids[k])+0x1p-1020
		difference = difference*farthest + p.radii[k] + 0x1p-44*majorant[k]
	}
	for first := range degree + 3 {
		sum, bound := b[discTerms-1], majorant[discTerms-1]
		for k := discTerms - 2; k >= first; k-- {
			sum, bound = sum*offset+b[k], bound*farthest+majorant[k]
			b[k], majorant[k] = sum, bound
		}
	}
	dropped := size(b[degree+1]) + spread*majorant[degree+2]
	for range degree + 1 {
		dropped *= spread
	}
	slope := size(b[1]) + (spread+radius)*2*majorant[2]
	return difference + dropped + slope*radius
}

// size is |z|, but for rounding. It may overflow.
func size(z complex128) float64 { return math.Sqrt(real(z)*real(z) + imag(z)*imag(z) + 0x1p-1020) }
