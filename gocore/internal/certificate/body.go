package certificate

import (
	"context"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/memory"
)

// Body is a Certificate as the header of a message, in the newest format.
type Body struct {
	Kind   string       `json:"kind"`
	Writer string       `json:"adaquad"`
	Proof  *proofRecord `json:"proof"`
	Parts  []partRecord `json:"parts"`
	Notes  *codec.Span  `json:"notes"`
}

type proofRecord struct {
	Problem *codec.Span `json:"problem"`
	settledRecord
}

type partRecord struct {
	Name     string      `json:"name"`
	Question *codec.Span `json:"question"`
	Work     *codec.Span `json:"work"`
	Label    string      `json:"label"`
	Names    []string    `json:"names"`
	Seconds  float64     `json:"seconds"`
	settledRecord
}

type settledRecord struct {
	Tolerance *codec.Span  `json:"tolerance"`
	Method    codec.Method `json:"method"`
	Status    loop.Status  `json:"status"`
}

func readBody(ctx context.Context, message []byte) *Certificate {
	defer memory.Claim(ctx, codec.UnfoldedBytes(message), "reading the file")()
	var body Body
	in := codec.Read(message, &body)
	return body.Read(in)
}

// Read takes the body's spans from its message.
func (b *Body) Read(in *codec.Reader) *Certificate {
	c := &Certificate{Kind: b.Kind, Writer: b.Writer, Notes: in.Bytes(b.Notes)}
	if b.Proof != nil {
		c.Proof = &Proof{in.Bytes(b.Proof.Problem), b.Proof.read(in)}
	}
	for _, p := range b.Parts {
		c.Parts = append(c.Parts, Part{p.Name, in.Bytes(p.Question), in.Bytes(p.Work), p.Label, p.Names, p.Seconds, p.read(in)})
	}
	return c
}

// Write is the inverse of Read.
func (c *Certificate) Write(w *codec.Writer) *Body {
	optional := func(data []byte) *codec.Span {
		if len(data) == 0 {
			return nil
		}
		return w.Bytes(data)
	}
	b := &Body{Kind: c.Kind, Writer: c.Writer, Notes: optional(c.Notes)}
	if c.Proof != nil {
		b.Proof = &proofRecord{w.Bytes(c.Proof.Problem), c.Proof.write(w)}
	}
	for _, p := range c.Parts {
		b.Parts = append(b.Parts, partRecord{p.Name, optional(p.Question), w.Bytes(p.Work), p.Label, p.Names, p.Seconds, p.write(w)})
	}
	return b
}

func (s settledRecord) read(in *codec.Reader) Settled {
	return Settled{in.Tolerance(s.Tolerance), s.Method, s.Status}
}

func (s Settled) write(w *codec.Writer) settledRecord {
	return settledRecord{w.Tolerance(s.Tolerance), s.Method, s.Status}
}
