// Package graph holds functions as expression graphs, and encloses them on boxes.
//
// An Expr is a function as its author wrote it. Compile lowers it to nodes of a few kinds: it
// shares equal work, carries derivatives forward as nodes of their own, and encloses constants
// once, in intervals. A Program schedules those nodes, and an evaluator runs it.
package graph

import (
	"math"
	"slices"

	"github.com/adaquad/adaquad/gocore/internal/activation"
	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/spline"
)

// The limits of a graph. The rounding bounds of package taylor rely on MaxWidth.
const (
	MaxDim     = 4096
	MaxOrder   = 16
	MaxNodes   = 200_000
	MaxWidth   = 1 << 20
	MaxNumbers = 50_000_000
	// MaxEntries limits the values that a program computes at one point.
	MaxEntries = 1 << 24
	// MaxBytes limits the memory of one evaluator.
	MaxBytes = 4 << 30
)

// Expr is a vector of Width real functions of Dim coordinates. A constant has Dim 0.
// It never changes once made.
type Expr struct {
	Op         string
	Width, Dim int
	Args       []*Expr
	Data       []float64

	spline     *spline.Spline // decoded from the data
	hasSplines bool
}

// New checks and makes an expression. Only "input", "normal", "unknown", "const", "gather" and "sums"
// choose their width; the others take it from their arguments.
func New(op string, width int, data []float64, args ...*Expr) (*Expr, error) {
	e := &Expr{Op: op, Width: width, Args: args, Data: data}
	for _, x := range data {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return nil, fault.Invalid("%q holds NaN or infinity; only finite numbers can be certified", op)
		}
	}
	if !e.settleWidth() || e.Width < 1 {
		return nil, fault.Invalid("%q is unknown, or its arguments do not fit it", op)
	}
	if op == splineOp {
		var err error
		if e.spline, err = spline.Decode(args[0].Width, data); err != nil {
			return nil, err
		}
	}
	e.findSplines()
	if op == "compose" {
		args = args[1:]
	}
	for _, arg := range args {
		if e.Dim != 0 && arg.Dim != 0 && arg.Dim != e.Dim {
			return nil, fault.Invalid("functions of %d and of %d coordinates do not combine", e.Dim, arg.Dim)
		}
		e.Dim = max(e.Dim, arg.Dim)
	}
	if e.Width > MaxNumbers || (e.Dim > 0 && e.Width > MaxWidth) {
		return nil, fault.Unsupported("a vector of %d values is past the limit of %d", e.Width, MaxWidth)
	}
	return e, nil
}

func (e *Expr) findSplines() {
	e.hasSplines = e.spline != nil || slices.ContainsFunc(e.Args, (*Expr).HasSplines)
}

// on is the same operation on other arguments of the same shapes.
func (e *Expr) on(args []*Expr) *Expr {
	twin := *e
	twin.Args = args
	twin.findSplines()
	return &twin
}

// settleWidth sets the width, and reports whether the arguments and data suit the operation.
func (e *Expr) settleWidth() bool {
	shape := func(args, data int) bool { return len(e.Args) == args && len(e.Data) == data }
	switch e.Op {
	case "input":
		e.Dim = e.Width
		return shape(0, 0) && e.Dim <= MaxDim
	case "const":
		return shape(0, e.Width)
	case "normal": // the data name its surface, which puts the real thing in its place
		e.Dim = e.Width
		return len(e.Args) == 0 && e.Dim <= MaxDim
	case unknownOp:
		if !shape(0, 1) || e.Data[0] == 0 || !wholeBelow(MaxDim+1, e.Data[0]) {
			return false
		}
		e.Dim = int(e.Data[0])
		return true
	case splineOp:
		e.Width = 1
		return len(e.Args) == 1
	case "pi":
		e.Width = 1
		return shape(0, 0)
	case "add", "sub", "mul", "div", "pow", "min", "max":
		return shape(2, 0) && e.broadcast()
	case "where":
		return shape(3, 0) && e.broadcast()
	case "dense":
		if !shape(2, 0) && !shape(3, 0) {
			return false
		}
		x, weight, last := e.Args[0], e.Args[1], e.Args[len(e.Args)-1]
		e.Width = weight.Width / x.Width
		return weight.Width%x.Width == 0 && weight.Dim+last.Dim == 0 && (len(e.Args) == 2 || last.Width == e.Width)
	case "gather":
		return shape(1, e.Width) && wholeBelow(e.Args[0].Width, e.Data...)
	case "concat":
		e.Width = 0
		for _, part := range e.Args {
			e.Width += part.Width
		}
		return len(e.Data) == 0
	case "sums":
		return shape(1, 0) && e.Width > 0 && e.Args[0].Width%e.Width == 0
	case "diff":
		return shape(1, 2) && e.broadcast() && wholeBelow(math.MaxInt32, e.Data...) &&
			(e.Args[0].Dim == 0 || wholeBelow(e.Args[0].Dim, e.Data[0]))
	case "compose":
		if !shape(2, 0) {
			return false
		}
		e.Width = e.Args[0].Width
		return e.Args[0].Dim == 0 || e.Args[0].Dim == e.Args[1].Width
	}
	if _, ok := activation.Named(e.Op, e.Data...); ok {
		return len(e.Args) == 1 && e.broadcast()
	}
	known := e.Op == "neg" || e.Op == "abs" || e.Op == "sqrt" || elementaries[e.Op] != nil
	return known && shape(1, 0) && e.broadcast()
}

func (e *Expr) broadcast() bool {
	e.Width = 1
	for _, arg := range e.Args {
		if arg.Width != 1 && e.Width != 1 && arg.Width != e.Width {
			return false
		}
		e.Width = max(e.Width, arg.Width)
	}
	return true
}

func wholeBelow(limit int, values ...float64) bool {
	for _, x := range values {
		if x < 0 || x >= float64(limit) || x != math.Floor(x) {
			return false
		}
	}
	return true
}

// Input is the point itself. Like the short forms below, it refuses by panicking.
func Input(dim int) *Expr { return fault.Must(New("input", dim, nil)) }

// chartDataOp is unknown to New, so that no message can hold one.
const chartDataOp = "chart data"

// ChartData is a number of a chart in dim parameters, such as a corner of a triangle. Each box
// brings its own, behind its sides, so one program serves all charts of the same form.
func ChartData(dim, index int) *Expr {
	return &Expr{Op: chartDataOp, Width: 1, Dim: dim, Data: []float64{float64(index)}}
}

// WithChartDataFrom reads its chart data further on, behind those of another chart.
func (e *Expr) WithChartDataFrom(first int) *Expr {
	done := map[*Expr]*Expr{}
	var shift func(e *Expr) *Expr
	shift = func(e *Expr) *Expr {
		if e.Op == chartDataOp {
			return ChartData(e.Dim, first+int(e.Data[0]))
		}
		if done[e] == nil {
			args := make([]*Expr, len(e.Args))
			for i, arg := range e.Args {
				args[i] = shift(arg)
			}
			if done[e] = e; !slices.Equal(args, e.Args) {
				done[e] = e.on(args)
			}
		}
		return done[e]
	}
	return shift(e)
}

// Const is a vector of exact numbers.
func Const(values ...float64) *Expr { return fault.Must(New("const", len(values), values)) }

// Op applies an operation that needs no data.
func Op(op string, args ...*Expr) *Expr { return fault.Must(New(op, 0, nil, args...)) }

// At is the vector of some entries.
func (e *Expr) At(indices ...int) *Expr {
	data := make([]float64, len(indices))
	for k, i := range indices {
		data[k] = float64(i)
	}
	return fault.Must(New("gather", len(data), data, e))
}

// Sums adds up each of some equal runs of entries.
func (e *Expr) Sums(groups int) *Expr { return fault.Must(New("sums", groups, nil, e)) }

// Diff is the n-th derivative along an axis.
func (e *Expr) Diff(axis, n int) *Expr {
	return fault.Must(New("diff", 0, []float64{float64(axis), float64(n)}, e))
}

// Of is the composition e(inner).
func (e *Expr) Of(inner *Expr) *Expr { return Op("compose", e, inner) }

// WithNormal puts normal in place of each "normal" that carries these data. It leaves alone those
// under a derivative or in the outer function of a composition, which Compile then refuses.
func (e *Expr) WithNormal(surface []float64, normal *Expr) *Expr {
	done := map[*Expr]*Expr{}
	var replace func(e *Expr) *Expr
	replace = func(e *Expr) *Expr {
		if e.Op == "normal" && slices.Equal(e.Data, surface) {
			return normal
		}
		if done[e] == nil {
			args := slices.Clone(e.Args)
			for i, arg := range args {
				if e.Op != "diff" && (e.Op != "compose" || i == 1) {
					args[i] = replace(arg)
				}
			}
			done[e] = e.on(args)
		}
		return done[e]
	}
	return replace(e)
}
