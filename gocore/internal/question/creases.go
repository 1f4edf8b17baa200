package question

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/graph"
)

// form is what can be seen of a function without compiling it.
type form struct {
	// isBent says that it is not piecewise linear, and isWide that it reads more than the first coordinate.
	isBent, isWide bool
	// hasCreases says that it has a branch whose test is wide and not bent, and hasCurls one whose test is bent.
	hasCreases, hasCurls bool
}

func (f form) and(g form) form {
	return form{f.isBent || g.isBent, f.isWide || g.isWide, f.hasCreases || g.hasCreases, f.hasCurls || g.hasCurls}
}

// hasCreases reports whether all kinks and jumps of f are straight, as those of a ReLU network are,
// and a curved chart would bend one. This chooses the roots, so saved files count on it.
func hasCreases(f *graph.Expr) bool {
	found := formOf(f, map[*graph.Expr]form{})
	return found.hasCreases && !found.hasCurls
}

func formOf(e *graph.Expr, known map[*graph.Expr]form) (f form) {
	if f, isKnown := known[e]; isKnown || e.Dim == 0 {
		return f
	}
	for _, arg := range e.Args {
		f = f.and(formOf(arg, known))
	}
	branchOn := func(test form) {
		f.hasCreases, f.hasCurls = f.hasCreases || (test.isWide && !test.isBent), f.hasCurls || test.isBent
	}
	switch e.Op {
	case "input":
		f.isWide = e.Width > 1
	case "gather":
		if e.Args[0].Op == "input" {
			f.isWide = slices.Max(e.Data) > 0
		}
	case "add", "sub", "neg", "dense", "concat", "sums", "diff":
	case "compose":
		outer, inner := known[e.Args[0]], known[e.Args[1]]
		f.hasCurls = f.hasCurls || (outer.hasCreases && inner.isBent)
	case "mul":
		f.isBent = f.isBent || (e.Args[0].Dim != 0 && e.Args[1].Dim != 0)
	case "div":
		f.isBent = f.isBent || e.Args[1].Dim != 0
	case "relu", "leaky_relu", "abs", "min", "max":
		branchOn(f)
	case "where":
		branchOn(known[e.Args[0]])
	default:
		f.isBent = true
	}
	known[e] = f
	return f
}
