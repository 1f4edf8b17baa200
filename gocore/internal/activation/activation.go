package activation

import (
	"errors"
	"fmt"
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

// Interval is interval.Interval.
type Interval = interval.Interval

// MaxOrder is that of the highest derivative with a range.
const MaxOrder = 2

// Derivatives encloses σ, σ′ and σ″. Entries above the order asked for are arbitrary.
type Derivatives [MaxOrder + 1]Interval

// Activation is a function σ of one variable. Equal values are the same function.
// The zero value is not an activation.
type Activation struct {
	kind      kind
	parameter float64
}

// Name is that of the operation in a graph. A ReLU is a "leaky_relu".
func (a Activation) Name() string { return table[a.kind].name }

// Parameter is the slope of a leaky ReLU, or the alpha of an ELU.
func (a Activation) Parameter() float64 { return a.parameter }

// HasKink reports whether two formulas meet at zero. All other activations are analytic.
func (a Activation) HasKink() bool { return table[a.kind].hasKink }

// IsTanh singles out the commonest activation, for which there is a vector kernel.
func (a Activation) IsTanh() bool { return a.kind == kindTanh }

// IsPiecewiseLinear reports whether a is z on the right of zero, and Parameter·z on the left.
func (a Activation) IsPiecewiseLinear() bool { return a.kind == kindLeakyReLU }

// Validate says why a is not an activation, if it is not.
func (a Activation) Validate() error {
	if a.kind == 0 {
		return errors.New("it is the zero value; use a constructor such as Tanh")
	}
	if math.IsNaN(a.parameter) || math.IsInf(a.parameter, 0) {
		return fmt.Errorf("its parameter is %v, and must be finite", a.parameter)
	}
	return nil
}

// Enclose returns the range on z of one derivative, up to rounding. If z contains a kink, even
// at an end, order 1 gives the slopes of both sides, and order 2 is undefined.
func (a Activation) Enclose(order int, z Interval) Interval {
	if z.IsUndefined() || a.Validate() != nil {
		return interval.Undefined()
	}
	return a.Ranges(order, z)[order]
}

// Ranges is Enclose for all orders up to this one. It needs a valid activation, and z defined.
func (a Activation) Ranges(order int, z Interval) Derivatives {
	d := &table[a.kind]
	if d.curve != nil {
		return d.curve.ranges(order, z)
	}
	return d.ranges(order, z, a.parameter)
}

func sinRanges(order int, z Interval, _ float64) Derivatives {
	sin := z.Sin()
	if order == 0 {
		return Derivatives{sin}
	}
	return Derivatives{sin, z.Cos(), sin.Neg()}
}

// rectifier joins the identity on the right of zero to a monotone piece
// on the left, whose slope at zero is the parameter.
func rectifier(left func(z Interval, parameter float64) Derivatives) func(int, Interval, float64) Derivatives {
	return func(_ int, z Interval, parameter float64) Derivatives {
		right := Derivatives{{Lo: max(z.Lo, 0), Hi: z.Hi}, interval.Point(1), {}}
		if z.Lo > 0 {
			return right
		}
		ranges := left(Interval{Lo: z.Lo, Hi: min(z.Hi, 0)}, parameter)
		if z.Hi < 0 {
			return ranges
		}
		for k := range ranges {
			ranges[k] = ranges[k].Hull(right[k])
		}
		if parameter != 1 {
			ranges[2] = interval.Undefined()
		}
		return ranges
	}
}

func leakyLeft(z Interval, slope float64) Derivatives {
	return Derivatives{z.Scale(slope), interval.Point(slope), {}}
}

func eluLeft(z Interval, alpha float64) Derivatives {
	slope := z.Exp().Scale(alpha)
	return Derivatives{z.Expm1().Scale(alpha), slope, slope}
}
