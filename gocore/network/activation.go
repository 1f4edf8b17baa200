package network

import (
	"fmt"

	"github.com/adaquad/adaquad/gocore/internal/activation"
)

// Activation is a function σ of one variable. Equal values are the same function.
// The zero value is not an activation.
type Activation struct{ inner activation.Activation }

// Tanh is the hyperbolic tangent.
func Tanh() Activation { return Activation{activation.Must("tanh")} }

// Sigmoid is 1/(1 + e⁻ᶻ).
func Sigmoid() Activation { return Activation{activation.Must("sigmoid")} }

// Softplus is log(1 + eᶻ).
func Softplus() Activation { return Activation{activation.Must("softplus")} }

// SiLU is z·sigmoid(z).
func SiLU() Activation { return Activation{activation.Must("silu")} }

// GELU is z·(1 + erf(z/√2))/2.
func GELU() Activation { return Activation{activation.Must("gelu")} }

// GELUTanh is z·(1 + tanh(√(2/π)·(z + 0.044715z³)))/2. Its enclosures hold for the
// decimal constant and for the double nearest to it.
func GELUTanh() Activation { return Activation{activation.Must("gelu_tanh")} }

// Sin is the sine.
func Sin() Activation { return Activation{activation.Must("sin")} }

// ReLU is max(z, 0).
func ReLU() Activation { return LeakyReLU(0) }

// LeakyReLU is z for z ≥ 0, and slope·z below.
func LeakyReLU(slope float64) Activation { return Activation{activation.Must("leaky_relu", slope)} }

// ELU is z for z ≥ 0, and alpha·(eᶻ − 1) below.
func ELU(alpha float64) Activation { return Activation{activation.Must("elu", alpha)} }

// Enclose returns the range on z of the derivative of order 0, 1 or 2, up to
// rounding. If z contains a kink, even at an end, order 1 gives the slopes of
// both sides, and order 2 is undefined.
func (a Activation) Enclose(order int, z Interval) Interval {
	if order < 0 || order > activation.MaxOrder {
		panic(fmt.Sprintf("network: the order is %d; it must be from 0 to %d", order, activation.MaxOrder))
	}
	return a.inner.Enclose(order, z)
}
