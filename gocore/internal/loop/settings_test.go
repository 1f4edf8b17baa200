package loop

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/adaquad/adaquad/gocore/internal/fault"
)

// The clock stands still in this test, as that of Windows does for up to 16 ms.
func TestTheLeastTimeLimitIsUpBeforeTheClockTicks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for limit, want := range map[time.Duration]error{0: nil, time.Nanosecond: fault.ErrOutOfTime, time.Millisecond: nil} {
			ctx, cancel := Settings{MaxTime: limit}.Timed(t.Context())
			require.Equal(t, want, context.Cause(ctx), limit)
			cancel()
		}
	})
}
