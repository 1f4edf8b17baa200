// Package taylor computes with Taylor models: polynomials on the cube [−1, 1]^d, each with a
// radius that bounds its distance from the function that it stands for. A Model holds eight, one
// per box. docs/proof.md derives every term of every radius.
//
// Notation: u = 2⁻⁵³; ‖P‖ is the sum of the magnitudes of P's coefficients, which bounds P on the
// cube; Pₙ is the part of degree n; and ‖P‖ₘ = Σ m(n)‖Pₙ‖, with m as in weighDegrees.
package taylor

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

const (
	unit = interval.Unit
	// inflate covers the rounding of a radius's own formula, and the step from n·u to γₙ. Each
	// formula is made of sums and products of non-negative numbers, under 2²² roundings deep, so
	// it errs by a factor under 1 + 2⁻³¹; and γₙ/(n·u) < 1 + 2⁻³¹ for such n.
	inflate = 1 + 0x1p-29
	// tiny covers underflow. A product that underflows errs by 2⁻¹⁰⁷⁵ at most, and an operation
	// has far fewer than 2¹⁰⁰ of them. It is this large so that radii stay clear of slow subnormals.
	tiny = 0x1p-900
)

// up turns a radius computed in round-to-nearest into an upper bound.
func up(radius float64) float64 { return radius*inflate + tiny }

// The slots of a model, before its coefficients.
const (
	lowSlot = iota
	highSlot
	radiusSlot
	normSlot     // ‖P‖
	weightedSlot // ‖P‖ₘ
	spreadSlot   // ‖P − P(0)‖
	degreeSlots  // ‖P₀‖, ‖P₁‖, …
)

// Model is, in each lane, a polynomial P and a radius r with |f − P| ≤ r on the cube. The norms
// in its slots are those of its coefficients. A NaN radius or norm says that f may be undefined;
// an infinite one says nothing about its size. The result of an operation must not share memory
// with an argument.
type Model struct {
	slots []simd.Vec
	// isConstant says that P is a constant, and that no other coefficient is stored.
	isConstant bool
}

// Vector is a row of models in one piece of memory.
type Vector struct {
	slots      []simd.Vec
	stride     int
	isConstant bool
}

// VectorBytes is the memory that one entry of a vector takes.
func VectorBytes(vars, degree int) float64 {
	return (Size(vars, degree) + degreeSlots + float64(degree) + 2) * 8 * simd.Lanes
}

// NewVector makes room for models. Constant ones store one coefficient.
func (b *Basis) NewVector(width int, isConstant bool) Vector {
	stride := b.head() + len(b.monomials)
	if isConstant {
		stride = b.head() + 1
	}
	stride |= 1 // an odd stride spreads a column over all sets of the cache
	return Vector{make([]simd.Vec, width*stride), stride, isConstant}
}

func (b *Basis) head() int { return degreeSlots + b.Degree + 1 }

// At is one entry. A vector of width one gives its entry for every index.
func (v *Vector) At(i int) Model {
	if len(v.slots) == v.stride {
		i = 0
	}
	return Model{v.slots[i*v.stride:][:v.stride], v.isConstant}
}

// Radius is the remainder of one lane.
func (m Model) Radius(lane int) float64 { return m.slots[radiusSlot][lane] }

// PlainRange is the plain interval kept beside the model, which its owner sets.
func (m Model) PlainRange(lane int) interval.Interval {
	return interval.Interval{Lo: m.slots[lowSlot][lane], Hi: m.slots[highSlot][lane]}
}

// SetPlainRange stores the plain interval.
func (m Model) SetPlainRange(lane int, x interval.Interval) {
	m.slots[lowSlot][lane], m.slots[highSlot][lane] = x.Lo, x.Hi
}

// Workspace carries out operations on the models of one basis, for one goroutine.
type Workspace struct {
	*Basis
	scratch, horner [2]Model
	sums            []simd.Vec
	series          [simd.Lanes][MaxDegree + 1]interval.Interval
	tensor          tensorRoom

	// MayBeVacuous says that the models hold only on a part of each box, which may be empty.
	MayBeVacuous bool

	// WideArgumentSlopes adds up, per variable, the slopes of the arguments that were too wide for a series
	// or straddled a kink. Its last entry holds the part of their widths that no slope explains.
	// It guides the choice of an axis, and is no part of any proof.
	WideArgumentSlopes []simd.Vec
}

// NewWorkspace makes a workspace.
func (b *Basis) NewWorkspace() *Workspace {
	room := b.NewVector(4, false)
	return &Workspace{
		Basis: b, WideArgumentSlopes: make([]simd.Vec, b.Vars+1),
		scratch: [2]Model{room.At(0), room.At(1)}, horner: [2]Model{room.At(2), room.At(3)},
	}
}

func (b *Basis) coefficients(m Model) []simd.Vec {
	if m.isConstant {
		return m.slots[b.head():][:1]
	}
	return m.slots[b.head():][:len(b.monomials)]
}

func (b *Basis) degreeNorms(m Model) []simd.Vec { return m.slots[degreeSlots:b.head()] }

// measure brings the norms up to date. The higher ones of a constant model are zero from the start.
func (b *Basis) measure(m Model) {
	if !m.isConstant {
		b.byDegree.Norms(m.slots[normSlot:], b.coefficients(m))
		return
	}
	for lane, c := range &m.slots[b.head()] {
		m.slots[normSlot][lane] = math.Abs(c)
	}
	m.slots[weightedSlot], m.slots[degreeSlots] = m.slots[normSlot], m.slots[normSlot]
}

// Spread bounds |P − P(0)|.
func (b *Basis) Spread(m Model, lane int) float64 {
	return m.slots[spreadSlot][lane] * inflate // a sum cannot underflow
}

// Range encloses the values of one lane, from its polynomial and radius.
func (b *Basis) Range(m Model, lane int) interval.Interval {
	center, reach := m.slots[b.head()][lane], m.slots[spreadSlot][lane]+m.Radius(lane)
	if size := math.Abs(center); reach > 0 && size+reach < math.MaxFloat64/2 {
		// Rounding an end costs u·(size + reach); paying that first is cheaper than rounding outward.
		reach = up(reach + unit*size)
		return interval.Interval{Lo: center - reach, Hi: center + reach}
	}
	return interval.Ball(center, reach*inflate)
}

// IsNonzeroAtCenter reports whether the function is proved not to vanish at t = 0.
func (b *Basis) IsNonzeroAtCenter(m Model, lane int) bool {
	size := m.slots[degreeSlots][lane]
	return size > m.Radius(lane) && size <= math.MaxFloat64
}

// SetConstant makes one lane a model of anything with values in x.
func (b *Basis) SetConstant(m Model, lane int, x interval.Interval) {
	mid, radius := x.MidRad()
	for i := normSlot; i < len(m.slots); i++ {
		m.slots[i][lane] = 0
	}
	size := math.Abs(mid)
	m.slots[b.head()][lane], m.slots[radiusSlot][lane] = mid, radius
	m.slots[normSlot][lane], m.slots[weightedSlot][lane], m.slots[degreeSlots][lane] = size, size, size
}

// SetCoordinate makes each lane the exact map of one variable from [−1, 1] onto a side. A side
// that is a single point needs no variable, and then variable may be −1.
func (b *Basis) SetCoordinate(m Model, variable int, sides *[simd.Lanes]interval.Interval) {
	c := b.coefficients(m)
	clear(c)
	for lane, side := range sides {
		c[0][lane], m.slots[radiusSlot][lane] = side.MidRad()
		if b.Degree > 0 && !side.IsPoint() {
			// The exact center and half width need not be doubles.
			low, high := interval.Point(side.Lo).Scale(0.5), interval.Point(side.Hi).Scale(0.5)
			center, centerError := high.Add(low).MidRad()
			half, halfError := high.Sub(low).MidRad()
			c[0][lane], c[b.linear[variable]][lane] = center, half
			m.slots[radiusSlot][lane] = interval.AddUp(centerError, halfError)
		}
	}
	b.measure(m)
}

// Copy sets dst to src, plain interval included. Only a constant model fits into a constant one.
func (b *Basis) Copy(dst, src Model) {
	copied := copy(dst.slots, src.slots[:b.head()+len(b.coefficients(src))])
	clear(dst.slots[copied:])
}

// noteWideArgument records why one lane of z got only a crude model.
func (w *Workspace) noteWideArgument(z Model, lane int) {
	if !(z.slots[normSlot][lane]+z.Radius(lane) <= math.MaxFloat64) {
		return
	}
	unexplained := z.Radius(lane)
	if !z.isConstant && w.Degree > 0 {
		c := w.coefficients(z)
		for variable, at := range w.linear {
			w.WideArgumentSlopes[variable][lane] += math.Abs(c[at][lane])
		}
		unexplained += w.Spread(z, lane) - z.slots[degreeSlots+1][lane]
	}
	w.WideArgumentSlopes[w.Vars][lane] += unexplained
}

// Fill makes every lane of a new constant model stand for anything with values in x.
func (b *Basis) Fill(m Model, x interval.Interval) {
	mid, radius := x.MidRad()
	m.slots[lowSlot], m.slots[highSlot] = simd.Splat(x.Lo), simd.Splat(x.Hi)
	m.slots[b.head()], m.slots[radiusSlot] = simd.Splat(mid), simd.Splat(radius)
	b.measure(m)
}
