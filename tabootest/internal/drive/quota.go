package drive

// A limit that a busy machine does not reach any sooner than an idle one.

import (
	"slices"
	"sync"
	"time"
)

// A Quota is how long sequential runs may take. It is charged call by call, and never by the wall clock.
type Quota struct {
	mu     sync.Mutex // a call that was given up may yet return
	left   time.Duration
	recent [8]time.Duration
	calls  int
}

// A call that takes less than quick is charged the flat rate, so that on any machine a run has as many of them.
const quick, flatRate = 50 * time.Microsecond, 4 * time.Microsecond

// NewQuota returns a quota of d.
func NewQuota(d time.Duration) *Quota { return &Quota{left: d} }

// Spent reports whether nothing is left.
func (q *Quota) Spent() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.left <= 0
}

// Charge pays for a call that took so long.
func (q *Quota) Charge(took time.Duration) {
	if took < quick {
		took = flatRate
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.left -= took
}

// chargeSince pays for a call by the real clock.
// If none of the last few took as long, it is likely to have lost its core.
func (q *Quota) chargeSince(start time.Time) {
	took := time.Since(start)
	q.mu.Lock()
	likely := min(took, slices.Max(q.recent[:]))
	q.recent[q.calls%len(q.recent)] = took
	q.calls++
	q.mu.Unlock()
	q.Charge(likely)
}
