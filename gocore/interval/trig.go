package interval

import (
	"math"
	"math/bits"
)

// Angles are measured in steps of π/64.
const (
	stepsPerTurn = 128
	quarterTurn  = stepsPerTurn / 4
	step         = math.Pi / 64
	// stepHead is step to 31 bits, and its product with a whole number below 2²⁰ is exact.
	stepHead = 0x1.921fb544p-5
	// stepTail is the rest, below 2⁻³⁸.
	stepTail = step - stepHead
)

// The series of (sin r − r)/r³ and (cos r − 1)/r² in r², for |r| < 0.025.
var (
	sinSeries = [...]float64{-1. / 6, 1. / 120, -1. / 5040, 1. / 362880}
	cosSeries = [...]float64{-1. / 2, 1. / 24, -1. / 720, 1. / 40320, -1. / 3628800}
)

// Sin encloses the sine, for arguments of any size.
func (x Interval) Sin() Interval { return x.sinShifted(0) }

// Cos encloses the cosine, for arguments of any size.
func (x Interval) Cos() Interval { return x.sinShifted(quarterTurn) }

// sinShifted encloses sin(x + shift·step): the values at the ends, and ±1 where
// a crest or trough lies between them.
func (x Interval) sinShifted(shift int) Interval {
	switch {
	case x.IsUndefined():
		return Undefined()
	case !(x.Hi-x.Lo < 6.3):
		return Interval{-1, 1}
	}
	result, first := sinAt(x.Lo, shift)
	if x.IsPoint() {
		return result
	}
	atHi, last := sinAt(x.Hi, shift)
	result = result.Hull(atHi)

	// x passes the multiples of step from first + 1 to first + passed. Their
	// number is known modulo a turn, and the width settles the rest.
	passed := (last - first) & (stepsPerTurn - 1)
	if x.Hi-x.Lo > math.Pi && passed < quarterTurn {
		passed += stepsPerTurn
	}
	if (quarterTurn-first-1)&(stepsPerTurn-1) < passed {
		result.Hi = 1
	}
	if (-quarterTurn-first-1)&(stepsPerTurn-1) < passed {
		result.Lo = -1
	}
	return result
}

// sinAt encloses the sine of x + shift·step, where shift is 0 or quarterTurn, and
// returns how many whole steps that angle holds, modulo a turn. The count could be
// off only within 2⁻¹³⁰ of a step; if that is a crest or trough, value reaches ±1 itself.
func sinAt(x float64, shift int) (value Interval, steps int) {
	k, r := reduceAngle(x)
	k += shift
	steps = k - int(oneIf(r.head < 0))
	if size := math.Abs(x); size < tinyCube {
		if shift == 0 {
			return beside(x, -x), steps
		}
		return beside(1, -size), steps
	}
	return preciseSin(k, r).interval().withinOne(), steps
}

// preciseSin returns sin(k·step + r), for r from reduceAngle.
//
// With S, C = sin, cos of k·step, it is S + C·r + r²·(S·cosSeries + C·r·sinSeries).
// The last term is at most r²·(|S| + |C·r|)/2. Relative to that, the tails left out
// cost 8u in r² and 6u in the bracket, the series 4u, and the roundings 4u. The
// term's slope in r is below 1, which carries r's error.
func preciseSin(k int, r doubleDouble) doubleDouble {
	sine := sinOfSteps(k)
	linear := sinOfSteps(k + quarterTurn).mul(r)
	square := r.head * r.head
	bend := square * (sine.head*series(square, cosSeries[:]) + linear.head*series(square, sinSeries[:]))
	err := 12*Unit*square*(math.Abs(sine.head)+math.Abs(linear.head)) + r.err
	return sine.add(linear).addSmall(bend, err)
}

func sinOfSteps(k int) doubleDouble {
	sine := sinTable[k&(stepsPerTurn/2-1)].doubleDouble()
	if k&(stepsPerTurn/2) != 0 {
		return sine.neg()
	}
	return sine
}

// reduceAngle returns x = k·step + r modulo a turn, with |r| < 0.025. The tail of
// r is at most 4u of its head, and its error at most 2⁻⁶¹|r| + 2⁻¹³⁰.
func reduceAngle(x float64) (k int, r doubleDouble) {
	if math.Abs(x) <= 0x1p15 {
		// The first difference is exact as in expScaled. Rounding stepTail, and
		// its product, each cost less than 2⁻⁹¹ a step.
		steps := nearest(x * (1 / step))
		r = exactSum(x-steps*stepHead, -steps*stepTail)
		r.err = math.Abs(steps) * 0x1p-89
		if r.err <= 0x1p-61*math.Abs(r.head) {
			return int(steps), r
		}
	}
	k, r = reduceByBits(math.Abs(x))
	if x < 0 {
		return -k, r.neg()
	}
	return k, r
}

// reduceByBits is Payne and Hanek's reduction, for a finite x ≥ 2⁻⁶.
//
// For x = m·2ᵉ with a whole m < 2⁵³, the fraction of a turn is m·frac(2ᵉ/2π) mod 1.
// With 192 bits of that factor it is short by less than 2⁻¹³⁹ turns, or 2⁻¹³² steps.
func reduceByBits(x float64) (k int, r doubleDouble) {
	fraction, exponent := math.Frexp(x)
	m := uint64(fraction * 0x1p53)
	start := uint(exponent - 53 + 64) // turnBits starts 64 bits before the point
	window := func(i uint) uint64 {
		word, offset := start/64+i, start%64
		return turnBits[word]<<offset | turnBits[word+1]>>(64-offset)
	}
	fromLow, low := bits.Mul64(m, window(2))
	fromMiddle, middle := bits.Mul64(m, window(1))
	middle, carry := bits.Add64(middle, fromLow, 0)
	high := m*window(0) + fromMiddle + carry

	// The top 7 bits count steps. Read as a signed number, the others are the
	// offset from the nearest step; 144 of them are kept, in three exact parts.
	k = int((high + 1<<56) >> 57)
	high, middle, low = high<<7|middle>>57, middle<<7|low>>57, low<<7
	const mask = 1<<48 - 1
	coarse := exactSum(float64(int64(high)>>16)*0x1p-48, float64((high<<32|middle>>32)&mask)*0x1p-96)
	fine := coarse.addSmall(float64((middle<<16|low>>48)&mask)*0x1p-144, 0x1p-131)
	offset := exactSum(fine.head, fine.tail)
	offset.err = fine.err

	const nearestStep = 0x1.921fb54442d18p-5
	return k, offset.mul(pair{nearestStep, step - nearestStep}.doubleDouble())
}
