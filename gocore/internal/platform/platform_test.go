package platform

import (
	"math"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

func TestControlGroups(t *testing.T) {
	const v1, v2 = "sys/fs/cgroup/memory/", "sys/fs/cgroup/"
	for name, c := range map[string]struct {
		files map[string]string
		want  float64
	}{
		"none":      {nil, math.Inf(1)},
		"unlimited": {map[string]string{"proc/self/cgroup": "0::/\n", v2 + "memory.max": "max\n"}, math.Inf(1)},
		"a job's limit above its task": {map[string]string{
			"proc/self/cgroup":                    "0::/slurm/job/step/task\n",
			v2 + "slurm/memory.max":               "9000\n",
			v2 + "slurm/job/memory.max":           "4000\n",
			v2 + "slurm/job/step/task/memory.max": "max\n",
			v2 + "slurm/other/memory.max":         "10\n",
		}, 4000},
		"version 1": {map[string]string{
			"proc/self/cgroup":                    "5:cpu:/small\n4:memory:/job/step\n0::/\n",
			v1 + "job/memory.limit_in_bytes":      "7000\n",
			v1 + "job/step/memory.limit_in_bytes": "9223372036854771712\n",
			v1 + "small/memory.limit_in_bytes":    "10\n",
		}, 7000},
		"a container that sees only its own": {map[string]string{"proc/self/cgroup": "0::/docker/abc\n", v2 + "memory.max": "500\n"}, 500},
	} {
		root := fstest.MapFS{}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		require.Equal(t, c.want, controlGroupBytes(root), name)
	}
}

func TestKernelsThatCannotRunAreNotChosen(t *testing.T) {
	for name, want := range map[string]Kernels{"": AVX2, "portable": Portable, "avx2": AVX2, "avx512": AVX2, "neon": AVX2, "other": AVX2} {
		require.Equal(t, want, choose(name, []Kernels{Portable, AVX2}), name)
	}
	for name, want := range map[string]Kernels{"": NEON, "portable": Portable, "avx2": NEON, "neon": NEON} {
		require.Equal(t, want, choose(name, []Kernels{Portable, NEON}), name)
	}
}
