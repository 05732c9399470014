package sched_test

import (
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// One thread writes data and then makes a step on an object. Another makes a step on it, and then reads the data.
func TestWhichStepsOrderAccesses(t *testing.T) {
	const (
		load, swap, store = 0, sched.Write, sched.Write | sched.NoAcquire
		lock, unlock      = swap | sched.NoRelease | sched.Control, store | sched.Control
		readLock          = sched.Control
		readUnlock        = sched.ReadRelease | sched.Control
	)
	for name, c := range map[string]struct {
		steps []sched.Mode // of each thread, in order; the first writes the data, and the last reads it
		want  sched.End
	}{
		"store, load":               {[]sched.Mode{store, load}, sched.Finished},
		"store, swap, load":         {[]sched.Mode{store, swap, load}, sched.Finished},
		"unlock, lock":              {[]sched.Mode{unlock, lock}, sched.Finished},
		"unlock, read lock":         {[]sched.Mode{unlock, readLock}, sched.Finished},
		"read unlock, lock":         {[]sched.Mode{readUnlock, lock}, sched.Finished},
		"load, load":                {[]sched.Mode{load, load}, sched.Raced},
		"store, store":              {[]sched.Mode{store, store}, sched.Raced},
		"store, store, load":        {[]sched.Mode{store, store, load}, sched.Raced},
		"lock, lock":                {[]sched.Mode{lock, lock}, sched.Raced},
		"read unlock, read lock":    {[]sched.Mode{readUnlock, readLock}, sched.Raced},
		"steps that order no other": {[]sched.Mode{swap | sched.Unordered, swap}, sched.Raced},
	} {
		t.Run(name, func(t *testing.T) {
			var data, object int64
			var bodies []func(*thread)
			for i, mode := range c.steps {
				bodies = append(bodies, func(t *thread) {
					if i == 0 {
						access(t, first, &data, sched.Write)
					}
					step(t, third, &object, mode)
					if i == len(c.steps)-1 {
						access(t, second, &data, 0)
					}
				})
			}
			s := newScheduler(t)
			s.StopsAtRace, s.Detail = true, sched.RecordAll
			if o := s.Run(1, neverPreempt, together(bodies...)); o.End != c.want {
				t.Errorf("got %+v, want the end %d", o, c.want)
			}
		})
	}
}

func TestWhichAccessesRace(t *testing.T) {
	var memory [2]int64
	bytes := func(site sched.Site, from, size uintptr, mode sched.Mode) func(*thread) {
		return func(t *thread) { t.Access(site, unsafe.Add(unsafe.Pointer(&memory), from), size, mode) }
	}
	writeWord := bytes(first, 0, 8, sched.Write)
	for name, c := range map[string]struct {
		a, b  func(*thread)
		races bool
	}{
		"two writes":           {writeWord, bytes(second, 0, 8, sched.Write), true},
		"a read, then a write": {bytes(second, 0, 8, 0), writeWord, true},
		"two reads":            {bytes(first, 0, 8, 0), bytes(second, 0, 8, 0), false},
		"halves of a word":     {bytes(first, 0, 4, sched.Write), bytes(second, 4, 4, sched.Write), false},
		"a word and a byte":    {writeWord, bytes(second, 7, 1, 0), true},
		"across two words":     {bytes(first, 6, 3, sched.Write), bytes(second, 8, 1, 0), true},
		"plain and atomic":     {writeWord, func(t *thread) { step(t, second, &memory[0], 0) }, true},
		"a guess at a library": {writeWord, func(t *thread) {
			t.LibraryMayTouch(second, unsafe.Pointer(&memory), 8, sched.Write)
		}, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScheduler(t)
			s.Detail = sched.RecordAll
			s.Run(1, neverPreempt, together(c.a, c.b))
			if (len(s.Races) > 0) != c.races {
				t.Errorf("the races are %+v", s.Races)
			}
		})
	}
}

func TestAStartOrdersOnlyWhatCameBeforeIt(t *testing.T) {
	var before, after int64
	s := newScheduler(t)
	s.Detail = sched.RecordAll
	s.Run(1, neverPreempt, asBody(func(t *thread) {
		t.Go(first, func() {}) // so that accesses are tracked
		access(t, first, &before, sched.Write)
		t.Go(first, func() {
			access(sched.Current(), second, &before, 0)
			access(sched.Current(), second, &after, 0)
		})
		access(t, third, &after, sched.Write)
	}))
	if len(s.Races) != 1 || s.Races[0].Variable() != "y" {
		t.Errorf("the races are %+v, want one on y", s.Races)
	}
}

func TestAPlainAccessIsAStepOnceItHasRaced(t *testing.T) {
	var n int64
	increment := func(t *thread) {
		access(t, first, &n, 0)
		loaded := n
		access(t, second, &n, sched.Write)
		n = loaded + 1
	}
	main := together(increment, increment)
	s := newScheduler(t)
	if o := s.Run(1, neverPreempt, main); !o.Learned || len(s.Facts()) != 2 {
		t.Fatalf("the first run gives %+v, and the facts %v", o, s.Facts())
	}
	var totals []int64
	n = 0
	everySchedule(s, main, func(sched.Outcome) {
		totals = append(totals, n)
		n = 0
	})
	if !slices.Contains(totals, 1) {
		t.Errorf("no update is lost: %v", totals)
	}
	s.SetFacts(nil)
	if o := s.Run(1, neverPreempt, main); !o.Learned {
		t.Errorf("without the facts: %+v", o)
	}
}

func TestARaceWithLibraryCodeIsAGapInCoverage(t *testing.T) {
	var n int64
	s := newScheduler(t)
	s.Run(1, neverPreempt, together(
		func(t *thread) { t.LibraryTouched(first, unsafe.Pointer(&n), 8, sched.Write) },
		func(t *thread) { access(t, second, &n, 0) },
	))
	const want = "code.go:1: x has a data race with code.go:2"
	if len(s.CoverageGaps) != 1 || !strings.HasPrefix(s.CoverageGaps[0], want) {
		t.Errorf("got %q", s.CoverageGaps)
	}
}

func TestARunThatSharesMemoryWithAnOutsiderShowsNothing(t *testing.T) {
	var x, y int64
	for name, c := range map[string]struct {
		address       *int64
		own, outsider sched.Mode
		want          sched.End
	}{
		"both read":           {&x, 0, 0, sched.Finished},
		"other memory":        {&y, sched.Write, sched.Write, sched.Finished},
		"the outsider writes": {&x, 0, sched.Write, sched.Outside},
		"the thread writes":   {&x, sched.Write, 0, sched.Outside},
	} {
		t.Run(name, func(t *testing.T) {
			o := newScheduler(t).Run(1, neverPreempt, together(func(t *thread) {
				access(t, first, &x, c.own)
				sched.TouchOutside(second, unsafe.Pointer(c.address), 8, c.outsider)
			}))
			if o.End != c.want {
				t.Errorf("got %+v, want the end %d", o, c.want)
			}
		})
	}
}

// foreign is a condition that only an outsider could bring about.
type foreign struct{}

func (foreign) Ready() bool   { return false }
func (foreign) Foreign() bool { return true }

func TestWaitingForAnOutsiderIsNoDeadlock(t *testing.T) {
	s := newScheduler(t)
	main := together(func(t *thread) { t.Await(first, foreign{}) })
	if o := s.Run(1, neverPreempt, main); o.End != sched.Deadlock {
		t.Errorf("with no outsider: %+v", o)
	}
	sched.Outsiders.Add(1)
	defer sched.Outsiders.Add(-1)
	if o := s.Run(1, neverPreempt, main); o.End != sched.Outside {
		t.Errorf("with one: %+v", o)
	}
}

func TestWaitingAfterASendToAnOutsiderIsNoDeadlock(t *testing.T) {
	sched.Outsiders.Add(1)
	defer sched.Outsiders.Add(-1)
	o := newScheduler(t).Run(1, neverPreempt, together(func(t *thread) {
		t.SendsOutside(third)
		waitForEver(t)
	}))
	if o.End != sched.Outside || !strings.HasPrefix(o.Cause, "code.go:3: y hands work") {
		t.Errorf("got %+v", o)
	}
}

func TestCodeThatMayTouchAnythingMakesEveryAccessAStep(t *testing.T) {
	s := newScheduler(t)
	for _, want := range []bool{false, true} {
		s.Run(1, neverPreempt, together(func(u *thread) {
			u.LibraryMayTouchAll()
			if u.Races(third) != want {
				t.Errorf("want Races to be %v", want)
			}
		}))
	}
}
