// Command count prints the instructions per flop in the inner loops of the AVX2 and NEON kernels,
// as the table of docs/speed.md. It reads the assembler's listings, so it runs on any processor:
//
//	go run ./gocore/internal/simd/count
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const packages = "github.com/adaquad/adaquad/gocore/internal/..."

const interpreter = "formula.interpret"

// A choice names one of a kernel's inner loops.
type choice struct {
	note  string
	index int
}

// choices lists the loops that are shown. Of other kernels, it is the first.
var choices = map[string][]choice{
	interpreter:     {{", `AddProduct`", 1}, {", `MulAdd`", 2}, {", `AddPairProduct`", 9}},
	"simd.convolve": {{", rows of 4", 3}, {", rows of 8", 7}, {", rows of 11", 10}, {", rows of 15", 14}},
	"simd.tail":     {{"", 1}},
}

func run(arch string, arguments ...string) string {
	command := exec.Command("go", arguments...)
	command.Env, command.Stderr = append(os.Environ(), "GOOS=linux", "GOARCH="+arch), os.Stderr
	output, err := command.Output()
	if err != nil {
		log.Fatalf("go %s: %v", strings.Join(arguments, " "), err)
	}
	return strings.TrimSpace(string(output))
}

// functionsFor assembles all of the core's assembly for a processor.
func functionsFor(arch, scratch string) (functions []function) {
	include := filepath.Join(run(arch, "env", "GOROOT"), "pkg", "include")
	for path := range strings.Lines(run(arch, "list", "-f", `{{range .SFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}`, packages)) {
		path = strings.TrimSpace(path)
		source, err := os.ReadFile(path)
		if err != nil {
			log.Fatal(err)
		}
		listing := run(arch, "tool", "asm", "-S", "-p", filepath.Base(filepath.Dir(path)), "-I", include, "-o", filepath.Join(scratch, "kernels.o"), path)
		functions = append(functions, parse(listing, string(source))...)
	}
	return functions
}

func main() {
	scratch, err := os.MkdirTemp("", "count")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	avx2 := map[string]function{}
	for _, f := range functionsFor("amd64", scratch) {
		avx2[f.name] = f
	}
	fmt.Println("| kernel | AVX2: instructions / flops | per flop | NEON: instructions / flops | per flop |")
	fmt.Println("| --- | ---: | ---: | ---: | ---: |")
	for _, neon := range functionsFor("arm64", scratch) {
		name, isKernel := strings.CutSuffix(neon.name, "NEON")
		loops := function.innerLoops
		if name == interpreter {
			loops = function.handlers
		}
		theirs, ours := loops(avx2[name+"AVX2"]), loops(neon)
		if !isKernel || len(ours) == 0 {
			continue
		}
		shown, ok := choices[name]
		if !ok {
			shown = []choice{{}}
		}
		for _, c := range shown {
			fmt.Printf("| `%s`%s | %v | %v |\n", name, c.note, theirs[c.index], ours[c.index])
		}
	}
}
