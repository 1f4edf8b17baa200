package simd

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/platform"
	"github.com/adaquad/adaquad/gocore/internal/platform/platformtest"
)

func TestTheKernelsAreThoseAskedFor(t *testing.T) {
	platformtest.ForEachKernels(t, func(asked platform.Kernels) { require.Equal(t, asked.String(), active.name) })
}
