package wire

import (
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
)

var operators = map[string]func(a, b interval.Interval) interval.Interval{
	"add": interval.Interval.Add, "sub": interval.Interval.Sub, "mul": interval.Interval.Mul,
	"div": interval.Interval.Div, "pow": interval.Interval.Pow,
	"min": interval.Interval.Min, "max": interval.Interval.Max,
}

var functions = map[string]func(interval.Interval) interval.Interval{
	"abs": interval.Interval.Abs, "sqrt": interval.Interval.Sqrt,
	"exp": interval.Interval.Exp, "log": interval.Interval.Log,
	"sin": interval.Interval.Sin, "cos": interval.Interval.Cos, "atan": interval.Interval.Atan,
	"sinh": interval.Interval.Sinh, "cosh": interval.Interval.Cosh, "tanh": interval.Interval.Tanh,
	"erf": interval.Interval.Erf, "sigmoid": interval.Interval.Sigmoid,
	"relu": func(x interval.Interval) interval.Interval { return x.Max(interval.Point(0)) },
}

// arithmetic combines two intervals, or applies a function to one. What may be undefined has infinite ends.
func arithmetic(r *request) reply {
	var header struct {
		Op   string
		Ends *codec.Span
	}
	in := codec.Read(r.message, &header)
	var result interval.Interval
	if operator := operators[header.Op]; operator != nil {
		operands := codec.Intervals(in.Exactly(4, header.Ends))
		result = operator(operands[0], operands[1])
	} else if function := functions[header.Op]; function != nil {
		result = function(codec.Intervals(in.Exactly(2, header.Ends))[0])
	} else {
		panic(fault.Invalid("%q is no operator", header.Op))
	}
	if result.IsUndefined() {
		result = interval.Entire()
	}
	return r.ends(result)
}
