package sched

// Runs that get no further: when to believe that, what to call it, and who waits for whom.

import (
	"slices"
	"unsafe"
)

const (
	// leakYieldLimit is the yield limit once the body of a test has ended, if leaks are allowed.
	leakYieldLimit = 32
	// failedYieldLimit is the yield limit of a run that has failed. It lets that get to its cleanups.
	failedYieldLimit = 1000
)

// A sinceReturn is what is known of the time since a call last returned.
type sinceReturn struct {
	yields           int // how much of the YieldLimit is spent
	yieldsAtActivity int // the value of yields when it last grew for another reason than a ticker
	yieldsAtFiring   int // the value of yields when a timer last fired
	extraWorkAtYield int // the ExtraWork when a thread last gave way
	idles            int // how often all threads have waited for a timer

	workLimit     int // the Work at which the run is cut off
	halfway       int // the Work at which half of the YieldLimit was spent
	lastOpenRound int // the Work at which a ticker, an AfterFunc or a loop that does not count last went round
}

// resetYields begins anew to count what threads do with no call returning.
func (s *Scheduler) resetYields() {
	s.yields, s.yieldsAtActivity, s.yieldsAtFiring, s.workLimit = 0, 0, 0, s.Work+mostWork
}

// countYield counts a thread's giving way.
func (s *Scheduler) countYield() {
	cost := 1
	if s.isConfirming() {
		// A round that takes long counts as a few, so that a livelock is confirmed in about the same time.
		const workOfARound, highestCost = 16, 10
		cost = min(1+(s.ExtraWork-s.extraWorkAtYield)/workOfARound, highestCost)
	}
	s.yieldsAtActivity = s.yields + cost
	s.extraWorkAtYield = s.ExtraWork
	s.addYields(cost)
}

// countFiring counts the firing of a timer for which all threads have waited.
func (s *Scheduler) countFiring(timer *Timer) {
	cost := 1
	if s.isConfirming() {
		cost = 10 // it takes that much longer than giving way
	}
	if timer.Period == 0 {
		s.yieldsAtActivity = s.yields + cost
	}
	if timer.Period > 0 || timer.Go != nil {
		s.lastOpenRound = s.Work
	}
	s.addYields(cost)
}

// addYields counts towards the yield limit, and ends the run once that is passed.
func (s *Scheduler) addYields(cost int) {
	if s.yields <= s.YieldLimit/2 {
		s.halfway = s.Work
	}
	s.yields += cost
	switch {
	case s.hasFailed() && s.yields > failedYieldLimit, s.awaitsLeaks && s.MayLeak && s.yields > leakYieldLimit:
		s.end(Finished, "")
	case s.yields > s.YieldLimit:
		s.DependsOnLimit = true
		s.MayEnd = s.lastOpenRound <= s.halfway
		s.stall(Livelock)
	}
}

// isConfirming reports whether the run has a raised YieldLimit, to confirm what an earlier one has found.
func (s *Scheduler) isConfirming() bool { return s.YieldLimit > DefaultYieldLimit }

// isStillRunning reports whether a thread was still taking steps when the yield limit was reached.
func (t *Thread) isStillRunning() bool {
	return t.enabled() || t.s.DependsOnLimit && t.arrivedAt > t.s.halfway
}

// diagnose returns the end of a run that seems to be a deadlock or a livelock.
func (s *Scheduler) diagnose(how End) End {
	isLockedOut := func(t *Thread) bool {
		_, waitsForLock := t.waitsFor.(Lock)
		return waitsForLock && !t.done && !t.isStillRunning()
	}
	threads := s.threads[:s.started]
	s.WaitedForLock = slices.ContainsFunc(threads, isLockedOut)
	switch {
	case s.awaitsLeaks && s.MayLeak:
		return Finished
	case s.awaitsLeaks:
		s.LeakedThreads = s.live - 1
		return Leaked
	case how == Deadlock || slices.ContainsFunc(threads, (*Thread).enabled):
		return how
	case s.yieldsAtActivity <= s.YieldLimit/2 && !s.threads[0].isStillRunning(), s.WaitedForLock:
		return Deadlock // what goes on is only in the background, on a timer
	}
	return how
}

// The texts of the Stuck events of a thread that cannot go on, and of one that only tickers keep going.
const (
	WaitsForEver = "waits for ever"
	OnATicker    = "goes on for ever on a ticker"
)

// recordStuck says where each thread was when the run got stuck.
func (s *Scheduler) recordStuck() {
	current.pausedAt = CallStack()
	for _, t := range s.threads[:s.started] {
		if t.done || t.site == "" {
			continue
		}
		lock, waitsForLock := t.waitsFor.(Lock)
		e := Event{Kind: Stuck, Thread: t.ID, Site: t.site, Stack: t.pausedAt, Text: WaitsForEver, At: s.Work}
		switch {
		case t.enabled():
			e.Text = "loops for ever"
		case t.isStillRunning() && s.yieldsAtActivity <= s.YieldLimit/2:
			e.Text = OnATicker
		case t.isStillRunning():
			e.Text = "goes on for ever"
		case waitsForLock:
			e.Address = lock.Address()
		}
		s.Events = append(s.Events, e)
	}
}

// A Lock is a Condition that waits for those who have called [Thread.Hold] with its address.
type Lock interface{ Address() unsafe.Pointer }

// Hold says that from the present step on, the thread keeps others from a lock.
// How is a verb with %s for the lock, such as "holds %s".
func (t *Thread) Hold(lock unsafe.Pointer, how string) {
	if s := t.s; s.Detail == RecordAll && !s.over {
		hold := Event{Thread: t.ID, Site: t.site, Address: lock, Text: how, Stack: CallStack(), At: s.Work}
		s.Holds = append(s.Holds, hold)
	}
}

// EndHold ends the thread's last hold of that kind or, since any goroutine may unlock, the first of another's.
func (t *Thread) EndHold(lock unsafe.Pointer, how string) {
	s, found := t.s, -1
	for i, hold := range s.Holds {
		if hold.Address == lock && hold.Text == how && (found < 0 || hold.Thread == t.ID) {
			found = i
		}
	}
	if found >= 0 && !s.over {
		s.Holds = slices.Delete(s.Holds, found, found+1)
	}
}
