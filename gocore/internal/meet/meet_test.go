package meet

import (
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

func contradict() (err error) {
	defer fault.Recover(&err)
	Of(interval.Point(1), interval.Point(2))
	return nil
}

func TestEnclosuresThatDoNotMeetAreAFaultWithAStack(t *testing.T) {
	require.Equal(t, interval.Point(1), Of(interval.Ball(0, 1), interval.Ball(2, 1)))
	require.Equal(t, interval.Point(1), Of(interval.Undefined(), interval.Point(1)))
	require.ErrorContains(t, contradict(), "do not meet: {1 1} and {2 2}")
	require.ErrorContains(t, contradict(), "meet.contradict")
}
