package graph

import (
	"maps"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/fault"
)

// unknownOp stands for the function that an equation is solved for. Its data are its dimension.
const unknownOp = "unknown"

// Unknown is a placeholder with so many outputs. Nothing that holds one can be compiled.
func Unknown(dim, width int) *Expr { return fault.Must(New(unknownOp, width, []float64{float64(dim)})) }

// WithUnknown puts v in place of the unknown.
func (e *Expr) WithUnknown(v *Expr) *Expr {
	done := map[*Expr]*Expr{}
	var replace func(e *Expr) *Expr
	replace = func(e *Expr) *Expr {
		if e.Op == unknownOp {
			if e.Width != v.Width || (v.Dim != 0 && v.Dim != e.Dim) {
				panic(fault.Invalid("the unknown has %d outputs and %d coordinates, but the function has %d and %d", e.Width, e.Dim, v.Width, v.Dim))
			}
			return v
		}
		if done[e] == nil {
			done[e] = e.withArgs(replace)
		}
		return done[e]
	}
	return replace(e)
}

// withArgs is e on other arguments of the same shapes; or e itself, if none has changed.
func (e *Expr) withArgs(change func(*Expr) *Expr) *Expr {
	args := make([]*Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = change(arg)
	}
	if slices.Equal(args, e.Args) {
		return e
	}
	return e.on(args)
}

// Form is an expression in an unknown v, seen as a plain function G of the point and of the
// derivatives of v at that point.
type Form struct {
	// G takes the Dim coordinates of the point, and then, for each of the Jets, one for each of
	// the Outputs of v: that of jet k and output j is Dim + k·Outputs + j.
	G            *Expr
	Dim, Outputs int
	// Jets lists the derivatives that G may read, each by its sorted axes. The first is v itself.
	Jets [][]int
}

// mostJets keeps the form of a high order in many coordinates from exploding.
const mostJets = 1000

// NewForm refuses an expression that reads the unknown at other points, or past some order.
func NewForm(e *Expr, dim, outputs, highestOrder int) *Form {
	m := &formMaker{dim: dim, outputs: outputs, highestOrder: highestOrder, reads: map[*Expr]jetSet{}, lifted: map[*Expr]*Expr{}, place: map[string]int{}}
	form, all := &Form{Dim: dim, Outputs: outputs}, maps.Clone(m.jetsOf(e))
	if all == nil {
		all = jetSet{}
	}
	all[""] = nil
	form.Jets = all.sorted()
	for k, axes := range form.Jets {
		m.place[keyOfJet(axes)] = dim + k*outputs
	}
	m.point = Input(dim + len(form.Jets)*outputs)
	m.space = m.point.At(count(dim)...)
	form.G = m.lift(e)
	return form
}

// Along puts a function and its derivatives in for the jets of g, a function like G. If value is
// not nil it stands in for v itself, and may have further coordinates behind those of the point.
func (f *Form) Along(g, v, value *Expr) *Expr {
	parts := []*Expr{Input(f.Dim)}
	for _, axes := range f.Jets {
		jet := v
		for _, axis := range axes {
			jet = jet.Diff(axis, 1)
		}
		parts = append(parts, jet)
	}
	if value != nil {
		space := Input(value.Dim).At(count(f.Dim)...)
		for k, part := range parts {
			parts[k] = part.Of(space)
		}
		parts[1] = value
	}
	return g.Of(Op("concat", parts...))
}

type jetSet map[string][]int

func keyOfJet(axes []int) string {
	key := make([]rune, len(axes))
	for i, axis := range axes {
		key[i] = rune(axis) // at most MaxDim, so a valid one
	}
	return string(key)
}

func (s jetSet) sorted() [][]int {
	return slices.SortedFunc(maps.Values(s), func(a, b []int) int {
		if len(a) != len(b) {
			return len(a) - len(b)
		}
		return slices.Compare(a, b)
	})
}

type formMaker struct {
	dim, outputs, highestOrder int
	reads                      map[*Expr]jetSet
	lifted                     map[*Expr]*Expr
	place                      map[string]int
	// point is the input of G, and space its first coordinates.
	point, space *Expr
}

// jetAt returns the axes of e if it is the unknown or a derivative of it.
func jetAt(e *Expr) (axes []int, ok bool) {
	for ; e.Op == "diff"; e = e.Args[0] {
		axes = merged(axes, slices.Repeat([]int{int(e.Data[0])}, min(int(e.Data[1]), MaxOrder+1)))
	}
	return axes, e.Op == unknownOp
}

// jetsOf is the derivatives of the unknown that e or a part of it may read; nil if it has no unknown.
func (m *formMaker) jetsOf(e *Expr) jetSet {
	if known, ok := m.reads[e]; ok {
		return known
	}
	var jets jetSet
	add := func(axes []int) {
		if len(axes) > m.highestOrder || len(jets) > mostJets {
			panic(fault.Unsupported("the equation has derivatives of an order above %d", m.highestOrder))
		}
		if jets == nil {
			jets = jetSet{}
		}
		jets[keyOfJet(axes)] = axes
	}
	if axes, ok := jetAt(e); ok {
		if e.Width != m.outputs || e.Dim != m.dim {
			panic(fault.Invalid("the unknown must have %d outputs and %d coordinates", m.outputs, m.dim))
		}
		add(axes)
	} else {
		for _, arg := range e.Args {
			for _, axes := range m.jetsOf(arg) {
				add(axes)
			}
		}
		if e.Op == "compose" && m.jetsOf(e.Args[0]) != nil && !e.Args[1].isPoint(m.dim) {
			panic(fault.Unsupported("the equation is not local: it reads the unknown at another point"))
		}
		for n := 0; e.Op == "diff" && jets != nil && n < int(e.Data[1]); n++ {
			for _, axes := range jets.sorted() {
				add(merged(axes, []int{int(e.Data[0])}))
			}
		}
	}
	m.reads[e] = jets
	return jets
}

// isPoint reports whether e is the identity on dim coordinates, as it is written.
func (e *Expr) isPoint(dim int) bool {
	var axes []float64
	for _, part := range e.Args {
		if e.Op == "concat" && part.Op == "gather" && part.Args[0].Op == "input" {
			axes = append(axes, part.Data...)
		}
	}
	isInOrder := len(axes) == dim
	for k, axis := range axes {
		isInOrder = isInOrder && axis == float64(k)
	}
	return e.Dim == dim && e.Width == dim && (e.Op == "input" || isInOrder)
}

func (m *formMaker) jet(axes []int) *Expr {
	places := count(m.outputs)
	for j := range places {
		places[j] += m.place[keyOfJet(axes)]
	}
	return m.point.At(places...)
}

// lift is e as a function of the point and the jets.
func (m *formMaker) lift(e *Expr) *Expr {
	if m.lifted[e] != nil {
		return m.lifted[e]
	}
	axes, isJet := jetAt(e)
	var result *Expr
	switch {
	case isJet:
		result = m.jet(axes)
	case m.jetsOf(e) == nil && e.Dim == 0:
		result = e
	case m.jetsOf(e) == nil:
		result = e.Of(m.space)
	case e.Op == "compose" && m.jetsOf(e.Args[0]) != nil:
		result = m.lift(e.Args[0])
	case e.Op == "compose":
		result = e.Args[0].Of(m.lift(e.Args[1]))
	case e.Op == "diff":
		result = m.totalDerivative(e)
	default:
		twin := *e.withArgs(m.lift)
		twin.Dim, result = m.point.Dim, &twin
	}
	m.lifted[e] = result
	return result
}

// totalDerivative is the chain rule: along the point itself, and through each jet.
func (m *formMaker) totalDerivative(e *Expr) *Expr {
	axis, g, jets := int(e.Data[0]), m.lift(e.Args[0]), maps.Clone(m.jetsOf(e.Args[0]))
	for range int(e.Data[1]) {
		total := g.Diff(axis, 1)
		for _, axes := range jets.sorted() {
			next := merged(axes, []int{axis})
			for j := range m.outputs {
				total = Op("add", total, Op("mul", g.Diff(m.place[keyOfJet(axes)]+j, 1), m.point.At(m.place[keyOfJet(next)]+j)))
			}
			jets[keyOfJet(next)] = next
		}
		g = total
	}
	return g
}
