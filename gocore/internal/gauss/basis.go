package gauss

import "slices"

// basis numbers the monomials of some variables by rising degree.
type basis struct {
	// starts[n] is the first monomial of degree n, and its last entry the number of all.
	starts  []int
	degrees []int
	// factors lists, for each monomial, the ordered pairs whose product it is.
	factors [][][2]int
}

func newBasis(vars, degree int) *basis {
	// A monomial is the list of its variables, sorted.
	monomials, b := []string{""}, &basis{starts: []int{0, 1}, degrees: []int{0}}
	for n := 1; n <= degree; n++ {
		for _, lower := range monomials[b.starts[n-1]:b.starts[n]] {
			for variable := range vars {
				if lower == "" || int(lower[len(lower)-1]) <= variable {
					monomials, b.degrees = append(monomials, lower+string(byte(variable))), append(b.degrees, n)
				}
			}
		}
		b.starts = append(b.starts, len(monomials))
	}
	index := map[string]int{}
	for i, monomial := range monomials {
		index[monomial] = i
	}
	b.factors = make([][][2]int, len(monomials))
	for i, left := range monomials {
		for j, right := range monomials[:b.starts[degree-len(left)+1]] {
			both := []byte(left + right)
			slices.Sort(both)
			b.factors[index[string(both)]] = append(b.factors[index[string(both)]], [2]int{i, j})
		}
	}
	return b
}
