package formula

import (
	"math"
	"sync/atomic"
)

// Program is a builder's routines, ready to run. It never changes.
type Program struct {
	rows      int
	constants []constant
}

// Link ends the builder's work.
func (b *Builder) Link() *Program {
	p := &Program{b.permanentRows, b.constants}
	for _, r := range b.routines {
		p.rows = max(p.rows, r.link(b.permanentRows))
	}
	return p
}

// Bytes is the memory of one machine.
func (p *Program) Bytes() float64 { return float64(p.rows) * rowBytes }

// MostBytes is as far as an instruction reaches.
const MostBytes = math.MaxInt32

// Machine runs a program's routines, for one goroutine.
type Machine struct {
	memory []Row
	views  []View
}

// NewMachine makes one whose variables are zero.
func (p *Program) NewMachine() *Machine {
	if p.Bytes() > MostBytes {
		panic("formula: the program is too large to run")
	}
	m := &Machine{memory: alignedRows(p.rows)}
	for _, c := range p.constants {
		view := m.view(c.node)
		for j, x := range c.values {
			view.At(j).Fill(x)
		}
	}
	return m
}

// alignedRows start on a line of the cache, as Go's large allocations do.
func alignedRows(count int) []Row {
	const large = 33 << 10
	return make([]Row, max(count, large/rowBytes))
}

// Fill sets all lanes.
func (r *Row) Fill(x float64) {
	for lane := range r {
		r[lane] = x
	}
}

func (m *Machine) view(n *node) View {
	row, stride := n.place()
	return View{m.memory[row:], stride}
}

// View is a variable's memory.
func (m *Machine) View(variable Real) View { return m.view(variable.node) }

// ComplexView is a complex variable's memory.
func (m *Machine) ComplexView(variable Complex) View { return m.view(variable.node) }

// Clear sets a variable to zero.
func (m *Machine) Clear(variable Real) { clear(m.View(variable).rows[:variable.width]) }

// Run carries a routine out. It gives up, with false, soon after stop is set; stop may be nil.
func (m *Machine) Run(r *Routine, stop *atomic.Bool) bool {
	// Go cannot preempt assembly, so a wide pass goes in slices.
	const entriesPerCall = 256
	for _, p := range r.passes {
		if p.transfer != nil {
			m.runTransfer(p.transfer, stop)
		}
		for first := 0; first < p.width; first += entriesPerCall {
			interpret(&m.memory[0], &p.code[0], first, min(first+entriesPerCall, p.width))
		}
		if stop != nil && stop.Load() {
			return false
		}
	}
	return true
}
