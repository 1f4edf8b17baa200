package graph

import "github.com/adaquad/adaquad/gocore/interval"

// elementary is a function of one variable. Each lives in a file fn_*.go, which registers it.
// It gives either a series with its bound, or an expansion into other operations.
type elementary struct {
	name      string
	parameter interval.Interval

	// values is its range. With an expansion it may be nil.
	values func(x interval.Interval) interval.Interval
	// outside reports that it is undefined on all of x. It is nil for a total function.
	outside func(x interval.Interval) bool
	// valuesBesideZero, for a function that is singular at zero, is its range on the rest of x.
	valuesBesideZero   func(x interval.Interval) interval.Interval
	vanishesOnlyAtZero bool
	// derivative may be nil with an expansion. It must be undefined wherever the function is.
	derivative func(b *builder, z *node) *node

	// series and bound are those of taylor.Function; bound's result is taken by magnitude.
	series func(c []interval.Interval, x interval.Interval)
	bound  func(k int, x interval.Interval) interval.Interval
	expand func(b *builder, z *node) *node
}

var elementaries = map[string]*elementary{}

func register(fn *elementary) { elementaries[fn.name] = fn }

func (fn *elementary) Range(x interval.Interval) interval.Interval { return fn.values(x) }
func (fn *elementary) Series(c []interval.Interval, x float64)     { fn.series(c, interval.Point(x)) }
func (fn *elementary) Bound(k int, x interval.Interval) float64    { return fn.bound(k, x).Mag() }

func whole(n int) interval.Interval { return interval.Point(float64(n)) }

// factorial is exact up to 22!, which is past the highest degree.
func factorial(k int) interval.Interval {
	product := 1.0
	for i := 2; i <= k; i++ {
		product *= float64(i)
	}
	return interval.Point(product)
}

// cyclicSeries serves a function whose derivatives repeat.
func cyclicSeries(c []interval.Interval, derivatives ...interval.Interval) {
	for k := range c {
		c[k] = derivatives[k%len(derivatives)].Div(factorial(k))
	}
}

// integrateSeries turns the series of a derivative, held in c[1:], into that of the function.
func integrateSeries(c []interval.Interval, value interval.Interval) {
	c[0] = value
	for k := 2; k < len(c); k++ {
		c[k] = c[k].Div(whole(k))
	}
}
