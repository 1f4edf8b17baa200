package formula

import (
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/formula/opcode"
	"github.com/adaquad/adaquad/gocore/internal/platform"
	"github.com/adaquad/adaquad/gocore/internal/platform/platformtest"
	"github.com/stretchr/testify/require"
)

func row(index, stride int) operand {
	return operand{int32(index * rowBytes), int32(stride * rowBytes)}
}

func TestTheKernelIsThatAskedFor(t *testing.T) {
	platformtest.ForEachKernels(t, func(asked platform.Kernels) {
		want := map[platform.Kernels]string{platform.Portable: "Go", platform.AVX2: "AVX2", platform.AVX512: "AVX2", platform.NEON: "NEON"}[asked]
		name := runtime.FuncForPC(reflect.ValueOf(interpret).Pointer()).Name()
		require.True(t, strings.HasSuffix(name, ".interpret"+want), name)
	})
}

// Small whole numbers make every sum and product exact, fused or not, so the bits must agree.
func TestTheKernelAgreesWithItsTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const entries, stride = 3, 9
	for op := range opcode.Last + 1 {
		memory := make([]Row, entries*stride)
		for i := range memory {
			for lane := range memory[i] {
				memory[i][lane] = float64(random.IntN(2001)-1000) + 0.5
			}
		}
		code := []instruction{{op: opcode.Abs, a: row(0, stride)}, {op: opcode.LoadSecond, a: row(1, stride)}}
		if op != opcode.Sqrt {
			code[0].op = opcode.Load
		}
		if op == opcode.ShiftToExponent {
			memory[8].Fill(0x1.8p52)
			code = append(code, instruction{op: opcode.Add, a: row(8, 0)})
		}
		code = append(code, instruction{op, row(2, stride), row(4, 0)}, instruction{op: opcode.StorePair, a: row(6, stride)}, instruction{op: opcode.End})
		before, twin := slices.Clone(memory), slices.Clone(memory)
		interpret(&memory[0], &code[0], 1, entries)
		interpretGo(&twin[0], &code[0], 1, entries)
		require.Equal(t, twin, memory, "instruction %d", op)
		require.Equal(t, before[:stride], memory[:stride], "instruction %d ran on an entry before the first", op)
		require.Equal(t, op == opcode.End, slices.Equal(before, memory), "instruction %d", op)
	}
}

func TestMaxAndMinKeepANaNInTheAccumulator(t *testing.T) {
	for _, run := range []func(*Row, *instruction, int, int){interpret, interpretGo} {
		for _, op := range []opcode.Op{opcode.Max, opcode.Min} {
			memory := make([]Row, 3)
			memory[0].Fill(math.NaN())
			code := []instruction{{op: opcode.Load}, {op: op, a: row(1, 0)}, {op: opcode.Store, a: row(2, 0)}, {op: opcode.End}}
			run(&memory[0], &code[0], 0, 1)
			for _, x := range memory[2] {
				require.True(t, math.IsNaN(x))
			}
		}
	}
}

// The compiler could fuse some lanes of the twin and not others.
func TestEveryLaneIsRoundedAlike(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, run := range []func(*Row, *instruction, int, int){interpret, interpretGo} {
		for trial := range 20 * (opcode.Last + 1) {
			memory, op := make([]Row, 8), trial%(opcode.Last+1)
			for i := range memory {
				memory[i].Fill(random.Float64())
			}
			code := []instruction{{op: opcode.Load}, {op: opcode.LoadSecond, a: row(1, 0)}, {op, row(2, 0), row(4, 0)}, {op: opcode.StorePair, a: row(6, 0)}, {op: opcode.End}}
			run(&memory[0], &code[0], 0, 1)
			for _, r := range memory {
				require.Equal(t, slices.Min(r[:]), slices.Max(r[:]), "instruction %d", op)
			}
		}
	}
}

// BenchmarkInterpret runs the instructions that are frequent at real points, and on complex patches.
func BenchmarkInterpret(b *testing.B) {
	for name, ops := range map[string][]opcode.Op{
		"real":    {opcode.Load, opcode.MulAdd, opcode.MulAdd, opcode.Store, opcode.Product, opcode.AddProduct, opcode.Add, opcode.Mul, opcode.Store},
		"complex": {opcode.ClearPair, opcode.AddPairProduct, opcode.AddPairProduct, opcode.AddScaledPair, opcode.StorePair},
	} {
		const entries, stride = 8, 16
		memory, code := make([]Row, entries*stride), make([]instruction, len(ops), len(ops)+1)
		for k, op := range ops {
			code[k] = instruction{op, row(k, stride), row(k+4, stride)}
		}
		code = append(code, instruction{op: opcode.End})
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				interpret(&memory[0], &code[0], 0, entries)
			}
		})
	}
}
