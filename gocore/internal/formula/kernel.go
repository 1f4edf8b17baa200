package formula

import (
	"math"
	"unsafe"

	"github.com/adaquad/adaquad/gocore/internal/formula/opcode"
	"github.com/adaquad/adaquad/gocore/internal/simd"
)

// Lanes is the number of inputs that are computed side by side. It fills six registers of AVX2.
const Lanes = opcode.Lanes

// Row is one number for each lane.
type Row [Lanes]float64

const rowBytes, vecsPerRow = 8 * Lanes, Lanes / simd.Lanes

// operand is the row at offset + entry·stride bytes into a machine's memory.
type operand struct{ offset, stride int32 }

type instruction struct {
	op   opcode.Op
	a, b operand
}

// interpretGo runs the code, up to its End, once for each entry from first to before last. It is
// the portable twin of the kernels in assembly.
func interpretGo(memory *Row, code *instruction, first, last int) {
	var x, y Row
	for entry := first; entry < last; entry++ {
		at := func(o operand) unsafe.Pointer {
			return unsafe.Add(unsafe.Pointer(memory), int(o.offset)+entry*int(o.stride))
		}
		for next := code; next.op != opcode.End; next = (*instruction)(unsafe.Add(unsafe.Pointer(next), unsafe.Sizeof(*next))) {
			if next.op < opcode.FirstOnPairs {
				executeReal(next.op, &x, (*Row)(at(next.a)), (*Row)(at(next.b)))
			} else {
				executeOnPairs(next.op, &x, &y, at(next.a), at(next.b))
			}
		}
	}
}

func executeReal(op opcode.Op, x, a, b *Row) {
	switch op {
	case opcode.Load:
		*x = *a
	case opcode.Store:
		*a = *x
	case opcode.Product:
		for i := range x {
			x[i] = a[i] * b[i]
		}
	case opcode.AddProduct:
		for i := range x {
			x[i] += a[i] * b[i]
		}
	case opcode.MulAdd:
		for i := range x {
			x[i] = x[i]*a[i] + b[i]
		}
	case opcode.Add:
		for i := range x {
			x[i] += a[i]
		}
	case opcode.Sub:
		for i := range x {
			x[i] -= a[i]
		}
	case opcode.Mul:
		for i := range x {
			x[i] *= a[i]
		}
	case opcode.SubProduct:
		for i := range x {
			x[i] -= a[i] * b[i]
		}
	case opcode.Abs:
		for i := range x {
			x[i] = math.Abs(a[i])
		}
	case opcode.AddAbs:
		for i := range x {
			x[i] += math.Abs(a[i])
		}
	case opcode.Peak:
		for i := range x {
			a[i] = max(a[i], math.Abs(x[i]))
		}
	case opcode.Max:
		for i := range x {
			x[i] = max(x[i], a[i])
		}
	case opcode.Min:
		for i := range x {
			x[i] = min(x[i], a[i])
		}
	case opcode.DivideInto:
		for i := range x {
			x[i] = a[i] / x[i]
		}
	case opcode.Sqrt:
		for i := range x {
			x[i] = math.Sqrt(x[i])
		}
	case opcode.ShiftToExponent:
		for i := range x {
			x[i] = math.Float64frombits(math.Float64bits(x[i]) << 52)
		}
	case opcode.End, opcode.AddPairProduct, opcode.StorePair, opcode.ClearPair, opcode.AddPair, opcode.AddScaledPair, opcode.LoadSecond:
		panic("formula: no instruction on one row")
	}
}

func executeOnPairs(op opcode.Op, x, y *Row, first, second unsafe.Pointer) {
	//exhaustive:ignore
	switch op {
	case opcode.AddPairProduct:
		a, b := (*[2]Row)(first), (*[2]Row)(second)
		for i := range x {
			x[i], y[i] = x[i]+a[0][i]*b[0][i]-a[1][i]*b[1][i], y[i]+a[0][i]*b[1][i]+a[1][i]*b[0][i]
		}
	case opcode.StorePair:
		*(*[2]Row)(first) = [2]Row{*x, *y}
	case opcode.ClearPair:
		*x, *y = Row{}, Row{}
	case opcode.AddPair:
		a := (*[2]Row)(first)
		for i := range x {
			x[i], y[i] = x[i]+a[0][i], y[i]+a[1][i]
		}
	case opcode.AddScaledPair:
		a, b := (*Row)(first), (*[2]Row)(second)
		for i := range x {
			x[i], y[i] = x[i]+a[i]*b[0][i], y[i]+a[i]*b[1][i]
		}
	case opcode.LoadSecond:
		*y = *(*Row)(first)
	default:
		panic("formula: no instruction on pairs")
	}
}
