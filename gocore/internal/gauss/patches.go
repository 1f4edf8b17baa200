package gauss

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/formula"
)

// patchProgram bounds the integrand on a row of patches.
type patchProgram struct {
	machines
	*models
	routine *formula.Routine
	// largest bounds the modulus, and central is that at the center.
	largest, central Real
}

func newPatchProgram(ctx context.Context, f *integrand, degree, lowDegree int, proves bool) *patchProgram {
	b := builder{new(formula.Builder)}
	m := &models{
		builder: b, basis: newBasis(f.vars, degree), integrand: f, high: degree, low: lowDegree, isScout: !proves,
		sides: map[int]sideModel{}, choices: inputs{},
	}
	if len(m.degrees) > mostMonomials {
		panic("gauss: the degree is too high for the bound on rounding")
	}
	for range f.vars {
		m.steepness = append(m.steepness, b.Variable(1))
	}
	p := &patchProgram{models: m, largest: b.Variable(1), central: b.Variable(1)}
	if result := walk[*model](f, m); proves {
		b.Set(p.largest, b.up(b.Add(m.normOf(result), result.radius)))
		b.Set(p.central, m.normsOf(result)[0])
	}
	p.routine = b.Finish()
	p.Program, p.ctx = b.Link(), ctx
	return p
}

// segment is center + half·t in the complex plane, for a real t in [−1, 1].
type segment struct{ center, half complex128 }

// patch is a segment for each variable, in the units of the cube. Each point of the true patch is
// within patchRoundings·u·reach of the one that has the same t here, and at most reach in size.
type patch struct {
	segments [MostVariables]segment
	reach    float64
}

const patchRoundings = 16

// finding is what is known of a patch.
type finding struct {
	// largest bounds the integrand's modulus. If it is finite, all arguments lie in their regions.
	largest float64
	// The rest only steers.
	central   float64
	steepness [MostVariables]float64
}

// run takes at most one row of patches, and reports false if it was stopped.
func (p *patchProgram) run(sides []side, choices []float64, patches []patch, found []finding, stop *atomic.Bool) bool {
	m := p.borrow()
	defer p.giveBack(m)
	p.setChoices(m, p.choices, choices)
	for _, steepness := range p.steepness {
		m.Clear(steepness)
	}
	for at, model := range p.sides {
		for j, i := range p.Operations[at].Index {
			for lane := range lanes {
				p.setSide(m, model, j, lane, sides[i], i, &patches[min(lane, len(patches)-1)])
			}
		}
	}
	if !m.Run(p.routine, stop) {
		return false
	}
	for lane := range patches {
		f := &found[lane]
		f.largest, f.central = m.View(p.largest).At(0)[lane], m.View(p.central).At(0)[lane]
		if math.IsNaN(f.largest) {
			f.largest = math.Inf(1)
		}
		for axis, steepness := range p.steepness {
			f.steepness[axis] = m.View(steepness).At(0)[lane]
		}
	}
	return true
}

// setSide maps a patch from the cube to the cell. The slope's rounding counts as one more of t.
func (p *patchProgram) setSide(m *formula.Machine, model sideModel, entry, lane int, s side, axis int, at *patch) {
	set := func(variable Complex, re, im float64) {
		view := m.ComplexView(variable)
		view.At(entry)[lane], view.Imaginary(entry)[lane] = re, im
	}
	var t segment
	if axis < p.vars {
		t = at.segments[axis]
		set(model.slopes[axis], s.half*real(t.half), s.half*imag(t.half))
	}
	set(model.center, s.center+s.half*real(t.center), s.half*imag(t.center))
	m.View(model.radius).At(entry)[lane] = s.errorWithin(at.reach, patchRoundings+1)
}
