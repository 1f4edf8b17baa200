package checker

import (
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/adaquad/adaquad/gocore/internal/certificate"
	"github.com/adaquad/adaquad/gocore/internal/describe"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
	"github.com/adaquad/adaquad/gocore/interval"
)

var kindNames = map[string]string{"bound": "a bound", "error": "an error bound", "report": "a report", "certificate": "a certificate"}

// claim writes what the file says. Its free text stands only under "labels".
func (p *page) claim(c *certificate.Claims, path string, sum [sha256.Size]byte) {
	p.row("file", "%s, %s\nsha256 %x", oneLine(path), kindNames[c.Kind], sum)
	p.labels(c)
	p.gap()
	printer := describe.NewPrinter()
	if c.Statement == nil {
		p.functions(printer, c)
	} else {
		p.problem(printer, c.Statement)
	}
	p.list("where", len(printer.Definitions), func(k int) string { return strings.ReplaceAll(printer.Definitions[k], "\n", "\n    ") })
	p.gap()
	if c.IsEmpty() {
		p.prose("claimed", "nothing: the theorem's hypotheses are not met, even by the stored numbers")
		return
	}
	stored := make([]interval.Interval, len(c.Answers))
	for k, answer := range c.Answers {
		stored[k] = answer.Stored
	}
	rows := quantities(c, stored, c.Conclusion)
	p.list("claimed", len(rows), func(k int) string { return rows[k].in(describe.Digits(rows[k].value)) })
	if c.Kind == "error" {
		p.prose("for", "Every classical solution v of the problem, by the maximum principle and an energy estimate. That a solution exists is not claimed.")
	} else if c.Conclusion != nil {
		p.prose("for", c.Conclusion.Claim)
	}
}

func (p *page) labels(c *certificate.Claims) {
	status := c.Parts[0].Status
	if c.Proof != nil {
		status = c.Proof.Status
	}
	rows := []string{"(the author's own words; nothing below depends on them)", "written by adaquad " + describe.Label(c.Writer)}
	if c.Kind != "report" && status != "" {
		rows[1] += ", with the status " + describe.Label(string(status))
	}
	var names []string
	for axis, name := range c.Parts[0].Names[:min(len(c.Parts[0].Names), 8)] {
		names = append(names, describe.Coordinate(axis)+" is called "+describe.Label(name))
	}
	if len(names) > 0 {
		rows = append(rows, strings.Join(names, ", "))
	}
	for k, part := range c.Parts {
		if c.Kind == "bound" && part.Label != "" {
			rows = append(rows, "f is called "+describe.Label(part.Label))
		} else if c.Kind == "report" && k%2 == 0 {
			rows = append(rows, fmt.Sprintf("f%s is called %s", suffix(c, k), describe.Label(strings.TrimSuffix(part.Name, ": l2"))))
		}
	}
	p.list("labels", len(rows), func(k int) string { return rows[k] })
}

// suffix tells apart the functions and domains of a report, each row of which has two parts.
func suffix(c *certificate.Claims, part int) string {
	if c.Kind != "report" {
		return ""
	}
	return fmt.Sprint("_", part/2+1)
}

// functions writes each function with its domain.
func (p *page) functions(printer *describe.Printer, c *certificate.Claims) {
	var weights describe.Weights
	for k := 0; k < len(c.Answers); k += 2 {
		answer, name := c.Answers[k], suffix(c, k)
		p.row("domain", "D%s = %s", name, printer.Domain(answer.Domain))
		p.row("function", "f%s = %s", name, printer.Function(answer.F))
		if own := describe.WeightsOf(answer.F); own != weights || k == 0 {
			weights = own
			p.weights("f"+name, own)
		}
	}
}

func (p *page) weights(of string, w describe.Weights) {
	if w.Layers == 0 {
		p.row("weights", "%s has no dense layers", of)
		return
	}
	p.row("weights", "%s has %s in %s\nsha256 %s", of, counted(w.Numbers, "number"), counted(w.Layers, "dense layer"), w.Hash)
}

func counted(count int, thing string) string {
	if count == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", count, thing)
}

func (p *page) problem(printer *describe.Printer, s *theorem.Statement) {
	p.row("domain", "D = %s", printer.Whole(s.Domain))
	p.row("network", "u = %s", printer.Function(s.U))
	weights, data := describe.WeightsOf(s.U), []*graph.Expr{s.Equation}
	p.weights("u", weights)
	p.row("problem", "%s in D", equation(printer, s.Equation))
	p.list("", len(s.Conditions), func(k int) string {
		on := printer.Domain(s.Conditions[k].On)
		return equation(printer, s.Conditions[k].Misfit) + " on " + on
	})
	if s.Time != nil {
		p.row("", "time is %s", describe.Coordinate(*s.Time))
	}
	if len(s.Periodic) > 0 {
		p.row("", "v is periodic in %s", describe.Coordinates(s.Periodic))
	}
	if len(s.Parameters) > 0 {
		p.row("", "parameters: %s", describe.Coordinates(s.Parameters))
	}
	for _, condition := range s.Conditions {
		data = append(data, condition.Misfit)
	}
	if weights.Layers > 0 && describe.Holds(s.U, data...) {
		p.prose("caution", "The network u itself occurs in the problem, and counts there as a given function.")
	}
	p.row("theorem", "%s", s.Theorem)
}

// equation says that a misfit is zero.
func equation(printer *describe.Printer, misfit *graph.Expr) string {
	if misfit.Op == "sub" {
		return printer.Function(misfit.Args[0]) + " = " + printer.Function(misfit.Args[1])
	}
	return printer.Function(misfit) + " = 0"
}

// quantity is a number in words, and an interval for it.
type quantity struct {
	name  string
	value interval.Interval
}

func (q quantity) in(digits int) string { return q.name + " in " + describe.Interval(q.value, digits) }

var totalNames = map[string]string{
	"sup": "L^inf norm of u - v", "l2": "L^2 norm of u - v", "relative_l2": "L^2 norm of u - v, over that of v,",
}

// quantities lists what a result shows, given the answers to its questions and their conclusion.
func quantities(c *certificate.Claims, answers []interval.Interval, conclusion *theorem.Conclusion) (rows []quantity) {
	if conclusion != nil {
		for _, name := range []string{"sup", "l2", "relative_l2"} {
			if total, ok := conclusion.Totals[name]; ok {
				rows = append(rows, quantity{totalNames[name], c.Meant(total)})
			}
		}
	}
	for k, answer := range c.Answers {
		switch name := suffix(c, k); c.Kind {
		case "bound", "report":
			rows = append(rows, quantity{fmt.Sprintf("%s of f%s on D%s", describe.Quantity(answer.Asked), name, name), answers[k]})
		case "error": // the theorem has named its parts
			rows = append(rows, quantity{"the part " + c.Parts[k].Name, answers[k]})
		}
	}
	return rows
}
