// Package testnet gives tests and benchmarks the project's trained networks.
package testnet

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/stretchr/testify/require"
)

// Load reads the float32 layers of a Sequential from networks/NAME.npz.
func Load(t testing.TB, name string, dim int, activation string) *graph.Expr {
	_, here, _, _ := runtime.Caller(0)
	archive, err := zip.OpenReader(filepath.Join(filepath.Dir(here), "../../../networks", name+".npz"))
	require.NoError(t, err)
	defer archive.Close()
	read := func(layer int, key string) *graph.Expr {
		data, err := fs.ReadFile(archive, fmt.Sprintf("%d.%s.npy", 2*layer, key))
		require.NoError(t, err)
		var values []float64
		for bits := range slices.Chunk(data[10+binary.LittleEndian.Uint16(data[8:]):], 4) {
			values = append(values, float64(math.Float32frombits(binary.LittleEndian.Uint32(bits))))
		}
		return graph.Const(values...)
	}
	f := graph.Input(dim)
	for layer := range len(archive.File) / 2 {
		if layer > 0 {
			f = graph.Op(activation, f)
		}
		f = graph.Op("dense", f, read(layer, "weight"), read(layer, "bias"))
	}
	return f
}
