// Package zonotope computes with affine forms on one box. Each step that is not linear gives its
// error a symbol of its own, so errors that meet again in a later layer can cancel. docs/proof.md
// derives every term of every radius.
//
// A symbol is a function of the point in the box, with values in [−1, 1]. The first ones are the
// variables of the cube. Notation: u = 2⁻⁵³, and ‖f‖ is the sum of the magnitudes of a form's
// center and coefficients.
package zonotope

import (
	"math"
	"unsafe"

	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

const (
	unit = interval.Unit
	// inflate and tiny are those of package taylor. They pay for the rounding of a radius's own
	// formula, for writing n·u in place of γₙ, and for underflow.
	inflate, tiny = 1 + 0x1p-29, 0x1p-900
	// A form past this size is given up, so that no product of two can overflow.
	huge = 0x1p400
)

func up(radius float64) float64 { return radius*inflate + tiny }

// Form stands for a function that is within radius of center + Σ coefficient·symbol at every
// point of the box. Symbols outside its row have the coefficient zero.
type Form struct {
	center, radius float64
	// row begins after so many Vecs of zeros. The columns of a Jacobian thus skip each other's symbols.
	skipped int
	row     []simd.Vec
	// spread is the sum of the coefficients' magnitudes, as it was computed.
	spread float64
	// Range holds the function's values, and is often narrower than the form's own.
	Range interval.Interval
	// isNarrowed says that substitution has had its turn at the range.
	isNarrowed bool
	// jump, if not zero, says that the radius is that of a jump, and where its slopes end in the workspace.
	jump int32
}

func (f *Form) norm() float64 { return math.Abs(f.center) + f.spread }

// Radius is the error that has no symbol. It is mere rounding, unless the symbols ran out.
func (f *Form) Radius() float64 { return f.radius }

// end is the number of Vecs after which all coefficients are zero.
func (f *Form) end() int { return f.skipped + len(f.row) }

// split returns the coefficients of the variables, which may be cut short, and those of the other
// symbols in the row. The first of these is the one of origins[first].
func (w *Workspace) split(f *Form) (slopes, others []float64, first int) {
	row, start := numbers(f.row), f.skipped*simd.Lanes
	if row = row[:max(0, min(len(row), w.symbols()-start))]; start > 0 {
		return nil, row, start - w.vars
	}
	return row[:min(len(row), w.vars)], row[min(len(row), w.vars):], 0
}

// numbers is a row, coefficient by coefficient.
func numbers(row []simd.Vec) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(row))), len(row)*simd.Lanes)
}

func vecsFor(symbols int) int { return (symbols + simd.Lanes - 1) / simd.Lanes }

// Vector is forms whose rows are equally long, and lie in one piece of memory.
type Vector struct {
	forms                 []Form
	rows                  []simd.Vec
	skipped, vecs, stride int
	// makesSymbols says that its rows have room for a new symbol for each entry that needs one.
	makesSymbols bool
}

// At is one entry. A vector of width one gives its entry for every index.
func (v *Vector) At(i int) *Form { return &v.forms[min(i, len(v.forms)-1)] }

// Workspace carries out operations for one goroutine. The result of one must not be an argument.
type Workspace struct {
	vars, mostSymbols int
	// origins has an entry for each symbol past the variables.
	origins []origin
	// tests holds the rows that the origins refer to, and slopes their shares by variable.
	tests  []simd.Vec
	slopes []float64
	// kinksEnd is the number of symbols up to the last one that has inequalities.
	kinksEnd int
	// IsLost says that a value may be undefined or is too large. All forms are void then.
	IsLost bool

	gradings []*simd.Grading
	norms    [simd.NormSlots + simd.MaxRow]simd.Vec
	factor   simd.Vec
	sums     []simd.Vec
	work     []simd.Vec
	choices  []choice
}

// NewWorkspace allows so many symbols, the variables included.
func NewWorkspace(vars, mostSymbols int) *Workspace {
	vecs := vecsFor(max(mostSymbols, vars))
	return &Workspace{vars: vars, mostSymbols: mostSymbols, gradings: make([]*simd.Grading, vecs+1), work: make([]simd.Vec, vecs)}
}

// Bytes is about the most memory of a workspace, and of vectors with so many entries in all.
func Bytes(vars, mostSymbols, entries int) float64 {
	row := 8 * float64(mostSymbols+2*simd.Lanes)
	return float64(entries)*(row+float64(unsafe.Sizeof(Form{}))) + float64(mostSymbols-vars)*(row+8*float64(vars))
}

// Reset forgets all symbols but the variables, for a new box.
func (w *Workspace) Reset() {
	w.origins, w.tests, w.slopes, w.kinksEnd, w.IsLost = w.origins[:0], w.tests[:0], w.slopes[:0], 0, false
}

func (w *Workspace) symbols() int { return w.vars + len(w.origins) }

// Prepare makes v ready for a result of this width that depends on the inputs, and in which at
// most so many entries need a new symbol. If those do not all fit, their errors join the radii.
func (w *Workspace) Prepare(v *Vector, width, newSymbols int, inputs ...*Vector) {
	v.makesSymbols = newSymbols > 0 && w.symbols()+newSymbols <= w.mostSymbols
	start, end := math.MaxInt, 0
	if v.makesSymbols {
		start, end = w.symbols()/simd.Lanes, vecsFor(w.symbols()+newSymbols)
	}
	for _, input := range inputs {
		if input.vecs > 0 {
			start, end = min(start, input.skipped), max(end, input.skipped+input.vecs)
		}
	}
	if start < vecsFor(w.vars) || end == 0 { // a row has all variables, or none
		start = 0
	}
	v.layOut(width, start, end)
}

// PrepareVariables makes v ready for SetVariable.
func (w *Workspace) PrepareVariables(v *Vector, width int) {
	v.makesSymbols = false
	v.layOut(width, 0, vecsFor(w.vars))
}

func (v *Vector) layOut(width, start, end int) {
	v.skipped, v.vecs = start, end-start
	v.stride = v.vecs | 1 // an odd stride spreads a column over all sets of the cache
	v.forms, v.rows = resized(v.forms, width), resized(v.rows, width*v.stride)
	for j := range v.forms {
		f := &v.forms[j]
		f.skipped, f.row, f.isNarrowed, f.jump = start, v.rows[j*v.stride:][:v.vecs], false, 0
	}
}

// resized does not keep the contents.
func resized[T any](s []T, length int) []T {
	if cap(s) < length {
		return make([]T, length, length+length/4)
	}
	return s[:length]
}

// magnitude adds up those of a row's coefficients.
func (w *Workspace) magnitude(row []simd.Vec) float64 {
	if len(row) == 0 {
		return 0
	}
	if w.gradings[len(row)] == nil {
		w.gradings[len(row)] = gradingOf(len(row))
	}
	w.gradings[len(row)].Norms(w.norms[:], row)
	s := &w.norms[0]
	return ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]))
}

// gradingOf cuts a row into the triangular blocks that the kernel for norms takes.
func gradingOf(vecs int) *simd.Grading {
	g := &simd.Grading{Weights: make([]float64, simd.MaxRow)}
	for done, rows := 0, simd.MaxRow; done < vecs; {
		if size := rows * (rows + 1) / 2; done+size <= vecs {
			g.Add(done, rows, 0)
			done += size
		} else {
			rows--
		}
	}
	return g
}

// finish measures a form, and sets its range from that and from another enclosure of its values.
func (w *Workspace) finish(f *Form, values interval.Interval) {
	f.spread = w.magnitude(f.row)
	if !(f.norm()+f.radius <= huge) || values.IsUndefined() {
		w.IsLost = true
		f.Range = interval.Entire()
		return
	}
	// Rounding an end costs u·(|center| + reach); paying that first is cheaper than rounding outward.
	reach := up(f.spread + f.radius + unit*math.Abs(f.center))
	f.Range = interval.Interval{Lo: f.center - reach, Hi: f.center + reach}
	w.Restrict(f, values)
}

// Restrict narrows a form's range by another enclosure of its values.
func (w *Workspace) Restrict(f *Form, values interval.Interval) {
	both := f.Range
	if values.Lo > both.Lo {
		both.Lo = values.Lo
	}
	if values.Hi < both.Hi {
		both.Hi = values.Hi
	}
	if !(both.Lo <= both.Hi && values.Lo <= values.Hi) {
		meet.Of(f.Range, values) // it fails a test if the two are disjoint
		w.IsLost = true
		return
	}
	f.Range = both
}

// Affine splits a form into a constant + Σ slopes[i]·tᵢ, where the constant may vary with the point.
func (w *Workspace) Affine(f *Form, slopes []float64) interval.Interval {
	own, others, _ := w.split(f)
	clear(slopes[copy(slopes, own):])
	rest := f.radius
	for _, c := range others {
		rest += math.Abs(c)
	}
	return interval.Ball(f.center, rest*inflate)
}
