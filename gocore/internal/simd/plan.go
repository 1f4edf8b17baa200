package simd

import "math"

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
	task := []int32{int32(length), int32(dst * vecBytes), low, high, int32(len(pairs)), int32(self * vecBytes)}
	for _, pair := range pairs {
		task = append(task, int32(pair[0]*vecBytes), int32(pair[1]*vecBytes))
		p.reach = max(p.reach, pair[0]+block, pair[1]+block)
	}
	p.code = appendBeforeEnd(p.code, task)
}

// Run carries out the tasks.
func (p *Product) Run(dst, a, b []Vec) {
	_, _, _ = dst[p.reach-1], a[p.reach-1], b[p.reach-1]
	active.convolve(&dst[0], &a[0], &b[0], &p.code[0])
}

// Groups lists weighted sets of offsets, for Norms.
type Groups struct {
	// code holds per group: size, weight (two words), and then the offsets.
	code         []int32
	count, reach int
}

const groupWords = 3

// Add appends a group, which must not be empty.
func (g *Groups) Add(offsets []int, weight float64) {
	low, high := words(weight)
	group := []int32{int32(len(offsets)), low, high}
	for _, offset := range offsets {
		group = append(group, int32(offset*vecBytes))
		g.reach = max(g.reach, offset+1)
	}
	g.code = appendBeforeEnd(g.code, group)
	g.count++
}

// Norms sets dst[2+k] to the sum of |src| over group k, dst[0] to the total of those, and dst[1]
// to their weighted total.
func (g *Groups) Norms(dst, src []Vec) {
	_, _ = dst[g.count+1], src[g.reach-1]
	active.norms(&dst[0], &src[0], &g.code[0])
}

// appendBeforeEnd keeps the zero that ends the code in last place.
func appendBeforeEnd(code, more []int32) []int32 {
	return append(append(code[:max(len(code)-1, 0)], more...), 0)
}

func words(x float64) (low, high int32) {
	bits := math.Float64bits(x)
	return int32(bits), int32(bits >> 32)
}

func fromWords(low, high int32) float64 {
	return math.Float64frombits(uint64(uint32(low)) | uint64(high)<<32)
}
