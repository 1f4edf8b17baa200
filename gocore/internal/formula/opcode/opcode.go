// Package opcode lists the instructions of package formula, for it and for the generators of its kernels.
package opcode

// Lanes is the length of a row.
const Lanes = 24

// Op acts, lane by lane, on two accumulators x and y, and on the rows a and b in memory. Each rounds
// to nearest, and may fuse a product into a sum. The frequent ones come first.
type Op int32

// The instructions on one row.
const (
	Load       Op = iota // x = a
	Store                // a = x
	Product              // x = a·b
	AddProduct           // x += a·b
	MulAdd               // x = x·a + b
	Add                  // x += a
	Sub                  // x −= a
	Mul                  // x ·= a
	SubProduct           // x −= a·b
	Abs                  // x = |a|
	AddAbs               // x += |a|
	// Peak sets a = max(a, |x|). If either is NaN, a becomes one of the two.
	Peak
	// Max and Min of x and a keep a NaN in x. If a is NaN, x becomes one of the two.
	Max
	Min
	DivideInto      // x = a/x
	Sqrt            // x = √x
	ShiftToExponent // the bits of x, shifted left by 52
	End

	// The instructions on pairs. A pair is the real part, and in the next row the imaginary part.

	AddPairProduct // x + iy += a·b, for two pairs
	StorePair      // a = x + iy
	ClearPair      // x = y = 0
	AddPair        // x + iy += a
	AddScaledPair  // x + iy += a·b, for a row a and a pair b
	LoadSecond     // y = a

	// FirstOnPairs and Last delimit those on pairs.
	FirstOnPairs, Last = AddPairProduct, LoadSecond
)
