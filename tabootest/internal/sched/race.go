package sched

// Data races.
//
// Source: "The Go Memory Model"; Boehm and Adve, "Foundations of the C++ Concurrency Memory Model", §7.
//
// Two accesses that no vector clock orders (memory.go) make their sites points.
// They are reported as a data race only if no synchronisation that is hidden from the scheduler can order them:
//
//   - neither is a guess at what library code does; and
//   - neither is in a function that library code has called, perhaps under a lock of its own,
//     unless one was made while the other was about to be, which shows that no lock kept them apart.

import (
	"runtime"
	"slices"
	"strings"
)

// A Race is two accesses that nothing orders. Of each there is the thread, the site, the mode and the time.
type Race struct{ First, Then Event }

// mostRaces bounds those that are kept of a run.
const mostRaces = 3

// A Stamp stands for all that a thread had done at some moment of a run.
type Stamp struct{ clock vectorClock }

// Release returns a stamp of the present.
func (t *Thread) Release() Stamp {
	s := t.s
	if !s.mayRace {
		return Stamp{} // whoever comes later is started by this thread
	}
	first := len(s.stamps)
	s.stamps = append(s.stamps, t.clock...)
	t.clock[t.ID]++
	return Stamp{s.stamps[first:]}
}

// Acquire orders all that a stamp stands for before what the thread does from now on.
func (t *Thread) Acquire(stamp Stamp) { t.clock.join(stamp.clock) }

// AcquireFrom orders the setting of a timer or, given nil, all calls of library code before what the thread does next.
func (t *Thread) AcquireFrom(timer *Timer) {
	if timer != nil {
		t.clock.join(timer.clock)
	} else {
		t.clock.join(t.s.library)
	}
}

// enterLibrary orders a call of library code, which may take any lock, after those before it.
func (t *Thread) enterLibrary() {
	t.clock.join(t.s.library)
	t.s.library.join(t.clock)
	t.clock[t.ID]++
}

// joinAll orders all that any thread has done before what t does from now on.
func (t *Thread) joinAll() {
	for _, u := range t.s.threads[:t.s.started] {
		if u != t && u.ID < len(u.clock) {
			t.clock.join(u.clock)
			u.clock[u.ID]++
		}
	}
}

// isRace reports whether an earlier access is not ordered before the present one, and one of them is plain.
func (t *Thread) isRace(mode Mode, earlier *access) bool {
	return earlier.time > 0 && (mode|earlier.mode)&Plain != 0 &&
		(int(earlier.thread) >= len(t.clock) || earlier.time > t.clock[earlier.thread])
}

// stackWork is how many steps a look at the stack is worth.
const stackWork = 20

// inspect adds to the mode of a plain access whether library code is on its stack.
// That is slow, so it is done only where a race could be reported.
func (t *Thread) inspect(site Site, mode Mode) Mode {
	s := t.s
	isRecorded := s.Detail == RecordAll && s.hasRoom()
	mayBeReported := isRecorded || s.StopsAtRace && s.facts.races(site)
	if mode&guessed != 0 || !mayBeReported {
		return mode
	}
	t.AddExtraWork(stackWork)
	var callers [deepestStack]uintptr
	if slices.ContainsFunc(callers[:runtime.Callers(2, callers[:])], s.isLibraryCode) {
		return mode | inspected | calledBack
	}
	return mode | inspected
}

// isLibraryCode reports whether the code at an address may hold a lock that the scheduler does not know of.
func (s *Scheduler) isLibraryCode(address uintptr) bool {
	isLibrary, ok := s.libraryCode[address]
	if !ok {
		frame, _ := runtime.CallersFrames([]uintptr{address}).Next()
		path := packageOf(frame.Function)
		holdsNoLock := slices.Contains([]string{"runtime", "reflect", "iter", "sync"}, path)
		isLibrary = !holdsNoLock && !IsRewritten(path) && !strings.HasPrefix(path, ownModule)
		s.libraryCode[address] = isLibrary
	}
	return isLibrary
}

// raced makes points of two accesses that no clock orders, and notes a data race if they are known to be one.
func (t *Thread) raced(now, earlier *access) {
	s := t.s
	if s.over {
		return
	}
	isInspected := true
	for _, a := range []*access{now, earlier} {
		if a.mode&Plain == 0 {
			continue
		}
		isInspected = isInspected && a.mode&inspected != 0
		if !s.facts.races(a.site) {
			s.facts.learn(s.facts.lookUp(a.site).id)
		}
	}
	either := now.mode | earlier.mode
	oneWrites := now.writesData() || earlier.writesData()
	if either&guessed != 0 || !oneWrites || s.hasFailed() {
		return
	}
	t.noteLibraryRace(now, earlier)
	wereBothDue := int(earlier.at) >= t.arrivedAt // the earlier was made while this thread stood before its own
	switch {
	case !s.StopsAtRace && s.Detail != RecordAll:
	case wereBothDue || isInspected && either&calledBack == 0:
		s.noteRace(Race{earlier.event(), now.event()})
	case !isInspected:
		s.MayHaveRace = true
	}
}

// writesData reports whether the access is known to write. A step on a lock or the like may only read it.
func (a *access) writesData() bool { return a.mode&(Write|Control) == Write }

func (a *access) event() Event {
	return Event{Kind: Touch, Thread: int(a.thread), Site: a.site, Mode: a.mode, At: int(a.at)}
}

func (s *Scheduler) noteRace(r Race) {
	isKnown := slices.ContainsFunc(s.Races, func(other Race) bool {
		a, b := other.First.Site, other.Then.Site
		return a == r.First.Site && b == r.Then.Site || a == r.Then.Site && b == r.First.Site
	})
	if !isKnown && len(s.Races) < mostRaces {
		s.Races = append(s.Races, r)
	}
	if s.StopsAtRace {
		s.fixOutcome(Raced, r.Variable())
	}
}

// Variable returns what the source calls the memory, by preference where it is written, and outside the library.
func (r Race) Variable() string {
	writer, other := r.Then, r.First
	if writer.Mode&Write == 0 || writer.Mode&Control != 0 {
		writer, other = other, writer
	}
	file, _, _ := writer.Site.Parts()
	onlyWriterIsLibrary := writer.Mode&byLibrary != 0 && other.Mode&(Plain|byLibrary) == Plain
	if file == "" || onlyWriterIsLibrary {
		return other.Site.Variable()
	}
	return writer.Site.Variable()
}
