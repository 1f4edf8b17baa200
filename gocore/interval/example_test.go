package interval_test

import (
	"fmt"

	"github.com/adaquad/adaquad/gocore/interval"
)

func Example() {
	x := interval.Interval{Lo: -1, Hi: 2}
	fmt.Println(x.Sqr())
	fmt.Println(interval.Point(1).Exp())
	fmt.Println(x.Sqrt().Scale(0).IsUndefined())
	// Output:
	// {0 4}
	// {2.718281828459045 2.7182818284590455}
	// true
}
