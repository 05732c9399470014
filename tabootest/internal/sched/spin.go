package sched

// Fairness. A thread gives way when it calls Gosched, when it has gone three
// times round a loop and found nothing new, or when it has run for very long.
// Another thread then runs, at no cost. If it gives way again, it waits for
// every thread that has not run since the last time.
//
// A loop may also give up after so many tries. So the thread may persist, at the
// cost of a preemption, until it turns out that the loop has no end of its own.

const (
	// DefaultYieldLimit is far more than a fair schedule of a few calls needs.
	DefaultYieldLimit = 10_000
	// mostWork is how many steps and plain accesses there may be with no call returning.
	mostWork = 1 << 26
	// timeSlice is how many of them a thread makes in a call before it gives way, whatever they are.
	timeSlice = 1 << 14
	// spinWindow is the most steps in a loop that is recognised.
	spinWindow = 32
	// A thread that persists is preempted only in its first few rounds, which are like the rest.
	// After the last, its loop counts as endless.
	firstRounds, lastRound = 4, 1 << 15
)

// An observation is a step, and a hash of what it found.
type observation struct{ site, found uint64 }

// spin is what is known of a thread's present call.
type spin struct {
	steps           int    // how many have gone into Thread.recent
	seen            uint64 // a Bloom filter of those, which saves most searches
	period, matched int    // the last matched steps were each like the one a period before
	worked          int    // steps and plain accesses since it last gave way
	picks           int    // how often it has called Pick

	yielding  bool
	loop      Fact // the loop in which it is yielding
	persisted int  // one more than the times that it has not given way, or 0
	readClock bool // since it last gave way
	// How often it has given way after reading the clock: in a loop that waits, and in one that does work.
	waited, counted int
	loopKind        LoopKind // the highest among its loops since it last gave way
	madeChange      bool     // it has changed something since then
	// The sum of the addresses of its plain accesses since it last gave way, and the sum before that.
	addressSum, lastAddressSum uintptr

	lastTurn            int // when it last ran
	yieldTurn           int // when it last gave way
	waitsForTurnsBefore int // threads that last ran before this turn go first
}

// work counts a step or a plain access.
func (t *Thread) work() {
	s := t.s
	s.Work++
	t.worked++
	t.progress++
	t.arrivedAt = s.Work
	if s.Work%1024 == 0 {
		s.Heartbeat.Add(1)
		if s.Work > s.workLimit && !s.over {
			s.MayEnd = true
			s.stall(Livelock)
		}
	}
}

// observe adds a step to the recent ones, and notes whether it repeats the step one period before.
func (t *Thread) observe(o observation) {
	bit := uint64(1) << (mix(o.site, o.found) % 64)
	if t.period > 0 && t.recent[(t.steps-t.period)%spinWindow] == o {
		t.matched++
	} else {
		t.period, t.matched = 0, 0
		for back := 1; t.seen&bit != 0 && back <= min(t.steps, spinWindow); back++ {
			if t.recent[uint(t.steps-back)%spinWindow] == o {
				t.period, t.matched = back, 1
				break
			}
		}
	}
	t.recent[uint(t.steps)%spinWindow] = o
	t.seen |= bit
	t.steps++
}

// noticeSpin has the thread give way if its next step begins yet another round.
func (t *Thread) noticeSpin() {
	switch {
	case t.yielding:
	case t.beginsSameRound():
		t.giveWay(t.period)
	case t.worked >= timeSlice:
		t.giveWay(spinWindow + 1)
	}
}

// beginsSameRound reports whether the thread has repeated a round of steps twice, and is at the start of it again.
func (t *Thread) beginsSameRound() bool {
	if t.period == 0 || t.matched < 2*t.period {
		return false
	}
	return t.recent[(t.steps-t.period)%spinWindow].site == t.site.address()
}

// Yield is a step that gives way.
func (t *Thread) Yield(site Site) {
	t.site = site
	t.giveWay(0)
	t.Step(site)
	t.observe(observation{site: site.address()})
}

// giveWay marks the thread as yielding, unless it persists. The period tells loops at one site apart.
func (t *Thread) giveWay(period int) {
	s := t.s
	t.loop = s.facts.lookUp(t.site).id + Fact(period+1)
	t.worked = 0
	isWorking := t.letTimePass()
	if t.persisted > 0 && t.mayPersist() {
		t.persisted++
		if t.persisted < lastRound {
			return
		}
		s.facts.learn(t.loop)
	}
	s.turn++
	t.yielding, t.persisted = true, 0
	s.everYielded = true
	t.forgetSteps()
	t.waitsForTurnsBefore = t.yieldTurn
	t.yieldTurn, t.lastTurn = s.turn, s.turn
	t.record(Event{Kind: GiveWay, Site: t.site})
	if !isWorking {
		s.countYield()
	}
}

func (t *Thread) forgetSteps() { t.steps, t.seen, t.period, t.matched = 0, 0, 0, 0 }

// mayPersist reports whether the loop in which the thread is yielding may yet end by itself.
func (t *Thread) mayPersist() bool { return !t.s.facts.known[t.loop] }

// isInLateRound reports whether the thread persists beyond its first rounds, where it is no longer preempted.
func (t *Thread) isInLateRound() bool { return t.persisted > firstRounds && t.matched > 0 }

// waitsItsTurn reports whether t must wait for another thread to have a turn.
func (t *Thread) waitsItsTurn() bool {
	if t.waitsForTurnsBefore == 0 {
		return false
	}
	for _, u := range t.s.threads[:t.s.started] {
		if u.lastTurn < t.waitsForTurnsBefore && u.enabled() {
			return true
		}
	}
	return false
}

// handOver makes next the running thread, after t.
func (s *Scheduler) handOver(t, next *Thread, isPreemption bool) {
	if next != t {
		s.turn++
		s.Switches++
		t.persisted = 0
		next.lastTurn = s.turn
	} else if t.yielding && isPreemption {
		t.persisted = 1
		t.MixState(1)
		t.record(Event{Kind: Persist})
	}
	next.yielding, next.waitsForTurnsBefore = false, 0
}

// fairnessHash returns a hash of who must wait for whom, now or on next giving way.
func (s *Scheduler) fairnessHash() (hash uint64) {
	for _, t := range s.threads[:s.started] {
		if t.yieldTurn == 0 {
			continue
		}
		hash = mix(hash, uint64(t.ID+t.persisted<<16))
		for _, u := range s.threads[:s.started] {
			if u.lastTurn < t.waitsForTurnsBefore {
				hash = mix(hash, uint64(2*u.ID))
			} else if u.lastTurn < t.yieldTurn {
				hash = mix(hash, uint64(2*u.ID+1))
			}
		}
	}
	return hash
}

// Yields returns how often threads have given way since a call last returned.
func (t *Thread) Yields() int { return t.s.yields }

// OthersWait reports whether no other thread can run, or those that can have only spun since Yields was as given.
// A Condition of t may call it, provided that no other thread's Condition does, which would recurse.
func (t *Thread) OthersWait(yields int) bool {
	const spinning = 12
	if t.s.yields >= yields+spinning {
		return true
	}
	for _, other := range t.s.threads[:t.s.started] {
		if other != t && other.enabled() {
			return false
		}
	}
	return true
}
