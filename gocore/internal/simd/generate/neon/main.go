// Command neon writes the arm64 kernels of the packages simd, formula, fasttanh and feedforward.
// The Go twins there say what each does. It runs in the folder of package simd.
package main

import (
	"log"
	"os"
	"path/filepath"
)

const simdPath = "github.com/adaquad/adaquad/gocore/internal/simd"

// files returns the text of each generated file, by its path from the folder of package simd.
func files() map[string]string {
	texts := map[string]string{}
	for name, kernels := range map[string][]func(*assembler){
		"simd":        {gemm, convolve, norms, tail, scale, addScaled, weigh},
		"formula":     {interpret},
		"fasttanh":    {tanhBalls},
		"feedforward": {multiplyBalls, gather},
	} {
		var asm assembler
		for _, kernel := range kernels {
			kernel(&asm)
		}
		path := filepath.Join("..", name, "neon_arm64")
		texts[path+".s"], texts[path+".go"] = asm.assembly(), asm.declarations(name)
	}
	return texts
}

func main() {
	for path, text := range files() {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}
