package zonotope

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/internal/taylor"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Each operation here is affine up to an error, which gets a new symbol. Each sets entry j of dst,
// and is told an interval that holds the result's values.

// Cause is the kind of operation that made a symbol.
type Cause uint8

// The causes.
const (
	Curve Cause = iota
	Kink
	Jump
	causes
)

// origin is what is remembered of a symbol ε.
type origin struct {
	cause Cause
	// slopesEnd is where the shares of the variables end, in the workspace's slopes.
	slopesEnd int32
	// A kink's symbol obeys ε ≥ −1 + τ·z, where z is its test, for every τ from lowest to highest.
	// likely is the end that is right on most of the test's range.
	lowest, highest, likely float64
	// test has no row: that is in the workspace's tests, from first to end.
	test       Form
	first, end int
}

// name gives a new symbol to an error of the entry that is at most |size|. The arguments are those
// whose widths caused it. If there is no room for symbols, the error joins the radius, and the
// result is nil.
func (w *Workspace) name(dst *Vector, j int, size float64, cause Cause, arguments ...*Form) *origin {
	f := &dst.forms[j]
	if !dst.makesSymbols {
		f.radius = up(f.radius + math.Abs(size))
		return nil
	}
	// The radius joins the symbol, unless that must keep its meaning.
	if cause != Kink {
		size, f.radius = up(size+f.radius), 0
	}
	numbers(f.row)[w.symbols()-f.skipped*simd.Lanes] = size
	w.origins = append(w.origins, origin{cause: cause, slopesEnd: w.noteSlopes(arguments...)})
	return &w.origins[len(w.origins)-1]
}

// Kink sets the entry to base + k(z), where k(z) is z if that is positive, and left·z otherwise.
// The range of z must hold zero strictly inside. The base may be nil.
//
// For a slope σ between left and 1, k(z) − σz has one sign, and its size is largest at an end of
// the range. If that is at most 2μ, the size is μ·(1 + ε) for a symbol ε. It is also at least
// |1 − σ|·z and −|σ − left|·z, which gives the inequalities of the origin.
func (w *Workspace) Kink(dst *Vector, j int, z *Form, left float64, base *Form, values interval.Interval) {
	low, high := z.Range.Lo, z.Range.Hi
	slope := min(max((high-left*low)/(high-low), min(left, 1)), max(left, 1))
	above, below := math.Abs(1-slope), math.Abs(slope-left)
	half := up(max(above*high, below*-low) / 2)
	f, signed := &dst.forms[j], math.Copysign(half, 1-left)
	if base == nil {
		w.combine(f, signed, Term{slope, z})
	} else {
		w.combine(f, signed, Term{slope, z}, Term{1, base})
	}
	// Where a kink is narrow, its inequalities would overflow.
	if o := w.name(dst, j, signed, Kink, z); o != nil && half > 1/huge {
		const inward = 1 - 8*unit // for the difference, the quotient, this product and the user's
		o.lowest, o.highest = -withoutUnderflow(below/half)*inward, withoutUnderflow(above/half)*inward
		if o.likely = o.lowest; high > -low {
			o.likely = o.highest
		}
		w.keepTest(o, z)
	}
	w.finish(f, values)
}

// withoutUnderflow makes zero of a number so small that rounding is no longer relative.
func withoutUnderflow(x float64) float64 {
	if math.Abs(x) < tiny {
		return 0
	}
	return x
}

func (w *Workspace) keepTest(o *origin, z *Form) {
	o.test, o.first = *z, len(w.tests)
	// Its own symbol is the newest, so no later one is in the row.
	w.tests = append(w.tests, z.row[:max(0, min(len(z.row), vecsFor(w.symbols())-z.skipped))]...)
	o.test.row, o.end, w.kinksEnd = nil, len(w.tests), w.symbols()
}

// Either sets the entry to something that is a or b at each point, by the sign of a test.
func (w *Workspace) Either(dst *Vector, j int, test, a, b *Form) {
	f := &dst.forms[j]
	w.combine(f, 0, Term{0.5, a}, Term{0.5, b})
	if w.name(dst, j, interval.MulUp(0.5, a.Range.Sub(b.Range).Mag()), Jump, test) == nil {
		f.jump = w.noteSlopes(test)
	}
	w.finish(f, a.Range.Hull(b.Range))
}

// NeedsSymbol reports whether the error of a product is more than rounding.
func NeedsSymbol(a, b *Form) bool {
	matters := func(f *Form, size float64) bool { return size > 0x1p-30*f.norm()+1/huge }
	return matters(a, a.radius) || matters(b, b.radius) || (matters(a, a.spread) && matters(b, b.spread))
}

// Mul sets the entry to a·b = q·a + p·b − p·q + (a − p)·(b − q), where p and q are the middles of
// the ranges. The last term is the error; that of a square is not negative.
func (w *Workspace) Mul(dst *Vector, j int, a, b *Form) {
	p, reachA := midRad(a.Range)
	q, reachB := midRad(b.Range)
	f, product, size := &dst.forms[j], float64(p*q), up(reachA*reachB)
	offset, values := -product, a.Range.Mul(b.Range)
	if a == b {
		size /= 2
		offset, values = size-product, a.Range.Sqr()
	}
	if values.IsPoint() {
		w.SetConstant(f, values)
		return
	}
	w.combine(f, offset, Term{q, a}, Term{p, b})
	f.radius = up(f.radius + unit*(math.Abs(product)+math.Abs(offset))) // for p·q, and the offset
	switch {
	case !NeedsSymbol(a, b):
		f.radius = up(f.radius + size)
	case a.jump != 0 || b.jump != 0:
		w.name(dst, j, size, Jump, a, b)
	default:
		w.name(dst, j, size, Curve, a, b)
	}
	w.finish(f, values)
}

// Line sets the entry to a function of z that a line encloses on the range of z.
func (w *Workspace) Line(dst *Vector, j int, z *Form, line taylor.Line, values interval.Interval) {
	f := &dst.forms[j]
	offset, size := line.Offset.MidRad()
	w.combine(f, offset, Term{line.Slope, z})
	w.name(dst, j, size, Curve, z)
	w.finish(f, values)
}
