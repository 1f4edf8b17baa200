package gocore_test

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"math"
	"testing"

	"github.com/adaquad/adaquad/gocore"
	"github.com/adaquad/adaquad/gocore/network"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// trained reads one of the project's networks: the float32 layers of a Sequential, as .npz.
func trained(b testing.TB, name string, dim int, activation string) gocore.Function {
	archive, err := zip.OpenReader("../networks/" + name + ".npz")
	require.NoError(b, err)
	defer archive.Close()
	read := func(layer int, key string) (values []float64) {
		data, err := fs.ReadFile(archive, fmt.Sprintf("%d.%s.npy", 2*layer, key))
		require.NoError(b, err)
		body := bytes.NewReader(data[10+binary.LittleEndian.Uint16(data[8:]):])
		for x := float32(0); binary.Read(body, binary.LittleEndian, &x) != io.EOF; {
			values = append(values, float64(x))
		}
		return values
	}
	f := gocore.Point(dim)
	for layer := range len(archive.File) / 2 {
		if layer > 0 {
			f = f.Apply(activation)
		}
		weight, bias := read(layer, "weight"), read(layer, "bias")
		f = f.Dense(network.Layer{Weight: mat.NewDense(len(bias), len(weight)/len(bias), weight), Bias: bias})
	}
	return f
}

// BenchmarkNorm serves profiling. For comparisons, run make bench.
func BenchmarkNorm(b *testing.B) {
	disk := gocore.Box{{Lo: -2, Hi: 2}, {Lo: -2, Hi: 2}}
	u, v := trained(b, "burgers", 2, "tanh"), trained(b, "poisson3d", 3, "tanh")
	burgers := u.Diff(1, 1).Add(u.Mul(u.Diff(0, 1))).Sub(gocore.Constant(0.01 / math.Pi).Mul(u.Diff(0, 2)))
	waves := gocore.Pi().Mul(gocore.Point(3)).Apply("sin")
	source := waves.At(0).Mul(waves.At(1)).Mul(waves.At(2)).Mul(gocore.Pi()).Mul(gocore.Pi()).Mul(gocore.Constant(3))
	for _, c := range []struct {
		name  string
		f     gocore.Function
		box   gocore.Box
		order int
		rtol  float64
	}{
		{"disk-l2", trained(b, "disk-deep-tanh", 2, "tanh"), disk, 0, 1e-6},
		{"disk-w22", trained(b, "disk-deep-tanh", 2, "tanh"), disk, 2, 1e-6},
		{"disk-wide-w22", trained(b, "disk-wide-tanh", 2, "tanh"), disk, 2, 1e-6},
		{"disk-relu-w12", trained(b, "disk-deep-relu", 2, "relu"), disk, 1, 1e-9},
		{"disk-gelu-w12", trained(b, "disk-deep-tanh", 2, "gelu"), disk, 1, 1e-6},
		{"disk-sin-w22", trained(b, "disk-deep-tanh", 2, "sin"), disk, 2, 1e-6},
		{"burgers", burgers, gocore.Box{{Lo: -1, Hi: 1}, {Lo: 0, Hi: 1}}, 0, 1e-6},
		{"poisson3d", v.Diff(0, 2).Add(v.Diff(1, 2)).Add(v.Diff(2, 2)).Add(source), append(square[:2:2], square[0]), 0, 1e-4},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				bound, err := gocore.Norm(context.Background(), c.f, c.box, c.order, 2, within(c.rtol))
				require.NoError(b, err)
				b.ReportMetric(float64(bound.Boxes), "boxes")
			}
		})
	}
}
