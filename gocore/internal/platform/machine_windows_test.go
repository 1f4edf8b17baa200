package platform

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/windows"
)

func TestOnlyTheLimitsThatAJobSetsCount(t *testing.T) {
	const process, whole = windows.JOB_OBJECT_LIMIT_PROCESS_MEMORY, windows.JOB_OBJECT_LIMIT_JOB_MEMORY
	for flags, want := range map[uint32]float64{0: math.Inf(1), process: 300, whole: 700, process | whole: 300} {
		job := windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION{ProcessMemoryLimit: 300, JobMemoryLimit: 700}
		job.BasicLimitInformation.LimitFlags = flags
		require.Equal(t, want, jobBytes(job), flags)
	}
}
