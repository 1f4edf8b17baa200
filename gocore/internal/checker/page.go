package checker

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// page writes rows, each a key and a text. Only a verdict and the keys start in the first column.
type page struct {
	out    io.Writer
	isFull bool
}

// Without --full, a list ends after mostRows and a line after longestLine bytes.
const keyWidth, proseWidth, mostRows, longestLine = 13, 86, 60, 2000

// row continues each further line of the text under its first.
func (p *page) row(key, format string, args ...any) {
	for line := range strings.SplitSeq(fmt.Sprintf(format, args...), "\n") {
		if !p.isFull && len(line) > longestLine {
			line = line[:longestLine] + " ... (cut short; --full prints it all)"
		}
		fmt.Fprintf(p.out, "%-*s%s\n", keyWidth, key, escaped(line, false))
		key = ""
	}
}

func (p *page) prose(key, text string) {
	var lines []string
	for _, word := range strings.Fields(text) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+len(word) < proseWidth {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	p.row(key, "%s", strings.Join(lines, "\n"))
}

// list writes count entries under one key, and says how many it has left out.
func (p *page) list(key string, count int, entry func(k int) string) {
	for k := range count {
		if !p.isFull && k == mostRows {
			p.row("", "... and %d more; --full prints them", count-k)
			return
		}
		p.row(key, "%s", entry(k))
		key = ""
	}
}

func (p *page) gap() { fmt.Fprintln(p.out) }

func (p *page) verdict(word, reason string) {
	p.gap()
	p.prose(word, reason)
}

// escaped replaces what could steer a terminal, or is not to be seen.
func escaped(text string, keepsLines bool) string {
	var safe strings.Builder
	for _, r := range text {
		if (unicode.IsPrint(r) && r != utf8.RuneError) || (keepsLines && r == '\n') {
			safe.WriteRune(r)
		} else {
			safe.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return safe.String()
}

// oneLine is for messages that may quote a file or a command line.
func oneLine(text string) string {
	const longest = 600
	if len(text) > longest {
		text = text[:longest] + "..."
	}
	return escaped(text, false)
}
