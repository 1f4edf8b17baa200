package theorem

import (
	"fmt"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

// mostModes limits the eigenvalues that are compared with k².
const mostModes = 2_000_000

// helmholtz is Σ aᵢ ∂ᵢ²v + c v = f on a box. Dividing by a₀ and stretching the axes makes it
// Δv + k²v = f/a₀. docs/theorems/helmholtz.md derives its bounds.
type helmholtz struct {
	*boxProblem
	first, kSquared interval.Interval
	// stretch is √(aᵢ/a₀), and sides are the lengths of the box divided by it.
	stretch, sides []interval.Interval
}

func readHelmholtz(g *Given) Theorem {
	h := helmholtz{boxProblem: readBoxProblem(g, 2)}
	h.readCoefficients()
	for _, face := range h.faces {
		if len(face.traces) != 1 || face.traces[0].order() > 1 {
			panic(noTheorem("Helmholtz's equation takes one Dirichlet or Neumann condition on %v", face))
		}
	}
	lowest, nearest, gap := h.spectrum()
	s := &Stability{boxProblem: h.boxProblem, exists: true, facts: map[string]any{"is_oscillating": h.kSquared.Lo > 0 && h.kSquared.Hi > lowest.Lo/2}}
	if !(gap > 0) {
		s.obstacle = fmt.Sprintf("the problem is at a resonance: k² = %.9g cannot be told from the eigenvalue %.9g of the box, and there it has either no solution or infinitely many", h.kSquared.Mid(), nearest.Mid())
		if h.kSquared.Mag() == 0 {
			s.obstacle = "no condition gives a value, so any constant may be added to a solution, if there is one; give the value on a face"
		}
		return s.completed(false)
	}
	s.defects = h.defects(interval.Point(gap))
	s.claim = fmt.Sprintf("This is Helmholtz's equation on a box, with k² = %.6g, which is proved to differ from every eigenvalue; the nearest is %.6g. ", h.kSquared.Mid(), nearest.Mid()) +
		"So it has exactly one solution v in L², in the very weak sense, and v meets these bounds, by expansion in the eigenfunctions. Every weak or classical solution is that one."
	return s.completed(true)
}

func (h *helmholtz) readCoefficients() {
	row, dim := h.equation[0], len(h.box)
	if len(h.equation) != 1 || slices.ContainsFunc(row.summands, func(s summand) bool { return s.order() > 0 && (s.order() != 2 || s.axis() < 0) }) {
		panic(noTheorem("Helmholtz's equation has one unknown, and neither first nor mixed derivatives"))
	}
	h.first = row.factorOf(0, ordersAlong(dim, 0, 0))
	h.kSquared = row.factorOf(0, ordersAlong(dim)).Div(h.first)
	for axis, side := range h.box {
		share := row.factorOf(0, ordersAlong(dim, axis, axis)).Div(h.first)
		if !(share.Lo > 0 && share.IsBounded() && h.kSquared.IsBounded()) {
			panic(noTheorem("the equation is not elliptic: its second derivatives do not all have factors of one sign"))
		}
		h.stretch, h.sides = append(h.stretch, share.Sqrt()), append(h.sides, length(side).Div(share.Sqrt()))
	}
}

// wavenumber is the root of the n-th eigenvalue along an axis, counted from zero.
func (h *helmholtz) wavenumber(axis, n int) interval.Interval {
	halfWaves := float64(n)
	if slices.Contains(h.periodic, axis) {
		halfWaves *= 2
	}
	for _, face := range h.faces {
		if face.axis == axis && face.traces[0].order() == 0 {
			halfWaves += 0.5
		}
	}
	return interval.Pi().Scale(halfWaves).Div(h.sides[axis])
}

// spectrum returns the lowest eigenvalue, the one nearest to k², and a lower bound of the distance
// from k² to them all. Eigenvalues grow with each index, so each loop may end once it is past k².
func (h *helmholtz) spectrum() (lowest, nearest interval.Interval, gap float64) {
	gap = math.Inf(1)
	modes := 0
	var visit func(axis int, sum interval.Interval)
	visit = func(axis int, sum interval.Interval) {
		if axis == len(h.box) {
			if modes++; modes > mostModes || !sum.IsBounded() {
				panic(noTheorem("the box holds too many waves, or its sides are beyond double precision"))
			} else if modes == 1 {
				lowest = sum
			}
			if distance := sum.Sub(h.kSquared).Mig(); distance < gap {
				nearest, gap = sum, distance
			}
			return
		}
		for n, isPast := 0, false; !isPast; n++ {
			next := sum.Add(h.wavenumber(axis, n).Sqr())
			visit(axis+1, next)
			isPast = next.Lo > h.kSquared.Hi
		}
	}
	visit(0, interval.Interval{})
	return lowest, nearest, gap
}

// defects has the weights of the page's two estimates. Those are for root mean squares, which
// stretching leaves alone.
func (h *helmholtz) defects(gap interval.Interval) []defect {
	// Any screening length up to the shortest side will do; the wavelength is about the best.
	root, screen := rootOfSize(h.box), interval.Point(1/math.Sqrt(max(h.kSquared.Hi, 0x1p-1000)))
	for _, side := range h.sides {
		screen = interval.Point(min(screen.Lo, side.Lo))
	}
	gain := one.Add(h.kSquared.Max(interval.Point(0)).Div(gap)) // at least λ/|λ − k²|
	green := screen.Sqr().Div(root)                             // from the L² norm of a source to a sup
	for _, side := range h.sides {
		green = green.Mul(one.Add(side.Div(screen)).Sqrt())
	}
	toSup := green.Mul(h.kSquared.Add(one.Div(screen.Sqr())).Abs())
	list := []defect{{
		part: ResidualL2, label: "the residual of the guess", on: h.box, rows: []affine{h.equation[0].atLeast(one.Div(h.first))},
		l2: one.Div(gap), sup: green.Add(toSup.Div(gap)),
	}}
	for _, face := range h.faces {
		rows, weight, barrier := []affine{face.traces[0].misfit(one)}, gain, one
		if side := h.sides[face.axis]; face.traces[0].order() == 1 {
			rows = []affine{face.traces[0].misfit(h.stretch[face.axis])}
			weight = one.Div(side.Mul(gap)).Sqr().Add(gain.Mul(side).Sqr().Div(interval.Point(3))).Sqrt()
			barrier = screen.Scale(1.375) // coth 1 < 11/8
		}
		weight = weight.Mul(root).Div(rootOfSize(face.box))
		label := "the misfit of the guess on " + face.String()
		list = append(list,
			defect{part: face.part("misfit_l2"), label: label, on: face.box, rows: rows, l2: weight, sup: toSup.Mul(weight)},
			defect{part: face.part("misfit_sup"), label: label, on: face.box, rows: rows, isSup: true, sup: barrier})
	}
	return list
}
