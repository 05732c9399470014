package drive

// Limits that a busy machine does not reach any sooner than an idle one.

import (
	"slices"
	"strings"
	"sync"
	"time"
)

// An Quota is how long sequential runs may take. It is charged call by call, and never by the wall clock.
type Quota struct {
	mu     sync.Mutex // a call that was given up may yet return
	left   time.Duration
	recent [8]time.Duration
	calls  int
}

// A call that takes less than quick is charged the flat rate, so that on any machine a run has as many of them.
const quick, flatRate = 50 * time.Microsecond, 4 * time.Microsecond

// NewQuota returns an allowance of d.
func NewQuota(d time.Duration) *Quota { return &Quota{left: d} }

// Spent reports whether nothing is left.
func (a *Quota) Spent() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.left <= 0
}

// Charge pays for a call that took so long.
func (a *Quota) Charge(took time.Duration) {
	if took < quick {
		took = flatRate
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.left -= took
}

// chargeSince pays for a call by the real clock. If none of the last few took as long, it is likely to have lost its core.
func (a *Quota) chargeSince(start time.Time) {
	took := time.Since(start)
	a.mu.Lock()
	likely := min(took, slices.Max(a.recent[:]))
	a.recent[a.calls%len(a.recent)] = took
	a.calls++
	a.mu.Unlock()
	a.Charge(likely)
}

const (
	// checksPerPatience is into how many parts a Watch cuts its patience.
	checksPerPatience = 20
	// leastBusy is the least patience while some goroutine runs, or waits only for a core.
	leastBusy    = 2 * time.Second
	lastPatience = 200 * time.Millisecond
)

// A Watchdog tells when a count has stood still for long. It counts its
// looks, and does not read the clock, so that a machine that slept accuses no one.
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

// Stuck takes a look, on a tick, and reports whether patience has run out.
func (w *Watchdog) Stuck(count int64) bool {
	if count != w.seen {
		w.seen, w.still = count, 0
		return false
	}
	w.still++
	return w.still%checksPerPatience == 0 && (w.hurried || time.Duration(w.still)*w.period >= leastBusy || !othersRun())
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
