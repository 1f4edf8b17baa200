package theorem

import (
	"context"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

// Dispersive bounds the distance from a guess z to the solutions of a system
//
//	v_t − D v_xx + f(x, t, v) = 0
//
// in one coordinate of space, with a constant matrix D that disperses, as in Schrödinger's
// equation, or diffuses. docs/theorems/systems.md derives it.
type Dispersive struct {
	*evolution
	// weights is the diagonal of S, where SDS⁻¹ has a semidefinite symmetric part. None is below
	// leastWeight, and no singular value of SDS⁻¹ is below leastGain.
	weights                []*graph.Expr
	leastWeight, leastGain float64
}

// The obligations of the theorem for dispersive systems.
const (
	couplingSize Part = "coupling"
	couplingRate Part = "coupling_rate"
	residualRate Part = "residual_rate"
)

func readDispersive(g *Given) Theorem {
	in := graph.NewInspector(g.Context)
	defer in.Close()
	p, guess := readEvolution(g, in)
	if len(p.space) != 1 {
		panic(noTheorem("a system without a maximum principle is covered in one coordinate of space"))
	}
	d, x := &Dispersive{evolution: p}, p.space[0]
	p.byFirstDerivative(in)
	d.readMatrix(g.Context, in)
	for output := range p.Outputs {
		p.pickWalls(output, x)
		for end, c := range p.walls(output, x) {
			if c.hasAlpha || c.isFlux != p.walls(0, x)[end].isFlux {
				panic(noTheorem("a system without a maximum principle needs, at each end, the values of all unknowns or the slopes of all"))
			}
		}
	}
	p.mustStartInPlace(true)
	p.planLifting(in, true)
	slopes := p.jacobian(in)
	if p.readTube(g, guess) {
		d.askRates(slopes)
		d.askMisfits()
		p.centered = NewCentered(p.u, p.center, p.shape, true)
	}
	return d
}

// readMatrix finds the weights. Two outputs that are coupled only to each other, with opposite
// signs, get weights that make the coupling skew exactly, however its factors round.
func (d *Dispersive) readMatrix(ctx context.Context, in *graph.Inspector) {
	x, n := d.space[0], d.Outputs
	entry := func(k, j int) *graph.Expr { return graph.Op("neg", d.coefficient(d.rows[k], j, x, x)) }
	matrix, partners := make([][]interval.Interval, n), make([][]int, n)
	for k, row := range d.rows {
		for j := range n {
			value, isConstant := d.constant(ctx, in, entry(k, j))
			if !isConstant || !in.IsZero(d.factor(row, j, x)) {
				panic(noTheorem("a system without a maximum principle needs constant factors of its second derivatives, and no first derivative in space"))
			}
			if matrix[k] = append(matrix[k], value); j != k && value != interval.Point(0) {
				partners[k], partners[j] = append(partners[k], j), append(partners[j], k)
			}
		}
	}
	d.leastWeight, d.leastGain = 1, interval.Entire().Hi
	for k := range n {
		weight, gain := graph.Const(1), matrix[k][k]
		others := slices.Compact(slices.Sorted(slices.Values(partners[k])))
		if j := slices.Max(append(others, 0)); len(others) == 1 && len(partners[j]) == 2 && matrix[k][j].Mul(matrix[j][k]).Hi < 0 {
			// The block becomes [[a, b], [−b, c]], whose least singular value is at least its
			// determinant over its Frobenius norm.
			a, c, skew := matrix[k][k], matrix[j][j], matrix[k][j].Mul(matrix[j][k]).Neg()
			if gain = a.Mul(c).Add(skew).Div(a.Sqr().Add(c.Sqr()).Add(skew.Scale(2)).Sqrt()); a.Lo < 0 {
				gain = a
			}
			if k > j {
				weight = graph.Op("sqrt", graph.Op("neg", graph.Op("div", entry(j, k), entry(k, j))))
				d.leastWeight = min(d.leastWeight, matrix[j][k].Div(matrix[k][j]).Neg().Sqrt().Lo)
			}
		} else {
			for _, j := range others { // Gershgorin's bound for the symmetric part
				gain = gain.Sub(matrix[k][j].Add(matrix[j][k]).Abs().Scale(0.5))
			}
		}
		if !(gain.Lo > 0 && d.leastWeight > 0) {
			panic(noTheorem("the second derivatives of the system are not proved to diffuse or to disperse in every unknown"))
		}
		d.weights, d.leastGain = append(d.weights, weight), min(d.leastGain, gain.Lo)
	}
}

// askRates bounds J = S f′ S⁻¹ in the tube: minus its symmetric part by Gershgorin's circles, and
// itself and its rate of change along z by their largest entries.
func (d *Dispersive) askRates(slopes *graph.Expr) {
	n := d.Outputs
	var scales []*graph.Expr
	for k := range n * n {
		scales = append(scales, graph.Op("div", d.weights[k/n], d.weights[k%n]))
	}
	axes := make([]int, d.Dim)
	for axis := range axes {
		axes[axis] = axis
	}
	lifted := graph.Op("concat", scales...).Of(graph.Input(d.G.Dim).At(axes...))
	j, tube := d.inTube(graph.Op("mul", lifted, slopes))
	circles := []*graph.Expr{graph.Const(0)}
	for k := range n {
		circle := graph.Op("neg", j.At(k*n+k))
		for l := range n {
			if l != k {
				circle = graph.Op("add", circle, graph.Op("mul", graph.Const(0.5), graph.Op("abs", graph.Op("add", j.At(k*n+l), j.At(l*n+k)))))
			}
		}
		circles = append(circles, circle)
	}
	change := j.Diff(d.time, 1)
	d.ask(&d.rates, growthRate, "the growth of the error", largestOf(tube, circles...))
	d.ask(&d.rates, couplingSize, "the equation's slopes in v", largestOf(tube, j, graph.Op("neg", j)))
	d.ask(&d.rates, couplingRate, "the change of the equation's slopes in v", largestOf(tube, change, graph.Op("neg", change)))
}

func (d *Dispersive) askMisfits() {
	weighted := func(f *graph.Expr) *graph.Expr { return graph.Op("mul", graph.Op("concat", d.weights...), f) }
	face, start, residual := d.lowFace(d.time), graph.Op("concat", d.start...), weighted(d.residual(d.z))
	d.ask(&d.misfits, startL2, "guess - initial", norm(weighted(graph.Op("sub", d.z, start)), face, 2))
	d.ask(&d.misfits, InitialSup, "guess - initial", norm(graph.Op("sub", d.z, start), face, math.Inf(1)))
	// The start does not vary with time, so its residual is minus the solution's first velocity.
	d.ask(&d.misfits, startVelocity, "guess_t - the first velocity", norm(weighted(graph.Op("add", d.z.Diff(d.time, 1), d.residual(start))), face, 2))
	d.ask(&d.misfits, ResidualL2, "the guess's residual", norm(residual, d.shape, 2))
	d.ask(&d.misfits, residualRate, "the change of the guess's residual", norm(residual.Diff(d.time, 1), d.shape, 2))
}

// estimate bounds ‖e‖ and ‖e_t‖ by Grönwall's lemma, then ‖e_xx‖ by the equation, and ‖e_x‖² by
// ‖e‖‖e_xx‖. An n by n matrix has a norm of at most n times its largest entry.
func (d *Dispersive) estimate(parts Bounds) (sup, l2 interval.Interval) {
	duration, n := d.span(d.time), float64(d.Outputs)
	residual, change := atMost(parts, ResidualL2), atMost(parts, residualRate)
	ofStart, ofSource := d.amplified(atMost(parts, growthRate))
	size := ofStart.Mul(atMost(parts, startL2)).Add(ofSource.Mul(residual))
	velocity := ofStart.Mul(atMost(parts, startVelocity)).Add(ofSource.Mul(change))
	velocity = velocity.Add(atMost(parts, couplingRate).Scale(n).Mul(duration).Mul(size))
	residualAtOnce := residual.Div(duration.Sqrt()).Add(change.Mul(duration.Sqrt()))
	curvature := velocity.Add(atMost(parts, couplingSize).Scale(n).Mul(size)).Add(residualAtOnce).Div(interval.Point(d.leastGain))
	weight := interval.Point(d.leastWeight)
	// The bound on the curvature presumes the tube, so the start must lie in that by itself.
	sup = d.pointwise(size, size.Mul(curvature).Sqrt()).Div(weight).Max(atMost(parts, InitialSup))
	return sup, size.Mul(duration.Sqrt()).Div(weight)
}

// Conclude gives the totals of Centered, and the flags "for_all" and "exists".
func (d *Dispersive) Conclude(parts Bounds, goal Goal) Conclusion {
	return d.conclude(parts, goal, d.estimate,
		"Every solution v of the system meets these bounds, by energy estimates for its distance from a computed guess and for that distance's rate of change.",
		"A solution here is a strong one: v, its first derivative in time and its second in space are square integrable in space, and continuous in time in that sense.")
}
