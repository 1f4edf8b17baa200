package question

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/internal/cube"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/adaquad/adaquad/gocore/network"
	"gonum.org/v1/gonum/integrate/quad"
)

// encloseByIntervals is the paper's enclosure F(K)·vol(K), with its quadrature for the estimate.
func (w *worker) encloseByIntervals(cells []adaquad.Cell, job adaquad.Job) error {
	if !w.ranges.Run(w.boxes[:len(cells)], job.Stop) {
		return nil
	}
	estimates := w.quadrature(cells, job.Stop)
	if slices.ContainsFunc(estimates[:], math.IsNaN) {
		if err := w.refuseUndefined(cells, job.Stop); err != nil {
			return err
		}
	}
	var results [lanes]adaquad.Cell
	for lane := range cells {
		cell := &results[lane]
		*cell = cells[lane]
		copy(w.values, w.ranges.Output(0, lane))
		weight := interval.Point(1)
		if w.plain.Outputs() > 1 {
			weight = w.ranges.Output(1, lane)[0]
		}
		switch values := w.combine(w.values, weight); {
		case w.covers[lane].None:
			w.setOutside(cell)
		case w.isMaximum():
			cell.Enclosure = interval.Interval{Lo: math.Inf(-1), Hi: w.settle(values).Hi}
			w.place(lane, cell.Box, 0)
		default:
			exact, isAffine := w.onAffinePiece(cell)
			w.setShare(cell, values.Intersect(exact), estimates[lane], w.covers[lane], weight)
			if isAffine && w.covers[lane].All {
				cell.Floor = cell.Enclosure.Width() / 2
			}
		}
		axis := int16(w.widest(cell, !w.covers[lane].All))
		cell.Axes, cell.SafeAxis = [2]int16{axis, axis}, axis
	}
	if w.isMaximum() {
		w.attain(results[:len(cells)], job)
	}
	finish(cells, results[:], job.Stop)
	return nil
}

// A Gauss rule has three nodes per axis, and fewer where that would make more than this in all.
const mostNodes = 256

// quadrature estimates the mean of the integrand on each cell.
func (w *worker) quadrature(cells []adaquad.Cell, stop *stopper) (means [lanes]float64) {
	vars, perAxis := len(w.slopes), 1
	for w.method.Gauss && !w.isMaximum() && perAxis < 3 && gridSize(perAxis+1, vars) <= mostNodes {
		perAxis++
	}
	nodes, weights := [3]float64{0}, [3]float64{2}
	if perAxis > 1 {
		quad.Legendre{}.FixedLocations(nodes[:perAxis], weights[:perAxis], -1, 1)
	}
	for node := range gridSize(perAxis, vars) {
		share := 1.0
		for axis, rest := 0, node; axis < vars; axis, rest = axis+1, rest/perAxis {
			w.slopes[axis], share = nodes[rest%perAxis], share*weights[rest%perAxis]/2
		}
		for lane := range cells {
			w.place(lane, cells[lane].Box, w.slopes...)
		}
		if !w.guessAtPoints(len(cells), stop) {
			break
		}
		for lane := range cells {
			means[lane] += share * w.guess(lane)
		}
	}
	return means
}

// refuseUndefined looks for a proof that the function is undefined, at the last quadrature nodes.
func (w *worker) refuseUndefined(cells []adaquad.Cell, stop *stopper) error {
	if !w.runAtPoints(len(cells), stop) {
		return nil
	}
	for lane := range cells {
		operation := w.atPoints.Undefined[lane]
		if operation != "" && w.covers[lane].All && w.combine(w.values, w.readValues(w.atPoints, lane)).IsUndefined() {
			return undefined(operation)
		}
	}
	return nil
}

// gridSize is perAxis to the power vars, or some number past mostNodes.
func gridSize(perAxis, vars int) int {
	size := 1
	for ; vars > 0 && size <= mostNodes; vars-- {
		size *= perAxis
	}
	return size
}

func (p *plan) piecewiseLinearNetwork() *network.Network {
	if p.isMaximum() || p.Order > 1 || !p.isAffineInPieces() || p.Domain.Surface != nil || p.patch.Vars() != p.Domain.Dim || !p.patch.IsFlat() {
		return nil
	}
	return p.F.Network()
}

// onAffinePiece is the paper's exact integration: the integrand's mean, if the vertex check shows
// that the network is affine on the cell.
func (w *worker) onAffinePiece(cell *adaquad.Cell) (mean interval.Interval, ok bool) {
	if w.network == nil {
		return interval.Undefined(), false
	}
	offsets, jacobian, ok := w.network.Affine(cell.Box)
	if !ok {
		return interval.Undefined(), false
	}
	for output, constant := range offsets {
		constant = constant.Ldexp(-w.Exponent)
		for axis, side := range cell.Box {
			slope := jacobian[output][axis].Ldexp(-w.Exponent)
			low, high := slope.Scale(side.Lo).Scale(0.5), slope.Scale(side.Hi).Scale(0.5)
			var radius float64
			w.slopes[axis], radius = high.Sub(low).MidRad()
			constant = constant.Add(high.Add(low)).Add(interval.Ball(0, radius))
			if w.Order == 1 {
				mean = mean.Add(w.powerOf(slope))
			}
		}
		if w.Kind == Integral {
			return constant, true
		}
		if w.Order == 0 || !w.Seminorm {
			mean = mean.Add(cube.AbsPower(constant, w.slopes, w.P))
		}
	}
	return mean, true
}
