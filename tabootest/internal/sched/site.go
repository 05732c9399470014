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

// A Fact names a plain access that races, or a loop that has no end of its own.
// The name is the same wherever the source is kept.
type Fact uint32

type lessons struct {
	known   map[Fact]bool
	learned []Fact // in this run
	cache   [1024]siteFacts
}

type siteFacts struct {
	address uint64
	id      Fact
	races   bool
}

func (l *lessons) about(site Site) *siteFacts {
	address := site.address()
	facts := &l.cache[address*0x9e3779b97f4a7c15>>54]
	if facts.address != address {
		file, _, _ := site.Parts()
		id := Fact(crc32.ChecksumIEEE([]byte(site[strings.LastIndexAny(file, `/\`)+1:])))
		*facts = siteFacts{address, id, l.known[id] || l.known[everything]}
	}
	return facts
}

func (l *lessons) races(site Site) bool { return len(l.known) > 0 && l.about(site).races }

func (l *lessons) learn(lesson Fact) {
	if !slices.Contains(l.learned, lesson) {
		l.learned = append(l.learned, lesson)
	}
}

// settle puts what the run has learned into effect, and reports whether there was anything.
func (l *lessons) settle() bool {
	if len(l.learned) == 0 {
		return false
	}
	if l.known == nil {
		l.known = map[Fact]bool{}
	}
	for _, lesson := range l.learned {
		l.known[lesson] = true
	}
	l.learned = l.learned[:0]
	clear(l.cache[:])
	return true
}

// Facts returns what the runs so far have shown. With the seed and the choices, it decides a run.
func (s *Scheduler) Facts() []Fact { return slices.Sorted(maps.Keys(s.lessons.known)) }

// SetFacts replaces what the runs so far have shown.
func (s *Scheduler) SetFacts(known []Fact) {
	s.lessons = lessons{learned: slices.Clone(known)}
	s.lessons.settle()
}
