package drive

import (
	"slices"
	"strings"
	"time"
)

const (
	// checksPerPatience is into how many parts a Watchdog cuts its patience.
	checksPerPatience = 20
	// leastBusy is the least patience while some goroutine runs, or waits only for a core.
	leastBusy    = 2 * time.Second
	lastPatience = 200 * time.Millisecond
)

// A Watchdog tells when a count has stood still for long. It counts its
// checks, and does not read the clock, so that a machine that slept accuses no one.
type Watchdog struct {
	*time.Ticker
	period  time.Duration
	hurried bool
	seen    int64
	still   int
}

// NewWatchdog returns a watch, which must be stopped.
func NewWatchdog(patience time.Duration) *Watchdog {
	period := max(patience/checksPerPatience, time.Millisecond)
	return &Watchdog{Ticker: time.NewTicker(period), period: period}
}

// Stuck makes a check, on a tick, and reports whether patience has run out.
func (w *Watchdog) Stuck(count int64) bool {
	if count != w.seen {
		w.seen, w.still = count, 0
		return false
	}
	w.still++
	if w.still%checksPerPatience != 0 {
		return false
	}
	return w.hurried || time.Duration(w.still)*w.period >= leastBusy || !othersRun()
}

// Hurry leaves only a moment's patience, for when the test's deadline has come.
func (w *Watchdog) Hurry() {
	w.hurried = true
	w.Reset(lastPatience / checksPerPatience)
}

func othersRun() bool {
	return slices.ContainsFunc(allStacks()[1:], func(trace string) bool {
		head, _, _ := strings.Cut(trace, "\n")
		return strings.Contains(head, "[runn") || strings.Contains(head, "[GC assist")
	})
}
