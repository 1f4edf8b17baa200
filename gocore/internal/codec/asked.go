package codec

import (
	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Asked is a question in a form that can be written: its domain is still a description.
type Asked struct {
	Kind            question.Kind
	F               *graph.Expr
	Domain          Shape
	Order           int
	Seminorm        bool
	P               float64
	NeedsContinuity bool
}

// Shape is a Domain record with its numbers and its function in place.
type Shape struct {
	Kind string
	Data []float64
	Of   []Shape
	Axes []int
	G    *graph.Expr
}

// BoxShape describes a box.
func BoxShape(sides []interval.Interval) Shape {
	box := Shape{Kind: "box"}
	for _, side := range sides {
		box.Data = append(box.Data, side.Lo, side.Hi)
	}
	return box
}

// Shape reads a description whose functions are among the expressions.
func (r *Reader) Shape(d Domain, exprs []*graph.Expr) Shape {
	s := Shape{Kind: d.Kind, Data: r.Floats(d.Data), Axes: d.Axes}
	for _, part := range d.Of {
		s.Of = append(s.Of, r.Shape(part, exprs))
	}
	if d.Kind == "where" || d.G != 0 {
		s.G = Pick(exprs, d.G)
	}
	return s
}

// Domain checks the description, and makes the domain.
func (s Shape) Domain() *domain.Domain {
	list := new(Writer).NodeList()
	record := list.Domain(s)
	return (&Reader{list.w.payload, len(list.w.payload)}).Domain(record, list.exprs)
}

// NodeList writes expressions, each once and after its arguments.
type NodeList struct {
	Nodes     []Node
	w         *Writer
	exprs     []*graph.Expr
	positions map[*graph.Expr]int
}

// NodeList starts a list whose numbers go into the payload.
func (w *Writer) NodeList() *NodeList { return &NodeList{w: w, positions: map[*graph.Expr]int{}} }

// Add returns the position of an expression.
func (l *NodeList) Add(e *graph.Expr) int {
	if position, isListed := l.positions[e]; isListed {
		return position
	}
	node := Node{Op: e.Op, Width: e.Width, Args: []int{}}
	for _, arg := range e.Args {
		node.Args = append(node.Args, l.Add(arg))
	}
	node.Data = l.numbers(e.Data)
	l.positions[e] = len(l.Nodes)
	l.Nodes, l.exprs = append(l.Nodes, node), append(l.exprs, e)
	return l.positions[e]
}

func (l *NodeList) numbers(data []float64) *Span {
	if len(data) == 0 {
		return nil
	}
	return l.w.Floats(data...)
}

// Domain returns the record of a description, and adds its functions.
func (l *NodeList) Domain(s Shape) Domain {
	d := Domain{Kind: s.Kind, Data: l.numbers(s.Data), Of: []Domain{}, Axes: append([]int{}, s.Axes...)}
	for _, part := range s.Of {
		d.Of = append(d.Of, l.Domain(part))
	}
	if s.G != nil {
		d.G = l.Add(s.G)
	}
	return d
}

// Question returns the record of a question, without the nodes, and adds its functions.
func (l *NodeList) Question(a Asked) QuestionRecord {
	return QuestionRecord{
		Kind: a.Kind, F: l.Add(a.F), Domain: l.Domain(a.Domain),
		Order: a.Order, Seminorm: a.Seminorm, P: l.w.Floats(a.P), Continuous: a.NeedsContinuity,
	}
}

// Message is what Question and ReadAsked read.
func (a Asked) Message() []byte {
	var w Writer
	list := w.NodeList()
	record := list.Question(a)
	record.Nodes = list.Nodes
	return w.Message(record)
}

// ReadAsked is the inverse of Message.
func ReadAsked(message []byte) Asked {
	var q QuestionRecord
	r := Read(message, &q)
	exprs := r.Exprs(q.Nodes)
	return Asked{q.Kind, Pick(exprs, q.F), r.Shape(q.Domain, exprs), q.Order, q.Seminorm, r.Exactly(1, q.P)[0], q.Continuous}
}
