package codec

import (
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Node is an expression, whose arguments are earlier nodes of the same list.
type Node struct {
	Op    string `json:"op"`
	Width int    `json:"width"`
	Args  []int  `json:"args"`
	Data  *Span  `json:"data"`
}

// Exprs reads a list of nodes.
func (r *Reader) Exprs(nodes []Node) []*graph.Expr {
	if len(nodes) > graph.MaxNodes {
		panic(fault.Unsupported("the function has %d operations, and the limit is %d", len(nodes), graph.MaxNodes))
	}
	exprs, numbers := make([]*graph.Expr, 0, len(nodes)), 0
	for _, node := range nodes {
		if node.Data != nil {
			numbers += node.Data.Size / 8
		}
		if numbers > graph.MaxNumbers {
			panic(fault.Unsupported("the function holds more than the limit of %d numbers", graph.MaxNumbers))
		}
		args := make([]*graph.Expr, len(node.Args))
		for k, i := range node.Args {
			args[k] = Pick(exprs, i)
		}
		e, err := graph.New(node.Op, node.Width, r.Floats(node.Data), args...)
		if err != nil {
			panic(err)
		}
		if e.Width != node.Width {
			panic(malformed("a node has the wrong width"))
		}
		exprs = append(exprs, e)
	}
	return exprs
}

// Pick is list[i], for an index that was read.
func Pick[T any](list []T, i int) T {
	if i < 0 || i >= len(list) {
		panic(malformed("an index is out of range"))
	}
	return list[i]
}

// Domain is one of: a "box", whose data are each side's ends; a "ball", with its radius and then
// its center; the "boundary" of a domain, or its faces normal to some axes; a domain "where" the
// node G is at most zero; one domain "minus" another; a "polygon", with x and y of each vertex; the
// "union", "intersection", "difference" or "product" of domains; and the part of the first one's
// boundary, or of its faces normal to some axes, that lies "on" the others.
type Domain struct {
	Kind string   `json:"kind"`
	Data *Span    `json:"data"`
	Of   []Domain `json:"of"`
	Axes []int    `json:"axes"`
	G    int      `json:"g"`
}

// Domain reads a domain whose functions are among the expressions.
func (r *Reader) Domain(d Domain, exprs []*graph.Expr) *domain.Domain {
	of := func(i int) *domain.Domain { return r.Domain(Pick(d.Of, i), exprs) }
	others := func() (all []*domain.Domain) {
		for i := 1; i < max(len(d.Of), 2); i++ {
			all = append(all, of(i))
		}
		return all
	}
	switch data := r.Floats(d.Data); d.Kind {
	case "box":
		return domain.Box(Intervals(data))
	case "ball":
		radius := Pick(data, 0)
		return domain.Ball(data[1:], radius)
	case "boundary":
		return of(0).Boundary(d.Axes...)
	case "where":
		return of(0).Where(Pick(exprs, d.G))
	case "minus":
		return of(0).Minus(of(1))
	case "polygon":
		return domain.Polygon(data)
	case "union":
		return of(0).Union(others()...)
	case "intersection":
		return of(0).Intersection(others()...)
	case "difference":
		return of(0).Difference(others()...)
	case "product":
		return of(0).Times(of(1))
	case "on":
		return of(0).FacesOn(d.Axes, others()...)
	}
	panic(malformed("the domain is of an unknown kind"))
}

// Intervals pairs up ends.
func Intervals(ends []float64) []interval.Interval {
	pairs := make([]interval.Interval, len(ends)/2)
	for i := range pairs {
		pairs[i] = interval.Interval{Lo: ends[2*i], Hi: ends[2*i+1]}
	}
	return pairs
}

// Intervals adds ends to the payload.
func (w *Writer) Intervals(pairs ...interval.Interval) *Span {
	ends := make([]float64, 0, 2*len(pairs))
	for _, x := range pairs {
		ends = append(ends, x.Lo, x.Hi)
	}
	return w.Floats(ends...)
}

// QuestionRecord is the header of a message that holds a question.
type QuestionRecord struct {
	Kind       question.Kind `json:"kind"`
	Nodes      []Node        `json:"nodes,omitempty"`
	F          int           `json:"f"`
	Domain     Domain        `json:"domain"`
	Order      int           `json:"order"`
	Seminorm   bool          `json:"seminorm"`
	P          *Span         `json:"p"`
	Continuous bool          `json:"continuous"`
}

// Question reads a message that holds a question. Its Exponent is zero.
func Question(message []byte) *question.Question {
	var header QuestionRecord
	r := Read(message, &header)
	exprs := r.Exprs(header.Nodes)
	return question.Question{
		Kind: header.Kind, F: Pick(exprs, header.F),
		Order: header.Order, Seminorm: header.Seminorm, P: r.Exactly(1, header.P)[0], NeedsContinuity: header.Continuous,
	}.On(r.Domain(header.Domain, exprs))
}
