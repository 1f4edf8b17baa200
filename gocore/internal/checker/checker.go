// Package checker is the command line for referees, which the program adaquad and python -m adaquad
// share. docs/checker.md is its manual.
package checker

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/adaquad/adaquad/gocore/internal/certificate"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/fpenv"
	"github.com/adaquad/adaquad/gocore/internal/memory"
)

// The exit codes.
const (
	success     = 0
	refuted     = 1
	misused     = 2
	unreadable  = 3
	notProved   = 4
	ownFault    = 5
	interrupted = 130
)

// Main carries out a command line, and returns the exit code. Ending the context is Ctrl-C.
// The limit on memory is the process's while it runs, and work that ignores the limits is left behind.
func Main(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	c, err := parse(args)
	if errors.Is(err, errHelp) {
		fmt.Fprint(stdout, usage)
		return success
	} else if err != nil {
		fmt.Fprintf(stderr, "adaquad: %s\nSee adaquad --help.\n", oneLine(err.Error()))
		return misused
	}
	code, err := c.supervise(ctx, stdout, c.onFile)
	if err == nil {
		return code
	}
	code, message := c.explain(err)
	fmt.Fprintf(stderr, "adaquad: cannot %s %s: %s\n", c.verb, oneLine(c.path), message)
	return code
}

// explain gives the exit code and the message for an error. A message may quote the file.
func (c *command) explain(err error) (code int, message string) {
	switch {
	case errors.Is(err, fault.ErrOutOfTime):
		return notProved, c.timeIsUp()
	case errors.Is(err, errOutOfMemory):
		return notProved, fmt.Sprintf("it takes more than %d MiB; raise --memory", c.mebibytes)
	case errors.Is(err, context.Canceled):
		return interrupted, "interrupted"
	case errors.Is(err, fault.ErrInvalid):
		return unreadable, oneLine(err.Error())
	case errors.Is(err, fault.ErrUnsupported) && strings.Contains(err.Error(), "the memory at hand"):
		return notProved, oneLine(err.Error()) + " (see --memory)"
	case errors.Is(err, fault.ErrUnsupported):
		return notProved, oneLine(err.Error())
	}
	return ownFault, escaped(err.Error(), true)
}

func (c *command) timeIsUp() string {
	return fmt.Sprintf("the limit of %g seconds was reached; raise --seconds", c.seconds)
}

func (c *command) onFile(ctx context.Context, out io.Writer) int {
	return c.onContents(ctx, out, readFile(ctx, c.path))
}

// onContents refuses by panicking with an error of package fault.
func (c *command) onContents(ctx context.Context, out io.Writer, file []byte) int {
	defer fpenv.Default()()
	claims := fault.Must(fault.Must(certificate.Decode(ctx, file)).Open(ctx))
	page := &page{out: out, isFull: c.isFull}
	page.claim(claims, c.path, sha256.Sum256(file))
	if c.verb == "show" {
		page.verdict("NOT CHECKED", "This is what the file claims. Use adaquad verify to prove it.")
		return success
	}
	found := fault.Must(claims.Verify(ctx, c.limits))
	page.proved(claims, found)
	return c.conclude(ctx, page, claims, found)
}

// readFile looks at the first bytes before it reads the rest.
func readFile(ctx context.Context, path string) []byte {
	must := func(err error) {
		if err != nil {
			panic(fault.Invalid("%v", reasonOf(err)))
		}
	}
	info, err := os.Stat(path)
	if must(err); !info.Mode().IsRegular() { // a pipe could keep us waiting for ever
		panic(fault.Invalid("it is no regular file"))
	}
	file, err := os.Open(path)
	must(err)
	defer file.Close()
	start := make([]byte, min(certificate.PrefixSize, info.Size()))
	_, err = io.ReadFull(file, start)
	must(err)
	if len(start) > 0 && start[0] == pickleMark {
		panic(fault.Invalid("it looks like a pickle, which is unsafe to open; ask its author for the file that save writes"))
	}
	must(certificate.CheckSize(start, info.Size()))
	contents := append(memory.Slice[byte](ctx, int(info.Size()), "the file"), start...)[:info.Size()]
	_, err = io.ReadFull(file, contents[len(start):])
	must(err)
	return contents
}

const pickleMark = 0x80

// reasonOf leaves out the path, which the message has already.
func reasonOf(err error) error {
	if ofFile, ok := errors.AsType[*fs.PathError](err); ok {
		return ofFile.Err
	}
	return err
}
