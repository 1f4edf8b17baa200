package memory

import (
	"context"
	"testing"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/stretchr/testify/require"
)

const mebi = 1 << 20

// twoCalls stand in the queue of a budget of 100 MiB, of which 10 are in use.
func twoCalls(ctx context.Context) (first, second context.Context, firstLeaves func()) {
	l := &ledger{measure: func() (float64, float64) { return 100 * mebi, 10 * mebi }}
	first, firstLeaves = l.join(ctx)
	second, _ = l.join(ctx)
	return first, second, firstLeaves
}

func claimed(ctx context.Context, bytes float64) (err error) {
	defer fault.Recover(&err)
	Claim(ctx, bytes, "the table")()
	return nil
}

func TestLaterCallsLeaveRoomForTheFirst(t *testing.T) {
	first, second, _ := twoCalls(t.Context())
	_, ok := TryClaim(second, 41*mebi)
	require.False(t, ok)
	release, ok := TryClaim(second, 40*mebi)
	require.True(t, ok)
	require.NoError(t, claimed(first, 50*mebi))
	require.ErrorContains(t, claimed(first, 51*mebi), "the table would take 51 MiB, but only 50 MiB")
	release()
	require.NoError(t, claimed(first, 90*mebi))
}

func TestALaterCallWaitsForItsTurn(t *testing.T) {
	_, second, firstLeaves := twoCalls(t.Context())
	done := make(chan error)
	go func() { done <- claimed(second, 80*mebi) }()
	require.ErrorIs(t, claimed(second, 101*mebi), fault.ErrUnsupported, "what can never fit is refused at once")
	firstLeaves()
	require.NoError(t, <-done)
}

func TestWaitingEndsWithTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, second, _ := twoCalls(ctx)
	cancel()
	require.ErrorIs(t, claimed(second, 80*mebi), fault.ErrStopped)
}

func TestTheProcessCountsWhatIsKept(t *testing.T) {
	kept := make([]byte, 64*mebi)
	budget, used := measureProcess()
	require.GreaterOrEqual(t, used, float64(len(kept)))
	require.Greater(t, budget, used)
	kept[0] = 1
}
