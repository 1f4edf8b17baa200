// Package platformtest tests what a package chooses as it starts.
package platformtest

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/platform"
)

// ForEachKernels runs the calling test again in a process for each set that this processor
// supports, with ADAQUAD_KERNELS naming it. There it calls check. Under an emulator, where a program
// cannot start itself, it checks the set that this process has chosen.
func ForEachKernels(t *testing.T, check func(asked platform.Kernels)) {
	const marker = "ADAQUAD_TEST_KERNELS"
	for _, asked := range platform.SupportedKernels() {
		switch os.Getenv(marker) {
		case asked.String():
			check(asked)
			t.Log("checked", asked)
		case "":
			child := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
			child.Env = append(os.Environ(), marker+"="+asked.String(), "ADAQUAD_KERNELS="+asked.String())
			output, err := child.CombinedOutput()
			if errors.Is(err, syscall.ENOEXEC) {
				check(platform.ChosenKernels())
				return
			}
			require.NoError(t, err, "%s", output)
			require.Contains(t, string(output), "checked "+asked.String())
		}
	}
}
