package platform

import (
	"math"

	"golang.org/x/sys/unix"
)

func machineBytes() float64 {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return math.Inf(1)
	}
	return float64(bytes)
}

func addressSpaceBytes() float64 { return math.Inf(1) }

func withUses(m Memory) Memory { return m }
