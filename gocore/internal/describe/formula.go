package describe

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/adaquad/adaquad/gocore/internal/graph"
)

// Printer writes the functions and domains of one claim. It names what is long or shared, so all its
// texts together grow only in proportion to the graphs.
type Printer struct {
	// Definitions has a line for each name in the texts so far.
	Definitions []string

	shared *sharing
	// readers counts how often an expression is an argument, or is asked for.
	readers map[*graph.Expr]int
	isSeen  map[*graph.Expr]bool
	texts   map[*graph.Expr]formula
	// names has the name of each definition, and counts how many there are of each prefix.
	names  map[string]string
	counts map[string]int
	// whole is the text of the domain called D, and solids those whose normals a function may hold.
	whole  string
	solids []*solid
}

// NewPrinter starts a claim.
func NewPrinter() *Printer {
	return &Printer{
		shared: newSharing(), readers: map[*graph.Expr]int{}, isSeen: map[*graph.Expr]bool{},
		texts: map[*graph.Expr]formula{}, names: map[string]string{}, counts: map[string]int{},
	}
}

// formula is a text, and how tightly it binds.
type formula struct {
	text    string
	binding int
}

const (
	bindsAsSum = iota
	bindsAsProduct
	bindsAsSign
	bindsAsPower
	bindsAsAtom
)

// A longer formula gets a name, as does one that is shared and not short. Longer arrays are hashed.
const longestInline, longestShared, longestArray = 90, 24, 8

var infixes = map[string]formula{
	"add": {" + ", bindsAsSum}, "sub": {" - ", bindsAsSum}, "mul": {"*", bindsAsProduct}, "div": {"/", bindsAsProduct}, "pow": {"**", bindsAsPower},
}

func atom(format string, args ...any) formula {
	return formula{fmt.Sprintf(format, args...), bindsAsAtom}
}

func (f formula) within(binding int) string {
	if f.binding < binding {
		return "(" + f.text + ")"
	}
	return f.text
}

// Function is the formula of f, in the coordinates x0, x1, … and the unknown v.
func (p *Printer) Function(f *graph.Expr) string {
	f = p.shared.of(f)
	p.readers[f]++
	walk(f, p.isSeen, func(e *graph.Expr) {
		for _, arg := range e.Args {
			p.readers[arg]++
		}
	})
	if _, isWritten := p.texts[f]; !isWritten {
		if whole := p.write(f); len(whole.text) <= 2*longestInline {
			return whole.text
		}
	}
	return p.formula(f).text
}

// define returns the name for a right-hand side, which is the same each time.
func (p *Printer) define(prefix, text string) string {
	if p.names[text] == "" {
		p.counts[prefix]++
		p.names[text] = prefix + strconv.Itoa(p.counts[prefix])
		p.Definitions = append(p.Definitions, p.names[text]+" = "+text)
	}
	return p.names[text]
}

func (p *Printer) formula(e *graph.Expr) formula {
	f, isWritten := p.texts[e]
	if !isWritten {
		f = p.write(e)
		if len(f.text) > longestInline || (len(f.text) > longestShared && p.readers[e] > 1) {
			f = atom("%s", p.define("g", f.text))
		}
		p.texts[e] = f
	}
	return f
}

func (p *Printer) text(e *graph.Expr) string { return p.formula(e).text }

func (p *Printer) write(e *graph.Expr) formula {
	if infix, ok := infixes[e.Op]; ok {
		left, right := infix.binding, infix.binding+1
		if e.Op == "pow" {
			left++
		}
		return formula{p.formula(e.Args[0]).within(left) + infix.text + p.formula(e.Args[1]).within(right), infix.binding}
	}
	switch e.Op {
	case "input":
		return point(e.Width)
	case "const":
		return p.constant(e.Data)
	case "pi":
		return atom("pi")
	case "unknown":
		return atom("v")
	case "normal":
		return atom("normal(%s)", p.solidOf(e.Data))
	case "neg":
		return formula{"-" + p.formula(e.Args[0]).within(bindsAsPower), bindsAsSign}
	case "concat":
		return atom("[%s]", listed(e.Args, p.text))
	case "gather":
		return p.entries(e.Args[0], e.Data)
	case "sums":
		if e.Width == 1 {
			return atom("sum(%s)", p.text(e.Args[0]))
		}
		return atom("sums(%s, %d)", p.text(e.Args[0]), e.Width)
	case "where":
		return atom("where(%s > 0, %s, %s)", p.text(e.Args[0]), p.text(e.Args[1]), p.text(e.Args[2]))
	case "diff":
		if e.Data[1] == 1 {
			return atom("diff(%s, %s)", p.text(e.Args[0]), Coordinate(int(e.Data[0])))
		}
		return atom("diff(%s, %s, %d)", p.text(e.Args[0]), Coordinate(int(e.Data[0])), int(e.Data[1]))
	case "compose":
		// The outer function has coordinates of its own, so it stands apart.
		outer := p.text(e.Args[0])
		if e.Args[0].Op != "unknown" {
			outer = p.define("g", outer)
		}
		return atom("%s(%s)", outer, p.arguments(e.Args[1]))
	case "dense":
		return p.network(e)
	case "spline":
		return atom("%s(%s)", p.spline(e), p.arguments(e.Args[0]))
	}
	if len(e.Data) > 0 {
		return atom("%s(%s, %s)", e.Op, listed(e.Args, p.text), p.constant(e.Data).text)
	}
	return atom("%s(%s)", e.Op, listed(e.Args, p.text))
}

func point(dim int) formula {
	const longest = 4
	if dim == 1 {
		return atom("x0")
	} else if dim > longest {
		return atom("[x0, ..., %s]", Coordinate(dim-1))
	}
	return atom("[%s]", Coordinates([]int{0, 1, 2, 3}[:dim]))
}

// arguments leaves out the brackets around a stack.
func (p *Printer) arguments(e *graph.Expr) string {
	text := p.text(e)
	if (e.Op == "input" || e.Op == "concat") && strings.HasPrefix(text, "[") {
		return text[1 : len(text)-1]
	}
	return text
}

func (p *Printer) constant(values []float64) formula {
	switch {
	case len(values) > longestArray:
		return atom("%s", p.define("c", fmt.Sprintf("%d numbers\nsha256 %s", len(values), hashOf(values))))
	case len(values) > 1:
		return atom("[%s]", numbers(values))
	}
	text := number(values[0])
	if text[0] == '-' {
		return formula{text, bindsAsSign}
	}
	return atom("%s", text)
}

func (p *Printer) entries(of *graph.Expr, indices []float64) formula {
	isRun := true
	for k, index := range indices {
		isRun = isRun && index == indices[0]+float64(k)
	}
	switch first := int(indices[0]); {
	case of.Op == "input" && len(indices) == 1:
		return atom("%s", Coordinate(first))
	case of.Op == "input" && len(indices) <= longestArray:
		return atom("[%s]", listed(indices, func(axis float64) string { return Coordinate(int(axis)) }))
	case isRun && len(indices) > 1:
		return atom("%s[%d:%d]", p.formula(of).within(bindsAsAtom), first, first+len(indices))
	}
	return atom("%s[%s]", p.formula(of).within(bindsAsAtom), p.constant(indices).text)
}

// network writes the longest chain of layers that ends at e, and of which no other formula reads a part.
func (p *Printer) network(e *graph.Expr) formula {
	isPlain := func(e *graph.Expr) bool {
		return e.Op == "dense" && e.Args[1].Op == "const" && e.Args[len(e.Args)-1].Op == "const"
	}
	if !isPlain(e) {
		return atom("dense(%s)", listed(e.Args, p.text))
	}
	var layers []string
	var arrays [][]float64
	for after := ""; ; {
		if len(e.Args) == 2 {
			after = " (no bias)" + after
		}
		layers = append(layers, strconv.Itoa(e.Width)+after)
		for _, part := range slices.Backward(e.Args[1:]) {
			arrays = append(arrays, part.Data)
		}
		if e = e.Args[0]; !isEntrywise(e) || p.readers[e] > 1 || !isPlain(e.Args[0]) || p.readers[e.Args[0]] > 1 {
			break
		}
		if after = " " + e.Op; len(e.Data) > 0 {
			after += "(" + numbers(e.Data) + ")"
		}
		e = e.Args[0]
	}
	layers = append(layers, strconv.Itoa(e.Width))
	slices.Reverse(layers)
	slices.Reverse(arrays)
	name := p.define("net", fmt.Sprintf("layers %s\nsha256 %s", strings.Join(layers, " -> "), hashOf(arrays...)))
	return atom("%s(%s)", name, p.arguments(e))
}

func isEntrywise(e *graph.Expr) bool {
	return len(e.Args) == 1 && !slices.Contains([]string{"gather", "concat", "sums", "diff", "spline"}, e.Op)
}

func (p *Printer) spline(e *graph.Expr) string {
	var degrees []float64
	for axis := range e.Args[0].Width {
		degrees = append(degrees, e.Data[3*axis])
	}
	return p.define("table", fmt.Sprintf("spline of degree %s, in %d numbers\nsha256 %s", numbers(degrees), len(e.Data), hashOf(e.Data)))
}
