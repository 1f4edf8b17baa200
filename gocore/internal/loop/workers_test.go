package loop

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestThreadsFitTheMemory(t *testing.T) {
	for bytes, want := range map[float64]int{0: 64, 1 << 20: 64, 100 << 20: 5, 1 << 30: 1} {
		w := newWorkers(t.Context(), &Problem{EncloserBytes: bytes}, Settings{Threads: 64, MaxBytes: 256 << 20})
		assert.Len(t, w.enclosers, want)
	}
}
