package loop

// AskOnlyIfAtMost makes a Maximum ask no more than whether the total is at most level. Only cells
// that may pass it are refined, and the run is Decided once none is left, or a witness passes it.
func AskOnlyIfAtMost(p *Problem, level float64) { p.level = &level }

// bar is the value under which a cell's upper end is of no interest.
func (s *State) bar(p *Problem) float64 {
	if p.level == nil {
		return s.Best.Enclosure.Lo
	}
	return max(s.Best.Enclosure.Lo, *p.level)
}

func (r *Run) isLevelDecided() bool {
	if r.problem.level == nil {
		return false
	}
	total := r.Last().Bound
	if r.problem.Negate {
		total = total.Neg()
	}
	return total.Hi <= *r.problem.level || total.Lo > *r.problem.level
}

// Highest is the cell of a Maximum with the largest upper end, and the smallest among equals.
func (s *State) Highest() (highest *Cell) {
	for i := range s.Cells {
		cell := &s.Cells[i]
		if highest == nil || cell.Enclosure.Hi > highest.Enclosure.Hi || (cell.Enclosure.Hi == highest.Enclosure.Hi && logSize(cell) < logSize(highest)) {
			highest = cell
		}
	}
	return highest
}
