package feedforward

import (
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

// MaxAffineInputs is the largest dimension in which Affine visits the vertices.
const MaxAffineInputs = 12

// Affine is the paper's vertex check. If ok, it has proved that on the whole box
// the network is x ↦ offset + slope·x, and it returns enclosures of the offset
// [output] and the slope [output][input].
//
// A neuron whose input is affine on the box keeps its sign there if it does so at
// the vertices, and then its output is affine too. Zero counts as either sign, so
// a kink may lie on a face. Affine gives up on activations other than ReLU and
// LeakyReLU, on unbounded boxes, and beyond MaxAffineInputs.
func (n *Network) Affine(box []Interval) (offset []Interval, slope [][]Interval, ok bool) {
	return n.AffineUnless(nil, box)
}

// AffineBytes is about the memory that Affine takes.
func (n *Network) AffineBytes() float64 {
	if n.Inputs() > MaxAffineInputs {
		return 0
	}
	const bytesPerEntry = 2 * 16 // as an interval, and as a ball
	widest := 0
	for _, layer := range n.layers {
		widest = max(widest, layer.inputs+layer.outputs)
	}
	return bytesPerEntry * float64(widest) * float64(n.Inputs()+1+1<<n.Inputs())
}

// AffineUnless is Affine that gives up soon after stop is set. Stop may be nil.
func (n *Network) AffineUnless(stop *atomic.Bool, box []Interval) (offset []Interval, slope [][]Interval, ok bool) {
	n.checkBox(box)
	for _, activation := range n.activations {
		if !activation.IsPiecewiseLinear() {
			return nil, nil, false
		}
	}
	for _, side := range box {
		if !side.IsBounded() || len(box) > MaxAffineInputs {
			return nil, nil, false
		}
	}
	// The quick product pads even exact results, so it cannot prove a zero.
	images, verdict := n.traceVertices(stop, box, (*layer).quickProduct)
	if verdict == unsure {
		images, verdict = n.traceVertices(stop, box, (*layer).sharpProduct)
	}
	if verdict != signKept || isSet(stop) {
		return nil, nil, false
	}
	for _, row := range images {
		offset, slope = append(offset, row[len(box)]), append(slope, row[:len(box):len(box)])
	}
	return offset, slope, true
}

type signVerdict int

const (
	signKept signVerdict = iota
	signChanges
	unsure
)

// traceVertices maps the unit directions, the origin and the vertices, in that
// order, through the affine piece that holds the box. They are the columns of a
// matrix with one row for each neuron.
func (n *Network) traceVertices(stop *atomic.Bool, box []Interval, product func(*layer, *atomic.Bool, [][]Interval) [][]Interval) ([][]Interval, signVerdict) {
	firstVertex := len(box) + 1
	columns := firstVertex + 1<<len(box)
	rows := rowsOf(make([]Interval, firstVertex*columns), columns)
	for i, side := range box {
		rows[i][i] = interval.Point(1)
		for vertex := range 1 << len(box) {
			rows[i][firstVertex+vertex] = interval.Point([2]float64{side.Lo, side.Hi}[vertex>>i&1])
		}
	}
	// The bias multiplies this row, which is 1 for points and 0 for directions.
	isPoint := rows[len(box)]
	for c := len(box); c < columns; c++ {
		isPoint[c] = interval.Point(1)
	}

	for k, activation := range n.activations {
		rows = product(&n.layers[k], stop, rows)
		if isSet(stop) {
			return nil, signChanges
		}
		for _, row := range rows {
			factor, verdict := pieceSlope(row[firstVertex:], activation.Parameter())
			if verdict != signKept {
				return nil, verdict
			}
			switch factor {
			case interval.Point(0):
				clear(row)
			case interval.Point(1):
			default:
				for c := range row {
					row[c] = row[c].Mul(factor)
				}
			}
		}
		rows = append(rows, isPoint)
	}
	return product(&n.layers[n.Depth()], stop, rows), signKept
}

// pieceSlope returns the slope of a leaky ReLU whose input has these values at the
// vertices. If all are zero, the box may be flat and lie in the kink: both slopes count.
func pieceSlope(values []Interval, leak float64) (Interval, signVerdict) {
	nonnegative, nonpositive, positive, negative := true, true, false, false
	for _, value := range values {
		nonnegative, nonpositive = nonnegative && value.Lo >= 0, nonpositive && value.Hi <= 0
		positive, negative = positive || value.Lo > 0, negative || value.Hi < 0
	}
	switch {
	case nonnegative && nonpositive:
		return interval.Point(1).Hull(interval.Point(leak)), signKept
	case nonnegative || leak == 1:
		return interval.Point(1), signKept
	case nonpositive:
		return interval.Point(leak), signKept
	case positive && negative:
		return Interval{}, signChanges
	}
	return Interval{}, unsure
}

// quickProduct multiplies by the layer's matrix, with the columns side by side in lanes.
func (l *layer) quickProduct(stop *atomic.Bool, rows [][]Interval) [][]Interval {
	columns := len(rows[0])
	count := (columns + simd.Lanes - 1) / simd.Lanes
	factor, product := newBalls(len(rows)*count), newBalls(l.outputs*count)
	for i, row := range rows {
		for c, entry := range row {
			factor.set(i*count+c/simd.Lanes, c%simd.Lanes, entry)
		}
	}
	l.forward.apply(stop, product, factor, count)
	images := rowsOf(make([]Interval, l.outputs*columns), columns)
	for i, image := range images {
		for c := range image {
			image[c] = product.at(i*count+c/simd.Lanes, c%simd.Lanes)
		}
	}
	return images
}

// sharpProduct multiplies by the layer's matrix, and keeps exact results exact.
func (l *layer) sharpProduct(stop *atomic.Bool, rows [][]Interval) [][]Interval {
	columns := len(rows[0])
	images := rowsOf(make([]Interval, l.outputs*columns), columns)
	for i, image := range images {
		if isSet(stop) {
			break
		}
		for j, weight := range l.affine.RawRowView(i) {
			for c, entry := range rows[j] {
				if entry != interval.Point(0) {
					image[c] = image[c].Add(entry.Scale(weight))
				}
			}
		}
	}
	return images
}
