package gauss

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/formula"
	"github.com/adaquad/adaquad/gocore/interval"
)

// pointProgram sums weighted values of the integrand, a row of points at a time, and then bounds
// the rounding of all the rows at once.
type pointProgram struct {
	machines
	*roundings
	evaluate, bound *formula.Routine
	// value is that at the last row, and total is Σ weight·value.
	weight, value, total Real
	result               rounded
}

func newPointProgram(ctx context.Context, f *integrand) *pointProgram {
	b := builder{new(formula.Builder)}
	v := &values{builder: b, integrand: f, sides: inputs{}, choices: inputs{}, peaks: map[int][]Real{}, slopes: map[Real]Real{}}
	p := &pointProgram{
		roundings: &roundings{v, inputs{}, map[int]Real{}, b.Variable(1)}, weight: b.Variable(1), value: b.Variable(1), total: b.Variable(1),
		result: rounded{b.Variable(1), b.Variable(1)},
	}
	value := walk[Real](f, v)
	b.Set(p.value, value)
	b.Set(p.total, b.AddProduct(p.total, value, p.weight))
	p.evaluate = b.Finish()
	result := walk[rounded](f, p.roundings)
	b.Set(p.result.size, result.size)
	b.Set(p.result.error, result.error)
	p.bound = b.Finish()
	p.Program, p.ctx = b.Link(), ctx
	return p
}

// pointRow is some points of the cube, by axis, and their weights. A coordinate is good to one
// rounding, and a weight to 2·MostVariables.
type pointRow struct {
	at      [MostVariables]formula.Row
	weights formula.Row
}

// sighting is what a sum has seen on its way. It only steers.
type sighting struct {
	largest        float64
	argumentErrors formula.Row
}

// weightedSum encloses Σ weight·f over so many rows, which fill provides in turn. It is undefined if
// it was stopped. Seen may be nil.
//
// In each lane, the error is the sum of the weights times that of a value, and times its size for
// the rounding of the weights and of the sum.
func (p *pointProgram) weightedSum(sides []side, choices []float64, rows int, fill func(*pointRow), seen *sighting, stop *atomic.Bool) interval.Interval {
	m := p.borrow()
	defer p.giveBack(m)
	p.start(m, sides, choices)
	var row pointRow
	var allWeights formula.Row
	for range rows {
		fill(&row)
		p.setPoints(m, sides, &row)
		for lane, weight := range &row.weights {
			allWeights[lane] += weight
		}
		if !m.Run(p.evaluate, stop) {
			return interval.Undefined()
		}
		for lane := 0; seen != nil && lane < lanes; lane++ {
			seen.largest = max(seen.largest, math.Abs(m.View(p.value).At(0)[lane]))
		}
	}
	if !m.Run(p.bound, stop) {
		return interval.Undefined()
	}
	if seen != nil {
		seen.argumentErrors = *m.View(p.argumentError).At(0)
	}
	var sum interval.Interval
	sizes, errors, rounding := m.View(p.result.size).At(0), m.View(p.result.error).At(0), float64(rows+2*MostVariables+1)*unit
	for lane, total := range m.View(p.total).At(0) {
		radius := allWeights[lane]*(errors[lane]+rounding*sizes[lane])*inflate + tiny
		if !(math.Abs(total)+radius <= math.MaxFloat64) {
			return interval.Undefined()
		}
		sum = sum.Add(interval.Ball(total, radius))
	}
	return sum
}

// start forgets the last sum, and sets what all points of a cell share.
func (p *pointProgram) start(m *formula.Machine, sides []side, choices []float64) {
	m.Clear(p.total)
	m.Clear(p.argumentError)
	for _, peaks := range p.peaks {
		for _, peak := range peaks {
			m.Clear(peak)
		}
	}
	p.setChoices(m, p.choices, choices)
	for at, errors := range p.sideErrors {
		for j, i := range p.Operations[at].Index {
			m.View(errors).At(j).Fill(sides[i].errorWithin(1, 1))
			m.View(p.sides[at]).At(j).Fill(sides[i].center)
		}
	}
}

func (p *pointProgram) setPoints(m *formula.Machine, sides []side, row *pointRow) {
	*m.View(p.weight).At(0) = row.weights
	for at, variable := range p.sides {
		for j, axis := range p.Operations[at].Index {
			if axis < p.vars {
				center, half, out := sides[axis].center, sides[axis].half, m.View(variable).At(j)
				for lane, t := range &row.at[axis] {
					out[lane] = center + half*t
				}
			}
		}
	}
}
