// Package gocore proves bounds on norms, integrals and extremes of neural networks and of
// expressions built from them, rounding included.
//
// Build a Function, and ask a question about it on a box. This is the small front door for Go
// programs; package adaquad has the adaptive loop, and packages network and interval have the
// enclosures of the paper that it implements.
package gocore

import (
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/network"
	"gonum.org/v1/gonum/mat"
)

// Errors wrap one of these, unless they report a fault in this module.
var (
	ErrInvalid     = fault.ErrInvalid
	ErrUnsupported = fault.ErrUnsupported
)

// Function is an immutable map from points to vectors. Each number in it is the exact binary
// number that it is, and the arithmetic between them is exact.
//
// A mistake in building one is kept, and returned by the question that is asked about it.
type Function struct {
	expr *graph.Expr
	err  error
}

// build makes a function from the expressions of others, unless one of them holds an error.
func build(combine func(args ...*graph.Expr) *graph.Expr, from ...Function) (result Function) {
	defer fault.Recover(&result.err)
	var args []*graph.Expr
	for _, f := range from {
		if f.err != nil {
			return f
		}
		if f.expr == nil {
			panic(fault.Invalid("a zero Function stands for nothing"))
		}
		args = append(args, f.expr)
	}
	return Function{expr: combine(args...)}
}

func operate(op string, from ...Function) Function {
	return build(func(args ...*graph.Expr) *graph.Expr { return graph.Op(op, args...) }, from...)
}

// Point is the identity on dim coordinates, so that Point(2).At(0) is x.
func Point(dim int) Function {
	return build(func(...*graph.Expr) *graph.Expr { return graph.Input(dim) })
}

// Constant is a vector of numbers.
func Constant(values ...float64) Function {
	return build(func(...*graph.Expr) *graph.Expr { return graph.Const(append([]float64{}, values...)...) })
}

// Pi is π itself.
func Pi() Function { return operate("pi") }

// Stack joins the outputs of functions.
func Stack(parts ...Function) Function { return operate("concat", parts...) }

// At is one output.
func (f Function) At(i int) Function {
	return build(func(args ...*graph.Expr) *graph.Expr { return args[0].At(i) }, f)
}

// Add is f + g. Here and below, a scalar function broadcasts against a vector.
func (f Function) Add(g Function) Function { return operate("add", f, g) }

// Sub is f − g.
func (f Function) Sub(g Function) Function { return operate("sub", f, g) }

// Mul is f·g.
func (f Function) Mul(g Function) Function { return operate("mul", f, g) }

// Div is f/g.
func (f Function) Div(g Function) Function { return operate("div", f, g) }

// Pow is f to the power g.
func (f Function) Pow(g Function) Function { return operate("pow", f, g) }

// Apply applies one of "abs", "atan", "cos", "cosh", "erf", "exp", "gelu", "log", "relu",
// "sigmoid", "silu", "sin", "sinh", "softplus", "sqrt" and "tanh" to each output.
func (f Function) Apply(name string) Function { return operate(name, f) }

// Dense passes the outputs through an affine layer, which it copies.
func (f Function) Dense(layer network.Layer) Function {
	return build(func(args ...*graph.Expr) *graph.Expr {
		if layer.Weight == nil || layer.Weight.RawMatrix().Cols != args[0].Width {
			panic(fault.Invalid("the layer's weight needs %d columns", args[0].Width))
		}
		args = append(args, graph.Const(mat.DenseCopyOf(layer.Weight).RawMatrix().Data...))
		if layer.Bias != nil {
			args = append(args, graph.Const(append([]float64{}, layer.Bias...)...))
		}
		return graph.Op("dense", args...)
	}, f)
}

// Diff is the n-th partial derivative along an axis.
func (f Function) Diff(axis, n int) Function {
	return build(func(args ...*graph.Expr) *graph.Expr { return args[0].Diff(axis, n) }, f)
}

// Of is the composition f(g).
func (f Function) Of(g Function) Function { return operate("compose", f, g) }
