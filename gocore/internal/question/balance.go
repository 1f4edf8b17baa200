package question

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/enclosure"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
)

const largestExponent = 1000

// balancingExponent is not zero if the function's power is extreme at a few points. Any exponent
// gives a valid bound. The work counts against the context, and the budgets of the settings.
func (q *Question) balancingExponent(ctx context.Context, settings loop.Settings) int {
	defer fpenv.Default()()
	if q.Kind != Norm || q.isMaximum() {
		return 0
	}
	patch := &q.Domain.Patches[0]
	program := fault.Must(graph.Compile(ctx, patch.Vars(), q.components(patch.Chart)))
	if program.Bytes(0) > enclosure.PreferredBytes/4 {
		return 0
	}
	e, points, t := program.NewFloats(ctx), make([]graph.Box, lanes), make([]float64, patch.Vars())
	for lane := range points {
		for axis := range t {
			_, share := math.Modf(float64((lane+1)*(axis+1)) * math.Phi)
			t[axis] = 2*share - 1
		}
		points[lane] = append(enclosure.Place(nil, patch.Roots[0], len(t), t...), patch.Data...)
	}
	stop := new(atomic.Bool)
	defer context.AfterFunc(ctx, func() { stop.Store(true) })()
	if !e.Run(points, stop) {
		panic(fault.ErrStopped)
	}
	largest := 0.0
	for _, entry := range e.Output(0) {
		for _, value := range entry {
			if size := math.Abs(value); size <= math.MaxFloat64 {
				largest = max(largest, size)
			}
		}
	}
	if _, exponent := math.Frexp(largest); math.Abs(float64(exponent))*q.P > 300 {
		return min(max(q.peakExponent(ctx, settings), -largestExponent), largestExponent)
	}
	return 0
}

// peakExponent is that of the function's largest value, from a short search: the points may all
// have missed a narrow peak. If the search is not decided, it errs against overflow.
func (q *Question) peakExponent(ctx context.Context, given loop.Settings) int {
	const fewestBoxes, mostBoxes, roomyExponent = 32, 400, 900
	peak := *q
	peak.P = math.Inf(1)
	problem := fault.Must(peak.Problem(ctx, Method{}))
	state := loop.NewState(problem)
	settings := loop.Settings{Tolerance: loop.Tolerance{Relative: 0.1}, MaxBoxes: mostBoxes, Threads: given.Threads}
	if given.MaxBoxes > 0 {
		settings.MaxBoxes = min(max(given.MaxBoxes, fewestBoxes), mostBoxes)
	}
	// A refusal that concerns the norm too comes again in its own run.
	err := state.Advance(ctx, problem, settings)
	if ctx.Err() != nil {
		panic(fault.ErrStopped) // a later run will search again
	}
	if err != nil || !state.Last().Bound.IsBounded() {
		return 0
	}
	_, highest := math.Frexp(state.Last().Bound.Hi)
	if state.Last().Bound.Lo == 0 {
		return highest
	}
	_, lowest := math.Frexp(state.Last().Bound.Lo)
	return max(lowest, highest-int(roomyExponent/q.P))
}
