package sched

// Runs whose first thread is the body of a test.

import "slices"

// RunBody runs body with the Chooser in charge, then after, however body ends, and then waits for all other threads.
// Those that never end are a leak. It is for the first thread.
func (t *Thread) RunBody(body, after func()) {
	s, returned := t.s, false
	s.quiet, t.isCaller = false, false
	defer func() {
		if !returned && !s.isDoomed() && !s.isSkipped {
			s.end(Exited, "")
		}
		defer t.outlive()
		after()
	}()
	t.Guard(body)
	returned = true
}

func (t *Thread) outlive() {
	s := t.s
	if s.over || s.isDoomed() || s.isSkipped || s.live == 1 {
		return
	}
	s.isOutliving, t.fresh = true, false
	s.renewPatience()
	t.Await("", When(func() bool { return s.live == 1 || s.isDoomed() }))
}

// Fail makes the run a failure at the caller's line, less so many frames of rewritten code.
// The run goes on with no more choices, so that what it logs on the way out is seen.
func (t *Thread) Fail(skip int) {
	if !t.s.isDoomed() {
		t.s.show()
		t.s.doom(Failed, "")
		t.record(Event{Kind: Fail, Index: skip})
	}
}

// Skip says that the run is of no interest, so that it need not wait for its threads.
func (t *Thread) Skip() { t.s.isSkipped = true }

// IsOver reports whether the run has ended, and the thread is only running its deferred calls.
func (t *Thread) IsOver() bool { return t.s.over }

// doom settles how the run ends. Only one more event is recorded.
func (s *Scheduler) doom(how End, cause string) {
	s.doomed = s.Outcome
	s.doomed.End, s.doomed.Cause = how, cause
	s.quiet, s.eventsAtDoom = true, len(s.Events)
	s.renewPatience()
}

func (s *Scheduler) isDoomed() bool { return s.doomed.End != Finished }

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
