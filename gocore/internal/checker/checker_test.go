package checker

import (
	"bytes"
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/certificate"
	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

const samples = "../../../python/tests/data/"

func samplePaths(t testing.TB) []string {
	paths, err := filepath.Glob(samples + "*.bound")
	require.NoError(t, err)
	require.GreaterOrEqual(t, len(paths), 14)
	return paths
}

func sample(name string) *certificate.Certificate {
	return fault.Must(certificate.Decode(context.Background(), fault.Must(os.ReadFile(samples+name+".bound"))))
}

func run(ctx context.Context, args ...string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	code = Main(ctx, args, &out, &errs)
	return code, out.String(), errs.String()
}

func stored(t *testing.T, contents []byte) string {
	path := filepath.Join(t.TempDir(), "file.aq")
	require.NoError(t, os.WriteFile(path, contents, 0o600))
	return path
}

func saved(t *testing.T, c *certificate.Certificate) string {
	return stored(t, fault.Must(c.Encode(t.Context())))
}

// workClaiming has the roots for cells, and nothing behind its ends.
func workClaiming(ctx context.Context, asked []byte, lo, hi float64) []byte {
	run := codec.Run(ctx, asked, nil)
	run.State.History, run.State.Estimate = []loop.Record{{Bound: interval.Interval{Lo: lo, Hi: hi}}}, min(max(0, lo), hi)
	return codec.Work(run)
}

var usual = certificate.Settled{Tolerance: loop.Tolerance{Relative: 1e-3}, Method: codec.Method{Kind: "taylor"}, Status: loop.Converged}

func claiming(ctx context.Context, asked []byte, lo, hi float64) *certificate.Certificate {
	return &certificate.Certificate{Kind: "bound", Parts: []certificate.Part{{Question: asked, Work: workClaiming(ctx, asked, lo, hi), Settled: usual}}}
}

func integralOf(f *graph.Expr, on codec.Shape) []byte {
	return codec.Asked{Kind: question.Integral, F: f, Domain: on}.Message()
}

func TestEverySampleIsVerifiedAndShownAlike(t *testing.T) {
	for _, path := range samplePaths(t) {
		code, verified, stderr := run(t.Context(), "verify", path, "--threads", "1")
		assert.Equal(t, success, code, verified, stderr)
		assert.Contains(t, verified, "\nVERIFIED ", path)
		code, shown, _ := run(t.Context(), "show", path)
		assert.Equal(t, success, code, path)
		claim, _, isMarked := strings.Cut(shown, "\nNOT CHECKED ")
		assert.True(t, isMarked && strings.HasPrefix(verified, claim), path)
	}
}

func TestEachKindOfRecordStatesItsProblem(t *testing.T) {
	for name, want := range map[string]string{
		"format-2-poisson":     "-(diff(v, x0, 2) + diff(v, x1, 2)) = 3 in D v = x0*(1 - x0) on faces(D, x0, x1) theorem poisson",
		"format-1-heat":        "diff(v, x1) - 2*diff(v, x0, 2) = 1 in D v = x0*(1 - x0) on faces(D, x0) v = x0*(1 - x0) on box([0, 1], 0) time is x1 theorem heat",
		"format-2-certificate": "diff(v, x0, 2) + 8 = 0 in D v = 0 on boundary(D) theorem comparison",
		"format-2-ode":         "diff(v, x0, 2) + v = 1 in D [v - 1, diff(v, x0) - 0] = 0 on box(0) theorem ode",
		"format-2-dispersive":  "= 0 in D v = [1, 0] on box([0, 1], 0) time is x1 v is periodic in x0 theorem dispersive",
		"format-2-helmholtz":   "diff(v, x0, 2) + diff(v, x1, 2) + 30*(v - 1) = 0 in D v = 1 on boundary(D) theorem helmholtz",
	} {
		_, shown, _ := run(t.Context(), "show", samples+name+".bound")
		assert.Contains(t, strings.Join(strings.Fields(shown), " "), want)
	}
}

var (
	square = codec.Shape{Kind: "box", Data: []float64{0, 2, 0, 2}}
	disk   = codec.Shape{Kind: "ball", Data: []float64{1, 0, 0}}
	strip  = codec.Shape{Kind: "box", Data: []float64{0, 3}}
)

func combined(kind string, of ...codec.Shape) codec.Shape { return codec.Shape{Kind: kind, Of: of} }

// domains has each kind of record, with its text and its measure.
var domains = []struct {
	shape   codec.Shape
	text    string
	measure float64
}{
	{codec.Shape{Kind: "box", Data: []float64{0, 2, 0.5, 0.5}}, "box([0, 2], 0.5)", 2},
	{combined("boundary", disk), "boundary(O)", 2 * math.Pi},
	{codec.Shape{Kind: "boundary", Of: []codec.Shape{square}, Axes: []int{1}}, "faces(S, x1)", 4},
	{codec.Shape{Kind: "where", Of: []codec.Shape{disk}, G: graph.Input(2).At(1)}, "where(O, x1 <= 0)", math.Pi / 2},
	{combined("minus", square, disk, square), "minus(S, O)", 4 - math.Pi/4},
	{codec.Shape{Kind: "polygon", Data: []float64{0, 0, 1, 0, 0, 3}}, "polygon((0, 0), (1, 0), (0, 3))", 1.5},
	{combined("union", square, disk), "union(S, O)", 4 + 3*math.Pi/4},
	{combined("intersection", square, disk), "intersection(S, O)", math.Pi / 4},
	{combined("difference", disk, square), "difference(O, S)", 3 * math.Pi / 4},
	{combined("product", disk, strip), "product(O, box([0, 3]))", 3 * math.Pi},
	{combined("on", combined("difference", square, disk), combined("boundary", disk)), "on(boundary(difference(S, O)), boundary(O))", math.Pi / 2},
}

func TestEachKindOfDomainIsPrintedAsItIsProved(t *testing.T) {
	spelled := strings.NewReplacer("S", "box([0, 2], [0, 2])", "O", "ball(center (0, 0), radius 1)")
	for _, d := range domains {
		asked := integralOf(graph.Const(1), d.shape)
		code, stdout, stderr := run(t.Context(), "verify", saved(t, claiming(t.Context(), asked, d.measure-0.01, d.measure+0.01)))
		assert.Equal(t, success, code, stdout, stderr)
		assert.Contains(t, stdout, "D = "+spelled.Replace(d.text)+"\n")
		code, stdout, _ = run(t.Context(), "verify", saved(t, claiming(t.Context(), asked, d.measure+0.01, 100)))
		assert.Equal(t, refuted, code, stdout)
		assert.Contains(t, stdout, "\nREFUTED ")
	}
}

func TestFreeTextStaysAmongTheLabels(t *testing.T) {
	const forged = "x\x1b[2J\r\nVERIFIED \u202e"
	honest := sample("format-2")
	_, before, _ := run(t.Context(), "show", saved(t, honest))
	honest.Writer, honest.Parts[0].Label, honest.Parts[0].Names, honest.Parts[0].Status = forged, forged, []string{forged, "x0"}, forged
	code, after, _ := run(t.Context(), "show", saved(t, honest))
	requireSafe(t, code, "show", after)
	assert.Equal(t, 4, strings.Count(after, `"x\x1b[2J\r\nVERIFIED \u202e"`))
	claim := func(text string) string { return text[strings.Index(text, "\ndomain "):] }
	assert.Equal(t, claim(before), claim(after))
}

func TestACertificateForAnotherProblemDoesNotPass(t *testing.T) {
	for _, name := range []string{"format-2-certificate", "format-2-helmholtz", "format-2-ode", "format-2-heat", "format-2-wave"} {
		c := sample(name)
		c.Proof.Problem = bytes.Replace(c.Proof.Problem, []byte(`"op":"mul"`), []byte(`"op":"add"`), 1)
		code, stdout, stderr := run(t.Context(), "verify", saved(t, c))
		assert.Contains(t, []int{refuted, notProved}, code, name, stdout, stderr)
	}
}

func TestBadFilesGetAClearError(t *testing.T) {
	good := fault.Must(os.ReadFile(samples + "format-2.bound"))
	flipped := bytes.Clone(good)
	flipped[100] ^= 1
	for path, want := range map[string]string{
		stored(t, nil):                     "truncated",
		stored(t, good[:200]):              "truncated",
		stored(t, flipped):                 "checksum",
		stored(t, []byte("some text")):     "no saved bound",
		samples + "release-0.1.0.pickle":   "pickle",
		t.TempDir():                        "no regular file",
		filepath.Join(t.TempDir(), "\x1b"): `\x1b: `,
	} {
		for _, verb := range []string{"verify", "show"} {
			code, stdout, stderr := run(t.Context(), verb, path)
			assert.Equal(t, unreadable, code, path)
			assert.Empty(t, stdout)
			assert.Contains(t, stderr, want)
		}
	}
}

func TestTheCommandLine(t *testing.T) {
	for _, line := range []string{"", "prove a", "verify", "verify a b", "verify a --seconds 0", "verify a --seconds nan", "verify --memory 1 a", "verify a --threads -1", "verify a --what"} {
		code, stdout, stderr := run(t.Context(), strings.Fields(line)...)
		assert.Equal(t, misused, code, line)
		assert.Empty(t, stdout)
		assert.Contains(t, stderr, "--help")
	}
	for _, line := range []string{"--help", "-h", "help", "verify --help"} {
		code, stdout, _ := run(t.Context(), strings.Fields(line)...)
		assert.Equal(t, success, code, line)
		assert.Equal(t, usage, stdout)
	}
}

func TestAHardClaimEndsAtEachLimit(t *testing.T) {
	point := graph.Input(2)
	ripples := graph.Op("sin", graph.Op("mul", graph.Const(1e9), graph.Op("mul", point.At(0), point.At(1))))
	path := saved(t, claiming(t.Context(), integralOf(ripples, square), -1e-6, 1e-6))
	for line, want := range map[string]string{"--boxes 100": "--boxes", "--boxes 1000000000 --seconds 0.1": "--seconds"} {
		code, stdout, stderr := run(t.Context(), append(strings.Fields(line), "verify", path)...)
		assert.Equal(t, notProved, code, line)
		assert.Contains(t, stdout+stderr, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	code, stdout, _ := run(ctx, "verify", path)
	assert.Equal(t, interrupted, code)
	assert.NotContains(t, stdout, "VERIFIED")
}

func TestWorkThatIgnoresTheLimitsIsLeftBehind(t *testing.T) {
	for want, c := range map[error]*command{fault.ErrOutOfTime: {seconds: 0.01, mebibytes: 4096}, errOutOfMemory: {seconds: 60, mebibytes: 64}} {
		var stdout bytes.Buffer
		goOn, ended := make(chan struct{}), make(chan struct{})
		_, err := c.supervise(t.Context(), &stdout, func(_ context.Context, out io.Writer) int {
			defer close(ended)
			held := make([]byte, 100<<20)
			<-goOn
			runtime.KeepAlive(held)
			fault.Must(io.WriteString(out, "VERIFIED"))
			return success
		})
		close(goOn)
		<-ended
		assert.ErrorIs(t, err, want)
		assert.Empty(t, stdout.String())
	}
	runtime.GC()
}

func TestALongClaimSaysWhatItLeavesOut(t *testing.T) {
	f := graph.Input(2).At(0)
	for range 1000 {
		f = graph.Op("mul", f, f)
	}
	path := saved(t, claiming(t.Context(), integralOf(f, square), 0, 1))
	_, short, _ := run(t.Context(), "show", path)
	_, full, _ := run(t.Context(), "show", "--full", path)
	assert.Contains(t, short, "more; --full prints them")
	assert.NotContains(t, full, "--full")
	assert.Greater(t, len(full), 3*len(short))
}
