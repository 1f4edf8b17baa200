package platform

import (
	"math"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

func machineBytes() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return math.Inf(1)
	}
	return float64(info.Totalram) * float64(info.Unit)
}

func addressSpaceBytes() float64 {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
		return math.Inf(1)
	}
	return float64(limit.Cur)
}

func withUses(m Memory) Memory {
	text, err := os.ReadFile("/proc/self/statm")
	if pages := strings.Fields(string(text)); err == nil && len(pages) >= 2 {
		size := float64(os.Getpagesize())
		m.Mapped, m.Resident = parseOr(pages[0], 0)*size, parseOr(pages[1], 0)*size
	}
	return m
}
