package theorem

import (
	"cmp"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Schedule gives a theorem's obligations their turns, under one goal and one budget. The caller
// takes each turn, here or on other machines, and asks again. The zero value is a new schedule.
// It is plain data, so that a caller in another language can keep it between turns.
type Schedule struct {
	// EarlierBoxes and EarlierSteps were spent before the first turn.
	EarlierBoxes, EarlierSteps int
	// Looked counts the parts that have had their first look, or need none.
	Looked uint
	// Cursor is where the search for a wanted part goes on.
	Cursor uint
	// Running is the part that had the last turn, unless that was a first look.
	Running Part
	// Ended lists the parts that cannot go on, in the order in which they ended.
	Ended []Part
}

// Progress is how far the work on an obligation is.
type Progress struct {
	Bound        interval.Interval
	Status       loop.Status
	Boxes, Steps int
	// Tolerance is the one that Status refers to.
	Tolerance loop.Tolerance
}

// Budget is for all turns together. Nil sets no limit. The caller keeps the clock.
type Budget struct {
	Boxes, Steps *int
	IsTimeUp     bool
}

// Turn is one run of an obligation. It may take all the time that is left.
type Turn struct {
	Part      Part
	Tolerance loop.Tolerance
	Threshold *float64
	// MaxBoxes and MaxSteps are as in loop.Settings.
	MaxBoxes int
	MaxSteps *int
	// IsFirstLook says that it splits nothing, and so is not worth sending elsewhere.
	IsFirstLook bool
}

// Ending says why a schedule is over.
type Ending struct {
	Status loop.Status
	// Parts has the status and tolerance with which each part is handed over.
	Parts map[Part]Progress
}

// BoundsOf picks out the bounds.
func BoundsOf(parts map[Part]Progress) Bounds {
	bounds := Bounds{}
	for part, p := range parts {
		bounds[part] = p.Bound
	}
	return bounds
}

// Next returns either a turn or the ending, which takes over the map of parts.
func (s *Schedule) Next(t Theorem, parts map[Part]Progress, goal Goal, budget Budget) (*Turn, *Ending) {
	obligations, conclusion := t.Obligations(), t.Conclude(BoundsOf(parts), goal)
	count, left := uint(len(obligations)), s.left(budget, parts)

	// One look at every part first, so that a broken hypothesis is refused at once.
	for s.Looked < count {
		part := obligations[s.Looked].Part
		s.Looked++
		switch p, need := parts[part], conclusion.Needs[part]; {
		case p.Status != loop.Interrupted && p.Boxes > 0:
		case budget.IsTimeUp:
			p.Status = loop.TimeLimit
			parts[part] = p
		default:
			return &Turn{part, need.Final, need.Threshold, left.maxBoxes(), new(0), true}, nil
		}
	}

	// Then each part that is wanted, round and round, until none can go on.
	if s.Running != "" && parts[s.Running].Status != loop.Converged {
		s.Ended = append(s.Ended, s.Running)
	}
	s.Running = ""
	for range count {
		part := obligations[s.Cursor%count].Part
		s.Cursor++
		need := conclusion.Needs[part]
		if !need.IsWanted || slices.Contains(s.Ended, part) {
			continue
		}
		if limit := left.reached(); limit != "" {
			return nil, end(conclusion, parts, limit, left)
		}
		s.Running = part
		return &Turn{part, need.Next, need.Threshold, left.maxBoxesUpTo(need.MaxBoxes), left.Steps, false}, nil
	}
	return nil, end(conclusion, parts, s.whyNoneCanGoOn(parts), left)
}

func (s *Schedule) whyNoneCanGoOn(parts map[Part]Progress) loop.Status {
	for _, part := range s.Ended {
		if status := parts[part].Status; status != loop.RoundingLimit && status != loop.Decided {
			return status
		}
	}
	return loop.RoundingLimit
}

// end calls a part Converged if it meets its final share of the tolerance, and not just a stage's.
func end(conclusion Conclusion, parts map[Part]Progress, reason loop.Status, left Budget) *Ending {
	for part, need := range conclusion.Needs {
		p := parts[part]
		isStale := need.IsDone
		if p.Status == loop.Converged {
			isStale = p.Tolerance.Absolute > need.Final.Absolute
		}
		if !isStale || need.Threshold != nil {
			continue
		}
		p.Status, p.Tolerance = loop.Converged, need.Final
		if !need.IsDone {
			p.Status = cmp.Or(left.reached(), loop.StepLimit)
		}
		parts[part] = p
	}
	return &Ending{cmp.Or(conclusion.Status, reason), parts}
}

// left is what remains of the budget.
func (s *Schedule) left(budget Budget, parts map[Part]Progress) Budget {
	var boxes, steps int
	for _, p := range parts {
		boxes, steps = boxes+p.Boxes, steps+p.Steps
	}
	if s.Looked == 0 {
		s.EarlierBoxes, s.EarlierSteps = boxes, steps
	}
	if budget.Boxes != nil {
		budget.Boxes = new(*budget.Boxes - (boxes - s.EarlierBoxes))
	}
	if budget.Steps != nil {
		budget.Steps = new(*budget.Steps - (steps - s.EarlierSteps))
	}
	return budget
}

// reached is the first limit of which nothing is left, if any.
func (b Budget) reached() loop.Status {
	switch {
	case b.IsTimeUp:
		return loop.TimeLimit
	case b.Boxes != nil && *b.Boxes <= 0:
		return loop.BoxLimit
	case b.Steps != nil && *b.Steps <= 0:
		return loop.StepLimit
	}
	return ""
}

// maxBoxesUpTo is maxBoxes under a further limit, if that is not zero.
func (b Budget) maxBoxesUpTo(most int) int {
	if most == 0 || b.Boxes == nil {
		return max(most, b.maxBoxes())
	}
	return min(most, b.maxBoxes())
}

// maxBoxes is at least one under a limit, since to the loop zero means none.
func (b Budget) maxBoxes() int {
	if b.Boxes == nil {
		return 0
	}
	return max(*b.Boxes, 1)
}
