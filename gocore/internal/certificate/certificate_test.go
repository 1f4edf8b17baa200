package certificate

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The samples are those of python/tests/test_formats.py and test_storage.py, which say what is in them.
var (
	lambda  = 2 * math.Pi * math.Pi
	poisson = []float64{0.375, 1/lambda + 0.25}
	heat    = []float64{1.25, -4*math.Expm1(-lambda)/lambda + math.Sqrt(1.0/3)}
	bound   = []float64{math.Expm1(2) / 2}
	samples = map[string][]float64{
		"format-1": bound, "format-1-poisson": poisson, "format-1-heat": heat,
		"format-2": bound, "format-2-poisson": poisson, "format-2-heat": heat,
	}
)

func contents(t testing.TB, name string) []byte {
	file, err := os.ReadFile(filepath.Join("../../../python/tests/data", name+".bound"))
	require.NoError(t, err)
	return file
}

func decoded(t *testing.T, file []byte) *Certificate {
	c, err := Decode(t.Context(), file)
	require.NoError(t, err)
	return c
}

func TestEverySampleIsProvedAgainAfterAMigration(t *testing.T) {
	for name, want := range samples {
		old := decoded(t, contents(t, name))
		file, err := old.Encode(t.Context())
		require.NoError(t, err)
		c := decoded(t, file)
		assert.Equal(t, old, c, name)
		v := verified(t, t.Context(), c, Limits{})
		assert.LessOrEqual(t, v.Verdict, HoldsToRounding, name)
		if c.Proof == nil {
			assert.True(t, v.Parts[0].Proved.Contains(want[0]), name)
			assert.Less(t, v.Parts[0].Proved.Width(), 1e-3*want[0], name)
			continue
		}
		for k, norm := range []string{"sup", "l2"} {
			upper := v.Conclusion.Totals[norm].Value.Hi
			assert.GreaterOrEqual(t, upper, want[k]*(1-1e-15), name)
			assert.InEpsilon(t, want[k], upper, 1e-4, name)
		}
	}
}

// tryBody seals a body with a valid checksum. It may be refused, but not by a fault of ours.
func tryBody(t *testing.T, format uint32, body []byte) (isRead bool) {
	checksum := sha256.Sum256(body)
	prefix := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32([]byte(magic), format), uint64(len(body)))
	_, err := Decode(t.Context(), slices.Concat(prefix, checksum[:], body))
	if err != nil {
		require.NotContains(t, err.Error(), "a fault in adaquad itself")
	}
	return err == nil
}

func TestRandomDamageIsReadOrRefused(t *testing.T) {
	const marks = "0123456789-[]{}\":,\x00\xff"
	for name := range samples {
		file, random, read := contents(t, name), rand.New(rand.NewPCG(1, 2)), 0
		for range 300 {
			body := slices.Clone(file[PrefixSize:])
			body[random.IntN(len(body))] = marks[random.IntN(len(marks))]
			if tryBody(t, binary.LittleEndian.Uint32(file[formatAt:]), body) {
				read++
			}
		}
		assert.True(t, 0 < read && read < 300, name)
	}
}

func FuzzDecode(f *testing.F) {
	for name := range samples {
		file := contents(f, name)
		f.Add(binary.LittleEndian.Uint32(file[formatAt:]), file[PrefixSize:])
	}
	f.Fuzz(func(t *testing.T, format uint32, body []byte) { tryBody(t, format, body) })
}
