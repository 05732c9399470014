package sched

// What steps touch. It serves twice.
//
// Races: vector clocks tell when two accesses, one of them plain, are not ordered
// by synchronisation (race.go). The site of a plain one is a point from the next run on.
// Where there is no race, preempting at a plain access could show nothing new.
//
// Independence: a step's hash takes in those of the last steps that conflict
// with it, and no others, so that it is the same however other steps are ordered.

import "unsafe"

// A Mode is the way in which a step touches memory.
type Mode uint16

// The modes. Without Write an access is a read, and without Plain it synchronises.
const (
	Write       Mode = 1 << iota
	Plain            // it orders nothing
	Control          // the memory is that of a lock or the like, and holds no data
	ReadRelease      // a read that the next write comes after, as when a reader unlocks
	NoAcquire        // it comes after no earlier write, as a store does not
	NoRelease        // nothing comes after this write, as nothing does after the taking of a lock

	guessed    // library code may make it
	lent       // library code makes it, or may
	inspected  // its stack has been looked at
	calledBack // and library code is on that

	// Unordered is a step that depends on others, and orders nothing.
	Unordered = NoAcquire | NoRelease
)

type vectorClock []uint32

func (c *vectorClock) grow(n int) {
	for len(*c) < n {
		*c = append(*c, 0)
	}
}

func (c *vectorClock) join(other vectorClock) {
	c.grow(len(other))
	own := (*c)[:len(other)]
	for i, time := range other {
		own[i] = max(own[i], time)
	}
}

// An access is a thread's touch of a cell.
type access struct {
	site   Site
	thread int32
	time   uint32 // 0 if there has been none
	at     uint32 // the Work of the run
	mode   Mode
}

// A cell is some bytes of one word.
type cell struct {
	bytes          uint8
	next           *cell          // of the same word
	keep           unsafe.Pointer // so that the address is not used again in the run, though the collector may be called
	write          access
	reads          []access // since the write, the last of each thread and site
	released, left vectorClock
	written, read  uint64 // the hash of the write, and the sum of those of the reads
}

// memory is a hash table of words.
type memory struct {
	slots      []slot
	cells      []*cell
	used       int
	generation uint32
}

type slot struct {
	word       uintptr
	generation uint32
	first      *cell
}

func (m *memory) reset() {
	m.generation++
	if m.slots == nil || m.generation == 0 {
		m.slots, m.generation = make([]slot, 256), 1
	}
	m.used = 0
}

func (m *memory) slot(word uintptr) *slot {
	for i := uint64(word) * 0x9e3779b97f4a7c15 >> 32; ; i++ {
		s := &m.slots[i&uint64(len(m.slots)-1)]
		if s.generation != m.generation {
			*s = slot{word: word, generation: m.generation}
		}
		if s.word == word {
			return s
		}
	}
}

// find returns the cell of just those bytes, and the first cell of their word.
func (m *memory) find(word uintptr, bytes uint8) (own, first *cell) {
	if 2*m.used > len(m.slots) {
		old := m.slots
		m.slots = make([]slot, 4*len(old))
		for _, s := range old {
			if s.generation == m.generation {
				*m.slot(s.word) = s
			}
		}
	}
	s := m.slot(word)
	for c := s.first; c != nil; c = c.next {
		if c.bytes == bytes {
			return c, s.first
		}
	}
	if m.used == len(m.cells) {
		m.cells = append(m.cells, new(cell))
	}
	c := m.cells[m.used]
	m.used++
	c.bytes, c.next, c.write.time, c.written, c.read = bytes, s.first, 0, 0, 0
	c.reads, c.released, c.left = c.reads[:0], c.released[:0], c.left[:0]
	s.first = c
	return c, c
}

// Access comes before a plain read or write. It is a step if the site is known to race.
func (t *Thread) Access(site Site, p unsafe.Pointer, size uintptr, mode Mode) {
	s := t.s
	t.trail, t.gotOn = t.trail+uintptr(p), t.gotOn || mode&Write != 0
	if t.Races(site) || s.isWatched && size > largest || t.worked >= timeSlice || s.over {
		t.Step(site)
		t.Touch(p, size, mode|Plain)
		return
	}
	t.work()
	if s.isWatched || s.WaitsForOutsiders {
		t.touch(site, p, min(size, largest), mode|Plain, false)
	}
	if s.live == 1 {
		s.SoloWork++
	}
	if s.Detail != RecordNothing {
		t.record(Event{Kind: Touch, Site: site, Address: p, Size: size, Mode: mode | Plain})
	}
}

// Races reports whether a plain access at the site is a step.
func (t *Thread) Races(site Site) bool { return t.s.isWatched && t.s.lessons.races(site) }

// largest is the most bytes of an access that are followed. A larger one is held to touch everything.
const largest = 4096

// Touch says what the present step touches.
func (t *Thread) Touch(p unsafe.Pointer, size uintptr, mode Mode) {
	found := uint64(uintptr(p))
	if size > largest {
		t.TouchAll()
	}
	if t.s.isWatched {
		found += t.touch(t.site, p, min(size, largest), mode, true)
	} else if t.s.WaitsForOutsiders {
		t.touch(t.site, p, min(size, largest), mode, false) // for outsiders to be held against
	}
	t.glimpsed(glimpse{t.site.address(), found})
	if t.s.Detail != RecordNothing {
		t.record(Event{Kind: Touch, Site: t.site, Address: p, Size: size, Mode: mode})
	}
}

// TouchAll says that the present step may have touched anything.
func (t *Thread) TouchAll() {
	t.MixState(t.s.sum())
	t.s.world = t.hash
}

// Opaque is a step of code that is not rewritten.
func (t *Thread) Opaque(site Site) {
	t.Step(site)
	t.TouchAll()
	t.enterLibrary()
	t.s.Opaque[site] = true
	t.record(Event{Kind: Opaque, Site: site})
}

// ByteMask has a bit for each byte, from an address up to an end, that lies in the address's word.
func ByteMask(address, end uintptr) uint8 {
	return uint8(uint(1)<<min(end-address, 8)-1) << (address & 7)
}

// touch returns a hash of the writes of other threads that the access finds.
func (t *Thread) touch(site Site, p unsafe.Pointer, size uintptr, mode Mode, isStep bool) (found uint64) {
	if mode&Plain != 0 {
		mode = t.inspect(site, mode)
	}
	now, address := access{site: site, thread: int32(t.ID), at: uint32(t.s.Work), mode: mode}, uintptr(p)
	for end := address + size; address < end; address = address&^7 + 8 {
		bytes := ByteMask(address, end)
		own, first := t.s.memory.find(address&^7, bytes)
		own.keep = p
		if mode&(Plain|NoAcquire) == 0 {
			t.acquire(own, mode)
		}
		var before uint64
		for c := first; c != nil; c = c.next {
			if c.bytes&bytes == 0 {
				continue
			}
			before += c.written
			if int(c.write.thread) != t.ID {
				found += c.written
			}
			if t.isRace(mode, &c.write) {
				t.raced(&now, &c.write)
			}
			if mode&Write != 0 {
				before += c.read
				for i := range c.reads {
					if t.isRace(mode, &c.reads[i]) {
						t.raced(&now, &c.reads[i])
					}
				}
			}
		}
		if isStep {
			t.MixState(before)
			if mode&Write != 0 {
				own.written, own.read = t.hash, 0
			} else {
				own.read += t.hash
			}
		}
		now.time = t.clock[t.ID]
		own.remember(&now)
		if mode&(Plain|NoRelease) == 0 {
			t.release(own, mode)
		}
	}
	return found
}

func (t *Thread) acquire(c *cell, mode Mode) {
	if len(c.released) > 0 {
		t.clock.join(c.released)
	}
	if len(c.left) > 0 && mode&Write != 0 {
		t.clock.join(c.left)
	}
}

func (t *Thread) release(c *cell, mode Mode) {
	switch {
	case mode&(Write|NoAcquire|Control) == Write|NoAcquire: // who loads what is stored learns nothing of earlier stores
		c.released = append(c.released[:0], t.clock...)
	case mode&Write != 0:
		c.released.join(t.clock)
	case mode&ReadRelease != 0:
		c.left.join(t.clock)
	default:
		return
	}
	t.clock[t.ID]++
}

func (c *cell) remember(a *access) {
	if a.mode&Write != 0 {
		c.write, c.reads = *a, c.reads[:0]
		return
	}
	for i := range c.reads {
		if r := &c.reads[i]; r.thread == a.thread && r.site.address() == a.site.address() {
			*r = *a
			return
		}
	}
	c.reads = append(c.reads, *a)
}
