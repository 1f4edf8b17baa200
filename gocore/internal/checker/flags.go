package checker

import (
	"errors"
	"flag"
	"fmt"
	"io"

	"github.com/adaquad/adaquad/gocore/internal/certificate"
)

const usage = `Check a bound, error bound, report or certificate that adaquad has saved.

  adaquad verify FILE    print the file's claim, and prove it again
  adaquad show FILE      print the claim without proving it

Options:
  --seconds S    give up after S seconds (default 600)
  --memory MIB   give up at this much memory, in MiB (default 4096)
  --threads N    use N threads (default: one for each core)
  --boxes N      refine each stored bound by at most N more boxes
                 (default: 50000, and 32 for each of its cells)
  --exact        allow no margin for the rounding of another machine or release
  --full         print every definition and every row, however many there are
  --help         print this text

Exit codes:
  0    verify: the claim is proved; show: it was printed
  1    a stored bound is proved false
  2    the command line is wrong
  3    the file cannot be read, or is damaged
  4    the claim was neither proved nor refuted within the limits
  5    a fault in adaquad itself
  130  interrupted
`

type command struct {
	verb, path string
	seconds    float64
	mebibytes  int64
	limits     certificate.Limits
	isFull     bool
}

var errHelp = flag.ErrHelp

// parse takes options before, between and after the two words.
func parse(args []string) (*command, error) {
	c := &command{}
	flags := flag.NewFlagSet("adaquad", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.Float64Var(&c.seconds, "seconds", 600, "")
	flags.Int64Var(&c.mebibytes, "memory", 4096, "")
	flags.IntVar(&c.limits.Threads, "threads", 0, "")
	flags.IntVar(&c.limits.Boxes, "boxes", 0, "")
	flags.BoolVar(&c.limits.IsExact, "exact", false, "")
	flags.BoolVar(&c.isFull, "full", false, "")
	var words []string
	for len(args) > 0 {
		if err := flags.Parse(args); err != nil {
			return nil, err
		}
		if args = flags.Args(); len(args) > 0 {
			words, args = append(words, args[0]), args[1:]
		}
	}
	const leastMebibytes, mostMebibytes, mostSeconds, mostBoxes = 64, 1 << 30, 1e9, 1 << 40
	switch {
	case len(words) == 0:
		return nil, errors.New("say what to do: verify FILE, or show FILE")
	case words[0] == "help":
		return nil, errHelp
	case words[0] != "verify" && words[0] != "show":
		return nil, fmt.Errorf("%q is no command; they are verify and show", words[0])
	case len(words) != 2:
		return nil, fmt.Errorf("%s takes one file, not %d", words[0], len(words)-1)
	case !(c.seconds > 0):
		return nil, errors.New("--seconds must be above zero")
	case c.mebibytes < leastMebibytes:
		return nil, fmt.Errorf("--memory counts MiB, and must be at least %d", leastMebibytes)
	case c.limits.Threads < 0 || c.limits.Boxes < 0:
		return nil, errors.New("--threads and --boxes cannot be negative")
	}
	c.verb, c.path = words[0], words[1]
	c.seconds, c.mebibytes, c.limits.Boxes = min(c.seconds, mostSeconds), min(c.mebibytes, mostMebibytes), min(c.limits.Boxes, mostBoxes)
	return c, nil
}
