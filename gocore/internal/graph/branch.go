package graph

import (
	"context"

	"github.com/adaquad/adaquad/gocore/internal/taylor"
)

// Branch is a choice by the sign of a test.
type Branch struct {
	Test    taylor.Model
	ID      TestID
	CanJump bool
}

// JumpRule says which values count where the test of a jump is zero, if that set has no volume.
type JumpRule int

const (
	// IgnoreNullSets counts none, which is right for integrals and essential extremes.
	IgnoreNullSets JumpRule = iota
	// KeepWrittenValues counts the value of a jump that was written. The slope of a kink has none.
	KeepWrittenValues
	// KeepAllValues also counts the slopes from both sides of a kink.
	KeepAllValues
)

// TestID is the same for branches that test the very same function.
type TestID struct{ step, entry, origin int }

func (e *Evaluator) inheritNotAnalytic(s *step) {
	for _, input := range s.inputs {
		e.notAnalytic[s.position] |= e.notAnalytic[input.position]
	}
}

func (e *Evaluator) branch(dst taylor.Model, s *step, j int) {
	test := e.model(s.inputs[0], j)
	var signs taylor.Signs
	for lane := range signs {
		signs[lane] = e.provedSign(s, test, lane)
		if signs[lane] == 0 && e.Decide != nil && !test.PlainRange(lane).IsUndefined() {
			signs[lane] = e.Decide(lane, Branch{test, TestID{s.inputs[0].position, min(j, s.inputs[0].width-1), s.origin}, s.kind == selectKind})
			e.notAnalytic[s.position] |= 1 << lane // the center of the box may lie outside the answer's part
		}
		if signs[lane] == 0 {
			e.notAnalytic[s.position] |= 1 << lane
			e.Open[lane]++
			if s.kind == selectKind {
				e.OpenJumps[lane]++
			}
		}
	}
	if e.noteSigns != nil {
		e.noteSigns(s, j, &signs)
	}
	switch {
	case s.kind == kinkKind:
		e.Kink(dst, test, s.left, &signs)
	case s.kind == maxKind:
		e.Max(dst, test, e.model(s.inputs[1], j), e.model(s.inputs[2], j), &signs)
	case s.kind != selectKind:
		panic(s.kind.unhandled())
	default:
		e.Select(dst, test, e.model(s.inputs[1], j), e.model(s.inputs[2], j), &signs)
		if e.watch != nil {
			e.watch(s, j, &signs)
		}
	}
}

// provedSign is the branch that holds almost everywhere on the box, or 0.
//
// A test that only touches zero decides a continuous operation, whose branches agree there. It
// decides a jump too if its zeros are a null set, as those of an analytic function are unless it
// vanishes everywhere. So a kink on the edge of a box adds no slope, while a slice that lies
// inside a jump gets the values of both sides. OnJumps can ask for those null sets too.
func (e *Evaluator) provedSign(s *step, test taylor.Model, lane int) int8 {
	x := test.PlainRange(lane)
	if !(x.Lo >= 0 || x.Hi <= 0) {
		return 0
	}
	if s.kind == selectKind && x.Contains(0) {
		isAnalytic := e.notAnalytic[s.inputs[0].position]&(1<<lane) == 0
		if !isAnalytic || !e.IsNonzeroAtCenter(test, lane) || e.OnJumps.countsOtherBranch(s, x.Hi > 0) {
			return 0
		}
	}
	if x.Lo >= 0 {
		return 1
	}
	return -1
}

// countsOtherBranch reports whether, on the zeros of a test that is positive elsewhere (or else
// negative), a value counts that the select does not take elsewhere.
func (rule JumpRule) countsOtherBranch(s *step, isPositive bool) bool {
	if s.isSlope {
		return rule == KeepAllValues
	}
	return rule != IgnoreNullSets && isPositive
}

// JumpWatch gathers evidence, box by box, that no jump switches its branch.
type JumpWatch struct {
	*Evaluator
	// Unsure says, per lane of the last run, that a watched jump was left open.
	Unsure [len(taylor.Signs{})]bool
	// Switches says that a watched jump was seen to take both branches.
	Switches bool
	// Counts says which lanes of the next run are evidence for that.
	Counts [len(taylor.Signs{})]bool
	seen   map[[2]int]int8
	// seenPieces has a piece in which each argument of each spline was seen.
	seenPieces map[[2]int]int
}

// WatchJumps makes an evaluator that watches the jumps that were differentiated, or else all.
func (p *Program) WatchJumps(ctx context.Context, degree int, all bool) *JumpWatch {
	w := &JumpWatch{Evaluator: p.NewEvaluator(ctx, degree), seen: map[[2]int]int8{}, seenPieces: map[[2]int]int{}}
	w.watchSpline = func(s *step, tensors *[len(taylor.Signs{})]*taylor.Tensor) { w.noteSpline(s, tensors, all) }
	w.watch = func(s *step, entry int, signs *taylor.Signs) {
		for lane, sign := range signs {
			key := [2]int{s.position, entry}
			switch {
			case !w.Counts[lane] || !(all || s.mustNotSwitch):
			case sign == 0:
				w.Unsure[lane] = true
			case w.seen[key] == -sign:
				w.Switches = true
			default:
				w.seen[key] = sign
			}
		}
	}
	return w
}
