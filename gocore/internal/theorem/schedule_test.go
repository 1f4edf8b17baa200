package theorem

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/question"
)

// waveAbove asks whether sin(40 x) + level is positive on [0, 1], and for its integral.
type waveAbove float64

func (level waveAbove) Obligations() []Obligation {
	wave := graph.Op("sin", graph.Op("mul", graph.Const(40), graph.Input(1)))
	f, unit := graph.Op("add", wave, graph.Const(float64(level))), codec.BoxShape(box(1))
	return []Obligation{{"sign", "", positive(unit, f)}, {"area", "", codec.Asked{Kind: question.Integral, F: f, Domain: unit}}}
}

func (waveAbove) Conclude(bounds Bounds, goal Goal) Conclusion {
	isMet, sign := goal.Tolerance.IsMet(bounds["area"]), signNeed(question.Positive, bounds["sign"], 0)
	c := Conclusion{
		Flags: map[string]bool{"positive": bounds["sign"].Lo > 0},
		Needs: map[Part]Need{"sign": sign, "area": {Final: goal.Tolerance, Next: goal.Tolerance, IsDone: isMet, IsWanted: !isMet}},
	}
	if isMet && sign.IsDone {
		c.Status = loop.Converged
	}
	return c
}

func takeTurns(t *testing.T, theorem Theorem, budget Budget) (turns []Turn, ending *Ending) {
	runs, parts := map[Part]*question.Run{}, map[Part]Progress{}
	note := func(part Part, run *question.Run, tolerance loop.Tolerance) {
		s := run.State
		runs[part], parts[part] = run, Progress{s.Last().Bound, s.Status, s.Last().Boxes, len(s.History), tolerance}
	}
	for _, o := range theorem.Obligations() {
		note(o.Part, codec.Run(t.Context(), o.Message(), nil), usual.Tolerance)
	}
	for schedule := new(Schedule); ; {
		turn, ending := schedule.Next(theorem, parts, usual, budget)
		if ending != nil {
			return turns, ending
		}
		settings := loop.Settings{Tolerance: turn.Tolerance, Threshold: turn.Threshold, MaxBoxes: turn.MaxBoxes, MaxSteps: turn.MaxSteps}
		run, err := runs[turn.Part].Advance(t.Context(), question.Method{Degree: 3}, settings)
		require.NoError(t, err)
		note(turn.Part, run, turn.Tolerance)
		turns = append(turns, *turn)
	}
}

func TestASignIsRefinedUntilItIsDecided(t *testing.T) {
	for level, isPositive := range map[waveAbove]bool{1.001: true, 0.999: false} {
		turns, ending := takeTurns(t, level, Budget{})
		assert.True(t, turns[0].IsFirstLook && turns[1].IsFirstLook && !turns[2].IsFirstLook)
		assert.Equal(t, loop.Converged, ending.Status)
		assert.Equal(t, loop.Decided, ending.Parts["sign"].Status)
		assert.Equal(t, isPositive, level.Conclude(BoundsOf(ending.Parts), usual).Flags["positive"])
	}
}

func TestABudgetIsForAllPartsTogether(t *testing.T) {
	_, ending := takeTurns(t, waveAbove(0.999), Budget{Boxes: new(20)})
	assert.Equal(t, loop.BoxLimit, ending.Status)
	assert.InDelta(t, 19, ending.Parts["sign"].Boxes+ending.Parts["area"].Boxes, 1)

	_, ending = takeTurns(t, waveAbove(0.999), Budget{Steps: new(2)})
	assert.Equal(t, loop.StepLimit, ending.Status)
	assert.Equal(t, 2+2, ending.Parts["sign"].Steps+ending.Parts["area"].Steps, "each part's start, and two steps")

	turns, ending := takeTurns(t, waveAbove(0.999), Budget{IsTimeUp: true})
	assert.Empty(t, turns)
	assert.Equal(t, []loop.Status{loop.TimeLimit, loop.TimeLimit}, []loop.Status{ending.Status, ending.Parts["area"].Status})
}
