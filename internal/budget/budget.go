// Package budget ends a context when the process uses too much memory.
package budget

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"runtime/metrics"
	"strconv"
	"strings"
	"sync"
	"time"
)

// A MemoryError is the cause of a context that ran out of memory.
type MemoryError struct{ Limit int64 }

func (e *MemoryError) Error() string {
	if e.Limit < 1<<20 {
		return fmt.Sprintf("the memory limit of %d bytes ran out", e.Limit)
	}
	return fmt.Sprintf("the memory limit of %d MB ran out", e.Limit>>20)
}

// Reason says why ctx has ended, as the reason for a verdict of unknown.
func Reason(ctx context.Context) string {
	switch cause := context.Cause(ctx); {
	case errors.Is(cause, context.DeadlineExceeded):
		return "the time limit ran out"
	case errors.Is(cause, context.Canceled):
		return "the check was interrupted"
	default:
		return cause.Error()
	}
}

// pollInterval is how often the heap is measured. No code allocates much of a budget in this time.
const pollInterval = 5 * time.Millisecond

type limitKey struct{}

// Memory returns the limit that WithMemory has given ctx, or 0.
func Memory(ctx context.Context) int64 {
	limit, _ := ctx.Value(limitKey{}).(int64)
	return limit
}

// WithMemory returns a context that ends once the live heap of the process
// exceeds limit bytes, or Default() if limit is 0.
func WithMemory(ctx context.Context, limit int64) (context.Context, context.CancelFunc) {
	if limit == 0 {
		limit = Default()
	}
	ctx, cancel := context.WithCancelCause(context.WithValue(ctx, limitKey{}, limit))
	go func() {
		tick := time.NewTicker(pollInterval)
		defer tick.Stop()
		for threshold := limit; ; {
			select {
			case <-ctx.Done():
				return
			case <-tick.C:
			}
			if heap() <= threshold {
				continue
			}
			runtime.GC() // garbage does not count
			live := heap()
			if live > limit {
				cancel(&MemoryError{limit})
			}
			threshold = max(limit, live+limit/8) // so that a heap near the limit is not collected without pause
		}
	}()
	return ctx, func() { cancel(nil) }
}

func heap() int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// Default returns half of the memory that is free for this process on Linux, and 2 GB elsewhere.
var Default = sync.OnceValue(func() int64 {
	free := int64(4 << 30)
	if kb, ok := numberInFile("/proc/meminfo", `MemAvailable:\s*(\d+) kB`); ok {
		free = kb << 10
	}
	limits := []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}
	if groups, err := os.ReadFile("/proc/self/cgroup"); err == nil {
		if _, own, ok := strings.Cut(string(groups), "0::"); ok {
			limits = append(limits, "/sys/fs/cgroup"+strings.TrimSpace(own)+"/memory.max")
		}
	}
	for _, path := range limits {
		if limit, ok := numberInFile(path, `^(\d+)`); ok {
			free = min(free, limit)
		}
	}
	return free / 2
})

// numberInFile returns the number that pattern captures in a file.
func numberInFile(path, pattern string) (int64, bool) {
	text, err := os.ReadFile(path)
	match := regexp.MustCompile(pattern).FindSubmatch(text)
	if err != nil || match == nil {
		return 0, false
	}
	n, err := strconv.ParseInt(string(match[1]), 10, 64)
	return n, err == nil
}
