package describe

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/codec"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

func TestEndsAreRoundedOutwardByLessThanALastDigit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := []float64{1, 0.1, 9.9999, 999.99999, 1e22, 1e23, math.MaxFloat64, math.SmallestNonzeroFloat64}
	for range 1000 {
		values = append(values, math.Ldexp(random.NormFloat64(), random.IntN(2000)-1000))
	}
	for _, x := range values {
		digits := 4 + random.IntN(14)
		text := Interval(interval.Point(x), digits)
		low, high, _ := strings.Cut(strings.Trim(text, "[]"), ", ")
		lo, _ := new(big.Rat).SetString(low)
		hi, _ := new(big.Rat).SetString(high)
		exact := new(big.Rat).SetFloat64(x)
		require.True(t, lo.Cmp(exact) <= 0 && exact.Cmp(hi) <= 0, "%v is not in %s", x, text)
		share, _ := hi.Quo(hi.Sub(hi, lo), exact).Float64()
		require.LessOrEqual(t, math.Abs(share), math.Pow10(1-digits), "%v in %s", x, text)
	}
	assert.Equal(t, "[-inf, inf]", Interval(interval.Entire(), 4))
	assert.Equal(t, "[-1.000e+01, 0]", Interval(interval.Interval{Lo: -9.9999, Hi: 0}, 4))
}

var (
	plane = graph.Input(2)
	x, y  = plane.At(0), plane.At(1)
	op    = graph.Op
)

func written(f *graph.Expr) string {
	p := NewPrinter()
	return strings.Join(append([]string{p.Function(f)}, p.Definitions...), "; ")
}

func TestFormulasKeepTheirMeaning(t *testing.T) {
	two := graph.Const(2)
	for want, f := range map[string]*graph.Expr{
		"x0 - (x1 - 2)":                 op("sub", x, op("sub", y, two)),
		"x0/(x1*2)":                     op("div", x, op("mul", y, two)),
		"(-x0)**2":                      op("pow", op("neg", x), two),
		"-x0**2":                        op("neg", op("pow", x, two)),
		"(-2)**x0":                      op("pow", graph.Const(-2), x),
		"(x0**2)**x1":                   op("pow", op("pow", x, two), y),
		"0.30000000000000004*pi":        op("mul", graph.Const(math.Nextafter(0.3, 1)), op("pi")),
		"(x0*[1, 2])[1]":                op("mul", x, graph.Const(1, 2)).At(1),
		"elu(x0, 0.5)":                  fault.Must(graph.New("elu", 1, []float64{0.5}, x)),
		"g1(x1, 2); g1 = diff(x0, x1)":  x.Diff(1, 1).Of(op("concat", y, two)),
		"diff(g1(x1, 2), x1); g1 = x0":  x.Of(op("concat", y, two)).Diff(1, 1),
		"v(x1, x0)":                     graph.Unknown(2, 1).Of(op("concat", y, x)),
		"dense([x0, x1], pi*[1, 2], 2)": op("dense", plane, op("mul", op("pi"), graph.Const(1, 2)), two),
	} {
		assert.Equal(t, want, written(f))
	}
}

func network(activation string, lastBias float64) *graph.Expr {
	hidden := op(activation, op("dense", graph.Input(2), graph.Const(1, 2, 3, 4), graph.Const(5, 6)))
	return op("dense", hidden, graph.Const(7, 8), graph.Const(lastBias))
}

func TestWeightsAreHashedAsAStateDictListsThem(t *testing.T) {
	want := fmt.Sprintf("%x", sha256.Sum256(fault.Must(binary.Append(nil, binary.LittleEndian, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}))))
	assert.Equal(t, "net1(x0, x1); net1 = layers 2 -> 2 tanh -> 1\nsha256 "+want, written(network("tanh", 9)))
	twice := op("add", network("tanh", 9).Diff(0, 2), op("mul", graph.Const(3), network("tanh", 9)))
	assert.Equal(t, Weights{2, 9, want}, WeightsOf(twice))
	assert.True(t, Holds(network("tanh", 9), twice))
	assert.False(t, Holds(network("sin", 9), twice))
}

func TestFunctionsThatDifferAnywhereHaveDifferentTexts(t *testing.T) {
	long := func(last float64) *graph.Expr { return graph.Const(append(make([]float64, 50), last)...) }
	hidden := network("tanh", 9).Args[0]
	isTaken := map[string]bool{}
	for _, f := range []*graph.Expr{
		network("tanh", 9), network("sin", 9), network("tanh", math.Nextafter(9, 10)), op("dense", hidden, graph.Const(7, 8)),
		op("dense", hidden.At(1, 0), graph.Const(7, 8), graph.Const(9)), op("dense", op("neg", hidden), graph.Const(7, 8), graph.Const(9)),
		long(1), long(2), long(1).At(0, 1, 2), long(1).At(0, 2, 1), long(1).Sums(3), long(1).Sums(17),
	} {
		assert.False(t, isTaken[written(f)], written(f))
		isTaken[written(f)] = true
	}
}

func TestATextGrowsOnlyWithItsGraph(t *testing.T) {
	f := x
	for range 2000 {
		f = op("mul", f, f)
	}
	assert.Less(t, len(written(f)), 2000*30)
}

func TestANormalNamesItsSolid(t *testing.T) {
	box := codec.Shape{Kind: "box", Data: []float64{0, 4, 0, 4}}
	hole := codec.Shape{Kind: "ball", Data: []float64{1, 2, 2}}
	plate, rim := codec.Shape{Kind: "difference", Of: []codec.Shape{box, hole}}, codec.Shape{Kind: "boundary", Of: []codec.Shape{hole}}
	p := NewPrinter()
	assert.Equal(t, "difference(box([0, 4], [0, 4]), ball(center (2, 2), radius 1))", p.Whole(plate))
	assert.Equal(t, "on(boundary(D), boundary(ball(center (2, 2), radius 1)))", p.Domain(codec.Shape{Kind: "on", Of: []codec.Shape{plate, rim}}))
	assert.Equal(t, "normal(D)", p.Function(plate.Domain().Boundary().Normal()))
	assert.Equal(t, "normal(ball(center (2, 2), radius 1))", p.Function(rim.Domain().Normal()))
}

func TestALabelIsOneShortLineOfASCII(t *testing.T) {
	assert.Equal(t, `"a\x1b[2J\n\u202e\"\xff"`, Label("a\x1b[2J\n\u202e\"\xff"))
	assert.Len(t, Label(strings.Repeat("x", 1000)), 105)
}
