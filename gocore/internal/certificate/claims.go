package certificate

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"math"
	"strings"
	"unicode"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Claims is what a certificate says, before any of it is proved.
type Claims struct {
	*Certificate
	// Answers is in the order of the parts.
	Answers []Answer
	// Statement and Conclusion are nil without a Proof. The conclusion is what the answers would prove.
	Statement  *theorem.Statement
	Conclusion *theorem.Conclusion

	theorem theorem.Theorem
}

// Answer is a question, and the bound that is stored for it.
type Answer struct {
	codec.Asked
	Stored interval.Interval

	run *question.Run
}

// Open reads every part.
func (c *Certificate) Open(ctx context.Context) (_ *Claims, err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	t, state := c.check(ctx)
	claims := &Claims{Certificate: c, theorem: t}
	var obligations []theorem.Obligation
	if t != nil {
		checkKeys(c.Proof.Problem)
		obligations = t.Obligations()
	}
	var stored []interval.Interval
	for k, part := range c.Parts {
		var answer Answer
		if t != nil {
			answer.Asked, answer.run = obligations[k].Asked, codec.Run(ctx, obligations[k].Message(), part.Work)
		} else {
			answer.run = codec.Run(ctx, part.Question, part.Work)
			answer.Asked = codec.ReadAsked(part.Question)
			checkKeys(part.Question)
		}
		if c.Kind == "report" && k%2 == 1 && !isRow(claims.Answers[k-1].Asked, answer.Asked) {
			panic(codec.Malformed("the parts are not the two norms of each row of a report"))
		}
		answer.Stored = answer.run.State.Last().Bound
		claims.Answers, stored = append(claims.Answers, answer), append(stored, answer.Stored)
	}
	if t != nil {
		claims.Statement, claims.Conclusion = new(state()), claims.conclude(stored)
	}
	return claims, nil
}

// isRow reports whether two questions are the L² and the sup norm of one function on one domain.
func isRow(l2, sup codec.Asked) bool {
	plain := func(p float64) []byte {
		return codec.Asked{Kind: question.Norm, F: l2.F, Domain: l2.Domain, P: p}.Message()
	}
	return bytes.Equal(l2.Message(), plain(2)) && bytes.Equal(sup.Message(), plain(math.Inf(1)))
}

func (c *Claims) conclude(answers []interval.Interval) *theorem.Conclusion {
	bounds := theorem.Bounds{}
	for k, part := range c.Parts {
		bounds[theorem.Part(part.Name)] = answers[k]
	}
	return new(c.theorem.Conclude(bounds, theorem.Goal{Tolerance: c.Proof.Tolerance}))
}

// IsEmpty reports whether the theorem's hypotheses fail even on the stored numbers, so that the
// file says nothing about the error.
func (c *Claims) IsEmpty() bool {
	return c.Kind == "certificate" && !c.Conclusion.Flags["for_all"] && !c.Conclusion.Flags["exists"]
}

// checkKeys refuses a message, already read, that other readers of JSON would take for another:
// Go ignores the case of keys, and merges the records under a key that is repeated.
func checkKeys(message []byte) {
	in := json.NewDecoder(bytes.NewReader(message[4:][:binary.LittleEndian.Uint32(message)]))
	in.UseNumber()
	var checkValue func()
	checkValue = func() {
		opening, isNested := fault.Must(in.Token()).(json.Delim)
		if !isNested {
			return
		}
		isTaken := map[string]bool{}
		for in.More() {
			if opening == '{' {
				key := fault.Must(in.Token()).(string)
				if isTaken[key] || strings.ContainsFunc(key, func(r rune) bool { return r > unicode.MaxASCII || unicode.IsUpper(r) }) {
					panic(codec.Malformed("a key is repeated, or is not in lower case"))
				}
				isTaken[key] = true
			}
			checkValue()
		}
		fault.Must(in.Token())
	}
	checkValue()
}
