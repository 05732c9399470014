package sched

// Points, and who may go on at each.

import "runtime"

// A Chooser makes the choices of a run.
type Chooser interface {
	// Choose returns an index into p.Options, which has at least two. Always choosing 0 is fair.
	Choose(p *Point) int
}

// A Point is a choice.
type Point struct {
	// Options are IDs of threads, FireTimer or OwnChoice.
	Options []int
	// Free is how many options, from the first, cost nothing. Each of the others is a preemption.
	Free int
	// Number counts the points of the run from 1, with those at which there was no choice.
	Number int
	// StayUntil may be set by a Chooser that will preempt no thread before the point with this number.
	// It is then not asked where the running thread can go on, which saves time.
	StayUntil int

	t *Thread // that has been running
}

// The options that are no threads.
const (
	FireTimer = -1 // the next timer fires now
	OwnChoice = -2 // one of the things that the thread itself may do, such as a case of a select
)

// Site returns the next step of the thread that has been running.
func (p *Point) Site() Site { return p.t.site }

// Running returns the ID of the thread that has been running.
func (p *Point) Running() int { return p.t.ID }

// Thread returns, for an ID, a name that the thread has in every run, and how far it has come.
func (p *Point) Thread(id int) (lineage uint64, progress int) {
	t := p.t.s.threads[id]
	return t.lineage, t.progress
}

// IsEarly reports whether an option fires a timer before it is due.
func (p *Point) IsEarly(option int) bool {
	s := p.t.s
	return option >= p.Free && p.Options[option] == FireTimer && s.untilNextTimer() > s.instant()
}

// State returns a hash of the run so far. Two runs of a program that differ only in
// the order of independent steps have the same, and can go on in the same ways.
func (p *Point) State() uint64 {
	s := p.t.s
	state := mix(s.stateHash(), uint64(p.Free))
	dependsOnWhoRan := p.Free < len(p.Options) || p.Options[0] == OwnChoice || p.t.yielding
	if dependsOnWhoRan {
		state = mix(state, uint64(p.t.ID<<2+p.Options[0]&3))
	}
	if s.everYielded {
		state = mix(state, s.fairnessHash())
	}
	return state
}

// stateHash returns a hash of what all threads have done, whatever the order of their independent steps.
func (s *Scheduler) stateHash() uint64 {
	stateHash := s.globalHash
	for _, t := range s.threads[:s.started] {
		stateHash += t.hash
	}
	return stateHash
}

// A Condition is what a step waits for. Ready is called on any thread's goroutine, and takes no steps.
type Condition interface{ Ready() bool }

// When is a function as a Condition.
type When func() bool

// Ready calls the function.
func (f When) Ready() bool { return f() }

// Step is the point before a step.
func (t *Thread) Step(site Site) { t.Await(site, nil) }

// Await is the point before a step that can be taken only once a condition holds.
func (t *Thread) Await(site Site, condition Condition) {
	s := t.s
	s.flushNote()
	t.site, t.waitsFor = site, condition
	t.work()
	t.noticeSpin()
	if !t.isAtPoint || t.yielding || !t.enabled() || s.over {
		idles := s.idles
		t.switchTo(s.decide(t))
		if s.idles != idles {
			t.forgetSteps() // a loop that waits for a timer is no spin
			t.worked = 0
		}
	}
	t.isAtPoint = false
	t.waitsFor = nil
	t.hash = mix(t.hash+site.address(), s.globalHash)
}

// mostStepsAfterEnd is how many steps a thread's deferred calls may take once the run is over.
const mostStepsAfterEnd = 1000

// switchTo lets next run, and returns when it is t's turn. If the run ends first, so does the goroutine.
func (t *Thread) switchTo(next *Thread) {
	s := t.s
	switch {
	case next == t:
		return
	case t.stepsAfterEnd > 0: // the run is over, and this step is in a deferred call
		t.stepsAfterEnd++
		if t.stepsAfterEnd < mostStepsAfterEnd && t.enabled() {
			return
		}
	default:
		t.recordPause()
		s.next = next
		t.suspend(struct{}{})
		if !s.over {
			return
		}
		t.stepsAfterEnd = 1
	}
	runtime.Goexit()
}

// enabled reports whether the thread could take its next step now.
func (t *Thread) enabled() bool { return !t.done && (t.waitsFor == nil || t.waitsFor.Ready()) }

// decide returns the thread to run after t, which may be t, or nil if the run is over.
func (s *Scheduler) decide(t *Thread) *Thread {
	for ticked := false; !s.over; ticked = true {
		able := t.enabled()
		if able && !t.yielding {
			if s.takesDefaults {
				return t
			}
			if t.isInLateRound() {
				s.SkippedRounds = s.SkippedRounds || s.live > 1
				return t
			}
			if s.point.Number+1 < s.point.StayUntil && !ticked {
				s.point.Number++
				return t
			}
		}
		p := s.options(t, able, ticked)
		if len(p.Options) == 0 {
			s.idle(t)
			continue
		}
		i := s.choose(p)
		if p.Options[i] == FireTimer {
			s.fire(t, i >= p.Free)
			continue
		}
		next := s.threads[p.Options[i]]
		if i >= p.Free && next != t {
			t.record(Event{Kind: Preempt, Site: t.site})
		}
		s.handOver(t, next, i >= p.Free)
		return next
	}
	return nil
}

// options lists who may follow t, in the order of a round robin. Able says that t could go on,
// and ticked that a timer has just fired, after which any thread may run at no cost.
func (s *Scheduler) options(t *Thread, able, ticked bool) *Point {
	p := &s.point
	stays := able && !t.yielding
	p.t, p.Options = t, p.Options[:0]
	if stays {
		p.Options = append(p.Options, t.ID)
	}
	for k, id := 1, t.ID; k < s.started; k++ {
		id++
		if id == s.started {
			id = 0
		}
		if u := s.threads[id]; u.enabled() && !u.waitsItsTurn() {
			p.Options = append(p.Options, id)
		}
	}
	if t.yielding && able {
		if !ticked && s.waitsForTime(p.Options) {
			p.Options, p.Free = append(p.Options[:0], FireTimer), 1
			return p
		}
		if len(p.Options) == 0 {
			p.Options, p.Free = append(p.Options, t.ID), 1
			return p
		}
	}
	p.Free = len(p.Options)
	if stays && !ticked {
		p.Free = 1
	}
	if t.yielding && able && t.mayPersist() {
		p.Options = append(p.Options, t.ID)
	}
	if len(p.Options) > 0 && len(s.timers) > 0 && s.mayLag(s.untilNextTimer()) {
		p.Options = append(p.Options, FireTimer)
	}
	return p
}

// mostChosenPoints is how many points of a run are put to the Chooser. The rest are chosen at
// random, so that threads which only collide in lock step are not taken for a livelock.
const mostChosenPoints = 1 << 14

// choose returns the index of the option to take.
func (s *Scheduler) choose(p *Point) int {
	if s.takesDefaults {
		return 0
	}
	p.Number++
	if len(p.Options) == 1 {
		return 0
	}
	if p.Number > mostChosenPoints || s.chooser == nil {
		s.TooManyPoints = true
		return s.chooseAtRandom(p)
	}
	i := s.chooser.Choose(p)
	p.StayUntil = min(p.StayUntil, mostChosenPoints)
	if i >= p.Free {
		s.Preemptions++
	}
	return i
}

// chooseAtRandom takes a free option but, one time in eight, any option. It fires no timer early.
func (s *Scheduler) chooseAtRandom(p *Point) int {
	roll := int(s.rng.Uint64() >> 40)
	mayPreempt := roll%8 == 0 && p.Options[len(p.Options)-1] != FireTimer && !p.t.yielding
	if mayPreempt {
		return roll / 8 % len(p.Options)
	}
	return roll / 8 % p.Free
}

// freePicks is how many of a thread's own choices in one call cost nothing. Without
// a limit, a loop around a select would have endless schedules with no preemption.
const freePicks = 3

// Pick returns one of n things that the thread may do.
func (t *Thread) Pick(n int) int {
	if n == 1 || t.s.over {
		return 0
	}
	p := &t.s.point
	p.t, p.Options, p.Free = t, p.Options[:0], n
	for range n {
		p.Options = append(p.Options, OwnChoice)
	}
	t.picks++
	if t.picks > freePicks {
		p.Free = 1
	}
	i := (t.s.choose(p) + t.picks - 1) % n // the default takes each in turn
	t.MixState(uint64(i))
	return i
}

// PickRare reports whether something happens that Go allows, but that is rare. If so, it counts as a preemption.
func (t *Thread) PickRare() bool {
	if t.s.over {
		return false
	}
	p := &t.s.point
	p.t, p.Free = t, 1
	p.Options = append(p.Options[:0], OwnChoice, OwnChoice)
	i := t.s.choose(p)
	t.MixState(uint64(i))
	return i == 1
}

// idle fires a timer when no thread can run, or else ends the run.
func (s *Scheduler) idle(t *Thread) {
	if len(s.timers) == 0 {
		s.stall(Deadlock)
		return
	}
	s.idles++
	s.countFiring(s.timers[0])
	if !s.over {
		s.leap()
		s.fire(t, false)
	}
}
