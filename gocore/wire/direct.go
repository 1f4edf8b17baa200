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
		// Proved asks for both ends of an enclosure of each value.
		Proved bool
	}
	release := r.claimToRead(r.message)
	defer release()
	in := codec.Read(r.message, &header)
	f := codec.Pick(in.Exprs(header.Nodes), len(header.Nodes)-1)
	points := in.Floats(header.Points)
	release()
	if header.Proved {
		ends := fault.Must(question.EncloseAt(r.ctx, f, header.Dim, points, r.stop))
		r.claimForReply(3*len(ends), "the values")
		return reply{"values": r.out.Intervals(ends...)}
	}
	values := fault.Must(question.Values(r.ctx, f, header.Dim, points, r.stop))
	r.claimForReply(len(values), "the values")
	return reply{"values": r.out.Floats(values...)}
}

// enclose bounds the last of some nodes, or its derivatives, on one box.
func enclose(r *request) reply {
	var header struct {
		Nodes  []codec.Node
		Domain codec.Domain
		Order  int
		Method codec.Method
	}
	release := r.claimToRead(r.message)
	defer release()
	in := codec.Read(r.message, &header)
	exprs := in.Exprs(header.Nodes)
	f, box := codec.Pick(exprs, len(exprs)-1), in.Domain(header.Domain, exprs)
	release()
	const usualRtol = 1e-6
	ends := fault.Must(question.Enclose(r.ctx, f, box, header.Order, header.Method.Enclosures(usualRtol), r.stop))
	r.claimForReply(2*len(ends), "the enclosures")
	lower, upper := make([]float64, len(ends)), make([]float64, len(ends))
	for i, x := range ends {
		lower[i], upper[i] = x.Lo, x.Hi
	}
	return reply{"lower": r.out.Floats(lower...), "upper": r.out.Floats(upper...)}
}

func (r *request) ends(x interval.Interval) reply {
	return reply{"lower": r.out.Number(x.Lo), "upper": r.out.Number(x.Hi)}
}
