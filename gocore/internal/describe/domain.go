package describe

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

// solid is a domain whose boundary a claim mentions. surface returns the name that its normals carry.
type solid struct {
	text    string
	surface func() []float64
}

// Finding a solid's name lays its boundary out, so only the first few are tried.
const mostSolids = 64

// Whole is Domain for the domain of a problem. Later texts call it D.
func (p *Printer) Whole(s codec.Shape) string {
	text := p.Domain(s)
	p.whole = text
	p.solids = slices.Insert(p.solids, 0, newSolid(s, "D"))
	return text
}

// Domain writes a description that has been accepted, and of it only what is read. Call it before
// Function, for a function that holds the domain's normal.
func (p *Printer) Domain(s codec.Shape) string {
	text := p.shape(s)
	if text == p.whole {
		return "D"
	}
	return text
}

func (p *Printer) operand(s codec.Shape) string {
	text := p.Domain(s)
	if len(text) > longestInline {
		return p.define("D", text)
	}
	return text
}

func (p *Printer) shape(s codec.Shape) string {
	switch s.Kind {
	case "box":
		return "box(" + listed(codec.Intervals(s.Data), side) + ")"
	case "ball":
		return fmt.Sprintf("ball(center (%s), radius %s)", numbers(s.Data[1:]), number(s.Data[0]))
	case "polygon":
		return "polygon(" + listed(slices.Collect(slices.Chunk(s.Data, 2)), func(xy []float64) string { return "(" + numbers(xy) + ")" }) + ")"
	case "boundary":
		return p.faces(s)
	case "on":
		if first := s.Of[1]; len(s.Of) == 2 && len(s.Axes) == 0 && first.Kind == "boundary" && reflect.DeepEqual(first.Of[0], s.Of[0]) {
			return p.faces(first)
		}
		return fmt.Sprintf("on(%s, %s)", p.faces(s), listed(s.Of[1:], p.operand))
	case "where":
		return fmt.Sprintf("where(%s, %s <= 0)", p.operand(s.Of[0]), p.Function(s.G))
	case "minus", "product":
		return s.Kind + "(" + listed(s.Of[:2], p.operand) + ")"
	case "union", "intersection", "difference":
		return s.Kind + "(" + listed(s.Of, p.operand) + ")"
	}
	panic(codec.Malformed("the domain is of an unknown kind"))
}

func side(x interval.Interval) string {
	if x.IsPoint() {
		return number(x.Lo)
	}
	return "[" + number(x.Lo) + ", " + number(x.Hi) + "]"
}

func (p *Printer) faces(s codec.Shape) string {
	of := p.operand(s.Of[0])
	if len(p.solids) < mostSolids && !slices.ContainsFunc(p.solids, func(known *solid) bool { return known.text == of }) {
		p.solids = append(p.solids, newSolid(s.Of[0], of))
	}
	if len(s.Axes) == 0 {
		return "boundary(" + of + ")"
	}
	return fmt.Sprintf("faces(%s, %s)", of, Coordinates(s.Axes))
}

func newSolid(s codec.Shape, text string) *solid {
	return &solid{text, sync.OnceValue(func() []float64 {
		var refusal error // a domain without a boundary has no normal either
		defer fault.Recover(&refusal)
		return s.Domain().Boundary().Surface
	})}
}

// solidOf names the solid out of which a normal points.
func (p *Printer) solidOf(surface []float64) string {
	for _, s := range p.solids {
		if name := s.surface(); name != nil && slices.Equal(name, surface) {
			return s.text
		}
	}
	return p.define("D", "a solid with the name\nsha256 "+hashOf(surface))
}

// Quantity names the number that a question asks for.
func Quantity(a codec.Asked) string {
	p := number(a.P)
	if math.IsInf(a.P, 1) {
		p = "inf"
	}
	switch a.Kind {
	case question.Norm:
		if a.Order == 0 {
			return "L^" + p + " norm"
		} else if a.Seminorm {
			return fmt.Sprintf("W^(%d,%s) seminorm", a.Order, p)
		}
		return fmt.Sprintf("W^(%d,%s) norm", a.Order, p)
	case question.Integral:
		return "integral"
	case question.Supremum, question.Largest:
		return "essential supremum"
	case question.Infimum:
		return "essential infimum"
	case question.Lipschitz:
		return "Lipschitz constant in the " + p + "-norm"
	case question.Positive, question.NotNegative:
		return "least value"
	}
	panic(fault.Invalid("%q is no question", a.Kind))
}
