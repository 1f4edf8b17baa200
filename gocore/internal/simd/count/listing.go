package main

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

type instruction struct {
	address int
	text    string
}

type function struct {
	name string
	code []instruction
}

// cost is that of one turn of a loop.
type cost struct{ instructions, flops int }

func (c cost) String() string {
	return fmt.Sprintf("%d / %d | %.2f", c.instructions, c.flops, float64(c.instructions)/float64(c.flops))
}

var (
	listed     = regexp.MustCompile(`^\t0x\w+ (\d+) \(.*:(\d+)\)\t(.*)`)
	branch     = regexp.MustCompile(`^(?:J|B|CB|TB)\w*\t(?:.*, )?(\d+)$`)
	arithmetic = regexp.MustCompile(`^V(?:(FN?M(?:ADD|SUB)\d+PD|FML[AS])|(?:ADD|SUB|MUL|DIV)PD|F(?:ADD|SUB|MUL|DIV))\b`)
)

// parse reads the output of go tool asm -S. The source's comments say what each WORD is.
func parse(listing, source string) (functions []function) {
	lines := strings.Split(source, "\n")
	for line := range strings.Lines(listing) {
		if name, _, ok := strings.Cut(line, " STEXT "); ok {
			functions = append(functions, function{name: name})
		} else if match := listed.FindStringSubmatch(line); match != nil {
			text, last := match[3], &functions[len(functions)-1]
			if strings.HasPrefix(text, "WORD") {
				_, text, _ = strings.Cut(lines[digits(match[2])-1], "// ")
			}
			last.code = append(last.code, instruction{digits(match[1]), text})
		}
	}
	return functions
}

func digits(text string) int {
	number, err := strconv.Atoi(text)
	if err != nil {
		panic(err)
	}
	return number
}

// flops counts a sum, product or quotient once for each lane, and a fused multiply-add twice.
func (i instruction) flops() int {
	match, lanes := arithmetic.FindStringSubmatch(i.text), 2
	if strings.Contains(i.text, ", Y") {
		lanes = 4
	}
	switch {
	case match == nil:
		return 0
	case match[1] != "":
		return 2 * lanes
	}
	return lanes
}

// innerLoops lists, in order, the loops that do arithmetic and hold no other loop.
func (f function) innerLoops() (costs []cost) {
	ends := map[int]int{} // by the address that is jumped back to
	for _, i := range f.code {
		if match := branch.FindStringSubmatch(i.text); match != nil && digits(match[1]) <= i.address {
			ends[digits(match[1])] = i.address
		}
	}
	starts := slices.Sorted(maps.Keys(ends))
	for k, start := range starts {
		if k+1 < len(starts) && starts[k+1] <= ends[start] {
			continue
		}
		var turn cost
		for _, i := range f.code {
			if start <= i.address && i.address <= ends[start] {
				turn = cost{turn.instructions + 1, turn.flops + i.flops()}
			}
		}
		if turn.flops > 0 {
			costs = append(costs, turn)
		}
	}
	return costs
}

// handlers lists, in order, the runs without a branch that do arithmetic and then jump back. In an
// interpreter these are its instructions, without the search for them.
func (f function) handlers() (costs []cost) {
	var run cost
	for _, i := range f.code {
		run = cost{run.instructions + 1, run.flops + i.flops()}
		if match := branch.FindStringSubmatch(i.text); match != nil {
			if digits(match[1]) <= i.address && run.flops > 0 {
				costs = append(costs, run)
			}
			run = cost{}
		}
	}
	return costs
}
