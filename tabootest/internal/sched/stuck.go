package sched

// Runs that get no further: when to believe that, what to call it, and who waits for whom.

import (
	"slices"
	"unsafe"
)

const (
	// briefPatience is for what is left of a run once nothing hangs on its end.
	briefPatience = 32
	// doomedPatience lets a run that has failed get to its cleanups.
	doomedPatience = 1000
)

// A standstill is what is known of the time since a call last returned.
type standstill struct {
	yields int // how much patience has been spent
	// What yields was when it last grew for another reason than a ticker, and when a timer last fired.
	restless, yieldsAtFiring int
	effortAtYield            int // the Effort when a thread last gave way
	idles                    int // how often all threads have waited for a timer

	// The Work at which the run is cut off, at which half of the patience was
	// spent, and at which a timer or a loop that does not count last went round.
	workLimit, halfway, lastOpenRound int
}

// renewPatience begins anew to count what threads do with no call returning.
func (s *Scheduler) renewPatience() {
	s.yields, s.restless, s.yieldsAtFiring, s.workLimit = 0, 0, 0, s.Work+mostWork
}

// countYield counts a thread's giving way.
func (s *Scheduler) countYield() {
	cost := 1
	if s.isPatient() {
		// A round that takes long counts as a few, so that a livelock is confirmed in about the same time.
		const effortOfARound, dearestRound = 16, 10
		cost = min(1+(s.ExtraWork-s.effortAtYield)/effortOfARound, dearestRound)
	}
	s.restless, s.effortAtYield = s.yields+cost, s.ExtraWork
	s.spendPatience(cost)
}

// countFiring counts the firing of a timer for which all threads have waited.
func (s *Scheduler) countFiring(timer *Timer) {
	cost := 1
	if s.isPatient() {
		cost = 10 // it takes that much longer than giving way
	}
	if timer.Period == 0 {
		s.restless = s.yields + cost
	}
	if timer.Period > 0 || timer.Go != nil {
		s.lastOpenRound = s.Work
	}
	s.spendPatience(cost)
}

func (s *Scheduler) spendPatience(cost int) {
	if s.yields <= s.YieldLimit/2 {
		s.halfway = s.Work
	}
	s.yields += cost
	switch {
	case s.isDoomed() && s.yields > doomedPatience, s.isOutliving && s.MayLeak && s.yields > briefPatience:
		s.end(Finished, "")
	case s.yields > s.YieldLimit:
		s.DependsOnLimit, s.MayEnd = true, s.lastOpenRound <= s.halfway
		s.stall(Livelock)
	}
}

// isPatient reports whether the run is one that is to confirm what an impatient one has found.
func (s *Scheduler) isPatient() bool { return s.YieldLimit > DefaultYieldLimit }

// goesOn reports whether a thread was still taking steps when patience ran out.
func (t *Thread) goesOn() bool { return t.enabled() || t.s.DependsOnLimit && t.arrived > t.s.halfway }

// diagnose returns the end of a run that seems to be a deadlock or a livelock.
func (s *Scheduler) diagnose(how End) End {
	isLockedOut := func(t *Thread) bool {
		_, waitsForLock := t.waitsFor.(Lock)
		return waitsForLock && !t.done && !t.goesOn()
	}
	threads := s.threads[:s.started]
	s.WaitedForLock = slices.ContainsFunc(threads, isLockedOut)
	switch {
	case s.isOutliving && s.MayLeak:
		return Finished
	case s.isOutliving:
		s.LeakedThreads = s.live - 1
		return Leaked
	case how == Deadlock || slices.ContainsFunc(threads, (*Thread).enabled):
		return how
	case s.restless <= s.YieldLimit/2 && !s.threads[0].goesOn(), s.WaitedForLock:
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
		e := Event{Kind: Stuck, Thread: t.ID, Site: t.site, Stack: t.pausedAt, Text: WaitsForEver, At: s.Work}
		switch lock, waitsForLock := t.waitsFor.(Lock); {
		case t.enabled():
			e.Text = "loops for ever"
		case t.goesOn() && s.restless <= s.YieldLimit/2:
			e.Text = OnATicker
		case t.goesOn():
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
		s.Holds = append(s.Holds, Event{Thread: t.ID, Site: t.site, Address: lock, Text: how, Stack: CallStack(), At: s.Work})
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
