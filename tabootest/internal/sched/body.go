package sched

// Runs whose first thread is the body of a test.

import "slices"

// RunBody runs body with the Chooser in charge. Then it runs after, however body ends,
// and waits for all other threads. Those that never end are a leak. It is for the first thread.
func (t *Thread) RunBody(body, after func()) {
	s, returned := t.s, false
	s.takesDefaults, t.isCaller = false, false
	defer func() {
		if !returned && !s.hasFailed() && !s.isSkipped {
			s.end(Exited, "")
		}
		defer t.awaitOthers()
		after()
	}()
	t.Guard(body)
	returned = true
}

// awaitOthers waits for the other threads to end, unless the outcome no longer depends on them.
func (t *Thread) awaitOthers() {
	s := t.s
	if s.over || s.hasFailed() || s.isSkipped || s.live == 1 {
		return
	}
	s.awaitsLeaks = true
	t.isAtPoint = false
	s.resetYields()
	t.Await("", When(func() bool { return s.live == 1 || s.hasFailed() }))
}

// Fail makes the run a failure at the caller's line, or that of its caller if skip is 1, and so on.
// The run goes on with no more choices, so that what it logs on the way out is seen.
func (t *Thread) Fail(skip int) {
	if !t.s.hasFailed() {
		t.s.flushNote()
		t.s.fixOutcome(Failed, "")
		t.record(Event{Kind: Fail, Index: skip})
	}
}

// Skip says that the run is of no interest, so that it need not wait for its threads.
func (t *Thread) Skip() { t.s.isSkipped = true }

// IsOver reports whether the run has ended, and the thread is only running its deferred calls.
func (t *Thread) IsOver() bool { return t.s.over }

// fixOutcome fixes the outcome of a run that has failed, and lets it go on with no choices.
// Only one more event is recorded.
func (s *Scheduler) fixOutcome(how End, cause string) {
	s.fixedOutcome = s.Outcome
	s.fixedOutcome.End, s.fixedOutcome.Cause = how, cause
	s.takesDefaults = true
	s.eventsAtFailure = len(s.Events)
	s.resetYields()
}

func (s *Scheduler) hasFailed() bool { return s.fixedOutcome.End != Finished }

// RunUnscheduled runs f as if on a goroutine that has nothing to do with the run, which stands still meanwhile.
func (t *Thread) RunUnscheduled(f func()) {
	running.Store(0)
	outside.watching.Store(false)
	defer func() {
		outside.watching.Store(true)
		running.Store(t.goroutine)
	}()
	f()
}

// Quiesce waits until no other thread can run and no timer is due, as synctest.Wait does.
func (t *Thread) Quiesce(site Site) {
	t.s.Quiesced = true
	t.Await(site, quiescence{t.s})
	t.TouchAll()
	t.joinAll()
}

// quiescence is the Condition of Quiesce.
type quiescence struct{ s *Scheduler }

func (q quiescence) Ready() bool {
	s := q.s
	if len(s.timers) > 0 && s.timers[0].when <= s.now+s.instant() {
		return false
	}
	return !slices.ContainsFunc(s.threads[:s.started], func(u *Thread) bool {
		_, quiesces := u.waitsFor.(quiescence)
		return !quiesces && u.enabled()
	})
}
