package simd

import (
	"math"
	"slices"
)

// MaxRow is the longest row of a Product: one register for each entry, and one to spare.
const MaxRow = 15

// A Product lists the rows of a polynomial product, for Run.
//
// A block is a polynomial in two variables, stored by rising degree: its row of degree m has
// m + 1 entries, and starts at m(m+1)/2. One task computes one row of a sum of block products.
type Product struct {
	// code holds per task: length, dst, scale (two words), pair count, self, and then the pairs.
	code  []int32
	reach int
}

const taskWords = 6

// NoSelf marks a task without a squared block.
const NoSelf = -1

// Add appends a task that sets the row of this length at dst to
//
//	scale·(Σ a[pair[0]]·b[pair[1]] + a[self]²/2),
//
// where pairs and self are the offsets of blocks. Tasks run in order, and each reads before it
// writes.
func (p *Product) Add(length, dst int, scale float64, pairs [][2]int, self int) {
	if length < 1 || length > MaxRow {
		panic("simd: row too long")
	}
	block := length * (length + 1) / 2
	p.reach = max(p.reach, dst+length, self+block)
	low, high := words(scale)
	task := append(make([]int32, 0, taskWords+2*len(pairs)), int32(length), int32(dst*vecBytes), low, high, int32(len(pairs)), int32(self*vecBytes))
	for _, pair := range pairs {
		task = append(task, int32(pair[0]*vecBytes), int32(pair[1]*vecBytes))
		p.reach = max(p.reach, pair[0]+block, pair[1]+block)
	}
	p.code = appendBeforeEnd(p.code, task)
}

// Then appends the tasks of other products. It copies each once, which matters for large bases.
func (p *Product) Then(others ...Product) {
	code := [][]int32{p.code[:max(len(p.code)-1, 0)]}
	for _, other := range others {
		code, p.reach = append(code, other.code[:max(len(other.code)-1, 0)]), max(p.reach, other.reach)
	}
	p.code = slices.Concat(append(code, []int32{0})...)
}

// Run carries out the tasks.
func (p *Product) Run(dst, a, b []Vec) {
	_, _, _ = dst[p.reach-1], a[p.reach-1], b[p.reach-1]
	active.convolve(&dst[0], &a[0], &b[0], &p.code[0])
}

// Grading lists the blocks of a polynomial, for Norms.
type Grading struct {
	// Weights has one entry per total degree.
	Weights []float64
	// code holds per block: its number of rows, its offset, and the degree of its first row.
	code           []int32
	reach, degrees int
}

const blockWords = 3

// NormSlots is the number of results of Norms that come before those of the degrees.
const NormSlots = 3

// Add appends a block.
func (g *Grading) Add(offset, rows, firstDegree int) {
	if rows < 1 || rows > MaxRow {
		panic("simd: block too large")
	}
	g.code = appendBeforeEnd(g.code, []int32{int32(rows), int32(offset * vecBytes), int32(firstDegree * vecBytes)})
	g.reach, g.degrees = max(g.reach, offset+rows*(rows+1)/2), max(g.degrees, firstDegree+rows)
}

// Norms sets dst[NormSlots+n] to the sum of |src| over degree n. It sets dst[0] to the total of
// those, dst[1] to their weighted total, and dst[2] to the total of all but the first.
func (g *Grading) Norms(dst, src []Vec) {
	_, _ = dst[NormSlots+g.degrees-1], src[g.reach-1]
	active.norms(&dst[0], &src[0], &g.code[0], &g.Weights[:g.degrees][0], g.degrees)
}

// appendBeforeEnd keeps the zero that ends the code in last place.
func appendBeforeEnd(code, more []int32) []int32 {
	if cap(code) <= len(code)+len(more) {
		code = slices.Grow(code, len(code)+len(more)+1) // append alone would copy a long one too often
	}
	return append(append(code[:max(len(code)-1, 0)], more...), 0)
}

func words(x float64) (low, high int32) {
	bits := math.Float64bits(x)
	return int32(bits), int32(bits >> 32)
}

func fromWords(low, high int32) float64 {
	return math.Float64frombits(uint64(uint32(low)) | uint64(high)<<32)
}
