package formula

import (
	"math"
	"unsafe"

	"github.com/adaquad/adaquad/gocore/internal/formula/opcode"
)

// quad is four lanes. The compiler keeps such a struct in registers, and unrolls no loop by itself.
type quad struct{ a, b, c, d float64 }

func (q quad) plus(r quad) quad { return quad{q.a + r.a, q.b + r.b, q.c + r.c, q.d + r.d} }

func (q quad) minus(r quad) quad { return quad{q.a - r.a, q.b - r.b, q.c - r.c, q.d - r.d} }

func (q quad) times(r quad) quad { return quad{q.a * r.a, q.b * r.b, q.c * r.c, q.d * r.d} }

// quads is a Row.
type quads [Lanes / 4]quad

func (q *quads) row() *Row { return (*Row)(unsafe.Pointer(q)) }

// imaginary is the second row of a pair.
func (q *quads) imaginary() *quads { return (*quads)(unsafe.Add(unsafe.Pointer(q), rowBytes)) }

// interpretGo runs the code, up to its End, once for each entry from first to before last. It is
// the portable twin of the kernels in assembly.
func interpretGo(memory *Row, code *instruction, first, last int) {
	var x, y quads
	for entry := first; entry < last; entry++ {
		at := func(o operand) *quads {
			return (*quads)(unsafe.Add(unsafe.Pointer(memory), int(o.offset)+entry*int(o.stride)))
		}
		for next := code; next.op != opcode.End; next = (*instruction)(unsafe.Add(unsafe.Pointer(next), unsafe.Sizeof(*next))) {
			execute(next.op, &x, &y, at(next.a), at(next.b))
		}
	}
}

func execute(op opcode.Op, x, y, a, b *quads) {
	switch op {
	case opcode.Load:
		*x = *a
	case opcode.Store:
		*a = *x
	case opcode.Product:
		for i := range x {
			x[i] = a[i].times(b[i])
		}
	case opcode.AddProduct:
		for i := range x {
			x[i] = x[i].plus(a[i].times(b[i]))
		}
	case opcode.MulAdd:
		for i := range x {
			x[i] = x[i].times(a[i]).plus(b[i])
		}
	case opcode.Add:
		for i := range x {
			x[i] = x[i].plus(a[i])
		}
	case opcode.Sub:
		for i := range x {
			x[i] = x[i].minus(a[i])
		}
	case opcode.Mul:
		for i := range x {
			x[i] = x[i].times(a[i])
		}
	case opcode.SubProduct:
		for i := range x {
			x[i] = x[i].minus(a[i].times(b[i]))
		}
	case opcode.AddPairProduct:
		addPairProduct(x.row(), y.row(), a.row(), a.imaginary().row(), b.row(), b.imaginary().row())
	case opcode.StorePair:
		*a = *x
		*a.imaginary() = *y
	case opcode.ClearPair:
		clear(x[:])
		clear(y[:])
	case opcode.AddPair:
		for i := range x {
			x[i] = x[i].plus(a[i])
			y[i] = y[i].plus(a.imaginary()[i])
		}
	case opcode.AddScaledPair:
		for i := range x {
			x[i] = x[i].plus(a[i].times(b[i]))
			y[i] = y[i].plus(a[i].times(b.imaginary()[i]))
		}
	case opcode.LoadSecond:
		*y = *a
	case opcode.Abs, opcode.AddAbs, opcode.Peak, opcode.Max, opcode.Min, opcode.DivideInto, opcode.Sqrt, opcode.ShiftToExponent, opcode.End:
		executeByLane(op, x.row(), a.row())
	}
}

// addPairProduct goes by lanes, since the operands of a quad would not fit the registers.
func addPairProduct(x, y, aReal, aImag, bReal, bImag *Row) {
	for i := range x {
		x[i], y[i] = x[i]+aReal[i]*bReal[i]-aImag[i]*bImag[i], y[i]+aReal[i]*bImag[i]+aImag[i]*bReal[i]
	}
}

// executeByLane has the instructions that are rare, or too slow to gain from unrolling.
func executeByLane(op opcode.Op, x, a *Row) {
	//exhaustive:ignore
	switch op {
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
	default:
		panic("formula: no such instruction")
	}
}
