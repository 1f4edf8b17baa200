// Package platform is all that the core asks of the machine and its operating system: which
// vector kernels to run, and how much memory it may have.
package platform

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"
	"sync"
)

// Memory is the limits on this process, and what it uses of them, in bytes. A limit that is not
// set or not known is infinite, and a use that is not known is zero.
type Memory struct {
	// Physical is the least of the machine's memory and the limits of all control groups around
	// the process. Resident counts against it.
	Physical, Resident float64
	// AddressSpace is the limit of ulimit -v, or on Windows the limit on committed memory. Mapped
	// counts against it.
	AddressSpace, Mapped float64
}

var physical = sync.OnceValue(func() float64 { return min(machineBytes(), controlGroupBytes(os.DirFS("/"))) })

// Limits is Memory without the uses, which take longer to find.
func Limits() Memory { return Memory{Physical: physical(), AddressSpace: addressSpaceBytes()} }

// Usage is Memory as it is now.
func Usage() Memory { return withUses(Limits()) }

// MappedOmitsReleased reports whether pages that Go has given back stop counting as Mapped.
const MappedOmitsReleased = runtime.GOOS == "windows"

// controlGroupBytes is the least limit of the process's control groups and of all their ancestors.
// Slurm, for one, puts the limit on the job, and the process into a task within a step of it.
func controlGroupBytes(root fs.FS) float64 {
	least := math.Inf(1)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without the file there is no group
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(fields[1], "memory") {
			mount, file = path.Join(mount, fields[1]), "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		// In a container the group's own folder may be mounted as the root, so all levels are tried.
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			if text, err := fs.ReadFile(root, path.Join(mount, group, file)); err == nil {
				least = min(least, parseOr(string(text), math.Inf(1)))
			}
			if group == "/" {
				break
			}
		}
	}
	return least
}

// parseOr reads a count. Other text, such as "max", gives the fallback.
func parseOr(text string, fallback float64) float64 {
	if count, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64); err == nil {
		return float64(count)
	}
	return fallback
}
