package feedforward

import (
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/platform"
	"github.com/adaquad/adaquad/gocore/internal/platform/platformtest"
)

func TestTheKernelsAreThoseAskedFor(t *testing.T) {
	nameOf := func(kernel any) string {
		return strings.ToLower(runtime.FuncForPC(reflect.ValueOf(kernel).Pointer()).Name())
	}
	platformtest.ForEachKernels(t, func(asked platform.Kernels) {
		require.Contains(t, nameOf(multiplyKernel), "multiply"+asked.String())
		require.Contains(t, nameOf(gatherKernel), "gather"+min(asked, platform.AVX2).String())
	})
}
