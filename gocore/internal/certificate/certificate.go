// Package certificate is a result as a file holds it: its container, its versions, and how it is
// proved again. It trusts nothing that it reads. docs/file-format.md describes the format.
package certificate

import (
	"context"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
)

// kinds says of each kind of result whether a certificate has the parts that it should.
var kinds = map[string]func(*Certificate) bool{
	"bound":       func(c *Certificate) bool { return c.Proof == nil && len(c.Parts) == 1 },
	"error":       func(c *Certificate) bool { return c.Proof != nil },
	"report":      func(c *Certificate) bool { return c.Proof == nil && len(c.Parts)%2 == 0 },
	"certificate": func(c *Certificate) bool { return c.Proof != nil },
}

// Certificate is a saved result. Its numbers are Claims until they are proved again.
type Certificate struct {
	Kind string
	// Writer is the version of adaquad that wrote it.
	Writer string
	// Proof is nil if each part stands for itself.
	Proof *Proof
	Parts []Part
	// Notes is a message with whatever else its kind shows. No proof depends on it.
	Notes []byte
}

// Proof is a problem, whose theorem's obligations are the parts, in their order.
type Proof struct {
	// Problem is a message for theorem.Read.
	Problem []byte
	Settled
}

// Settled is what a run was asked for, and how it ended.
type Settled struct {
	Tolerance loop.Tolerance
	Method    codec.Method
	// Status may be empty in a part, and is then that of its work.
	Status loop.Status
}

// Part is the work on one question.
type Part struct {
	Name string
	// Question and Work are messages for codec.Run. Under a Proof the theorem supplies the question.
	Question, Work []byte
	// Label and Names are the texts shown for the function and its coordinates.
	Label   string
	Names   []string
	Seconds float64
	Settled
}

// check refuses a certificate whose parts do not fit together, and returns its theorem and what
// states its problem, if it has one. A part's own messages are checked when it is opened.
func (c *Certificate) check(ctx context.Context) (theorem.Theorem, func() theorem.Statement) {
	fits := kinds[c.Kind]
	if fits == nil {
		panic(fault.Invalid("it holds a result of the kind %q, which is unknown to this version; upgrade adaquad", c.Kind))
	}
	if !fits(c) || len(c.Parts) == 0 {
		panic(codec.Malformed("the parts do not fit the kind of result"))
	}
	isTaken := map[string]bool{}
	for _, part := range c.Parts {
		if isTaken[part.Name] {
			panic(codec.Malformed("two parts have one name"))
		}
		isTaken[part.Name] = true
		if len(part.Work) == 0 || (len(part.Question) == 0) != (c.Proof != nil) {
			panic(codec.Malformed("a part needs its work, and either a question or a problem"))
		}
		if !(part.Seconds >= 0) {
			panic(codec.Malformed("the time spent is out of range"))
		}
		part.check()
	}
	if c.Proof == nil {
		return nil, nil
	}
	c.Proof.check()
	t, state := theorem.ReadStated(ctx, c.Proof.Problem)
	if theorem.BoundsOnlyFromAbove(t) != (c.Kind == "error") {
		panic(codec.Malformed("the theorem does not fit the kind of result"))
	}
	if !slices.EqualFunc(t.Obligations(), c.Parts, func(o theorem.Obligation, p Part) bool { return string(o.Part) == p.Name }) {
		panic(codec.Malformed("the parts are not the obligations of the problem"))
	}
	return t, state
}

func (s Settled) check() {
	isSize := func(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }
	if !isSize(s.Tolerance.Relative) || !isSize(s.Tolerance.Absolute) {
		panic(codec.Malformed("a tolerance is out of range"))
	}
	const highestDegree = 20
	isShare := func(x float64) bool { return 0 < x && x < 1 }
	switch m := s.Method; {
	case m.Kind == "taylor" && m.Degree >= 0 && m.Degree <= highestDegree:
	case m.Kind == "intervals" && m.Degree == 0 && isShare(m.Theta) && isShare(m.Rho):
	default:
		panic(codec.Malformed("the method is unknown, or out of range"))
	}
}
