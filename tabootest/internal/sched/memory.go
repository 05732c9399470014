package sched

// The memory that steps touch. It is tracked for two purposes.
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

	guessed    // library code may make the access, and need not
	byLibrary  // library code makes the access, or may
	inspected  // the stack of the access has been looked at
	calledBack // that stack has library code on it

	// Unordered is for a step whose order among others matters, but that synchronises with none.
	Unordered = NoAcquire | NoRelease
)

// A vectorClock has, by the ID of each thread, the latest of that thread's times that is known to have passed.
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
	bytes         uint8          // has a bit for each
	next          *cell          // of the same word
	keep          unsafe.Pointer // keeps the address from being reused in the run, even if garbage is collected
	write         access         // the last
	reads         []access       // since the write, the last of each thread and site
	released      vectorClock    // what a later access that synchronises comes after
	readReleased  vectorClock    // what only a later write comes after: the reads with ReadRelease
	written, read uint64         // the hash of the write, and the sum of those of the reads
}

// memory is a hash table of words, with open addressing. A new generation empties it at no cost.
type memory struct {
	slots      []slot
	cells      []*cell // reused from run to run
	used       int     // how many of them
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

// slot returns the slot of a word, and claims a free one if it has none.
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

func (m *memory) grow() {
	old := m.slots
	m.slots = make([]slot, 4*len(old))
	for _, s := range old {
		if s.generation == m.generation {
			*m.slot(s.word) = s
		}
	}
}

// find returns the cell of just those bytes, and the first cell of their word.
func (m *memory) find(word uintptr, bytes uint8) (own, first *cell) {
	if 2*m.used > len(m.slots) {
		m.grow()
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
	c.bytes, c.next = bytes, s.first
	c.write.time, c.written, c.read = 0, 0, 0
	c.reads, c.released, c.readReleased = c.reads[:0], c.released[:0], c.readReleased[:0]
	s.first = c
	return c, c
}

// Access comes before a plain read or write. It is a step if the site is known to race.
func (t *Thread) Access(site Site, p unsafe.Pointer, size uintptr, mode Mode) {
	s := t.s
	t.addressSum += uintptr(p)
	t.madeChange = t.madeChange || mode&Write != 0
	mayRace := t.Races(site) || s.mayRace && size > largestTracked
	if mayRace || t.worked >= timeSlice || s.over {
		t.Step(site)
		t.Touch(p, size, mode|Plain)
		return
	}
	t.work()
	if s.mayRace || s.WaitsForOutsiders {
		t.touch(site, p, min(size, largestTracked), mode|Plain, false)
	}
	if s.live == 1 {
		s.SoloWork++
	}
	if s.Detail != RecordNothing {
		t.record(Event{Kind: Touch, Site: site, Address: p, Size: size, Mode: mode | Plain})
	}
}

// Races reports whether a plain access at the site is a step.
func (t *Thread) Races(site Site) bool { return t.s.mayRace && t.s.facts.races(site) }

// largestTracked is the most bytes of an access that are tracked. A larger one counts as touching everything.
const largestTracked = 4096

// Touch says what the present step touches.
func (t *Thread) Touch(p unsafe.Pointer, size uintptr, mode Mode) {
	found := uint64(uintptr(p))
	if size > largestTracked {
		t.TouchAll()
	}
	if t.s.mayRace {
		found += t.touch(t.site, p, min(size, largestTracked), mode, true)
	} else if t.s.WaitsForOutsiders {
		t.touch(t.site, p, min(size, largestTracked), mode, false) // to be compared with outsiders' accesses
	}
	if mode&Control == 0 {
		t.notePlace(p)
	}
	t.observe(observation{t.site.address(), found})
	if t.s.Detail != RecordNothing {
		t.record(Event{Kind: Touch, Site: t.site, Address: p, Size: size, Mode: mode})
	}
}

// TouchAll says that the present step may have touched anything.
func (t *Thread) TouchAll() {
	t.MixState(t.s.stateHash())
	t.s.globalHash = t.hash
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

// touch records an access, word by word, and looks for races with earlier ones. If it is a step, it also
// mixes the steps that conflict with it into the hash of the thread.
// It returns a hash of the writes of other threads that the access finds.
func (t *Thread) touch(site Site, p unsafe.Pointer, size uintptr, mode Mode, isStep bool) (found uint64) {
	if mode&Plain != 0 {
		mode = t.inspect(site, mode)
	}
	now := access{site: site, thread: int32(t.ID), at: uint32(t.s.Work), mode: mode}
	address := uintptr(p)
	for end := address + size; address < end; address = address&^7 + 8 {
		bytes := ByteMask(address, end)
		own, first := t.s.memory.find(address&^7, bytes)
		own.keep = p
		if mode&(Plain|NoAcquire) == 0 {
			t.acquire(own, mode)
		}
		var before uint64 // a hash of the earlier steps that conflict with this one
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

// acquire orders an access that synchronises after what has been released to its cell.
func (t *Thread) acquire(c *cell, mode Mode) {
	if len(c.released) > 0 {
		t.clock.join(c.released)
	}
	if len(c.readReleased) > 0 && mode&Write != 0 {
		t.clock.join(c.readReleased)
	}
}

// release orders all that the thread has done before the later accesses that acquire from the cell.
func (t *Thread) release(c *cell, mode Mode) {
	switch {
	case mode&(Write|NoAcquire|Control) == Write|NoAcquire: // a load of this store comes after no earlier store
		c.released = append(c.released[:0], t.clock...)
	case mode&Write != 0:
		c.released.join(t.clock)
	case mode&ReadRelease != 0:
		c.readReleased.join(t.clock)
	default:
		return
	}
	t.clock[t.ID]++
}

// remember keeps an access, for later ones to be compared with.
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
