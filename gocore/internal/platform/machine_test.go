//go:build linux || windows

package platform

import (
	"bytes"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestUsageFollowsAnAllocation(t *testing.T) {
	const size = 128 << 20
	before := Usage()
	block := bytes.Repeat([]byte{1}, size)
	after := Usage()
	runtime.KeepAlive(block)
	require.Greater(t, after.Resident-before.Resident, 0.9*size)
	require.Less(t, after.Resident, min(after.Physical, after.AddressSpace))
	require.Less(t, after.Physical, float64(1<<50))
}
