package codec

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/adaquad/adaquad/gocore/internal/graph"
	"github.com/adaquad/adaquad/gocore/internal/question"
)

// A field that only the record had would be lost on the way from a problem to its obligations.
func TestWhatIsWrittenHasEveryFieldThatIsRead(t *testing.T) {
	assert.Equal(t, reflect.TypeFor[Domain]().NumField(), reflect.TypeFor[Shape]().NumField())
	assert.Equal(t, reflect.TypeFor[QuestionRecord]().NumField(), reflect.TypeFor[Asked]().NumField()+1, "all but the nodes")
	assert.Equal(t, 4, reflect.TypeFor[Node]().NumField())
}

func TestAQuestionComesBackAsItWasWritten(t *testing.T) {
	x := graph.Input(2)
	walls := Shape{Kind: "boundary", Of: []Shape{{Kind: "box", Data: []float64{-1, 1, 0, 2}}}, Axes: []int{1}}
	asked := Asked{question.Norm, graph.Op("mul", x, graph.Const(0.1)), Shape{Kind: "where", Of: []Shape{walls}, G: x.At(0)}, 1, true, 3, true}
	back := ReadAsked(asked.Message())
	assert.Equal(t, asked.Message(), back.Message())
	assert.Same(t, back.F.Args[0], back.Domain.G.Args[0])
	q := Question(asked.Message())
	assert.Equal(t, []any{1, true, 3.0, true}, []any{q.Order, q.Seminorm, q.P, q.NeedsContinuity})
	assert.Len(t, q.Domain.Patches, 2)
	assert.Len(t, asked.Domain.Domain().Patches, 2)
}
