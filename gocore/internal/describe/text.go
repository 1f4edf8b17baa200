// Package describe puts functions, domains, questions and intervals into words that determine them.
// Each number of a function is either written out or hashed, and no free text enters.
// docs/checker.md explains the notation.
package describe

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/adaquad/adaquad/gocore/interval"
)

// Digits is how many significant digits show an interval's width to three.
func Digits(x interval.Interval) int {
	const fewest, most = 4, 17
	if !x.IsBounded() {
		return fewest
	}
	if x.Width() == 0 {
		return most
	}
	return int(min(max(math.Floor(math.Log10(x.Mag()))-math.Floor(math.Log10(x.Width()))+3, fewest), most))
}

// Interval rounds both ends outward, to so many significant digits.
func Interval(x interval.Interval, digits int) string {
	return "[" + rounded(x.Lo, digits, false) + ", " + rounded(x.Hi, digits, true) + "]"
}

func rounded(x float64, digits int, isUp bool) string {
	switch {
	case x == 0:
		return "0"
	case math.IsInf(x, 0) || math.IsNaN(x):
		return strings.ToLower(strings.TrimPrefix(number(x), "+"))
	case x < 0:
		return "-" + rounded(-x, digits, !isUp)
	}
	const exactDigits = 800 // no double has more than 767
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', exactDigits, 64), "e")
	all := strings.Replace(mantissa, ".", "", 1)
	exponent, _ := strconv.Atoi(power)
	kept := all[:digits]
	if isUp && strings.Trim(all[digits:], "0") != "" {
		whole, _ := new(big.Int).SetString(kept, 10)
		if kept = whole.Add(whole, big.NewInt(1)).String(); len(kept) > digits {
			kept, exponent = kept[:digits], exponent+1
		}
	}
	return fmt.Sprintf("%s.%se%+03d", kept[:1], kept[1:], exponent)
}

// number is the shortest decimal that reads back as this double.
func number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func numbers(values []float64) string { return listed(values, number) }

func listed[T any](values []T, text func(T) string) string {
	texts := make([]string, len(values))
	for k, value := range values {
		texts[k] = text(value)
	}
	return strings.Join(texts, ", ")
}

// Coordinate is the name of an axis.
func Coordinate(axis int) string { return "x" + strconv.Itoa(axis) }

// Coordinates lists the names of some axes.
func Coordinates(axes []int) string { return listed(axes, Coordinate) }

// Label quotes free text. It comes out as one short line of printable ASCII, so that it can neither
// steer a terminal nor pass for anything else.
func Label(text string) string {
	const longest = 100
	if len(text) > longest {
		return strconv.QuoteToASCII(text[:longest]) + "..."
	}
	return strconv.QuoteToASCII(text)
}
