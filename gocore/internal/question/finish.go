package question

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/adaquad/adaquad/gocore/internal/domain"
	"github.com/adaquad/adaquad/gocore/internal/enclosure"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/loop"
	"github.com/adaquad/adaquad/gocore/internal/meet"
)

// finisher is the loop's Finisher. It hands each cell to the Gauss rules of its chart.
type finisher struct {
	*layout
	guessOnce sync.Once
	guess     float64
	// coverers has idle ones, by plan, for a domain with a region.
	coverers sync.Map
}

func (f *finisher) MayPay(cells int, factor float64) bool {
	return f.roots[0].plan().Rules.MayPay(float64(cells)/float64(f.charts), factor)
}

func (f *finisher) Prepare(stop *atomic.Bool) {
	if rules := f.roots[0].plan().Rules; rules.IsQuicklyReady() {
		rules.Prepare()
		if len(f.roots) == 1 {
			f.Guess(stop)
		}
	}
}

// A guess takes some points of each root, so it is not made for more than this many.
const mostGuessedRoots = 64

func (f *finisher) Guess(stop *atomic.Bool) float64 {
	f.guessOnce.Do(func() {
		if len(f.roots) > mostGuessedRoots || f.roots[0].plan().region != nil {
			f.guess = math.NaN()
			return
		}
		for _, root := range f.roots {
			mean := math.NaN()
			if rules := root.plan().Rules; rules != nil {
				mean = rules.Guess(root.withData(root.box), stop)
			}
			f.guess += mean * enclosure.Volume(root.box).Mid()
		}
	})
	return f.guess
}

func (r *root) withData(box graph.Box) graph.Box {
	return append(box[:len(box):len(box)], r.patch.Data...)
}

func (f *finisher) Finish(cell *loop.Cell, job loop.FinishJob) loop.Try {
	root := &f.roots[cell.Root]
	p, box, size := root.plan(), root.withData(cell.Box), enclosure.Volume(cell.Box)
	if p.Rules == nil || !size.IsBounded() || !(size.Lo > 0) {
		return loop.Try{}
	}
	volumeShare := size.Mid() / enclosure.Volume(root.box).Mid() / float64(len(f.roots))
	found := p.Rules.Mean(box, enclosure.RuleJob{
		Width: cell.Enclosure.Width() / size.Mid(), Absolute: job.Total * volumeShare / size.Mid(), Relative: job.Relative, Again: job.Again / size.Mid(),
		IsStrict: job.IsStrict, OnlyPlans: job.OnlyPlans, IsFinished: cell.Floor > 0, MostBoxes: job.MostBoxes, Distrust: job.Distrust, Stop: job.Stop, Each: job.Each,
		IsInside: func() bool { return p.region == nil || f.isInside(p, box, job) },
	})
	share := p.settle(found.Mean.Mul(size))
	if !share.IsBounded() || 2*share.Width() > cell.Enclosure.Width() {
		return loop.Try{Boxes: found.Boxes, IsLate: found.IsLate, Cycles: found.Cycles}
	}
	cell.Enclosure = meet.Of(share, cell.Enclosure)
	cell.Estimate, cell.Floor = clamp(share.Mid(), cell.Enclosure), found.Floor*size.Mid()
	return loop.Try{Boxes: found.Boxes, IsFinished: true}
}

// isInside reports whether the region is proved to hold the whole box.
func (f *finisher) isInside(p *plan, box graph.Box, job loop.FinishJob) bool {
	stored, _ := f.coverers.LoadOrStore(p, &sync.Pool{New: func() any { return p.newCellCoverer() }})
	idle := stored.(*sync.Pool)
	coverer := idle.Get().(*domain.Coverer)
	defer idle.Put(coverer)
	return coverer.Run([]graph.Box{box}, job.Stop) && coverer.Cover(0).All
}
