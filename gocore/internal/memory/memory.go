// Package memory is the one budget of the process. Go cannot recover from a failed allocation, so
// whatever input can size is claimed here first.
//
// What is in use is read off Go's heap, so results that are kept count without any bookkeeping. A
// claim only covers the time until its allocation shows there.
//
// Calls that run at the same time stand in a queue. The first may use the whole budget, and the
// others half of it; they wait for what they cannot have yet. So the first can always go on.
package memory

import (
	"context"
	"math"
	"reflect"
	"runtime"
	"runtime/metrics"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/adaquad/adaquad/gocore/internal/fault"
	"github.com/adaquad/adaquad/gocore/internal/platform"
)

// Smaller claims are not worth a look at the heap. The budget leaves room for them.
const smallest = 2 << 20

var ceiling atomic.Int64

// Restrict makes the budget that of a machine with only so many bytes, until restore is called.
func Restrict(bytes int64) (restore func()) {
	before := ceiling.Swap(bytes)
	return func() { ceiling.Store(before) }
}

func allowed() float64 {
	if bytes := ceiling.Load(); bytes > 0 {
		return float64(bytes)
	}
	return math.Inf(1)
}

// AtHand is the memory by which one run sizes its partition and its evaluators.
func AtHand() float64 {
	limits := platform.Limits()
	return min(16<<30, allowed(), limits.Physical, limits.AddressSpace/4)
}

// ledger is the claims on one budget.
type ledger struct {
	// measure returns the budget, and the bytes of it in use.
	measure func() (budget, used float64)

	sync.Mutex
	claimed float64
	queue   []*call
	// collectedAt is when garbage was last collected to make room.
	collectedAt time.Time
}

var process = &ledger{measure: measureProcess}

// measureProcess leaves out of the budget what the host program has, such as PyTorch's tensors.
// Of the rest it takes only a part, as the heap holds garbage and gaps too.
func measureProcess() (budget, used float64) {
	samples := []metrics.Sample{
		{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	mapped := float64(samples[1].Value.Uint64())
	resident, now := mapped-float64(samples[2].Value.Uint64()), platform.Usage()
	if platform.MappedOmitsReleased {
		mapped = resident
	}
	budget = min(0.6*allowed(), 0.6*(now.Physical-max(now.Resident-resident, 0)), 0.5*(now.AddressSpace-max(now.Mapped-mapped, 0)))
	return budget, float64(samples[0].Value.Uint64())
}

// call is a place in a ledger's queue.
type call struct{ ledger *ledger }

type callKey struct{}

// Join puts a call in the queue, until leave. Claims under any other context count as the first's.
func Join(ctx context.Context) (joined context.Context, leave func()) { return process.join(ctx) }

func (l *ledger) join(ctx context.Context) (context.Context, func()) {
	c := &call{l}
	l.Lock()
	defer l.Unlock()
	l.queue = append(l.queue, c)
	return context.WithValue(ctx, callKey{}, c), func() {
		l.Lock()
		defer l.Unlock()
		l.queue = slices.DeleteFunc(l.queue, func(other *call) bool { return other == c })
	}
}

// A waiting call looks again after retryTime. A collection takes time, so all of them together ask
// for one in collectTime at most.
const retryTime, collectTime = 10 * time.Millisecond, 200 * time.Millisecond

// Claim waits until the bytes fit. Call release once they are allocated. It panics with a refusal
// that names what they are for if they cannot fit, and with fault.ErrStopped if the context ends.
func Claim(ctx context.Context, bytes float64, what string) (release func()) {
	for {
		found := claim(ctx, bytes)
		switch {
		case found.release != nil:
			return found.release
		case !found.mayWait:
			panic(fault.Unsupported("%s would take %.0f MiB, but only %.0f MiB of the memory at hand are free;"+
				" ask for less at a time, let go of earlier results, or give the process more memory", what, bytes/(1<<20), max(found.free, 0)/(1<<20)))
		}
		select {
		case <-ctx.Done():
			panic(fault.ErrStopped)
		case <-time.After(retryTime):
		}
	}
}

// Slice claims and makes an empty slice with this capacity.
func Slice[T any](ctx context.Context, capacity int, what string) []T {
	defer Claim(ctx, float64(capacity)*float64(reflect.TypeFor[T]().Size()), what)()
	return make([]T, 0, capacity)
}

// TryClaim is Claim for memory that one can do without. It never waits.
func TryClaim(ctx context.Context, bytes float64) (release func(), ok bool) {
	release = claim(ctx, bytes).release
	return release, release != nil
}

// Fits reports whether TryClaim would succeed now.
func Fits(ctx context.Context, bytes float64) bool {
	release, ok := TryClaim(ctx, bytes)
	if ok {
		release()
	}
	return ok
}

// attempt has a release if a claim was granted.
type attempt struct {
	release func()
	free    float64
	mayWait bool
}

func claim(ctx context.Context, bytes float64) attempt {
	if bytes < smallest {
		return attempt{release: func() {}}
	}
	l := process
	c, _ := ctx.Value(callKey{}).(*call)
	if c != nil {
		l = c.ledger
	}
	l.Lock()
	defer l.Unlock()
	isBehind := slices.Index(l.queue, c) > 0
	free := func() (now, ever float64) {
		budget, used := l.measure()
		if isBehind {
			used += budget / 2
		}
		return budget - used - l.claimed, budget
	}
	now, ever := free()
	if bytes > now && bytes <= ever && (!isBehind || time.Since(l.collectedAt) > collectTime) {
		runtime.GC()
		l.collectedAt = time.Now()
		now, ever = free()
	}
	if !(bytes <= now) {
		return attempt{free: now, mayWait: isBehind && bytes <= ever}
	}
	l.claimed += bytes
	return attempt{release: sync.OnceFunc(func() {
		l.Lock()
		defer l.Unlock()
		l.claimed -= bytes
	})}
}
