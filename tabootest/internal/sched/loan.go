package sched

// The memory that code which is not rewritten is given.

import "unsafe"

// everything is the lesson that any plain access may race, since some code touches memory that cannot be told.
const everything Fact = 0

// RacyLibraryStep is the step before a call of library code that races. It orders nothing.
func (t *Thread) RacyLibraryStep(site Site) {
	t.Step(site)
	t.TouchAll()
	t.s.Opaque[site] = true
	t.record(Event{Kind: Opaque, Site: site})
}

// LibraryMayTouch says that such code may touch some memory, so that the plain accesses which race with it become steps.
func (t *Thread) LibraryMayTouch(site Site, p unsafe.Pointer, size uintptr, mode Mode) {
	t.LibraryTouched(site, p, size, mode|guessed)
}

// LibraryTouched says that such code is known to have touched some memory.
func (t *Thread) LibraryTouched(site Site, p unsafe.Pointer, size uintptr, mode Mode) {
	if t.s.isWatched {
		t.touch(site, p, size, mode|Plain|lent, false)
	}
	if t.s.Detail == RecordAll && t.s.isWatched && mode&guessed == 0 {
		t.recordUse(Event{Kind: Touch, Site: site, Address: p, Size: size, Mode: mode | Plain | lent, Text: "is used"})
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

// LibraryMayTouchAll says that such code may touch any memory, so that every plain access becomes a step.
func (t *Thread) LibraryMayTouchAll() {
	if t.s.isWatched && !t.s.over && !t.s.lessons.known[everything] {
		t.s.lessons.learn(everything)
	}
}

// IsAlone reports whether there has been no other thread with which this one could race.
func (t *Thread) IsAlone() bool { return !t.s.isWatched }

// Live returns how many threads have not ended.
func (t *Thread) Live() int { return t.s.live }

// doubtLibrary notes a data race in which library code has a part. Its call runs whole, which the real one need not.
func (t *Thread) doubtLibrary(now, earlier *access) {
	if now.mode&lent == 0 {
		now, earlier = earlier, now
	}
	if now.mode&lent != 0 {
		t.NoteCoverageGap(now.site, "has a data race with "+earlier.site.place()+
			", and there is no switch within a call of the standard library")
	}
}
