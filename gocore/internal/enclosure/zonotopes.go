package enclosure

import (
	"math"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/cube"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/meet"
	"github.com/adaquad/adaquad/gocore/internal/memory"
	"github.com/adaquad/adaquad/gocore/internal/zonotope"
	"github.com/adaquad/adaquad/gocore/interval"
)

// zonotopes is the Encloser whose errors remember where they came from. It shares the work with
// Taylor models, which do better on a smooth cell, and know null sets and undefined values.
type zonotopes struct {
	Encloser
	*program
	outline *graph.Outline
	// goesFirst says that the models get only the cells that zonotopes leave to them. Otherwise
	// zonotopes get only those on which the models are poor.
	goesFirst bool
	forms     *graph.Zonotopes // made on first use

	// The rest is room to work in.
	ranges []interval.Interval
	slopes []float64
	errors zonotope.Errors
	peaks  [Lanes][]float64
	passed [Lanes]Cell
	second [Lanes]Finding
}

const (
	// With fewer variables, the models of a smooth function regain their order within a few splits.
	// Then zonotopes narrow only a root, and in the plane only if they take little time.
	fewestSmoothVars, mostPlanarBends = 7, 512
	// With fewer layers, a second enclosure of a mean costs more than the splits that it spares.
	fewestLayers = 5
	// With more variables, a second split without a look at the halves costs more than it spares.
	mostVarsForTwoSplits = 3
)

// withZonotopes leaves a function alone unless it has a layer in which errors can cancel.
func withZonotopes(p *program, models *Compiled) *Compiled {
	outline := p.plain.Outline()
	if p.Vars == 0 || outline.BendDepth == 0 || outline.Bytes() > PreferredBytes/2 {
		return models
	}
	// An integral gains only from cancellation, which takes two layers. Polygons are exact, and a
	// form says little of its product with a weight.
	goesFirst := outline.KinkDepth > 1 && !p.cutsPolygons() && p.Weight == nil
	if p.IsExtreme() {
		goesFirst = outline.KinkDepth > 0
	}
	both := *models
	if goesFirst {
		both.Bytes += outline.Bytes()
	}
	both.NewEncloser = func() Encloser {
		return &zonotopes{
			Encloser: models.NewEncloser(), program: p, outline: outline, goesFirst: goesFirst,
			ranges: make([]interval.Interval, p.Components.Width), slopes: make([]float64, p.Vars),
			errors: zonotope.Errors{ByVariable: make([]float64, p.Vars)},
		}
	}
	return &both
}

// run reports false if the forms are void. Those that only narrow are also left out if memory is short.
func (w *zonotopes) run(box graph.Box, stop *atomic.Bool) bool {
	if w.forms == nil {
		if !w.goesFirst && !memory.Fits(w.ctx, 2*w.outline.Bytes()) {
			return false
		}
		w.forms = w.outline.NewZonotopes(w.ctx)
	}
	clear(w.errors.ByVariable)
	clear(w.errors.ByCause[:])
	return w.forms.Run(box, stop)
}

// finder fills in the finding of the cell that the forms were made on. It reports whether the
// models may do better.
type finder func(found *Finding, lane int, job Job) (wantsModels bool)

func (w *zonotopes) Means(cells []Cell, job Job, found []Finding) bool {
	return w.share(cells, job, found, w.findMean, w.Encloser.Means)
}

func (w *zonotopes) Uppers(cells []Cell, job Job, found []Finding) bool {
	return w.share(cells, job, found, w.findUpper, w.Encloser.Uppers)
}

// find leaves nothing found, and the cell to the models, if the forms are void.
func (w *zonotopes) find(cell Cell, job Job, found *Finding, lane int, find finder) (wantsModels bool) {
	if *found = nothingFound(); cell.IsOutside {
		return false
	}
	if !w.run(cell.Box, job.Stop) {
		return true
	}
	if cell.IsRoot && !w.IsExtreme() {
		w.narrowComponents(job.Stop)
	}
	wantsModels = find(found, lane, job)
	if w.forms.IsLost {
		*found = nothingFound()
		return true
	}
	if first, second := heaviest(w.errors.ByVariable); !cell.IsCut && w.errors.ByVariable[first] > 0 {
		if w.Vars > mostVarsForTwoSplits || w.errors.ByVariable[second] < w.errors.ByVariable[first]/2 {
			second = first
		}
		found.Advice = Advice{first, second, first}
	}
	return wantsModels
}

// mayNarrow reports whether zonotopes are worth a try after the models.
func (w *zonotopes) mayNarrow(cell Cell, found *Finding, job Job) bool {
	if w.IsExtreme() && found.Range.Hi <= job.Bar {
		return false
	}
	if cell.IsRoot {
		return (found.isWide || found.isPoor) && (w.Vars > 2 || w.outline.Bends <= mostPlanarBends)
	}
	hasLostToKinks := found.isPoor && w.plain.HasKinks && (w.IsExtreme() || (!w.cutsPolygons() && w.outline.BendDepth >= fewestLayers))
	return w.outline.BendDepth > 1 && (hasLostToKinks || (found.isWide && w.Vars >= fewestSmoothVars))
}

// share deals the cells between zonotopes and models. A root gets the best of both.
func (w *zonotopes) share(cells []Cell, job Job, found []Finding, find finder, models func([]Cell, Job, []Finding) bool) bool {
	if !w.goesFirst {
		done := models(cells, job, found)
		for lane, cell := range cells {
			if done && w.mayNarrow(cell, &found[lane], job) {
				w.find(cell, job, &w.second[0], lane, find)
				if w.Vars < fewestSmoothVars {
					w.second[0].Advice = found[lane].Advice // the models will take the pieces
				}
				w.merge(&found[lane], &w.second[0])
			}
		}
		return done && !isStopped(job.Stop)
	}
	var lanes [Lanes]int
	passed := w.passed[:0]
	for lane, cell := range cells {
		if w.find(cell, job, &found[lane], lane, find) || cell.IsRoot {
			lanes[len(passed)], passed = lane, append(passed, cell)
		}
	}
	if isStopped(job.Stop) || (len(passed) > 0 && !models(passed, job, w.second[:])) {
		return false
	}
	for k, lane := range lanes[:len(passed)] {
		w.merge(&w.second[k], &found[lane])
		found[lane] = w.second[k]
	}
	return true
}

// merge narrows the models' finding by that of the forms. The better of the two steers.
func (w *zonotopes) merge(found, forms *Finding) {
	own, other := found.Mean.Width(), forms.Mean.Width()
	if w.IsExtreme() {
		own, other = upperOf(found.Range), upperOf(forms.Range)
	}
	found.Range, found.Mean = meet.Of(found.Range, forms.Range), meet.Of(found.Mean, forms.Mean)
	if other < own || (math.IsNaN(own) && !math.IsNaN(other)) {
		found.Advice, found.MeanGuess, found.Peak = forms.Advice, forms.MeanGuess, forms.Peak
	}
}

// modelsMayHelp reports whether the errors are of a kind that models do better with.
func (w *zonotopes) modelsMayHelp() bool {
	by := &w.errors.ByCause
	return w.forms.Touches || (!w.isAffineInPieces() && by[zonotope.Curve] >= by[zonotope.Kink]+by[zonotope.Jump])
}

// readRanges fills in the components' ranges, and returns the weight's.
func (w *zonotopes) readRanges() (weight interval.Interval) {
	for entry := range w.ranges {
		w.ranges[entry] = w.forms.Output(0, entry).Range
	}
	if w.Weight == nil {
		return interval.Point(1)
	}
	return w.forms.Output(1, 0).Range
}

// findMean reads each component as an affine function, whose constant may vary in an interval.
func (w *zonotopes) findMean(found *Finding, _ int, job Job) (wantsModels bool) {
	weight := w.readRanges()
	found.Range, found.Mean = w.combine(w.ranges, weight), zero
	for entry := 0; entry < len(w.ranges) && !isStopped(job.Stop); entry++ {
		form, importance := w.forms.Output(0, entry), 1.0
		share := w.forms.Affine(form, w.slopes)
		if w.Combination == SumOfPowers {
			share, importance = cube.AbsPower(share, w.slopes, w.P), math.Pow(form.Range.Mag(), w.P-1)
			share = share.Mul(weight.Max(zero))
		} else if w.Weight != nil {
			share = interval.Undefined()
		}
		found.Mean = found.Mean.Add(meet.Of(share, w.combine(w.ranges[entry:entry+1], weight)))
		w.forms.Blame(form, importance, &w.errors)
	}
	found.MeanGuess = found.Mean.Mid()
	return w.Weight != nil || w.modelsMayHelp()
}

func (w *zonotopes) findUpper(found *Finding, lane int, job Job) (wantsModels bool) {
	w.peaks[lane] = append(w.peaks[lane][:0], w.slopes...)
	found.Peak = w.peaks[lane]
	clear(found.Peak)
	upper, rounding, enough := math.Inf(-1), 0.0, job.Bar
	if tolerated := job.Best + 2*job.Goal; tolerated > enough {
		enough = tolerated
	}
	for entry := 0; entry < len(w.ranges) && !isStopped(job.Stop); entry++ {
		form := w.forms.Output(0, entry)
		if w.Combination == SquaredSpectralNorm {
			w.forms.Blame(form, form.Range.Mag(), &w.errors)
			continue
		}
		for _, sign := range []float64{1, -1} {
			if sign < 0 && w.Combination != LargestMagnitude {
				break
			}
			own := w.forms.Upper(form, sign, max(enough, upper), w.slopes)
			if own > upper {
				upper, rounding = own, form.Radius()
				copy(found.Peak, w.slopes)
			}
			if own > job.Bar {
				w.forms.Blame(form, 1, &w.errors)
			}
		}
	}
	if w.Combination == SquaredSpectralNorm {
		upper = upperOf(w.combine(w.ranges, w.readRanges()))
	}
	found.Range = interval.Interval{Lo: math.Inf(-1), Hi: upper}
	// Models take a few jumps both ways, and near the rounding limit they may keep an exact zero.
	jumps, isRounding := w.forms.OpenJumps, min(math.Abs(upper), upper-job.Best) <= 4*rounding
	return upper > enough && ((jumps > 0 && jumps <= mostOpenJumps) || isRounding || w.modelsMayHelp())
}

// narrowComponents spares no effort on their ranges.
func (w *zonotopes) narrowComponents(stop *atomic.Bool) {
	for entry := 0; entry < len(w.ranges) && !isStopped(stop); entry++ {
		for _, sign := range []float64{1, -1} {
			w.forms.Upper(w.forms.Output(0, entry), sign, math.Inf(-1), w.slopes)
		}
	}
}

func (w *zonotopes) Components(box graph.Box, stop *atomic.Bool) ([]interval.Interval, string) {
	ranges, undefined := w.Encloser.Components(box, stop)
	if ranges == nil || !w.run(box, stop) {
		return ranges, undefined
	}
	if w.narrowComponents(stop); w.forms.IsLost {
		return ranges, undefined
	}
	w.readRanges()
	for entry, values := range ranges {
		w.ranges[entry] = meet.Of(w.ranges[entry], values)
	}
	return w.ranges, undefined
}
