package platform

import (
	"math"
	"unsafe"

	"golang.org/x/sys/windows"
)

var (
	kernel32           = windows.NewLazySystemDLL("kernel32.dll")
	globalMemoryStatus = kernel32.NewProc("GlobalMemoryStatusEx")
	processMemoryInfo  = kernel32.NewProc("K32GetProcessMemoryInfo")
)

// memoryStatus is MEMORYSTATUSEX.
type memoryStatus struct {
	size, _      uint32
	physical, _  uint64
	_, canCommit uint64
	_            [3]uint64
}

// processCounters is PROCESS_MEMORY_COUNTERS.
type processCounters struct {
	size, _       uint32
	_, workingSet uintptr
	_             [4]uintptr
	committed, _  uintptr
}

func readStatus() (status memoryStatus, ok bool) {
	status.size = uint32(unsafe.Sizeof(status))
	done, _, _ := globalMemoryStatus.Call(uintptr(unsafe.Pointer(&status)))
	return status, done != 0
}

func machineBytes() float64 {
	if status, ok := readStatus(); ok {
		return float64(status.physical)
	}
	return math.Inf(1)
}

// addressSpaceBytes is what the process's job may commit. Containers and schedulers set that.
func addressSpaceBytes() float64 {
	var job windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	const ownJob = 0
	if windows.QueryInformationJobObject(ownJob, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&job)), uint32(unsafe.Sizeof(job)), nil) != nil {
		return math.Inf(1)
	}
	return jobBytes(job)
}

func jobBytes(job windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION) float64 {
	least, flags := math.Inf(1), job.BasicLimitInformation.LimitFlags
	if flags&windows.JOB_OBJECT_LIMIT_PROCESS_MEMORY != 0 {
		least = float64(job.ProcessMemoryLimit)
	}
	if flags&windows.JOB_OBJECT_LIMIT_JOB_MEMORY != 0 {
		least = min(least, float64(job.JobMemoryLimit))
	}
	return least
}

// withUses also lowers the limit to what can be committed now. Windows never promises more memory
// than it has, so an allocation fails when other programs hold the rest.
func withUses(m Memory) Memory {
	var counters processCounters
	counters.size = uint32(unsafe.Sizeof(counters))
	done, _, _ := processMemoryInfo.Call(uintptr(windows.CurrentProcess()), uintptr(unsafe.Pointer(&counters)), uintptr(counters.size))
	if done != 0 {
		m.Resident, m.Mapped = float64(counters.workingSet), float64(counters.committed)
	}
	if status, ok := readStatus(); ok {
		m.AddressSpace = min(m.AddressSpace, m.Mapped+float64(status.canCommit))
	}
	return m
}
