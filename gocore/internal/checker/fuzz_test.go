package checker

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/certificate"
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/internal/theorem"
)

var keys = []string{
	"", "file", "labels", "domain", "function", "network", "weights", "problem", "caution", "theorem", "where", "claimed", "for", "proved",
	"VERIFIED", "REFUTED", "NOT PROVED", "NO CLAIM", "NOT CHECKED",
}

// requireSafe demands printable text, rows that begin with a key, and a verdict that fits the code.
func requireSafe(t *testing.T, code int, verb, stdout string) {
	isPassed := false
	for line := range strings.SplitSeq(stdout, "\n") {
		require.False(t, strings.ContainsFunc(line, func(r rune) bool { return !unicode.IsPrint(r) }), "%q", line)
		key := strings.TrimSpace(line[:min(len(line), keyWidth)])
		require.Contains(t, keys, key)
		isPassed = isPassed || key == "VERIFIED"
	}
	require.Equal(t, verb == "verify" && code == success, isPassed, stdout)
}

// tryFile verifies what makeFile returns. It may be refused, but not by a fault of ours, and not
// only by the watch on memory.
func tryFile(t *testing.T, makeFile func(context.Context) []byte) {
	c := &command{verb: "verify", seconds: 0.2, mebibytes: 1024, limits: certificate.Limits{Threads: 1, Boxes: 40}}
	var stdout bytes.Buffer
	code, err := c.supervise(t.Context(), &stdout, func(ctx context.Context, out io.Writer) int { return c.onContents(ctx, out, makeFile(ctx)) })
	if err != nil {
		var message string
		code, message = c.explain(err)
		require.NotEqual(t, ownFault, code, message)
		require.NotErrorIs(t, err, errOutOfMemory)
		require.Equal(t, escaped(message, false), message)
	}
	requireSafe(t, code, c.verb, stdout.String())
}

// split parts a message in two, so that the fuzzer need not keep the header's length right.
func split(message []byte) (header, payload []byte) {
	end := 4 + binary.LittleEndian.Uint32(message)
	return message[4:end], message[end:]
}

func joined(header, payload []byte) []byte {
	return slices.Concat(binary.LittleEndian.AppendUint32(nil, uint32(len(header))), header, payload)
}

func seedQuestions() (messages [][]byte) {
	point := graph.Input(2)
	layer := graph.Op("tanh", graph.Op("dense", point, graph.Const(1, -2, 0.5, 3), graph.Const(0.25, -1)))
	network := graph.Op("dense", layer, graph.Const(1, 2))
	table := fault.Must(graph.New("spline", 1, []float64{1, 0, 4, -2, -2, 3, 3, 0, 1}, point.At(0)))
	functions := []*graph.Expr{
		network, graph.Op("mul", network.Diff(0, 1), graph.Op("pi")), network.Of(point.At(1, 0)), table,
		graph.Op("where", point.At(0), graph.Op("concat", layer, layer).Sums(1), graph.Const(2)),
	}
	for k, d := range domains {
		f, solid := functions[k%len(functions)], d.shape.Domain()
		if f = f.Of(graph.Input(solid.Dim).At(0, 1)); solid.Surface != nil {
			f = graph.Op("mul", f, solid.Normal().At(0))
		}
		kind := []question.Kind{question.Lipschitz, question.Norm, question.Integral, question.Supremum}[k%4]
		if kind == question.Lipschitz && k > 0 {
			kind = question.Infimum
		}
		messages = append(messages, codec.Asked{Kind: kind, F: f, Domain: d.shape, P: 2}.Message())
	}
	return messages
}

// FuzzFile changes a whole body, and seals it with a valid checksum.
func FuzzFile(f *testing.F) {
	var files [][]byte
	for _, path := range samplePaths(f) {
		files = append(files, fault.Must(os.ReadFile(path)))
	}
	for _, asked := range seedQuestions() {
		files = append(files, fault.Must(claiming(f.Context(), asked, 0, 1).Encode(f.Context())))
	}
	for _, file := range files {
		f.Add(file[8], file[certificate.PrefixSize:])
	}
	f.Fuzz(func(t *testing.T, format byte, body []byte) {
		checksum := sha256.Sum256(body)
		prefix := binary.LittleEndian.AppendUint64(append([]byte("\x89ADAQUAD"), format, 0, 0, 0), uint64(len(body)))
		tryFile(t, func(context.Context) []byte { return slices.Concat(prefix, checksum[:], body) })
	})
}

// tryMessage gives a question or a problem work that fits it, so that all of them reach the printer.
func tryMessage(t *testing.T, header, payload []byte) {
	message := joined(header, payload)
	tryFile(t, func(ctx context.Context) []byte {
		if !bytes.Contains(header, []byte(`"theorem"`)) {
			return fault.Must(claiming(ctx, message, 0, 1).Encode(ctx))
		}
		c := &certificate.Certificate{Kind: "certificate", Proof: &certificate.Proof{Problem: message, Settled: usual}}
		posed := theorem.Read(ctx, message)
		if theorem.BoundsOnlyFromAbove(posed) {
			c.Kind = "error"
		}
		for _, o := range posed.Obligations() {
			work := workClaiming(ctx, o.Message(), math.SmallestNonzeroFloat64, 10)
			c.Parts = append(c.Parts, certificate.Part{Name: string(o.Part), Work: work, Settled: usual})
		}
		return fault.Must(c.Encode(ctx))
	})
}

// seedMessages has a question on each kind of domain, and a problem of each theorem.
func seedMessages(f *testing.F) [][]byte {
	messages := seedQuestions()
	for _, path := range samplePaths(f) {
		if c := fault.Must(certificate.Decode(f.Context(), fault.Must(os.ReadFile(path)))); c.Proof != nil {
			messages = append(messages, c.Proof.Problem)
		}
	}
	return messages
}

func FuzzMessage(f *testing.F) {
	for _, message := range seedMessages(f) {
		header, payload := split(message)
		f.Add(header, payload)
	}
	f.Fuzz(tryMessage)
}

// FuzzRecords swaps the values within a header, which keeps it valid JSON and so gets further.
func FuzzRecords(f *testing.F) {
	messages := seedMessages(f)
	for seed := range 8 * len(messages) {
		f.Add(uint64(seed))
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		header, payload := split(messages[seed%uint64(len(messages))])
		var tree any
		require.NoError(t, json.Unmarshal(header, &tree))
		random := rand.New(rand.NewPCG(seed, 0))
		for range 1 + random.IntN(2) {
			all := placesIn(tree)
			place := all[random.IntN(len(all))]
			choices := []any{nil, -1, 0, 1, 2, 3, true, []any{}, []any{0}, []any{1, 1}, "\x1b\n"}
			if random.IntN(2) == 0 {
				alike := slices.DeleteFunc(all, func(other entry) bool { return reflect.TypeOf(other.value) != reflect.TypeOf(place.value) })
				choices = []any{json.RawMessage(fault.Must(json.Marshal(alike[random.IntN(len(alike))].value)))}
			}
			place.set(choices[random.IntN(len(choices))])
		}
		tryMessage(t, fault.Must(json.Marshal(tree)), payload)
	})
}

type entry struct {
	value any
	set   func(any)
}

// placesIn lists the values under a record. Those outside the nodes count thrice, as they are few.
func placesIn(tree any) (all []entry) {
	switch tree := tree.(type) {
	case []any:
		for k, value := range tree {
			all = append(append(all, entry{value, func(other any) { tree[k] = other }}), placesIn(value)...)
		}
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(tree)) {
			own := append(placesIn(tree[key]), entry{tree[key], func(other any) { tree[key] = other }})
			if tree["nodes"] != nil && key != "nodes" {
				own = slices.Repeat(own, 3)
			}
			all = append(all, own...)
		}
	}
	return all
}
