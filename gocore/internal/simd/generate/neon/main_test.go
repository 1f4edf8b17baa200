package main

import (
	"go/build"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCommittedKernelsAreTheGeneratedOnes(t *testing.T) {
	for path, text := range files() {
		committed, err := os.ReadFile(filepath.Join("../..", path))
		require.NoError(t, err)
		require.True(t, text == strings.ReplaceAll(string(committed), "\r", ""), "%s: run go generate ./gocore/internal/simd", path)
	}
}

// This runs on any processor, so the machine code is checked where it cannot be run.
func TestTheDisassemblerReadsWhatWasMeant(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("it needs the go command")
	}
	instruction := regexp.MustCompile(`(?m)^ +\S+\.s:(\d+)\s+0x\w+\s+\w{8}\s+([^\t\n]+)`)
	reserved := regexp.MustCompile(`\bR(1[678]|2[89]|30)\b`) // R27 is the assembler's own, for large constants
	for path, text := range files() {
		if filepath.Ext(path) != ".s" {
			continue
		}
		object, lines, words := filepath.Join(t.TempDir(), "kernels.o"), strings.Split(text, "\n"), 0
		goTool(t, "asm", "-p", "kernels", "-I", filepath.Join(build.Default.GOROOT, "pkg", "include"), "-o", object, filepath.Join("../..", path))
		for _, match := range instruction.FindAllStringSubmatch(goTool(t, "objdump", object), -1) {
			number, err := strconv.Atoi(match[1])
			require.NoError(t, err)
			require.False(t, reserved.MatchString(match[2]), "%s uses a reserved register: %s", path, match[0])
			if code, meant, _ := strings.Cut(lines[number-1], " // "); strings.Contains(code, "WORD") {
				require.Equal(t, strings.TrimPrefix(meant, "V"), strings.TrimPrefix(match[2], "V"), "%s:%d", path, number)
				words++
			}
		}
		require.Equal(t, strings.Count(text, "WORD"), words)
	}
}

func goTool(t *testing.T, arguments ...string) string {
	command := exec.Command("go", append([]string{"tool"}, arguments...)...)
	command.Env = append(os.Environ(), "GOOS=darwin", "GOARCH=arm64")
	output, err := command.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return string(output)
}
