// Cellmodel prints a real Taylor model for the picture that docs/pictures.py draws.
//
// Its arguments are a degree and the two ends of a cell. The function is that of the script,
// tanh(4x − 1) − tanh(3x − 2) − x. The result is JSON: the polynomial at evenly spaced points, the
// radius around it, and the range that plain interval arithmetic gives.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/interval"
)

func main() {
	var degree int
	var cell interval.Interval
	if _, err := fmt.Sscan(strings.Join(os.Args[1:], " "), &degree, &cell.Lo, &cell.Hi); err != nil {
		log.Fatal("usage: cellmodel DEGREE LOW HIGH: ", err)
	}
	x := graph.Input(1)
	neuron := func(weight, bias float64) *graph.Expr {
		return graph.Op("tanh", graph.Op("add", graph.Op("mul", graph.Const(weight), x), graph.Const(bias)))
	}
	f := graph.Op("sub", graph.Op("sub", neuron(4, -1), neuron(3, -2)), x)

	ctx, boxes := context.Background(), []graph.Box{{cell}}
	models := fault.Must(graph.Compile(ctx, 1, f)).NewEvaluator(ctx, degree)
	ranges := fault.Must(graph.CompileExtension(ctx, 1, f)).NewRanges(ctx)
	models.Run(boxes, nil)
	ranges.Run(boxes, nil)
	polynomial := models.NewPoly()
	if !polynomial.Load(models.Output(0, 0), 0) {
		log.Fatal("the model is not finite on this cell")
	}
	const steps = 100
	values := make([]float64, steps+1)
	for i := range values {
		values[i] = polynomial.At([]float64{2*float64(i)/steps - 1})
	}
	result := map[string]any{"values": values, "radius": polynomial.Radius, "range": ranges.Output(0, 0)[0]}
	if err := json.NewEncoder(os.Stdout).Encode(result); err != nil {
		log.Fatal(err)
	}
}
