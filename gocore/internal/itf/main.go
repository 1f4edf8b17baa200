// Itf runs package interval against a file of ITF1788 test vectors, and prints
// the outcome for each operation as a Markdown table.
//
// Usage:
//
//	go run ./gocore/internal/itf libieeep1788_elem.itl
//
// It exits with status 1 if any result fails to contain the expected interval.
package main

import (
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"math"
	"os"
	"slices"

	"github.com/adaquad/adaquad/gocore/interval"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: itf FILE.itl")
	}
	text, err := os.ReadFile(os.Args[1])
	if err == nil {
		err = run(string(text), os.Stdout)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// tally counts the cases of one operation.
type tally struct {
	cases     int
	empty     int // an argument is the empty set, which Interval cannot hold
	undefined int // an argument leaves the domain; the standard cuts it, and we do not
	tightest  int
	failed    int
	excess    uint64 // the most doubles by which an end lies outside the expected one
}

func run(text string, out io.Writer) error {
	vectors, err := parse(text)
	if err != nil {
		return err
	}
	if len(vectors) == 0 {
		return errors.New("the file has no case for any operation of package interval")
	}
	var total tally
	var failures []error
	tallies := map[string]*tally{}
	for _, v := range vectors {
		if tallies[v.operation] == nil {
			tallies[v.operation] = new(tally)
		}
		got := operations[v.operation].apply(v.arguments)
		total.record(v, got)
		if !tallies[v.operation].record(v, got) {
			failures = append(failures, fmt.Errorf("%s: got %x", v.text, got))
		}
	}
	table := "| operation | cases | empty argument | undefined | tightest | failed | largest excess (ulps) |\n" +
		"| --- | ---: | ---: | ---: | ---: | ---: | ---: |\n"
	for _, name := range slices.Sorted(maps.Keys(tallies)) {
		table += tallies[name].row(name)
	}
	_, err = io.WriteString(out, table+total.row("all"))
	return errors.Join(append(failures, err)...)
}

func (t *tally) row(name string) string {
	return fmt.Sprintf("| %s | %d | %d | %d | %d | %d | %d |\n", name, t.cases, t.empty, t.undefined, t.tightest, t.failed, t.excess)
}

// record counts a case, and reports whether it passed. An empty interval was read
// as an undefined one, and calls for an undefined result.
func (t *tally) record(v vector, got interval.Interval) (passed bool) {
	t.cases++
	empty := slices.ContainsFunc(v.arguments, interval.Interval.IsUndefined)
	switch {
	case got.IsUndefined() && empty:
		t.empty++
	case got.IsUndefined() && leavesDomain(v.operation, v.arguments...):
		t.undefined++
	case empty || !(got.Lo <= v.want.Lo && v.want.Hi <= got.Hi):
		t.failed++
		return false
	case got == v.want:
		t.tightest++
	default:
		t.excess = max(t.excess, rank(v.want.Lo)-rank(got.Lo), rank(got.Hi)-rank(v.want.Hi))
	}
	return true
}

// rank numbers the doubles in order, modulo 2⁶⁴.
func rank(x float64) uint64 {
	if x < 0 {
		return -math.Float64bits(-x)
	}
	return math.Float64bits(math.Abs(x))
}
