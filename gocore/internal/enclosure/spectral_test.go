package enclosure

import (
	"testing"

	"github.com/adaquad/adaquad/gocore/interval"
	"github.com/stretchr/testify/require"
)

func TestSpectralNormOfAnIntervalMatrix(t *testing.T) {
	found := squaredSpectralNorm([]interval.Interval{interval.Ball(2, 0.5), {}, {}, interval.Point(1)}, 2)
	require.True(t, found.Contains(1.5*1.5) && found.Contains(2.5*2.5))
	require.Less(t, found.Width(), 4.001)
}
