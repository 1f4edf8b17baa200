package enclosure

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/cube"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/feedforward"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/interval"
	"gonum.org/v1/gonum/integrate/quad"
)

// intervals is the paper's Encloser: an interval F(K) for each cell K, and quadrature for a guess.
type intervals struct {
	points
	extension *graph.Ranges
	useGauss  bool
	floats    *graph.Floats // made on first use
	// network is set if the function is a piecewise-linear network on a box of space.
	network *feedforward.Network

	boxes, nodes [Lanes]graph.Box
	// guesses holds the components at a quadrature node, and node its place in the cube.
	guesses []interval.Interval
	node    []float64
}

func compileIntervals(p *program, method Method) *Compiled {
	extension := fault.Must(graph.CompileExtension(p.ctx, p.Vars, p.outputs()...))
	var linear *feedforward.Network
	if p.Network != nil && p.isAffineInPieces() {
		linear = p.Network.F.Network(p.ctx)
	}
	return &Compiled{p.plain, p.plain.Work, p.plain.Bytes(0) + extension.Bytes(), func() Encloser {
		w := newIntervals(p, extension)
		w.useGauss, w.network = method.Gauss, linear
		return w
	}}
}

func newIntervals(p *program, x *graph.Extension) *intervals {
	return &intervals{points: points{program: p}, extension: x.NewRanges(p.ctx), node: make([]float64, p.Vars)}
}

func (w *intervals) run(boxes []graph.Box, stop *atomic.Bool) bool {
	if w.MayBeSingular {
		return w.extension.RunAlmostEverywhere(boxes, stop)
	}
	return w.extension.Run(boxes, stop)
}

// integrandRange encloses the integrand on one box of the last run.
func (w *intervals) integrandRange(lane int) interval.Interval {
	weight := interval.Point(1)
	if w.Weight != nil {
		weight = w.extension.Output(1, lane)[0]
	}
	return w.combine(w.extension.Output(0, lane), weight)
}

func (w *intervals) Components(box graph.Box, stop *atomic.Bool) ([]interval.Interval, string) {
	if !w.run([]graph.Box{box}, stop) {
		return nil, ""
	}
	return w.extension.Output(0, 0), ""
}

func (w *intervals) Uppers(cells []Cell, job Job, found []Finding) bool {
	if !w.run(boxesOf(cells, &w.boxes), job.Stop) {
		return false
	}
	guesses := w.quadrature(cells, job.Stop)
	for lane := range cells {
		found[lane] = nothingFound()
		found[lane].Range, found[lane].MeanGuess = w.integrandRange(lane), guesses[lane]
	}
	// A guess that is no number may come from a node at which the function is provably undefined.
	var atNodes [Lanes]PointValue
	if slices.ContainsFunc(guesses[:], math.IsNaN) && w.AtPoints(w.nodes[:len(cells)], job.Stop, atNodes[:]) {
		for lane, cell := range cells {
			if !cell.IsCut && atNodes[lane].Value.IsUndefined() {
				found[lane].Undefined = atNodes[lane].undefinedWhy
			}
		}
	}
	return !isStopped(job.Stop)
}

func (w *intervals) Means(cells []Cell, job Job, found []Finding) bool {
	if !w.Uppers(cells, job, found) {
		return false
	}
	for lane, cell := range cells {
		exact, isAffine := w.onAffinePiece(cell, job.Stop)
		if found[lane].Mean = meet.Of(found[lane].Range, exact); isAffine && !cell.IsCut {
			found[lane].RoundingShare = 0.5
		}
	}
	return !isStopped(job.Stop)
}

// A Gauss rule has three nodes per axis, and fewer where that would make more than this in all.
const mostNodes = 256

// quadrature guesses the mean of the integrand on each cell.
func (w *intervals) quadrature(cells []Cell, stop *atomic.Bool) (means [Lanes]float64) {
	if w.floats == nil {
		w.floats, w.guesses = w.plain.NewFloats(w.ctx), make([]interval.Interval, w.Integrand.Components.Width)
	}
	perAxis := 1
	for w.useGauss && !w.IsExtreme() && perAxis < 3 && gridSize(perAxis+1, w.Vars) <= mostNodes {
		perAxis++
	}
	nodes, weights := [3]float64{0}, [3]float64{2}
	if perAxis > 1 {
		quad.Legendre{}.FixedLocations(nodes[:perAxis], weights[:perAxis], -1, 1)
	}
	for node := range gridSize(perAxis, w.Vars) {
		share := 1.0
		for axis, rest := 0, node; axis < w.Vars; axis, rest = axis+1, rest/perAxis {
			w.node[axis], share = nodes[rest%perAxis], share*weights[rest%perAxis]/2
		}
		for lane, cell := range cells {
			w.nodes[lane] = Place(w.nodes[lane], cell.Box, w.Vars, w.node...)
		}
		if !w.floats.Run(w.nodes[:len(cells)], stop) {
			break
		}
		for lane := range cells {
			means[lane] += share * w.guess(lane)
		}
	}
	return means
}

// guess is the integrand at one of the nodes, without proof, or NaN.
func (w *intervals) guess(lane int) float64 {
	for entry, x := range w.floats.Output(0) {
		w.guesses[entry] = interval.Point(x[lane])
	}
	weight := 1.0
	if w.Weight != nil {
		weight = w.floats.Output(1)[0][lane]
	}
	return w.combine(w.guesses, interval.Point(weight)).Mid()
}

// gridSize is perAxis to the power vars, or some number past mostNodes.
func gridSize(perAxis, vars int) int {
	size := 1
	for ; vars > 0 && size <= mostNodes; vars-- {
		size *= perAxis
	}
	return size
}

// onAffinePiece is the paper's exact integration: the integrand's mean, if the vertex check shows
// that the network is affine on the cell.
func (w *intervals) onAffinePiece(cell Cell, stop *atomic.Bool) (mean interval.Interval, ok bool) {
	if w.network == nil || cell.IsOutside {
		return interval.Undefined(), false
	}
	release, ok := memory.TryClaim(w.ctx, w.network.AffineBytes())
	if !ok {
		return interval.Undefined(), false
	}
	defer release()
	offsets, jacobian, ok := w.network.AffineUnless(stop, cell.Box)
	if !ok {
		return interval.Undefined(), false
	}
	slopes := make([]float64, w.Vars)
	for output, constant := range offsets {
		constant = constant.Ldexp(-w.Network.Exponent)
		for axis, side := range cell.Box {
			slope := jacobian[output][axis].Ldexp(-w.Network.Exponent)
			low, high := slope.Scale(side.Lo).Scale(0.5), slope.Scale(side.Hi).Scale(0.5)
			var radius float64
			slopes[axis], radius = high.Sub(low).MidRad()
			constant = constant.Add(high.Add(low)).Add(interval.Ball(0, radius))
			if w.Network.Slopes {
				mean = mean.Add(w.powerOf(slope))
			}
		}
		if w.Combination == Signed {
			return constant, true
		}
		if w.Network.Values {
			mean = mean.Add(cube.AbsPower(constant, slopes, w.P))
		}
	}
	return mean, true
}
