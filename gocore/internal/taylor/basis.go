package taylor

import (
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/adaquad/adaquad/gocore/internal/simd"
)

// MaxDegree is the highest degree of a model.
const MaxDegree = 20

// monomial lists its variables in rising order, each as often as its power.
type monomial []rune

func (m monomial) times(other monomial) monomial {
	product := slices.Concat(m, other)
	slices.Sort(product)
	return product
}

// code is a hash that adds up under products, so these are found without being formed. A basis
// checks that its monomials have distinct codes.
func (m monomial) code() (sum uint64) {
	for _, variable := range m {
		sum += rand.NewPCG(uint64(variable), 0).Uint64()
	}
	return sum
}

// divisors is Π(αᵢ + 1), the number of ways to write it as a product of two.
func (m monomial) divisors() int {
	count := 1
	m.eachPower(func(_, power int) { count *= power + 1 })
	return count
}

// eachPower visits the variables of the monomial.
func (m monomial) eachPower(visit func(variable, power int)) {
	for first := 0; first < len(m); {
		next := first
		for next < len(m) && m[next] == m[first] {
			next++
		}
		visit(int(m[first]), next-first)
		first = next
	}
}

// Basis is the layout of the polynomials of some total degree in some number of variables.
//
// The last two variables form the blocks that simd.Product multiplies, with one block for each
// monomial of the others. Where that is impossible, each monomial is a block of its own.
type Basis struct {
	Vars, Degree int

	monomials []monomial
	index     map[uint64]int // by code
	linear    []int          // where each variable's own coefficient is
	degrees   []float64      // of each monomial
	byDegree  simd.Grading

	products  []func() *simd.Product // products[m] multiplies, and keeps the degrees up to m
	square    simd.Product
	integrate []simd.Product // integrate[n] is degree n of a product, divided by n
	negSquare []simd.Product // negSquare[n] is degree n of minus a square

	moments func() *moments
	lines   func() [][][]int
	places  func() []int
}

var bases sync.Map

// Size is the number of monomials, as a float so that it cannot overflow.
func Size(vars, degree int) float64 {
	size := 1.0
	for k := 1; k <= degree; k++ {
		size = size * float64(vars+k) / float64(k)
	}
	return size
}

// BasisBytes is about the memory that NewBasis takes: none for one that it has made before.
func BasisBytes(vars, degree int) float64 {
	if _, exists := bases.Load([2]int{vars, degree}); exists {
		return 0
	}
	const perPair = 150 // the plans of all kinds of product list it
	return perPair * Size(2*vars, degree)
}

// NewBasis returns the shared basis for these sizes.
func NewBasis(vars, degree int) *Basis {
	if vars == 0 {
		degree = 0
	}
	build, _ := bases.LoadOrStore([2]int{vars, degree}, sync.OnceValue(func() *Basis {
		return buildBasis(vars, degree)
	}))
	return build.(func() *Basis)()
}

// block is the part of a polynomial that one monomial of the outer variables multiplies.
type block struct {
	outer  monomial
	code   uint64
	offset int
	pairs  [][2]int // the offsets of the blocks whose product falls here
}

func buildBasis(vars, degree int) *Basis {
	b := &Basis{Vars: vars, Degree: degree, index: map[uint64]int{}}
	outerVars := vars
	if vars >= 2 && degree < simd.MaxRow {
		outerVars -= 2
	}
	blocks := b.layOut(outerVars)
	blockAt := make([]int, len(b.monomials))
	for i := range blocks {
		blocks[i].code, blockAt[blocks[i].offset] = blocks[i].outer.code(), i
		blocks[i].pairs = make([][2]int, 0, blocks[i].outer.divisors())
	}
	for _, left := range blocks {
		for _, right := range blocks {
			if len(left.outer)+len(right.outer) > degree {
				break
			}
			at := blockAt[b.position(left.code+right.code)]
			blocks[at].pairs = append(blocks[at].pairs, [2]int{left.offset, right.offset})
		}
	}
	byDegree := make([]simd.Product, degree+1)
	b.integrate = make([]simd.Product, degree+1)
	b.negSquare = make([]simd.Product, degree+1)
	for n := range degree + 1 {
		for _, block := range blocks {
			if row := n - len(block.outer); row == 0 || (row > 0 && outerVars < vars) {
				b.planRow(&byDegree[n], block, n, row)
			}
		}
		b.products = append(b.products, sync.OnceValue(func() *simd.Product {
			var all simd.Product
			all.Then(byDegree[:n+1]...)
			return &all
		}))
	}
	for _, block := range blocks {
		rows := 1
		if outerVars < vars {
			rows += degree - len(block.outer)
		}
		b.byDegree.Add(block.offset, rows, len(block.outer))
	}
	b.weighDegrees()
	b.moments, b.lines, b.places = sync.OnceValue(b.buildMoments), sync.OnceValue(b.buildLines), sync.OnceValue(b.buildPlaces)
	return b
}

// layOut places all monomials, and returns the blocks by rising degree.
func (b *Basis) layOut(outerVars int) []block {
	blocks := []block{{}}
	for i := 0; i < len(blocks); i++ {
		outer := blocks[i].outer
		blocks[i].offset = len(b.monomials)
		b.place(outer)
		for row := 1; outerVars < b.Vars && len(outer)+row <= b.Degree; row++ {
			for k := range row + 1 {
				first, second := monomial{rune(outerVars)}, monomial{rune(outerVars + 1)}
				b.place(slices.Concat(outer, slices.Repeat(first, row-k), slices.Repeat(second, k)))
			}
		}
		for v := rune(0); len(outer) < b.Degree && int(v) < outerVars; v++ {
			if len(outer) == 0 || v >= outer[len(outer)-1] {
				blocks = append(blocks, block{outer: outer.times(monomial{v})})
			}
		}
	}
	for v := 0; b.Degree > 0 && v < b.Vars; v++ {
		b.linear = append(b.linear, b.position(monomial{rune(v)}.code()))
	}
	return blocks
}

// position is that of the monomial with this code.
func (b *Basis) position(code uint64) int {
	at, ok := b.index[code]
	if !ok {
		panic("taylor: a monomial is not in the basis")
	}
	return at
}

func (b *Basis) place(m monomial) {
	if b.index[m.code()] = len(b.monomials); len(b.index) == len(b.monomials) {
		panic("taylor: two monomials have one code")
	}
	b.monomials = append(b.monomials, m)
	b.degrees = append(b.degrees, float64(len(m)))
}

// planRow adds one row, of total degree n, to each plan that computes it.
func (b *Basis) planRow(product *simd.Product, block block, n, row int) {
	length, dst := row+1, block.offset+row*(row+1)/2
	product.Add(length, dst, 1, block.pairs, simd.NoSelf)
	b.integrate[n].Add(length, dst, 1/float64(max(n, 1)), block.pairs, simd.NoSelf)
	self, distinct := simd.NoSelf, make([][2]int, 0, len(block.pairs)/2)
	for _, pair := range block.pairs {
		if pair[0] == pair[1] {
			self = pair[0]
		} else if pair[0] < pair[1] {
			distinct = append(distinct, pair)
		}
	}
	b.square.Add(length, dst, 2, distinct, self)
	b.negSquare[n].Add(length, dst, -2, distinct, self)
}

// weighDegrees weighs degree n by m(n), the most terms that meet in one coefficient of that
// degree in a product: the largest Π(αᵢ + 1) over |α| = n.
func (b *Basis) weighDegrees() {
	weights := make([]float64, b.Degree+1)
	for _, m := range b.monomials {
		weights[len(m)] = max(weights[len(m)], float64(m.divisors()))
	}
	b.byDegree.Weights = weights
}
