package certificate

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
)

// readFormat1 migrates a body of format 1, in which every part has its own question. An error bound
// has no problem there, so one is read off its questions, and must give the same questions back.
func readFormat1(ctx context.Context, message []byte) *Certificate {
	var body struct {
		Kind, Adaquad string
		Bounds        []struct {
			Run *codec.Span
			partRecord
		}
		Extra struct {
			Parts      []string
			Status     loop.Status
			Rtol, Atol *float64
		}
	}
	release := memory.Claim(ctx, 2*codec.UnfoldedBytes(message), "reading the file")
	defer release()
	in := codec.Read(message, &body)
	c := &Certificate{Kind: body.Kind, Writer: body.Adaquad}
	for _, b := range body.Bounds {
		question, work := splitRun(in.Bytes(b.Run))
		c.Parts = append(c.Parts, Part{"", question, work, b.Label, b.Names, b.Seconds, b.read(in)})
	}
	release()
	if c.Kind != "error" {
		return c
	}
	extra := body.Extra
	if len(c.Parts) == 0 || len(extra.Parts) != len(c.Parts) || extra.Rtol == nil || extra.Atol == nil {
		panic(codec.Malformed("the description of the error bound is incomplete"))
	}
	for k, name := range extra.Parts {
		c.Parts[k].Name = name
	}
	c.Proof = &Proof{Settled: Settled{loop.Tolerance{Relative: *extra.Rtol, Absolute: *extra.Atol}, c.Parts[0].Method, extra.Status}}
	c.Proof.Problem, c.Parts = recoverProblem(ctx, c.Parts)
	return c
}

// splitRun takes the question out of a run's message. What is left is a message with the work.
func splitRun(run []byte) (question, work []byte) {
	var header struct {
		Question *codec.Span
		Exponent int
		State    codec.State
	}
	in := codec.Read(run, &header)
	var w codec.Writer
	s := &header.State
	for _, span := range []*codec.Span{s.Tree, s.Findings, s.History, s.Witness, s.Estimate, s.Singularity} {
		if span != nil {
			span.At = w.Bytes(in.Bytes(span)).At
		}
	}
	return in.Bytes(header.Question), w.Message(map[string]any{"exponent": header.Exponent, "state": s})
}

var errMixedParts = fault.Invalid("the stored parts are not those of one error estimate")

// recoverProblem returns the problem whose obligations are exactly the parts' questions, and the
// parts in that order. So parts that belong to different problems make no error bound.
func recoverProblem(ctx context.Context, stored []Part) (problem []byte, parts []Part) {
	asked, named := map[theorem.Part]codec.Asked{}, map[theorem.Part]Part{}
	for _, part := range stored {
		release := memory.Claim(ctx, codec.UnfoldedBytes(part.Question), "reading the file")
		defer release()
		asked[theorem.Part(part.Name)], named[theorem.Part(part.Name)] = codec.ReadAsked(part.Question), part
		release()
	}
	problem = guessProblem(asked, named[theorem.BoundarySup].Names)
	sums := checksums{}
	for _, o := range theorem.Read(ctx, problem).Obligations() {
		if own, isStored := asked[o.Part]; !isStored || !bytes.Equal(sums.ofQuestion(own), sums.ofQuestion(o.Asked)) {
			panic(errMixedParts)
		}
		part := named[o.Part]
		part.Question = nil
		parts = append(parts, part)
	}
	if len(parts) != len(stored) {
		panic(errMixedParts)
	}
	return problem, parts
}

// guessProblem unpacks the misfits: operator(u) − source, u − boundary and u − initial.
func guessProblem(asked map[theorem.Part]codec.Asked, names []string) []byte {
	var w codec.Writer
	list := w.NodeList()
	residual, walls := asked[theorem.ResidualSup], asked[theorem.BoundarySup].F
	u := arg(walls, 0)
	// Each part has its own copy of u. Data that were built from that copy stay built from u.
	datum := func(f, copyOfU *graph.Expr) theorem.FunctionRef {
		return theorem.FunctionRef{Node: new(list.Add(substitute(f, map[*graph.Expr]*graph.Expr{copyOfU: u})))}
	}
	operator := arg(residual.F, 0)
	derivative := arg(operator, 0)
	for derivative.Op == "add" {
		derivative = arg(derivative, 0)
	}
	common := theorem.DirichletRecord{
		U: datum(u, u), Source: datum(arg(residual.F, 1), arg(derivative, 0)), Boundary: datum(arg(walls, 1), u),
		Box: theorem.DomainRef{Domain: list.Domain(residual.Domain)},
	}
	name, given := "poisson", any(common)
	if start, isHeat := asked[theorem.InitialSup]; isHeat {
		if derivative.Op != "diff" {
			panic(errMixedParts)
		}
		name, given = "heat", theorem.HeatRecord{
			DirichletRecord: common, Time: int(derivative.Data[0]),
			Diffusivity: datum(arg(arg(operator, 1), 0), arg(derivative, 0)), Initial: datum(arg(start.F, 1), arg(start.F, 0)),
		}
	}
	return w.Message(theorem.Problem{Theorem: name, Nodes: list.Nodes, Names: names, Given: fault.Must(json.Marshal(given))})
}

func arg(e *graph.Expr, k int) *graph.Expr {
	if e == nil || k >= len(e.Args) {
		panic(errMixedParts)
	}
	return e.Args[k]
}

// substitute replaces expressions under e, and notes each result among the replacements.
func substitute(e *graph.Expr, replacements map[*graph.Expr]*graph.Expr) *graph.Expr {
	if replacements[e] == nil {
		twin := *e
		twin.Args = nil
		for _, a := range e.Args {
			twin.Args = append(twin.Args, substitute(a, replacements))
		}
		replacements[e] = e
		if !slices.Equal(twin.Args, e.Args) {
			replacements[e] = &twin
		}
	}
	return replacements[e]
}

// checksums are equal for equal expressions, however their nodes happen to be shared.
type checksums map[*graph.Expr][sha256.Size]byte

func (c checksums) of(e *graph.Expr) [sha256.Size]byte {
	if _, isKnown := c[e]; !isKnown {
		var w codec.Writer
		header := []any{e.Op, e.Width, w.Floats(e.Data...)}
		for _, a := range e.Args {
			sum := c.of(a)
			header = append(header, w.Bytes(sum[:]))
		}
		c[e] = sha256.Sum256(w.Message(header))
	}
	return c[e]
}

func (c checksums) ofQuestion(a codec.Asked) []byte {
	sum := c.of(a.F)
	a.F = graph.Const(0)
	return append(a.Message(), sum[:]...)
}
