package certificate

import (
	"bytes"
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
	"github.com/adaquad/adaquad/gocore/interval"
)

func opened(t *testing.T, c *Certificate) *Claims {
	claims, err := c.Open(t.Context())
	require.NoError(t, err)
	return claims
}

func verified(t *testing.T, ctx context.Context, c *Certificate, limits Limits) *Verified {
	limits.Threads = 1
	v, err := opened(t, c).Verify(ctx, limits)
	require.NoError(t, err)
	return v
}

func workClaiming(run *question.Run, lo, hi float64) []byte {
	run.State.History, run.State.Estimate = []loop.Record{{Bound: interval.Interval{Lo: lo, Hi: hi}}}, min(max(0, lo), hi)
	return codec.Work(run)
}

// claiming is a bound on [0, 1] of one cell, with no work behind its ends.
func claiming(t *testing.T, kind question.Kind, f *graph.Expr, lo, hi float64) *Certificate {
	asked := codec.Asked{Kind: kind, F: f, Domain: codec.BoxShape([]interval.Interval{{Lo: 0, Hi: 1}}), P: 2}.Message()
	settled := Settled{loop.Tolerance{Relative: 1e-4}, codec.Method{Kind: "taylor"}, loop.Converged}
	return &Certificate{Kind: "bound", Parts: []Part{{Question: asked, Work: workClaiming(codec.Run(t.Context(), asked, nil), lo, hi), Settled: settled}}}
}

var (
	x    = graph.Input(1)
	wave = graph.Op("sin", graph.Op("mul", graph.Const(30), x))
)

func TestAClaimPassesOnlyOnceTheProofLiesInsideIt(t *testing.T) {
	area := (1 - math.Cos(30)) / 30
	for name, c := range map[string]struct {
		kind   question.Kind
		lo, hi float64
		want   Verdict
	}{
		"true and narrow":         {question.Integral, area - 1e-11, area + 1e-11, Holds},
		"true, with one near end": {question.Integral, -1, area + 1e-11, Holds},
		"true and unbounded":      {question.Integral, area - 1e-9, math.Inf(1), Holds},
		"false by a little":       {question.Integral, area + 1e-11, area + 1e-6, Refuted},
		"false and wide":          {question.Integral, -1, area - 1e-5, Refuted},
		"a point":                 {question.Integral, area, area, Open},
		"a true extreme":          {question.Supremum, 1 - 1e-9, 1 + 1e-9, Holds},
		"an extreme set too low":  {question.Supremum, 0.999, 1 - 1e-7, Refuted},
		"an extreme set too high": {question.Infimum, -1 + 1e-7, -0.999, Refuted},
	} {
		v := verified(t, t.Context(), claiming(t, c.kind, wave, c.lo, c.hi), Limits{})
		assert.Equal(t, c.want, v.Verdict, name)
		truth := map[question.Kind]float64{question.Integral: area, question.Supremum: 1, question.Infimum: -1}[c.kind]
		assert.True(t, v.Parts[0].Proved.Contains(truth), name)
	}
}

func TestATrueClaimStaysOpenWithoutTheBoxesForIt(t *testing.T) {
	area := (1 - math.Cos(30)) / 30
	v := verified(t, t.Context(), claiming(t, question.Integral, wave, area-1e-11, area+1e-11), Limits{Boxes: 2})
	assert.Equal(t, Open, v.Verdict)
	assert.Equal(t, loop.BoxLimit, v.Parts[0].Status)
}

// roundabout is x, with the rounding errors of a number as large as shift.
func roundabout(shift float64) *graph.Expr {
	return graph.Op("sub", graph.Op("exp", graph.Op("log", graph.Op("add", x, graph.Const(shift)))), graph.Const(shift))
}

func TestTheLastBitsOfAWitnessMayDiffer(t *testing.T) {
	f := roundabout(100)
	attained := verified(t, t.Context(), claiming(t, question.Supremum, f, 1, 1), Limits{}).Parts[0].Proved.Lo
	require.Less(t, attained, 1.0)
	elsewhere := claiming(t, question.Supremum, f, math.Nextafter(attained, 3), 3)
	assert.Equal(t, HoldsToRounding, verified(t, t.Context(), elsewhere, Limits{}).Verdict)
	assert.Equal(t, Open, verified(t, t.Context(), elsewhere, Limits{IsExact: true}).Verdict)
}

func TestRoundingExcusesOnlyWhatIsSmall(t *testing.T) {
	verdictOnPart := func(shift, share float64) Verdict {
		f := roundabout(shift)
		best := verified(t, t.Context(), claiming(t, question.Integral, f, 0.5, 0.5), Limits{}).Parts[0].Proved
		radius := share * best.Width() / 2
		return verified(t, t.Context(), claiming(t, question.Integral, f, best.Mid()-radius, best.Mid()+radius), Limits{}).Verdict
	}
	assert.Equal(t, HoldsToRounding, verdictOnPart(100, 0.7))
	assert.Equal(t, Open, verdictOnPart(100, 0.2))
	assert.Equal(t, Open, verdictOnPart(1e10, 0.7))
}

func TestNoPartOfATheoremCanBeMadeSmaller(t *testing.T) {
	for _, name := range []string{"format-2-heat", "format-2-certificate", "format-2-ode", "format-2-wave", "format-2-plate"} {
		for k, answer := range opened(t, decoded(t, contents(t, name))).Answers {
			if answer.Kind == question.Norm && answer.Stored.Lo > 1e-6 {
				c := decoded(t, contents(t, name))
				c.Parts[k].Work = workClaiming(answer.run, 0.98*answer.Stored.Lo, 0.99*answer.Stored.Lo)
				assert.Equal(t, Refuted, verified(t, t.Context(), c, Limits{}).Verdict, "%s of %s", c.Parts[k].Name, name)
			}
		}
	}
}

func TestTheNumbersOfAnotherQuestionAreRefuted(t *testing.T) {
	c := decoded(t, contents(t, "format-2-heat"))
	c.Parts[0].Work = decoded(t, contents(t, "format-2-poisson")).Parts[0].Work
	v := verified(t, t.Context(), c, Limits{})
	assert.Equal(t, Refuted, v.Verdict)
	assert.Equal(t, Refuted, v.Parts[0].Verdict)
}

func TestVerifyThatIsStoppedProvesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range []string{"format-2", "format-2-poisson", "format-2-certificate"} {
		v := verified(t, ctx, decoded(t, contents(t, name)), Limits{})
		assert.Equal(t, Open, v.Verdict, name)
	}
}

func TestAQuestionThatOtherReadersWouldTakeForAnotherIsRefused(t *testing.T) {
	for _, other := range []string{`"ORDER":0`, `"f":0    `} {
		c := claiming(t, question.Integral, wave, -1, 1)
		c.Parts[0].Question = bytes.Replace(c.Parts[0].Question, []byte(`"order":0`), []byte(other), 1)
		_, err := c.Open(t.Context())
		require.ErrorIs(t, err, fault.ErrInvalid)
		assert.ErrorContains(t, err, "a key is repeated, or is not in lower case")
	}
}

func TestARowOfAReportHasBothNormsOfOneFunction(t *testing.T) {
	c := claiming(t, question.Norm, wave, 0, 1)
	c.Kind, c.Parts = "report", append(c.Parts, c.Parts[0])
	c.Parts[1].Name = "other"
	_, err := c.Open(t.Context())
	assert.ErrorContains(t, err, "not the two norms of each row")
}

// needle is 0, but for a peak of height 1 that many splits do not find.
var needle = graph.Op("exp", graph.Op("mul", graph.Const(-1e40), graph.Op("pow", graph.Op("sub", x, graph.Const(0.3)), graph.Const(2))))

func TestAFarEndBuysTheOtherNoMargin(t *testing.T) {
	for name, c := range map[string]*Certificate{
		"a supremum of 1 is said to be below 0.001": claiming(t, question.Supremum, needle, -1e12, 1e-3),
		"an infimum of 1 is said to be above 1.9":   claiming(t, question.Infimum, graph.Op("sub", graph.Const(2), needle), 1.9, 1e12),
		"a small negative infimum is said to be 0":  claiming(t, question.Infimum, graph.Op("mul", graph.Const(-1e-14), needle), 0, 1),
	} {
		assert.GreaterOrEqual(t, verified(t, t.Context(), c, Limits{Boxes: 2000}).Verdict, Open, name)
	}
}
