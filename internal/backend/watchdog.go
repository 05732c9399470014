package backend

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/taboo/taboo/internal/adapt"
)

const (
	// defaultCallTimeout is how long one call may take before it is held to hang.
	defaultCallTimeout = 3 * time.Second
	// callTimeoutVariable names the environment variable that sets another time.
	callTimeoutVariable = "TABOO_CALL_TIMEOUT"
	// ticksPerTimeout is into how many parts the time limit is cut. Counting ticks, and not
	// reading the clock, keeps a machine that slept from accusing a reference.
	ticksPerTimeout = 10

	blockAdvice = `a call that cannot complete now should panic("would block")`
)

func callTimeout() time.Duration {
	if d, err := time.ParseDuration(os.Getenv(callTimeoutVariable)); err == nil && d >= time.Millisecond {
		return d
	}
	return defaultCallTimeout
}

// A watchdog lets one goroutine see that another is stuck in a reference's code.
// The nil watchdog does nothing.
type watchdog struct {
	// turn is odd during a call, and abandoned once the watcher has given up.
	// From then on the worker's data belong to the watcher.
	turn atomic.Int64
}

const abandoned = -2

// Enter marks the start of a call.
func (w *watchdog) Enter() {
	if w != nil {
		w.turn.Add(1)
	}
}

// Leave marks the end of a call. It ends the goroutine if that came too late.
func (w *watchdog) Leave() {
	if w != nil && w.turn.Add(1) < 0 {
		runtime.Goexit()
	}
}

// withWatchdog does work, which calls a local reference, and gives up on a call that
// hangs. Go cannot end the goroutine of such a call, which is left behind.
// The function calls lists what led to the call in progress.
func (b *Backend) withWatchdog(ctx context.Context, calls func() []adapt.Call, work func(*watchdog) error) error {
	if b.about.Builtin {
		return work(nil)
	}
	w, done := new(watchdog), make(chan error, 1)
	go func() {
		err := errExited
		defer func() { done <- err }()
		err = work(w)
	}()
	limit := callTimeout()
	ticker := time.NewTicker(limit / ticksPerTimeout)
	defer ticker.Stop()
	for seen, still := int64(0), 0; ; {
		select {
		case err := <-done:
			if errors.Is(err, errExited) {
				return b.failure(calls(), err)
			}
			return err
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-ticker.C:
		}
		if turn := w.turn.Load(); turn != seen || turn%2 == 0 {
			seen, still = turn, 0
			continue
		}
		still++
		if still >= ticksPerTimeout && w.turn.CompareAndSwap(seen, abandoned) {
			return b.failure(calls(), fmt.Errorf("%w; %s", hangError{limit}, blockAdvice))
		}
	}
}

var errExited = errors.New("the call ended its goroutine")
