package graph

import (
	"math"

	"github.com/adaquad/adaquad/gocore/interval"
)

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
	// reach goes with a series. It encloses an R such that, at the point x, each coefficient aⱼ with
	// j ≥ k ≥ 2 is at most bound(k, x)/Rʲ⁻ᵏ.
	reach func(k int, x interval.Interval) interval.Interval
	// poleHeight says where above zero the nearest singularity lies. It only steers.
	poleHeight float64
	expand     func(b *builder, z *node) *node
}

// entire is the poleHeight of a function without a singularity.
var entire = math.Inf(1)

// factorialReach serves a bound that falls as 1/k!.
func factorialReach(k int, _ interval.Interval) interval.Interval { return whole(k + 1) }

// Analytic is an elementary function in the complex plane. Around a real point it is its series,
// as far as that is proved to converge.
type Analytic struct{ *elementary }

// Tail returns C and R such that the coefficient aⱼ at x is at most C/Rʲ⁻ᵏ, for all j ≥ k ≥ 2.
func (f *Analytic) Tail(k int, x float64) (size, reach float64) {
	return f.Bound(k, interval.Point(x)), f.reach(k, interval.Point(x)).Lo
}

// PoleHeight is about the distance from zero to the nearest singularity, and infinite if there is none.
func (f *Analytic) PoleHeight() float64 { return f.poleHeight }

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
