package feedforward

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/fasttanh"
	"github.com/adaquad/adaquad/gocore/internal/simd"
)

// activateTanh is a short way for the commonest activation. It finds the ranges of
// tanh′ = 1 − t² and tanh″ = −2t(1 − t²) from that of t = tanh z, and leaves the rare
// neurons where that loses too many digits to activateOne.
//
// The computed ends of t are good to 2.3u·far, where far is the larger in size. Halving
// their sum and difference, and adding these again, makes it 4.4u·far. That error grows
// at most twofold in tanh′, and fourfold in tanh″. Evaluating them, and taking midpoints
// and radii, adds less than 5u and 12u·far.
func (e *Encloser) activateTanh(k, lanes int) {
	const (
		saturated = 1 - 0x1p-24        // beyond, 1 − t² keeps fewer than eight digits
		tiny      = 0x1p-900           // below, the error terms could underflow
		turn      = 0.5773502691896258 // 1/√3; bend is within O(u²) of its peak here
	)
	bend := func(t float64) float64 { return t * (1 - t*t) }
	here, x := &e.hidden[k], e.vector

	// Widening z pays for rounding its ends to nearest.
	x.scale(here.pre, one, len(here.pre.mid), &e.roundingOnly)
	for i := range here.pre.mid {
		var zLo, zHi, lo, hi, radii simd.Vec
		for lane, mid := range &x.mid[i] {
			zLo[lane], zHi[lane] = mid-x.radius[i][lane], mid+x.radius[i][lane]
		}
		fasttanh.Balls(&lo, &radii, &zLo)
		fasttanh.Balls(&hi, &radii, &zHi)

		valueMid, valueRadius := &x.mid[i], &x.radius[i]
		slopeMid, slopeRadius := &here.slope.mid[i], &here.slope.radius[i]
		curvatureMid, curvatureRadius := &here.curvature.mid[i], &here.curvature.radius[i]
		for lane := range min(lanes, MaxBoxes) {
			mid, radius := (lo[lane]+hi[lane])/2, math.Abs(hi[lane]-lo[lane])/2
			size := math.Abs(mid)
			near, far := size-radius, size+radius // the range of t, mirrored if mid < 0
			if !(far >= tiny) || near > saturated && e.order > 0 {
				e.activateOne(k, i, lane)
				continue
			}
			valueMid[lane], valueRadius[lane] = mid, radius+5*unit*far
			if e.order == 0 {
				continue
			}

			nearest := (near + math.Abs(near)) / 2 // max(near, 0)
			least, most := 1-far*far, 1-nearest*nearest
			slopeMid[lane], slopeRadius[lane] = (most+least)/2, (most-least)/2+16*unit
			if e.order == 1 {
				continue
			}

			// bend falls up to −turn, rises up to turn, and falls again.
			least, most = min(bend(max(near, -turn)), far*least), bend(min(max(near, turn), far))
			curvatureMid[lane] = -math.Copysign(1, mid) * (most + least)
			curvatureRadius[lane] = (most - least) + 32*unit*far
		}
	}
}
