package describe

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/graph"
)

// Weights identifies the numbers in the dense layers of a function.
type Weights struct {
	Layers, Numbers int
	// Hash is the SHA-256 of each layer's matrix, by rows, and then its bias, as little-endian doubles.
	Hash string
}

// WeightsOf takes the layers in the order in which they are evaluated, and equal ones once. Of a
// matrix or a bias that is computed, it takes the constants from which that is done.
func WeightsOf(f *graph.Expr) Weights {
	var w Weights
	f = newSharing().of(f)
	sum, isTaken, isSpent := sha256.New(), map[[2]*graph.Expr]bool{}, map[*graph.Expr]bool{}
	add := func(e *graph.Expr) {
		if e.Op == "const" {
			write(sum, e.Data)
			w.Numbers += len(e.Data)
		}
	}
	walk(f, map[*graph.Expr]bool{}, func(e *graph.Expr) {
		if e.Op != "dense" {
			return
		}
		var layer [2]*graph.Expr
		if copy(layer[:], e.Args[1:]); isTaken[layer] {
			return
		}
		isTaken[layer] = true
		w.Layers++
		for _, part := range e.Args[1:] {
			if part.Op == "const" {
				add(part)
			} else {
				walk(part, isSpent, add)
			}
		}
	})
	w.Hash = hex.EncodeToString(sum.Sum(nil))
	return w
}

// Holds reports whether a part is written out somewhere in the functions.
func Holds(part *graph.Expr, functions ...*graph.Expr) bool {
	shared := newSharing()
	for _, f := range functions {
		shared.of(f)
	}
	known := len(shared.byKey)
	shared.of(part)
	return len(shared.byKey) == known
}

// walk visits each expression that is not yet seen, after its arguments.
func walk(e *graph.Expr, isSeen map[*graph.Expr]bool, visit func(*graph.Expr)) {
	if isSeen[e] {
		return
	}
	isSeen[e] = true
	for _, arg := range e.Args {
		walk(arg, isSeen, visit)
	}
	visit(e)
}

func write(sum hash.Hash, values []float64) {
	var bytes []byte
	for some := range slices.Chunk(values, 4096) {
		bytes = bytes[:0]
		for _, x := range some {
			bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(x))
		}
		sum.Write(bytes)
	}
}

func hashOf(arrays ...[]float64) string {
	sum := sha256.New()
	for _, values := range arrays {
		write(sum, values)
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// sharing makes equal expressions one, so that a text does not depend on how a graph was recorded.
// What it returns has only the exported fields, and serves only for reading.
type sharing struct {
	twins map[*graph.Expr]*graph.Expr
	byKey map[string]*graph.Expr
}

func newSharing() *sharing { return &sharing{map[*graph.Expr]*graph.Expr{}, map[string]*graph.Expr{}} }

func (s *sharing) of(e *graph.Expr) *graph.Expr {
	if s.twins[e] != nil {
		return s.twins[e]
	}
	twin := &graph.Expr{Op: e.Op, Width: e.Width, Dim: e.Dim, Data: e.Data}
	key := fmt.Appendf(nil, "%s %d", e.Op, e.Width)
	if len(e.Data) > 0 {
		key = append(key, " "+hashOf(e.Data)...)
	}
	for _, arg := range e.Args {
		twin.Args = append(twin.Args, s.of(arg))
		key = fmt.Appendf(key, " %p", s.twins[arg])
	}
	if s.byKey[string(key)] == nil {
		s.byKey[string(key)] = twin
	}
	s.twins[e] = s.byKey[string(key)]
	return s.twins[e]
}
