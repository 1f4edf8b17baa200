package question

import (
	"context"
	"math"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

const largestExponent = 1000

// Balance sets Exponent if the function's power is extreme at a few points.
// Any exponent gives a valid bound.
func (q *Question) Balance(ctx context.Context) (err error) {
	defer fault.Recover(&err)
	defer fpenv.Default()()
	q.Exponent = 0
	if q.check(); q.Kind != Norm || q.isMaximum() {
		return nil
	}
	patch := &q.Domain.Patches[0]
	program := mustCompile(graph.Compile(patch.Vars(), q.components(patch)))
	if program.Bytes(0) > comfortableBytes/4 {
		return nil // the memory at hand is not known yet
	}
	e, points := program.NewFloats(), make([]graph.Box, adaquad.BatchSize)
	for lane := range points {
		for axis, side := range patch.Roots[0] {
			_, share := math.Modf(float64((lane+1)*(axis+1)) * math.Phi)
			points[lane] = append(points[lane], interval.Point(pointIn(side, 2*share-1)))
		}
	}
	e.Run(points, nil)
	largest := 0.0
	for _, entry := range e.Output(0) {
		for _, value := range entry {
			if size := math.Abs(value); size <= math.MaxFloat64 {
				largest = max(largest, size)
			}
		}
	}
	if _, exponent := math.Frexp(largest); math.Abs(float64(exponent))*q.P > 300 {
		q.Exponent = min(max(q.peakExponent(ctx), -largestExponent), largestExponent)
	}
	return nil
}

// peakExponent is that of the function's largest value, from a short search: the points may all
// have missed a narrow peak. If the search is not decided, it errs against overflow.
func (q *Question) peakExponent(ctx context.Context) int {
	const mostBoxes, roomyExponent = 400, 900
	peak := *q
	peak.P = math.Inf(1)
	problem := mustCompile(peak.Problem(Method{}))
	state := adaquad.NewState(problem)
	settings := adaquad.Settings{Tolerance: adaquad.Tolerance{Relative: 0.1}, MaxBoxes: mostBoxes}
	// A refusal that concerns the norm too comes again in its own run.
	if err := state.Advance(ctx, problem, settings); err != nil || !state.Last().Bound.IsBounded() {
		return 0
	}
	_, highest := math.Frexp(state.Last().Bound.Hi)
	if state.Last().Bound.Lo == 0 {
		return highest
	}
	_, lowest := math.Frexp(state.Last().Bound.Lo)
	return max(lowest, highest-int(roomyExponent/q.P))
}
