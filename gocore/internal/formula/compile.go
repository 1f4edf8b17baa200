package formula

import (
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/formula/opcode"
)

// block is memory for some vectors of one width, entry by entry.
type block struct {
	start, stride, width int
	// firstPass and lastPass are those that need it.
	firstPass, lastPass int
}

// pass is a transfer, or else nodes of one width that the interpreter computes entry by entry. What
// no other pass reads is held for one entry at a time, and so stays in the first-level cache.
type pass struct {
	index, width int
	transfer     *transfer
	nodes        []*node
	code         []instruction
}

// Routine is the formulas that were recorded between two calls of Finish.
type Routine struct {
	passes []*pass
	blocks []*block
	// Cost is about the processor's cycles for one run.
	Cost float64
}

// Finish ends a routine, which does all that Set and Peak have asked for since the last one. Only
// variables and numbers outlive it.
func (b *Builder) Finish() *Routine {
	r := &Routine{}
	r.schedule(live(b.pending))
	r.placeVectors()
	b.pending, b.routines = nil, append(b.routines, r)
	return r
}

// live drops the nodes that no effect needs.
func live(nodes []*node) []*node {
	need := func(n *node) { n.owner().isLive = true }
	for _, n := range slices.Backward(nodes) {
		if !n.isLive && !n.isEffect {
			continue
		}
		n.eachOperand(need)
		switch t := n.transfer; {
		case t == nil:
		case t.matrix != nil:
			need(t.inputs[slices.Index(t.outputs, n)])
		default:
			for _, input := range t.inputs {
				need(input)
			}
		}
	}
	return slices.DeleteFunc(nodes, func(n *node) bool { return !n.isLive && !n.isEffect })
}

// schedule puts each node into the last pass of its width, if all that it reads is ready there.
func (r *Routine) schedule(nodes []*node) {
	lastOfWidth := map[int]*pass{}
	begin := func(p *pass) *pass {
		p.index, r.passes = len(r.passes), append(r.passes, p)
		return p
	}
	for _, n := range nodes {
		if t := n.transfer; t != nil {
			if n.pass == nil {
				t.dropUnused()
				p := begin(&pass{transfer: t})
				for _, output := range t.outputs {
					output.pass = p
				}
			}
			continue
		}
		p := lastOfWidth[n.width]
		n.eachOperand(func(operand *node) {
			if p != nil && operand.pass != nil && operand.pass.index > p.index {
				p = nil
			}
		})
		// An effect must come after all earlier readers of its variable.
		if p == nil || (n.isEffect && p.index < len(r.passes)-1) {
			p = begin(&pass{width: n.width})
			lastOfWidth[n.width] = p
		}
		n.pass, p.nodes = p, append(p.nodes, n)
	}
}

func (t *transfer) dropUnused() {
	kept := 0
	for k := 0; t.matrix != nil && k < len(t.outputs); k++ {
		if t.outputs[k].isLive {
			t.inputs[kept], t.outputs[kept] = t.inputs[k], t.outputs[k]
			kept++
		}
	}
	if kept > 0 {
		t.inputs, t.outputs = t.inputs[:kept], t.outputs[:kept]
	}
}

func (r *Routine) newBlock(width int, nodes []*node, at *pass) *block {
	made := &block{width: width, firstPass: at.index, lastPass: at.index}
	for _, n := range nodes {
		made.stride += n.rows
	}
	made.stride |= 1 // an odd stride spreads a column over all sets of the cache
	r.blocks = append(r.blocks, made)
	return made
}

// placeVectors gives a block to each node that another pass reads, and finds how long it is needed.
func (r *Routine) placeVectors() {
	for _, p := range r.passes {
		t := p.transfer
		if t == nil {
			continue
		}
		out, row := r.newBlock(t.outputs[0].width, t.outputs, p), 0
		if t.matrix != nil {
			t.gathered = r.newBlock(t.matrix.Cols, t.inputs, p)
		}
		for k, output := range t.outputs {
			output.block, output.row = out, row
			// An input that has no place yet is computed straight into the one where the matrix wants it.
			if in := t.inputs[min(k, len(t.inputs)-1)]; t.matrix != nil && in.block == nil && in.steps != nil && in.width == t.matrix.Cols {
				in.block, in.row, t.gathered.firstPass = t.gathered, row, min(t.gathered.firstPass, in.pass.index)
			}
			row += output.rows
		}
	}
	for _, p := range r.passes {
		read := func(n *node) {
			if n = n.owner(); n.pass == p {
				n.readers++
			} else if n.pass != nil {
				if n.block == nil {
					n.block = r.newBlock(n.width, []*node{n}, n.pass)
				}
				n.isReadLater, n.block.lastPass = true, max(n.block.lastPass, p.index)
			}
		}
		for _, n := range p.nodes {
			n.eachOperand(read)
		}
		for k := 0; p.transfer != nil && k < len(p.transfer.inputs); k++ {
			read(p.transfer.inputs[k])
		}
	}
}

// allocator hands out rows, and takes them back for requests of the same size.
type allocator struct {
	end  int
	free map[int][]int
}

func (a *allocator) take(rows int) int {
	if last := len(a.free[rows]) - 1; last >= 0 {
		start := a.free[rows][last]
		a.free[rows] = a.free[rows][:last]
		return start
	}
	a.end += rows
	return a.end - rows
}

func (a *allocator) release(start, rows int) { a.free[rows] = append(a.free[rows], start) }

// link lays the routine's memory out from a row on, writes its code, and returns the row after its last.
func (r *Routine) link(first int) (end int) {
	vectors := allocator{first, map[int][]int{}}
	born, dying := make([][]*block, len(r.passes)), make([][]*block, len(r.passes))
	for _, b := range r.blocks {
		born[b.firstPass], dying[b.lastPass] = append(born[b.firstPass], b), append(dying[b.lastPass], b)
	}
	for index := range r.passes {
		for _, b := range born[index] {
			b.start = vectors.take(b.width * b.stride)
		}
		for _, b := range dying[index] {
			vectors.release(b.start, b.width*b.stride)
		}
	}
	end = vectors.end
	for _, p := range r.passes {
		if p.transfer == nil {
			end = max(end, p.writeCode(vectors.end))
		}
		r.Cost += p.cost()
	}
	return end
}

// writeCode keeps a value in the accumulator where the next node starts from it. It holds the others
// in rows from first on, and returns the row after the last of those.
func (p *pass) writeCode(first int) (end int) {
	locals, scratch := allocator{first, map[int][]int{}}, &block{}
	done := func(n *node) {
		if n.pass == p {
			if n.readers--; n.readers == 0 && n.block == scratch {
				locals.release(n.row, n.rows)
			}
		}
	}
	var held *node
	for k, n := range p.nodes {
		for _, s := range n.stepsAfter(held) {
			p.code = append(p.code, instruction{s.op, s.a.operand(), s.b.operand()})
		}
		n.eachOperand(done)
		if n.isEffect {
			held = n.steps[0].a
			continue
		}
		if held = n; !n.isReadLater && n.readers == readsFromAccumulator(n, p.nodes[k+1:]) {
			continue
		}
		if n.block == nil {
			n.block, n.row = scratch, locals.take(n.rows)
		}
		p.code = append(p.code, instruction{op: []opcode.Op{1: opcode.Store, 2: opcode.StorePair}[n.rows], a: n.operand()})
	}
	p.code, p.nodes = append(p.code, instruction{op: opcode.End}), nil
	return locals.end
}

// stepsAfter is the node's steps, given the one that the accumulator holds.
func (n *node) stepsAfter(held *node) []step {
	switch first := n.steps[0]; {
	case !n.startsFrom(held):
		return n.steps
	case first.op == opcode.Load:
		return n.steps[1:]
	case first.a == held:
		return []step{{op: opcode.Mul, a: first.b}}
	default:
		return []step{{op: opcode.Mul, a: first.a}}
	}
}

func (n *node) startsFrom(held *node) bool {
	first := n.steps[0]
	return held != nil && ((first.op == opcode.Load && first.a == held) || (first.op == opcode.Product && (first.a == held || first.b == held)))
}

// readsFromAccumulator counts the next nodes that find n there. Effects leave it alone.
func readsFromAccumulator(n *node, next []*node) (count int) {
	for count < len(next) && next[count].startsFrom(n) {
		if count++; !next[count-1].isEffect {
			break
		}
	}
	return count
}

// place is the row of the node's first entry, and the distance to the next one.
func (n *node) place() (row, stride int) {
	if n.whole != nil {
		row, stride = n.whole.place()
		return row + n.row, stride
	}
	if n.width > 1 {
		stride = n.block.stride
	}
	return n.block.start + n.row, stride
}

func (n *node) operand() operand {
	if n == nil {
		return operand{}
	}
	row, stride := n.place()
	return operand{int32(row * rowBytes), int32(stride * rowBytes)}
}

func (p *pass) cost() (cycles float64) {
	const perInstruction, perPairProduct, perDivision, perWeight = 7, 16, 40, 3.6
	switch t := p.transfer; {
	case t == nil:
		for _, i := range p.code {
			//exhaustive:ignore
			switch i.op {
			case opcode.AddPairProduct, opcode.StorePair:
				cycles += perPairProduct
			case opcode.DivideInto, opcode.Sqrt:
				cycles += perDivision
			default:
				cycles += perInstruction
			}
		}
		return cycles * float64(p.width)
	case t.matrix != nil:
		last := t.outputs[len(t.outputs)-1]
		return perWeight * float64(t.matrix.Rows*t.matrix.Cols*(last.row+last.rows))
	default:
		return t.cycles * float64(Lanes*t.outputs[0].width)
	}
}
