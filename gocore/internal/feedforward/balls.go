package feedforward

import (
	"math"

	"github.com/adaquad/adaquad/gocore/internal/simd"
	"github.com/adaquad/adaquad/gocore/interval"
)

const unit = interval.Unit

// balls is an array of intervals in midpoint-radius form, for each of MaxBoxes
// boxes. If a midpoint or radius is infinite or NaN, the entry is the whole line,
// and no arithmetic makes it finite again. Whether it is defined is kept elsewhere.
type balls struct{ mid, radius []simd.Vec }

func newBalls(length int) balls { return balls{make([]simd.Vec, length), make([]simd.Vec, length)} }

func (b balls) from(first int) balls { return balls{b.mid[first:], b.radius[first:]} }

// set covers x. Any midpoint will do; the factor makes up for rounding the
// difference, which is exact if it is subnormal.
func (b balls) set(i, lane int, x Interval) {
	mid := float64((x.Lo + x.Hi) / 2)
	b.mid[i][lane], b.radius[i][lane] = mid, max(x.Hi-mid, mid-x.Lo)*(1+4*unit)
}

func (b balls) setPoint(i int, x float64) {
	b.mid[i], b.radius[i] = simd.Vec{x, x, x, x, x, x, x, x}, simd.Vec{}
}

func (b balls) at(i, lane int) Interval {
	mid, radius := b.mid[i][lane], b.radius[i][lane]
	if !(math.Abs(mid)+radius <= math.MaxFloat64) {
		return interval.Entire()
	}
	return Interval{Lo: 0 - interval.AddUp(radius, -mid), Hi: interval.AddUp(mid, radius)}
}

// read copies out the first entries of one box.
func (b balls) read(dst []Interval, lane int, undefined bool) {
	for i := range dst {
		if undefined {
			dst[i] = interval.Undefined()
		} else {
			dst[i] = b.at(i, lane)
		}
	}
}

// add adds entry j of other to entry i. The midpoint is off by u|mid|, and only if
// it is normal; the factors make up for rounding the radius, underflow included.
func (b balls) add(i int, other balls, j int) {
	mid, radius := &b.mid[i], &b.radius[i]
	for lane := range mid {
		mid[lane] += other.mid[j][lane]
		radius[lane] = (radius[lane] + other.radius[j][lane] + 2*unit*math.Abs(mid[lane])) * (1 + 4*unit)
	}
}

// multiply sets b[i] = x[i]·y[i] for i < count, and widens it. b may be x.
func (b balls) multiply(x, y balls, count int, by *widening) {
	multiplyKernel(b.mid[:count], b.radius[:count], x.mid[:count], x.radius[:count], y.mid[:count], y.radius[:count], 1, by)
}

// scale sets b[i] = x[i]·y[0] for i < count, and widens it. b may be x.
func (b balls) scale(x, y balls, count int, by *widening) {
	multiplyKernel(b.mid[:count], b.radius[:count], x.mid[:count], x.radius[:count], y.mid[:1], y.radius[:1], 0, by)
}

// gather sets b[i] = src[i·stride] for i < count.
func (b balls) gather(src balls, stride, count int) {
	gatherKernel(b.mid[:count], src.mid[:(count-1)*stride+1], stride)
	gatherKernel(b.radius[:count], src.radius[:(count-1)*stride+1], stride)
}
