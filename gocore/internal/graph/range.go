package graph

import "github.com/adaquad/adaquad/gocore/interval"

// enclose is the natural interval extension of entry j, given the entries of the arguments.
func (n *node) enclose(j int, entry func(arg, i int) interval.Interval) interval.Interval {
	arg := func(k int) interval.Interval { return entry(k, min(j, n.args[k].width-1)) }
	sum := zero
	switch n.kind {
	case denseKind:
		for i := range n.weights.cols {
			sum = sum.Add(n.weights.entries.constantAt(j*n.weights.cols + i).Mul(entry(0, i)))
		}
		if n.bias != nil {
			sum = sum.Add(n.bias[j])
		}
		return sum
	case gatherKind:
		return entry(0, n.index[j])
	case concatKind:
		for k, part := range n.args {
			if j < part.width {
				return entry(k, j)
			}
			j -= part.width
		}
	case groupsKind:
		size := n.args[0].width / n.width
		for i := range size {
			sum = sum.Add(entry(0, j*size+i))
		}
		return sum
	case sumKind:
		if n.divisor != 0 {
			return arg(0).Div(interval.Point(n.divisor))
		}
		for k, factor := range n.factors {
			sum = sum.Add(factor.Mul(arg(k)))
		}
		return sum
	case mulKind:
		if n.args[0] == n.args[1] {
			return arg(0).Sqr()
		}
		return arg(0).Mul(arg(1))
	case applyKind:
		if n.fn.values == nil {
			return arg(1)
		}
		return n.fn.values(arg(0))
	case kinkKind:
		return kinkRange(arg(0), n.left)
	case selectKind:
		switch test := arg(0); {
		case test.IsUndefined():
			return test
		case test.Lo > 0:
			return arg(1)
		case test.Hi < 0:
			return arg(2)
		}
		return arg(1).Hull(arg(2))
	case maxKind:
		return arg(1).Max(arg(2))
	case splineKind:
		return n.spline.Range(func(k int) interval.Interval { return entry(0, k) })
	case constantKind:
		return n.constantAt(j)
	case coordinatesKind, chartDataKind, chainKind: // only an evaluator knows these
	}
	panic(n.kind.unhandled())
}

// rangeCost is about the time that enclose takes for all entries, in interval products.
func (n *node) rangeCost() int {
	const perFunction = 8
	switch n.kind {
	case denseKind:
		return n.width * n.weights.cols
	case groupsKind:
		return n.args[0].width
	case concatKind:
		return n.width * (1 + len(n.args)/numbersPerUnit)
	case applyKind:
		return n.width * perFunction
	case splineKind:
		return n.spline.Terms()
	case constantKind, coordinatesKind, chartDataKind, gatherKind, chainKind, sumKind, mulKind, kinkKind, selectKind, maxKind:
		return n.width * len(n.args)
	}
	panic(n.kind.unhandled())
}

func kinkRange(z interval.Interval, left float64) interval.Interval {
	switch {
	case z.Lo >= 0:
		return z
	case z.Hi <= 0:
		return z.Scale(left)
	}
	return z.Min(zero).Scale(left).Hull(z.Max(zero))
}
