// Adaquad checks a saved bound, error bound, report or certificate. It needs no Python.
//
//	adaquad verify FILE    print the file's claim, and prove it again
//	adaquad show FILE      print the claim without proving it
//
// adaquad --help lists the options and the exit codes, and docs/checker.md is the manual.
package main

import (
	"context"
	"os"
	"os/signal"

	"github.com/adaquad/adaquad/gocore/internal/checker"
)

func main() {
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt)
	os.Exit(checker.Main(ctx, os.Args[1:], os.Stdout, os.Stderr))
}
