package network

import (
	"errors"
	"fmt"
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

const maxOrder = 2

// derivatives encloses σ, σ′ and σ″. Entries above the order asked for are arbitrary.
type derivatives [maxOrder + 1]Interval

// Activation is a function σ of one variable. Equal values are the same function.
// The zero value is not an activation.
type Activation struct {
	kind      kind
	parameter float64
}

type kind int

const (
	kindTanh kind = iota + 1
	kindSigmoid
	kindSoftplus
	kindSiLU
	kindGELU
	kindGELUTanh
	kindSin
	kindLeakyReLU
	kindELU
)

// Tanh is the hyperbolic tangent.
func Tanh() Activation { return Activation{kind: kindTanh} }

// Sigmoid is 1/(1 + e⁻ᶻ).
func Sigmoid() Activation { return Activation{kind: kindSigmoid} }

// Softplus is log(1 + eᶻ).
func Softplus() Activation { return Activation{kind: kindSoftplus} }

// SiLU is z·sigmoid(z).
func SiLU() Activation { return Activation{kind: kindSiLU} }

// GELU is z·(1 + erf(z/√2))/2.
func GELU() Activation { return Activation{kind: kindGELU} }

// GELUTanh is z·(1 + tanh(√(2/π)·(z + 0.044715z³)))/2. Its enclosures hold for the
// decimal constant and for the double nearest to it.
func GELUTanh() Activation { return Activation{kind: kindGELUTanh} }

// Sin is the sine.
func Sin() Activation { return Activation{kind: kindSin} }

// ReLU is max(z, 0).
func ReLU() Activation { return LeakyReLU(0) }

// LeakyReLU is z for z ≥ 0, and slope·z below.
func LeakyReLU(slope float64) Activation { return Activation{kindLeakyReLU, slope} }

// ELU is z for z ≥ 0, and alpha·(eᶻ − 1) below.
func ELU(alpha float64) Activation { return Activation{kindELU, alpha} }

func (a Activation) validate() error {
	if a.kind == 0 {
		return errors.New("it is the zero value; use a constructor such as Tanh")
	}
	if math.IsNaN(a.parameter) || math.IsInf(a.parameter, 0) {
		return fmt.Errorf("its parameter is %v, and must be finite", a.parameter)
	}
	return nil
}

// Enclose returns the range on z of the derivative of order 0, 1 or 2, up to
// rounding. If z contains a kink, even at an end, order 1 gives the slopes of
// both sides, and order 2 is undefined.
func (a Activation) Enclose(order int, z Interval) Interval {
	checkRange("the order", order, 0, maxOrder)
	if z.IsUndefined() || a.validate() != nil {
		return interval.Undefined()
	}
	var ranges derivatives
	a.enclose(&ranges, order, z)
	return ranges[order]
}

// enclose needs a valid activation, and z defined.
func (a Activation) enclose(ranges *derivatives, order int, z Interval) {
	switch a.kind {
	case kindSin:
		ranges[0] = z.Sin()
		if order > 0 {
			ranges[1], ranges[2] = z.Cos(), ranges[0].Neg()
		}
	case kindLeakyReLU, kindELU:
		a.encloseRectifier(ranges, z)
	default:
		curves[a.kind].enclose(ranges, order, z)
	}
}

// encloseRectifier joins the identity on the right of zero to a monotone piece
// on the left, whose slope at zero is the parameter.
func (a Activation) encloseRectifier(ranges *derivatives, z Interval) {
	right := derivatives{{Lo: max(z.Lo, 0), Hi: z.Hi}, interval.Point(1), {}}
	if z.Lo > 0 {
		*ranges = right
		return
	}
	left := Interval{Lo: z.Lo, Hi: min(z.Hi, 0)}
	if a.kind == kindELU {
		slope := left.Exp().Scale(a.parameter)
		*ranges = derivatives{left.Expm1().Scale(a.parameter), slope, slope}
	} else {
		*ranges = derivatives{left.Scale(a.parameter), interval.Point(a.parameter), {}}
	}
	if z.Hi < 0 {
		return
	}
	for k := range ranges {
		ranges[k] = ranges[k].Hull(right[k])
	}
	if a.parameter != 1 {
		ranges[2] = interval.Undefined()
	}
}
