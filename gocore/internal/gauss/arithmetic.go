package gauss

import (
	"fmt"
	"math"

	"github.com/adaquad/adaquad/gocore/internal/formula"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Real and Complex are symbols of package formula.
type (
	Real    = formula.Real
	Complex = formula.Complex
)

const (
	lanes = formula.Lanes
	unit  = interval.Unit
	// inflate covers the rounding of a bound's own formula, and the step from n·u to γₙ, as in
	// package taylor: each is under 2²² roundings deep.
	inflate, deflate = 1 + 0x1p-29, 1 - 0x1p-29
	// tiny covers underflow. Its fourth power is still far from it.
	tiny = 0x1p-200
)

// arithmetic is one meaning of a listing's operations. Each method gets the operation's index.
type arithmetic[T any] interface {
	constant(at int) T
	side(at int) T
	choice(at int) T
	dense(at int, x T) T
	pick(at int, from []T, sources []formula.Source) T
	sum(at int, terms []T) T
	product(at int, x, y T) T
	tanh(at int, z T) T
	tanhSlope(at int, y T) T
	function(at int, z T) T
}

// walk gives the integrand its meaning.
func walk[T any](f *integrand, a arithmetic[T]) T {
	values := make([]T, len(f.Operations))
	for at, o := range f.Operations {
		if !f.isNeeded[at] {
			continue
		}
		in := make([]T, len(o.Inputs))
		for k, input := range o.Inputs {
			in[k] = values[input]
		}
		switch o.Kind {
		case graph.ConstantOperation:
			values[at] = a.constant(at)
		case graph.SideOperation:
			values[at] = a.side(at)
		case graph.ChoiceOperation:
			values[at] = a.choice(at)
		case graph.DenseOperation:
			values[at] = a.dense(at, in[0])
		case graph.PickOperation:
			values[at] = a.pick(at, in, f.sources(&o))
		case graph.SumOperation:
			values[at] = a.sum(at, in)
		case graph.ProductOperation:
			values[at] = a.product(at, in[0], in[1])
		case graph.TanhOperation:
			values[at] = a.tanh(at, in[0])
		case graph.TanhSlopeOperation:
			values[at] = a.tanhSlope(at, in[0])
		case graph.FunctionOperation:
			values[at] = a.function(at, in[0])
		default:
			panic(fmt.Errorf("gauss: no case for operations of kind %d", o.Kind))
		}
	}
	return values[f.result]
}

// sources finds the entries that a pick takes from its inputs, which its index lays end to end.
func (f *integrand) sources(o *graph.Operation) []formula.Source {
	var all []formula.Source
	for k, input := range o.Inputs {
		for j := range f.Operations[input].Width {
			all = append(all, formula.Source{Vector: k, Entry: j})
		}
	}
	picked := make([]formula.Source, o.Width)
	for j, i := range o.Index {
		picked[j] = all[i]
	}
	return picked
}

// builder adds the formulas that all arithmetics use.
type builder struct{ *formula.Builder }

// up turns a bound that was computed in round-to-nearest into a true one. It is never zero by its
// form, so whatever it multiplies passes an infinity or a NaN on.
func (b builder) up(x Real) Real { return b.MulAdd(x, b.Number(inflate), b.Number(tiny)) }

// hypot is at least √(x² + y²), but for rounding.
func (b builder) hypot(x, y Real) Real {
	return b.Sqrt(b.Add(b.AddProduct(b.Mul(x, x), y, y), b.Number(tiny*tiny)))
}

// overGap is x/gap, and is infinite or NaN unless the gap is positive.
func (b builder) overGap(x, gap Real) Real {
	return b.Div(x, b.Abs(b.Max(gap, Real{}))) // a maximum of two zeros may have either sign
}

// ball is some enclosed constants.
type ball struct{ mid, size, radius Real }

// ball has a size that is never zero by its form.
func (b builder) ball(numbers []interval.Interval) ball {
	mids, sizes, radii := make([]float64, len(numbers)), make([]float64, len(numbers)), make([]float64, len(numbers))
	for j, x := range numbers {
		mids[j], radii[j] = x.MidRad()
		sizes[j] = max(math.Abs(mids[j]), tiny)
	}
	return ball{b.Numbers(mids), b.Numbers(sizes), b.Numbers(radii)}
}

// inputs is variables that each cell or patch fills in, by the index of their operation.
type inputs map[int]Real

// setChoices fills them in for a cell.
func (f *integrand) setChoices(m *formula.Machine, variables inputs, choices []float64) {
	for at, variable := range variables {
		for j, i := range f.Operations[at].Index {
			m.View(variable).At(j).Fill(choices[i])
		}
	}
}
