package wire

import (
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// values evaluates the last of some nodes at points.
func values(r *request) reply {
	var header struct {
		Nodes  []codec.Node
		Dim    int
		Points *codec.Span
	}
	in := codec.Read(r.message, &header)
	f := codec.Pick(in.Exprs(header.Nodes), len(header.Nodes)-1)
	return reply{"values": r.out.Floats(must(question.Values(f, header.Dim, in.Floats(header.Points), r.stop))...)}
}

// enclose bounds the last of some nodes, or its derivatives, on one box.
func enclose(r *request) reply {
	var header struct {
		Nodes  []codec.Node
		Domain codec.Domain
		Order  int
		Method method
	}
	in := codec.Read(r.message, &header)
	exprs := in.Exprs(header.Nodes)
	f, box := codec.Pick(exprs, len(exprs)-1), in.Domain(header.Domain, exprs)
	const usualRtol = 1e-6
	return reply{"ends": r.out.Intervals(must(question.Enclose(f, box, header.Order, header.Method.enclosures(usualRtol), r.stop))...)}
}

var operators = map[string]func(a, b interval.Interval) interval.Interval{
	"add": interval.Interval.Add, "sub": interval.Interval.Sub, "mul": interval.Interval.Mul,
	"div": interval.Interval.Div, "pow": interval.Interval.Pow,
}

// arithmetic combines two intervals. What may be undefined has infinite ends.
func arithmetic(r *request) reply {
	var header struct {
		Op   string
		Ends *codec.Span
	}
	in := codec.Read(r.message, &header)
	operands := codec.Intervals(in.Exactly(4, header.Ends))
	if operators[header.Op] == nil {
		panic(fault.Invalid("%q is no operator", header.Op))
	}
	result := operators[header.Op](operands[0], operands[1])
	if result.IsUndefined() {
		result = interval.Entire()
	}
	return reply{"ends": r.out.Intervals(result)}
}
