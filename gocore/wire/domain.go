package wire

import (
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/shape"
)

// survey checks the first of some domains, and tells one fact about it.
func survey(r *request) reply {
	var header struct {
		Nodes     []codec.Node
		Domains   []codec.Domain
		Fact      string
		Axis      int
		Low, High []int
	}
	release := r.claimToRead(r.message)
	defer release()
	in := codec.Read(r.message, &header)
	exprs := in.Exprs(header.Nodes)
	var domains []*domain.Domain
	for _, record := range header.Domains {
		domains = append(domains, in.Domain(record, exprs))
	}
	release()
	switch d := codec.Pick(domains, 0); header.Fact {
	case "dim":
		return reply{"fact": d.Dim}
	case "solid":
		return reply{"fact": len(d.Free) == d.Dim && d.Surface == nil}
	case "normal":
		return reply{"fact": r.out.Floats(d.Normal().Data...)}
	case "hull":
		return reply{"fact": r.out.Intervals(d.Hull()...)}
	case "box":
		return reply{"fact": d.IsBox()}
	case "product":
		codec.Pick(make([]struct{}, d.Dim), header.Axis)
		return reply{"fact": d.IsProductAlong(header.Axis)}
	case "uncovered":
		return reply{"fact": d.Uncovered(domains[1:], header.Low, header.High)}
	case "pieces":
		pieces := []reply{}
		for _, piece := range fault.Must(d.Tiling()).Pieces {
			pieces = append(pieces, sketch(&r.out, piece))
		}
		return reply{"fact": pieces}
	}
	panic(fault.Invalid("%q is no fact about a domain", header.Fact))
}

// sketch has plain numbers for a piece of a surface: a box, in which two axes may hold a curve.
func sketch(out *codec.Writer, piece shape.Piece) reply {
	drawn, axis := reply{"box": out.Intervals(piece.Hull()...), "outward": piece.Outward}, 0
	for i, part := range piece.Parts {
		_, isSpan := part.(shape.Span)
		edge, isEdge := part.(shape.Edge)
		switch {
		case isEdge && !part.IsBox():
			from, to := edge.Ends()
			drawn["axis"], drawn["ends"], drawn["vertical"] = axis, out.Floats(append(from, to...)...), edge.Curve == nil
			if c := edge.Curve; c != nil && c.Half != 0 {
				drawn["circle"], drawn["half"] = out.Floats(c.Center.X.Near().Lo, c.Center.Y.Near().Lo, c.Radius.Near().Lo), c.Half
			}
		case !isSpan && !part.IsBox():
			panic(fault.Unsupported("this surface is not made of boxes, segments and arcs, times intervals"))
		case i == piece.Facet:
			for k, side := range part.Hull() {
				if isSpan || side.IsPoint() {
					drawn["across"] = axis + k
				}
			}
		}
		axis += len(part.Hull())
	}
	return drawn
}
