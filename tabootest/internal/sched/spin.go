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
	// After the last, its loop is held to be endless.
	firstRounds, lastRound = 4, 1 << 15
)

// A glimpse is a step, and a hash of what it found.
type glimpse struct{ site, found uint64 }

// spin is what is known of a thread's present call.
type spin struct {
	steps           int    // how many have gone into Thread.recent
	seen            uint64 // has a bit for each of those, which saves most searches
	period, matched int    // the last matched steps were each like the one a period before
	worked, picks   int

	yielding  bool
	loop      Fact // where it is yielding
	persisted int  // one more than the times that it has not given way, or 0
	readClock bool // since it last gave way
	// How often it has given way after reading the clock: in a loop that waits, and in one that is at work.
	waited, counted int
	looped          LoopKind // of its loops since it last gave way
	gotOn           bool     // since then
	// The sum of the addresses of its plain accesses since it last gave way, and in the stretch before.
	trail, lastTrail uintptr

	lastTurn  int // when it last ran
	yieldTurn int // when it last gave way
	owedUntil int // threads that last ran before this turn go first
}

// work counts a step or a plain access.
func (t *Thread) work() {
	s := t.s
	s.Work++
	t.worked++
	t.progress++
	t.arrived = s.Work
	if s.Work%1024 == 0 {
		s.Heartbeat.Add(1)
		if s.Work > s.workLimit && !s.over {
			s.MayEnd = true
			s.stall(Livelock)
		}
	}
}

func (t *Thread) glimpsed(g glimpse) {
	bit := uint64(1) << (mix(g.site, g.found) % 64)
	if t.period > 0 && t.recent[(t.steps-t.period)%spinWindow] == g {
		t.matched++
	} else {
		t.period, t.matched = 0, 0
		for back := 1; t.seen&bit != 0 && back <= min(t.steps, spinWindow); back++ {
			if t.recent[uint(t.steps-back)%spinWindow] == g {
				t.period, t.matched = back, 1
				break
			}
		}
	}
	t.recent[uint(t.steps)%spinWindow] = g
	t.seen |= bit
	t.steps++
}

// noticeSpin has the thread give way if its next step begins yet another round.
func (t *Thread) noticeSpin() {
	switch {
	case t.yielding:
	case t.period > 0 && t.matched >= 2*t.period && t.recent[(t.steps-t.period)%spinWindow].site == t.site.address():
		t.giveWay(t.period)
	case t.worked >= timeSlice:
		t.giveWay(spinWindow + 1)
	}
}

// Yield is a step that gives way.
func (t *Thread) Yield(site Site) {
	t.site = site
	t.giveWay(0)
	t.Step(site)
	t.glimpsed(glimpse{site: site.address()})
}

func (t *Thread) giveWay(period int) {
	s := t.s
	t.loop, t.worked = s.lessons.about(t.site).id+Fact(period+1), 0
	isAtWork := t.letTimePass()
	if t.persisted > 0 && t.mayPersist() {
		t.persisted++
		if t.persisted < lastRound {
			return
		}
		s.lessons.learn(t.loop)
	}
	s.turn++
	t.yielding, t.persisted, s.everYielded = true, 0, true
	t.forgetSteps()
	t.owedUntil, t.yieldTurn, t.lastTurn = t.yieldTurn, s.turn, s.turn
	t.record(Event{Kind: GiveWay, Site: t.site})
	if !isAtWork {
		s.countYield()
	}
}

func (t *Thread) forgetSteps() { t.steps, t.seen, t.period, t.matched = 0, 0, 0, 0 }

func (t *Thread) mayPersist() bool { return !t.s.lessons.known[t.loop] }

func (t *Thread) isUnbroken() bool { return t.persisted > firstRounds && t.matched > 0 }

// owes reports whether t must wait for another thread to have a turn.
func (t *Thread) owes() bool {
	if t.owedUntil == 0 {
		return false
	}
	for _, u := range t.s.threads[:t.s.started] {
		if u.lastTurn < t.owedUntil && u.enabled() {
			return true
		}
	}
	return false
}

// handOver makes next the running thread, after t.
func (s *Scheduler) handOver(t, next *Thread, costly bool) {
	if next != t {
		s.turn++
		s.Switches++
		t.persisted, next.lastTurn = 0, s.turn
	} else if t.yielding && costly {
		t.persisted = 1
		t.MixState(1)
		t.record(Event{Kind: Persist})
	}
	next.yielding, next.owedUntil = false, 0
}

// debts returns a hash of who must wait for whom, now or on next giving way.
func (s *Scheduler) debts() (hash uint64) {
	for _, t := range s.threads[:s.started] {
		if t.yieldTurn == 0 {
			continue
		}
		hash = mix(hash, uint64(t.ID+t.persisted<<16))
		for _, u := range s.threads[:s.started] {
			if u.lastTurn < t.owedUntil {
				hash = mix(hash, uint64(2*u.ID))
			} else if u.lastTurn < t.yieldTurn {
				hash = mix(hash, uint64(2*u.ID+1))
			}
		}
	}
	return hash
}
