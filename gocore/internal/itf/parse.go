package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/adaquad/adaquad/gocore/interval"
)

type operation struct {
	arity int
	apply func(x []interval.Interval) interval.Interval
}

func unary(f func(interval.Interval) interval.Interval) operation {
	return operation{1, func(x []interval.Interval) interval.Interval { return f(x[0]) }}
}

func binary(f func(x, y interval.Interval) interval.Interval) operation {
	return operation{2, func(x []interval.Interval) interval.Interval { return f(x[0], x[1]) }}
}

// operations has the standard's name for each operation of package interval.
var operations = map[string]operation{
	"neg":   unary(interval.Interval.Neg),
	"abs":   unary(interval.Interval.Abs),
	"sqr":   unary(interval.Interval.Sqr),
	"sqrt":  unary(interval.Interval.Sqrt),
	"exp":   unary(interval.Interval.Exp),
	"log":   unary(interval.Interval.Log),
	"sin":   unary(interval.Interval.Sin),
	"cos":   unary(interval.Interval.Cos),
	"atan":  unary(interval.Interval.Atan),
	"sinh":  unary(interval.Interval.Sinh),
	"cosh":  unary(interval.Interval.Cosh),
	"tanh":  unary(interval.Interval.Tanh),
	"recip": unary(func(x interval.Interval) interval.Interval { return x.PowInt(-1) }),
	"add":   binary(interval.Interval.Add),
	"sub":   binary(interval.Interval.Sub),
	"mul":   binary(interval.Interval.Mul),
	"div":   binary(interval.Interval.Div),
	"min":   binary(interval.Interval.Min),
	"max":   binary(interval.Interval.Max),
	"pow":   binary(pow),
	"pown":  binary(func(x, n interval.Interval) interval.Interval { return x.PowInt(int(n.Lo)) }),
}

// leavesDomain reports whether an undefined result is the right one.
func leavesDomain(operation string, x ...interval.Interval) bool {
	switch operation {
	case "sqrt":
		return x[0].Lo < 0
	case "log":
		return x[0].Lo <= 0
	case "recip", "div":
		return x[len(x)-1].Contains(0)
	case "pown":
		return x[0].Contains(0) && x[1].Lo < 0
	case "pow":
		return x[0].Lo < 0 || x[0].Lo == 0 && x[1].Lo <= 0
	}
	return false
}

// pow is Interval.Pow on the standard's domain. Pow goes further for whole
// exponents, to x < 0 and to 0⁰, where the standard has no values to compare.
func pow(x, y interval.Interval) interval.Interval {
	if leavesDomain("pow", x, y) {
		return interval.Undefined()
	}
	return x.Pow(y)
}

// vector is one case, such as "add [1.0,2.0] [3.0,4.0] = [4.0,6.0]".
type vector struct {
	text, operation string
	arguments       []interval.Interval
	want            interval.Interval
}

var (
	comment    = regexp.MustCompile(`(?s:/\*.*?\*/)|//.*`)
	statement  = regexp.MustCompile(`(\w+)\s+(\[[^;{}]*);`)
	literal    = regexp.MustCompile(`\[[^\]]*\]|-?\d+`)
	decoration = regexp.MustCompile(`_(com|dac|def|trv)\b`)
)

// parse returns the cases of the known operations. Decorations are dropped, and
// "not an interval" is read like the empty set.
func parse(text string) (vectors []vector, err error) {
	text = decoration.ReplaceAllString(comment.ReplaceAllString(text, ""), "")
	for _, match := range statement.FindAllStringSubmatch(text, -1) {
		op, known := operations[match[1]]
		if !known {
			continue
		}
		var values []interval.Interval
		for _, field := range literal.FindAllString(match[2], -1) {
			value, err := parseInterval(field)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", match[0], err)
			}
			values = append(values, value)
		}
		if len(values) != op.arity+1 {
			return nil, fmt.Errorf("%s: expected %d arguments and a result", match[0], op.arity)
		}
		vectors = append(vectors, vector{match[0], match[1], values[:op.arity], values[op.arity]})
	}
	return vectors, nil
}

// parseInterval reads a decimal end as the nearest double, as the C++ tests did
// from which the vectors come.
func parseInterval(field string) (interval.Interval, error) {
	field = strings.Trim(field, "[] ")
	switch field {
	case "empty", "nai":
		return interval.Undefined(), nil
	case "entire":
		return interval.Entire(), nil
	}
	first, second, isPair := strings.Cut(field, ",")
	if !isPair {
		second = first
	}
	lo, err := strconv.ParseFloat(strings.TrimSpace(first), 64)
	if err != nil {
		return interval.Undefined(), err
	}
	hi, err := strconv.ParseFloat(strings.TrimSpace(second), 64)
	return interval.Interval{Lo: lo, Hi: hi}, err
}
