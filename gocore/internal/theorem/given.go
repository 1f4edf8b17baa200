package theorem

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"unicode"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/memory"
)

// Problem is the header of a message that states a problem.
type Problem struct {
	Theorem string       `json:"theorem"`
	Nodes   []codec.Node `json:"nodes"`
	// Names are those of the coordinates, for display.
	Names []string `json:"names"`
	// Given is the theorem's own record, with a FunctionRef or a DomainRef for each of those.
	Given json.RawMessage `json:"given"`
}

// FunctionRef is the position of a function among a problem's nodes.
type FunctionRef struct {
	Node *int `json:"node"`
}

// DomainRef is a domain whose functions are among a problem's nodes.
type DomainRef struct {
	Domain codec.Domain `json:"domain"`
}

// Given is a problem that a theorem is reading. It comes from outside, so the theorem checks each
// hypothesis that is not an obligation.
type Given struct {
	*codec.Reader
	Context context.Context
	record  json.RawMessage
	exprs   []*graph.Expr
	// filled is the record that the theorem has read.
	filled record
}

// Read applies the theorem that a message names to the problem in it.
func Read(ctx context.Context, message []byte) Theorem {
	t, _ := ReadStated(ctx, message)
	return t
}

// ReadStated is Read, and also returns what makes the problem's Statement.
func ReadStated(ctx context.Context, message []byte) (Theorem, func() Statement) {
	release := memory.Claim(ctx, codec.UnfoldedBytes(message), "reading the problem")
	defer release()
	var p Problem
	in := codec.Read(message, &p)
	read := theorems[p.Theorem]
	if read == nil {
		panic(fault.Invalid("the theorem %q is unknown to this version; upgrade adaquad", p.Theorem))
	}
	exprs := in.Exprs(p.Nodes)
	release()
	unspent := *in // a Reader gives out each span only once
	given := &Given{Reader: in, Context: ctx, record: p.Given, exprs: exprs}
	return read(given), func() Statement {
		s := given.filled.state(&Given{Reader: new(unspent), Context: ctx, exprs: exprs})
		s.Theorem = p.Theorem
		return s
	}
}

// Fill reads the theorem's record into a struct.
func (g *Given) Fill(into record) {
	var plain any
	g.filled = into
	if err := errors.Join(json.Unmarshal(g.record, into), json.Unmarshal(g.record, &plain)); err != nil {
		panic(codec.Malformed(err.Error()))
	}
	checkKeys(plain)
}

// checkKeys refuses capitals. Go would take "U" for "u", and prove things of an entry that no other
// reader of the record shows.
func checkKeys(value any) {
	switch value := value.(type) {
	case []any:
		for _, entry := range value {
			checkKeys(entry)
		}
	case map[string]any:
		for key, entry := range value {
			if strings.ContainsFunc(key, func(r rune) bool { return r > unicode.MaxASCII || unicode.IsUpper(r) }) {
				panic(codec.Malformed("a key of the problem is not in lower case"))
			}
			checkKeys(entry)
		}
	}
}

// Function is the function that a record refers to.
func (g *Given) Function(ref FunctionRef) *graph.Expr {
	if ref.Node == nil {
		panic(codec.Malformed("a function of the problem is missing"))
	}
	return codec.Pick(g.exprs, *ref.Node)
}

// Scalar is Function for one with one output, of dim coordinates or of none.
func (g *Given) Scalar(ref FunctionRef, dim int) *graph.Expr {
	f := g.Function(ref)
	if f.Width != 1 || (f.Dim != 0 && f.Dim != dim) {
		panic(codec.Malformed("a function of the problem has the wrong number of coordinates or outputs"))
	}
	return f
}

// Shape is the domain that a record describes.
func (g *Given) Shape(ref DomainRef) codec.Shape { return g.Reader.Shape(ref.Domain, g.exprs) }
