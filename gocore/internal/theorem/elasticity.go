package theorem

import (
	"cmp"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

// elasticity is a system −Σ Aᵢⱼ ∂ᵢ∂ⱼv = f with constant symmetric matrices, once its rows are put in
// order and multiplied by numbers. docs/theorems/elasticity.md derives its bound.
type elasticity struct {
	*boxProblem
	// rows[p] is the equation of output p, and its multiplier is a number in scales[p].
	rows   []affine
	scales []interval.Interval
}

func readElasticity(g *Given) Theorem {
	e := elasticity{boxProblem: readBoxProblem(g, 2)}
	dim := len(e.box)
	if len(e.equation) != dim || len(e.periodic) > 0 {
		panic(noTheorem("elasticity has one unknown for each coordinate, and is not covered with periodic conditions"))
	}
	for _, row := range e.equation {
		if slices.ContainsFunc(row.summands, func(s summand) bool { return s.order() != 2 }) {
			panic(noTheorem("a system without time is covered only if it has second derivatives alone, as in linear elasticity"))
		}
	}
	for _, face := range e.faces {
		if len(face.traces) != dim || slices.ContainsFunc(face.traces, func(t faceTrace) bool { return t.order() > 0 }) {
			panic(noTheorem("elasticity needs every displacement, and nothing else, given on %v", face))
		}
	}
	e.orderRows()
	e.symmetrize()
	stiffness := e.coercivity()
	if stiffness == 0 {
		panic(noTheorem("the system is not proved to be strongly elliptic, which for Lamé's constants μ > 0 and λ + μ ≥ 0 would ensure"))
	}
	s := &Stability{boxProblem: e.boxProblem, defects: e.defects(interval.Point(stiffness)), exists: true}
	s.claim = "This is a symmetric, strongly elliptic system with constant coefficients on a box, as in linear elasticity, with all values given on the boundary. " +
		"So it has exactly one solution v in L², in the very weak sense, and v meets these bounds, by the energy estimate and Rellich's identity. " +
		"Every solution of finite energy, or that is continuous up to the boundary, is that one."
	return s.completed(false)
}

// orderRows gives each output a row that has its second derivative along every axis, and makes the
// sign of that row such that the first of them is negative.
func (e *elasticity) orderRows() {
	dim, best := len(e.box), 0.0
	for _, order := range orderings(dim) {
		rows, scales, size := make([]affine, dim), make([]interval.Interval, dim), 1.0
		for p, k := range order {
			rows[p], scales[p] = e.equation[k], one
			if rows[p].factorOf(p, ordersAlong(dim, 0, 0)).Lo > 0 {
				scales[p] = one.Neg()
			}
			largest := slices.MaxFunc(append([]summand{{}}, rows[p].summands...), bySize).factor.Mag()
			for axis := range dim {
				size *= rows[p].factorOf(p, ordersAlong(dim, axis, axis)).Mig() / largest
			}
		}
		if size > best {
			e.rows, e.scales, best = rows, scales, size
		}
	}
	if e.rows == nil {
		panic(noTheorem("the system is not strongly elliptic: an unknown lacks its second derivative along a coordinate, as in elasticity with λ = −2μ"))
	}
}

func bySize(a, b summand) int { return cmp.Compare(a.factor.Mag(), b.factor.Mag()) }

// entry is the factor of −∂ᵢ∂ⱼ of output q in the scaled row p. A mixed derivative counts once.
func (e *elasticity) entry(p, q, i, j int) interval.Interval {
	return e.rows[p].factorOf(q, ordersAlong(len(e.box), i, j)).Mul(e.scales[p]).Neg()
}

// symmetrize proves the matrices symmetric. Intervals can show two numbers equal only if both are
// exact. But two rows that are coupled by one derivative alone are made symmetric by the ratio of
// its two factors, whatever number that is.
func (e *elasticity) symmetrize() {
	dim := len(e.box)
	var pairs [][2]interval.Interval
	for p := range dim {
		for q := range p {
			for i := range dim {
				for j := range i + 1 {
					if pair := [2]interval.Interval{e.entry(q, p, i, j), e.entry(p, q, i, j)}; pair[0].Mag()+pair[1].Mag() > 0 {
						pairs = append(pairs, pair)
					}
				}
			}
		}
	}
	if dim == 2 && len(pairs) == 1 {
		if ratio := pairs[0][0].Div(pairs[0][1]); ratio.IsBounded() && ratio.Lo > 0 {
			e.scales[1] = e.scales[1].Mul(ratio)
			return
		}
	}
	if slices.ContainsFunc(pairs, func(pair [2]interval.Interval) bool { return !pair[0].IsPoint() || pair[0] != pair[1] }) {
		panic(noTheorem("the system is not proved to be symmetric; write elasticity as μ Δv + (λ + μ) ∇ div v, with each of the two factors as one number"))
	}
}

// coercivity is an α with a(f, f) ≥ α‖∇f‖² for all f that vanish on the boundary, or zero.
func (e *elasticity) coercivity() (best float64) {
	for _, axisOf := range orderings(len(e.box)) {
		matrix := e.energy(axisOf)
		shift := matrix[0][0].Lo
		for step := 0; step < 200 && shift > best; step++ {
			if shift *= 0.75; isDefinite(matrix, shift) {
				best = max(best, shift)
			}
		}
	}
	return best
}

// energy is the symmetric matrix of a(f, f) in the entries ∂ᵢf_p, at place p·dim + i. The integrals
// of ∂ᵢf_p ∂ⱼf_q and of ∂ⱼf_p ∂ᵢf_q are equal, so a mixed term may be shared between them at will.
// It goes to the divergence where it can, if output p is the displacement along axisOf[p].
func (e *elasticity) energy(axisOf []int) [][]interval.Interval {
	dim := len(e.box)
	matrix := make([][]interval.Interval, dim*dim)
	for row := range matrix {
		for column := range matrix {
			p, i, q, j, share := row/dim, row%dim, column/dim, column%dim, 0.5
			if i == j || (i == axisOf[p] && j == axisOf[q]) {
				share = 1
			} else if j == axisOf[p] && i == axisOf[q] {
				share = 0
			}
			matrix[row] = append(matrix[row], e.entry(p, q, i, j).Scale(share))
		}
	}
	return matrix
}

// isDefinite proves that each symmetric matrix in the enclosure has all eigenvalues above shift:
// Gaussian elimination finds only positive pivots.
func isDefinite(matrix [][]interval.Interval, shift float64) bool {
	rest := make([][]interval.Interval, len(matrix))
	for k, row := range matrix {
		rest[k] = slices.Clone(row)
		rest[k][k] = row[k].Sub(interval.Point(shift))
	}
	for k, top := range rest {
		if !(top[k].Lo > 0) {
			return false
		}
		for _, row := range rest[k+1:] {
			for j := k + 1; j < len(row); j++ {
				row[j] = row[j].Sub(row[k].Div(top[k]).Mul(top[j]))
			}
		}
	}
	return true
}

// orderings lists the permutations of 0 to n − 1.
func orderings(n int) (list [][]int) {
	if n == 0 {
		return [][]int{nil}
	}
	for _, shorter := range orderings(n - 1) {
		for place := range n {
			list = append(list, slices.Insert(slices.Clone(shorter), place, n-1))
		}
	}
	return list
}

func (e *elasticity) defects(stiffness interval.Interval) []defect {
	var trace, diagonalSquared interval.Interval
	residual := make([]affine, len(e.rows))
	for p, row := range e.rows {
		residual[p], diagonalSquared = row.atLeast(e.scales[p]), diagonalSquared.Add(length(e.box[p]).Sqr())
		for _, s := range row.summands {
			if s.output == p {
				trace = trace.Add(s.factor.Mul(e.scales[p]).Abs()) // at least that of the symbol
			}
		}
	}
	inverse := measure(e.box).inverseEigenvalue
	list := []defect{{part: ResidualL2, label: "the residual of the guess", on: e.box, rows: residual, l2: inverse.Div(stiffness)}}
	for _, face := range e.faces {
		d := defect{part: face.part("misfit_l2"), label: "the misfit of the guess on " + face.String(), on: face.box}
		for _, t := range face.traces {
			d.rows = append(d.rows, t.misfit(one))
		}
		d.l2 = trace.Div(stiffness).Scale(2).Mul(diagonalSquared.Mul(inverse).Sqrt()).Div(length(e.box[face.axis])).Sqrt()
		list = append(list, d)
	}
	return list
}
