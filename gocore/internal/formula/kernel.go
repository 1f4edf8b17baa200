package formula

import (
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
