package graph

import (
	"math/big"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/bigmath"
)

func precise(x float64) *big.Float { return new(big.Float).SetPrec(420).SetFloat64(x) }

func sigmoid(x *big.Float) *big.Float {
	return bigmath.Div(precise(1), bigmath.Add(precise(1), bigmath.Exp(bigmath.Neg(x))))
}

func leaky(x, below *big.Float) *big.Float {
	if x.Sign() > 0 {
		return x
	}
	return below
}

var references = map[string]func(x *big.Float) *big.Float{
	"exp": bigmath.Exp, "log": bigmath.Log, "sqrt": bigmath.Sqrt, "sin": bigmath.Sin, "cos": bigmath.Cos, "tanh": bigmath.Tanh, "atan": bigmath.Atan, "erf": bigmath.Erf, "neg": bigmath.Neg,
	"sigmoid": sigmoid,
	"sinh": func(x *big.Float) *big.Float {
		return bigmath.Mul(precise(0.5), bigmath.Sub(bigmath.Exp(x), bigmath.Exp(bigmath.Neg(x))))
	},
	"cosh": func(x *big.Float) *big.Float {
		return bigmath.Mul(precise(0.5), bigmath.Add(bigmath.Exp(x), bigmath.Exp(bigmath.Neg(x))))
	},
	"silu":     func(x *big.Float) *big.Float { return bigmath.Mul(x, sigmoid(x)) },
	"softplus": func(x *big.Float) *big.Float { return bigmath.Log(bigmath.Add(precise(1), bigmath.Exp(x))) },
	"relu":     func(x *big.Float) *big.Float { return leaky(x, precise(0)) },
	"abs":      func(x *big.Float) *big.Float { return leaky(x, bigmath.Neg(x)) },
	"gelu": func(x *big.Float) *big.Float {
		return bigmath.Mul(bigmath.Mul(x, precise(0.5)), bigmath.Add(precise(1), bigmath.Erf(bigmath.Div(x, bigmath.Sqrt(precise(2))))))
	},
	"gelu_tanh": func(x *big.Float) *big.Float {
		inner := bigmath.Mul(bigmath.Sqrt(bigmath.Div(precise(2), bigmath.Pi(420))), bigmath.Add(x, bigmath.Mul(precise(0.044715), bigmath.Mul(x, bigmath.Mul(x, x)))))
		return bigmath.Mul(bigmath.Mul(x, precise(0.5)), bigmath.Add(precise(1), bigmath.Tanh(inner)))
	},
}

// reference evaluates an expression as it is written, with derivatives by central differences.
func reference(e *Expr, point []*big.Float) (out []*big.Float) {
	if e.Op == "diff" && e.Data[1] > 0 {
		lower := e.Args[0].Diff(int(e.Data[0]), int(e.Data[1])-1)
		at := func(step float64) []*big.Float {
			moved := slices.Clone(point)
			moved[int(e.Data[0])] = bigmath.Add(moved[int(e.Data[0])], precise(step))
			return reference(lower, moved)
		}
		before := at(-0x1p-60)
		for j, after := range at(0x1p-60) {
			out = append(out, bigmath.Mul(bigmath.Sub(after, before[j]), precise(0x1p59)))
		}
		return out
	}
	if e.Op == "compose" {
		return reference(e.Args[0], reference(e.Args[1], point))
	}
	var args [][]*big.Float
	for _, arg := range e.Args {
		args = append(args, reference(arg, point))
	}
	for j := range e.Width {
		out = append(out, referenceEntry(e, j, args, point))
	}
	return out
}

func referenceEntry(e *Expr, j int, args [][]*big.Float, point []*big.Float) *big.Float {
	arg := func(k int) *big.Float { return args[k][min(j, len(args[k])-1)] }
	switch sum := precise(0); e.Op {
	case "input":
		return point[j]
	case "const":
		return precise(e.Data[j])
	case "pi":
		return bigmath.Pi(420)
	case "diff":
		return arg(0)
	case "gather":
		return args[0][int(e.Data[j])]
	case "concat":
		return slices.Concat(args...)[j]
	case "sums":
		for _, x := range args[0][j*len(args[0])/e.Width:][:len(args[0])/e.Width] {
			sum = bigmath.Add(sum, x)
		}
		return sum
	case "dense":
		for i, x := range args[0] {
			sum = bigmath.Add(sum, bigmath.Mul(args[1][j*len(args[0])+i], x))
		}
		return bigmath.Add(sum, arg(2))
	case "add", "sub", "mul", "div":
		return map[string]func(a, b *big.Float) *big.Float{"add": bigmath.Add, "sub": bigmath.Sub, "mul": bigmath.Mul, "div": bigmath.Div}[e.Op](arg(0), arg(1))
	case "pow":
		if arg(0).Sign() == 0 {
			return sum
		}
		size := bigmath.Exp(bigmath.Mul(arg(1), bigmath.Log(leaky(arg(0), bigmath.Neg(arg(0))))))
		if p, _ := arg(1).Int64(); p%2 != 0 && arg(0).Sign() < 0 {
			return bigmath.Neg(size)
		}
		return size
	case "max":
		return bigmath.Add(arg(1), leaky(bigmath.Sub(arg(0), arg(1)), sum))
	case "min":
		return bigmath.Sub(arg(0), leaky(bigmath.Sub(arg(0), arg(1)), sum))
	case "leaky_relu":
		return leaky(arg(0), bigmath.Mul(precise(e.Data[0]), arg(0)))
	case "elu":
		return leaky(arg(0), bigmath.Mul(precise(e.Data[0]), bigmath.Sub(bigmath.Exp(arg(0)), precise(1))))
	}
	return references[e.Op](arg(0))
}
