package sched

// Places in the source, and what runs have shown of them.

import (
	"cmp"
	"hash/crc32"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unsafe"
)

// A Site is an expression in the source. Sites are constants, so that their addresses tell them apart.
type Site string

// NewSite returns the site of the expression with a text, at a line of a file.
func NewSite(file string, line int, text string) Site {
	return Site(file + "\x00" + strconv.Itoa(line) + "\x00" + text)
}

// Parts returns what NewSite was given.
func (s Site) Parts() (file string, line int, text string) {
	file, rest, _ := strings.Cut(string(s), "\x00")
	number, text, _ := strings.Cut(rest, "\x00")
	line, _ = strconv.Atoi(number)
	text, _, _ = strings.Cut(text, operandMark)
	return file, line, text
}

// operandMark separates the name of a function from its operand, in the text of a site.
const operandMark = "\x01"

// WithOperand returns the text for the site of a call, with what the call is given.
func WithOperand(function, operand string) string { return function + operandMark + operand }

// Variable returns what the source calls the memory that is used at a site.
func (s Site) Variable() string {
	_, _, text := s.Parts()
	_, operand, _ := strings.Cut(string(s), operandMark)
	return cmp.Or(operand, text)
}

func (s Site) address() uint64 {
	if s == "" {
		return 0
	}
	return uint64(uintptr(unsafe.Pointer(unsafe.StringData(string(s)))))
}

// A Fact is a hash that names a plain access that races, or a loop that never ends by itself.
// It is the same wherever the source is kept.
type Fact uint32

// A factSet is the facts that a scheduler knows. Those that a run adds take effect only after it.
type factSet struct {
	known   map[Fact]bool
	learned []Fact          // in this run
	cache   [1024]knownSite // by a hash of the address of the site
}

type knownSite struct {
	address uint64
	id      Fact
	races   bool
}

// lookUp returns what is known of a site.
func (f *factSet) lookUp(site Site) *knownSite {
	address := site.address()
	facts := &f.cache[address*0x9e3779b97f4a7c15>>54]
	if facts.address != address {
		file, _, _ := site.Parts()
		withoutFolder := site[strings.LastIndexAny(file, `/\`)+1:]
		id := Fact(crc32.ChecksumIEEE([]byte(withoutFolder)))
		*facts = knownSite{address, id, f.known[id] || f.known[allMayRace]}
	}
	return facts
}

func (f *factSet) races(site Site) bool { return len(f.known) > 0 && f.lookUp(site).races }

func (f *factSet) learn(fact Fact) {
	if !slices.Contains(f.learned, fact) {
		f.learned = append(f.learned, fact)
	}
}

// commit puts what the run has learned into effect, and reports whether there was anything.
func (f *factSet) commit() bool {
	if len(f.learned) == 0 {
		return false
	}
	if f.known == nil {
		f.known = map[Fact]bool{}
	}
	for _, fact := range f.learned {
		f.known[fact] = true
	}
	f.learned = f.learned[:0]
	clear(f.cache[:])
	return true
}

// Facts returns what the runs so far have shown. With the seed and the choices, it decides a run.
func (s *Scheduler) Facts() []Fact { return slices.Sorted(maps.Keys(s.facts.known)) }

// SetFacts replaces what the runs so far have shown.
func (s *Scheduler) SetFacts(known []Fact) {
	s.facts = factSet{learned: slices.Clone(known)}
	s.facts.commit()
}
