// Package meet combines two enclosures of one value. They must overlap: if not, one is wrong.
package meet

import (
	"fmt"
	"os"
	"testing"

	"github.com/adaquad/adaquad/gocore/interval"
)

// isStrict holds in Go's tests, and in Python's, which set the variable.
var isStrict = testing.Testing() || os.Getenv("ADAQUAD_STRICT") == "1"

// Of is the common part of a and b. One that is undefined says nothing. If they do not meet,
// neither can be trusted: a test fails, and a user's cell becomes unbounded.
func Of(a, b interval.Interval) interval.Interval {
	if isStrict && (a.Hi < b.Lo || b.Hi < a.Lo) && !a.IsUndefined() && !b.IsUndefined() {
		panic(fmt.Errorf("two enclosures of one value do not meet: %v and %v", a, b))
	}
	return a.Intersect(b)
}
