//go:build amd64 || arm64

package fpenv

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
)

var one, quarterUlp, subnormal = 1.0, 0x1p-54, 0x1p-1070

//go:noinline
func isDefault() bool {
	return one+quarterUlp == one && one+3*quarterUlp > one && (subnormal+subnormal)*0x1p1000 == 0x1p-69
}

func TestDefaultOverridesAndRestoresTheHost(t *testing.T) {
	changes := map[string][]uint32{
		"amd64": {0x8040, 0x2000, 0x4000, 0x6000},
		"arm64": {1 << 24, 1 << 22, 2 << 22, 3 << 22},
	}
	defer Default()()
	for _, change := range changes[runtime.GOARCH] {
		setControl(defaultControl | change)
		before := isDefault()
		restore := Default()
		during := isDefault()
		restore()
		after := isDefault()
		setControl(defaultControl)
		assert.Equal(t, []bool{false, true, false}, []bool{before, during, after}, "%#x", change)
	}
}
