package sched

// The memory that library code touches. Such code is not rewritten, so package hooks speaks for it.

import "unsafe"

// allMayRace is the fact that any plain access may race, since some code touches unknown memory.
const allMayRace Fact = 0

// RacyLibraryStep is the step before a call of library code that races. It orders nothing.
func (t *Thread) RacyLibraryStep(site Site) {
	t.Step(site)
	t.TouchAll()
	t.s.Opaque[site] = true
	t.record(Event{Kind: Opaque, Site: site})
}

// LibraryMayTouch says that library code may touch some memory, so that the plain
// accesses which race with it become steps. As it is a guess, they are not reported as a data race.
func (t *Thread) LibraryMayTouch(site Site, p unsafe.Pointer, size uintptr, mode Mode) {
	t.LibraryTouched(site, p, size, mode|guessed)
}

// LibraryTouched says that library code is known to have touched some memory.
func (t *Thread) LibraryTouched(site Site, p unsafe.Pointer, size uintptr, mode Mode) {
	mode |= Plain | byLibrary
	if t.s.mayRace {
		t.touch(site, p, size, mode, false)
	}
	if t.s.Detail == RecordAll && t.s.mayRace && mode&guessed == 0 {
		t.recordUse(Event{Kind: Touch, Site: site, Address: p, Size: size, Mode: mode, Text: "is used"})
	}
}

// recordUse records one write for a whole call. Which bytes of a pointer change differs from run to run.
func (t *Thread) recordUse(e Event) {
	if e.Mode&Write != 0 {
		e.Text = "is changed"
	}
	if n := len(t.s.Events); n > 0 {
		last := &t.s.Events[n-1]
		if last.At == t.s.Work && last.Thread == t.ID && last.Site == e.Site && last.Text == e.Text {
			return
		}
	}
	t.record(e)
}

// LibraryMayTouchAll says that library code may touch any memory, so that every plain access becomes a step.
func (t *Thread) LibraryMayTouchAll() {
	if t.s.mayRace && !t.s.over && !t.s.facts.known[allMayRace] {
		t.s.facts.learn(allMayRace)
	}
}

// IsAlone reports whether there has been no other thread with which this one could race.
func (t *Thread) IsAlone() bool { return !t.s.mayRace }

// Live returns how many threads have not ended.
func (t *Thread) Live() int { return t.s.live }

// noteLibraryRace notes a gap in coverage if library code has a part in a data race.
// Here its call is one step, while a real one could be interrupted.
func (t *Thread) noteLibraryRace(now, earlier *access) {
	if now.mode&byLibrary == 0 {
		now, earlier = earlier, now
	}
	if now.mode&byLibrary != 0 {
		t.NoteCoverageGap(now.site, "has a data race with "+earlier.site.place()+
			", and there is no switch within a call of the standard library")
	}
}
