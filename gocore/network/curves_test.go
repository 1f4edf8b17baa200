package network

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// A listed turning point is only near the true one, so its value alone is not the extreme.
func TestATurnPaysForItsPlace(t *testing.T) {
	turn := curves[kindSiLU].turns[0][0]
	require.Less(t, SiLU().Enclose(0, Interval{Lo: -2, Hi: -1}).Lo, curves[kindSiLU].at(0, turn)[0].Lo)
}
