package formula

import (
	"sync/atomic"
	"unsafe"

	"github.com/adaquad/adaquad/gocore/internal/simd"
)

// transfer computes some nodes from whole vectors, outside the interpreter.
type transfer struct {
	inputs, outputs []*node
	// With a matrix, each output is its product with the input of the same index. Otherwise run does the work.
	matrix *simd.Matrix
	run    func(in, out []View)
	cycles float64
	// gathered is where a matrix finds its inputs side by side.
	gathered *block
}

// View is a vector in a machine's memory.
type View struct {
	rows   []Row
	stride int
}

// At is one entry, or the real part of a complex one. A vector of width one has it at every index.
func (v View) At(entry int) *Row { return &v.rows[entry*v.stride] }

// Imaginary is the imaginary part of one entry.
func (v View) Imaginary(entry int) *Row { return &v.rows[entry*v.stride+1] }

func (b *Builder) output(t *transfer, width, rows int) *node {
	n := b.newNode(node{width: width, rows: rows, transfer: t})
	t.outputs, b.pending = append(t.outputs, n), append(b.pending, n)
	return n
}

// Dense multiplies a matrix with each of some vectors, in place of them. Those of one call go
// through the matrix together.
func (b *Builder) Dense(matrix *simd.Matrix, reals []Real, complexes []Complex) {
	t := &transfer{matrix: matrix}
	product := func(n *node) *node {
		if n == nil {
			return nil
		}
		t.inputs = append(t.inputs, n)
		return b.output(t, matrix.Rows, n.rows)
	}
	for i := range reals {
		reals[i].node = product(reals[i].node)
	}
	for i := range complexes {
		complexes[i].node = product(complexes[i].node)
	}
}

// Apply is matrix·x.
func (b *Builder) Apply(matrix *simd.Matrix, x Real) Real {
	one := []Real{x}
	b.Dense(matrix, one, nil)
	return one[0]
}

// Source is one entry of one of several vectors.
type Source struct{ Vector, Entry int }

// Pick makes a vector of entries of others.
func (b *Builder) Pick(from []Real, sources []Source) Real {
	return Real{b.pick(len(from), func(i int) *node { return from[i].node }, sources)}
}

// PickComplex is Pick for complex vectors.
func (b *Builder) PickComplex(from []Complex, sources []Source) Complex {
	return Complex{b.pick(len(from), func(i int) *node { return from[i].node }, sources)}
}

func (b *Builder) pick(count int, from func(int) *node, sources []Source) *node {
	t, rows, places := &transfer{cycles: 2}, 0, make([]int, count)
	for i := range places {
		if places[i] = -1; from(i) != nil {
			places[i], rows, t.inputs = len(t.inputs), from(i).rows, append(t.inputs, from(i))
		}
	}
	if rows == 0 {
		return nil
	}
	t.run = func(in, out []View) {
		for j, source := range sources {
			target := out[0].rows[j*out[0].stride:][:rows]
			if place := places[source.Vector]; place >= 0 {
				copy(target, in[place].rows[source.Entry*in[place].stride:])
			} else {
				clear(target)
			}
		}
	}
	return b.output(t, len(sources), rows)
}

// Call has Go code compute so many vectors of one width, in about so many cycles for an entry of
// one lane. It must write all of their entries, and may run on several goroutines at once.
func (b *Builder) Call(width, count int, cycles float64, inputs []Real, run func(in, out []View)) []Real {
	t, outputs := &transfer{run: run, cycles: cycles}, make([]Real, count)
	for _, x := range inputs {
		t.inputs = append(t.inputs, b.orZero(x))
	}
	for k := range outputs {
		outputs[k].node = b.output(t, width, 1)
	}
	return outputs
}

func (m *Machine) runTransfer(t *transfer, stop *atomic.Bool) {
	if t.matrix == nil {
		m.views = m.views[:0]
		for _, n := range t.inputs {
			m.views = append(m.views, m.view(n))
		}
		for _, n := range t.outputs {
			m.views = append(m.views, m.view(n))
		}
		t.run(m.views[:len(t.inputs)], m.views[len(t.inputs):])
		return
	}
	in, out := t.gathered, t.outputs[0].block
	for k, n := range t.inputs {
		if n.block != in || n.row != t.outputs[k].row {
			from := m.view(n)
			for j := range in.width {
				copy(m.memory[in.start+j*in.stride+t.outputs[k].row:][:n.rows], from.rows[j*from.stride:])
			}
		}
	}
	last := t.outputs[len(t.outputs)-1]
	vecs := unsafe.Slice((*simd.Vec)(unsafe.Pointer(&m.memory[0])), vecsPerRow*len(m.memory))
	simd.GemmUnless(stop, vecs[vecsPerRow*out.start:], vecsPerRow*out.stride, t.matrix,
		vecs[vecsPerRow*in.start:], vecsPerRow*in.stride, vecsPerRow*(last.row+last.rows))
}
