package body

// State that outlives a run. The same schedule is run more than once with everything
// recorded. Memory that two of the runs find at one address, before writing it, and
// with different values, is such state. Steps that differ show it too, if less exactly.

import (
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// A recording is a run with its events. They keep alive what it touched, so no later run gets the same addresses anew.
type recording struct {
	sched.Outcome
	events  []sched.Event
	finding *Finding
}

func (s *Search) record(p search.Program[Finding], schedule search.Schedule) (*recording, error) {
	outcome := s.FollowRecorded(p, schedule)
	finding, err := p.Judge()
	return &recording{outcome, slices.Clone(s.Scheduler.Events), finding}, err
}

func (r *recording) endsLike(other *recording) bool {
	return r.End == other.End && (r.finding == nil || r.finding.isLike(other.finding))
}

// runFirstSchedule runs the first schedule twice, and settles which clock the body needs.
// It returns a run to compare later ones with.
func (s *Search) runFirstSchedule(p *program) (*recording, error) {
	first, err := s.record(p, search.Schedule{})
	if err != nil {
		return nil, err
	}
	second, err := s.record(p, search.Schedule{})
	if err != nil {
		return nil, err
	}
	// A library may set something up on first use. If it goes on changing, that shows after the search.
	if first.finding == nil || !first.endsLike(second) {
		if err := s.compare(first, second, true); err != nil {
			return nil, err
		}
	}
	mayNeedExactClock := second.Quiesced || second.End == sched.Failed && second.ReadClock
	if !mayNeedExactClock {
		return second, nil
	}
	// A body that is written for package synctest may count on exact times.
	lag := s.Scheduler.Lag
	s.setClock(true)
	exact, err := s.record(p, search.Schedule{})
	if err != nil || second.Quiesced || exact.End != sched.Failed {
		return exact, err
	}
	s.setClock(false)
	s.Scheduler.Lag = lag
	return second, nil
}

// confirmUnchanged returns an error unless the first schedule still gives the run that it gave before the search.
func (s *Search) confirmUnchanged(p *program, before *recording) error {
	after, err := s.record(p, search.Schedule{})
	if err == nil {
		err = s.compare(before, after, false)
	}
	if err == nil && s.Diverged {
		return s.explainDivergence(p, s.Divergent)
	}
	return err
}

// explainDivergence returns the error for a schedule that has given different runs.
func (s *Search) explainDivergence(p search.Program[Finding], schedule search.Schedule) error {
	const tries = 8
	first, err := s.record(p, schedule)
	for i := 0; i < tries && err == nil; i++ {
		var next *recording
		if next, err = s.record(p, schedule); err == nil {
			err = s.compare(first, next, false)
		}
	}
	if err != nil {
		return err
	}
	place := ""
	if s.DivergedAt != "" {
		place = ", at or before " + search.PlaceOf(&sched.Event{Site: s.DivergedAt})
	}
	return Inconclusive("the same schedule gave different runs" + place + ". " + usualCauses)
}

func (s *Search) explainUnrepeatable(f *Failure) error {
	err := s.explainDivergence(f.Program, f.Schedule)
	if f.Finding.origin == "" {
		return fmt.Errorf("%w\nOne run went wrong, and did not again under the same schedule", err)
	}
	line, _, _ := strings.Cut(f.Finding.origin, "\n")
	return fmt.Errorf("%w\nOne run failed at %s, and did not again under the same schedule: %s",
		err, line, f.Finding.Message)
}

const usualCauses = "The body keeps state from one run to the next, " +
	"or depends on something outside it, such as an address"

// compare returns an error if two runs of one schedule differ in a way that matters.
// With forgiveLibraries, steps may differ from a line of another module on.
func (s *Search) compare(a, b *recording, forgiveLibraries bool) error {
	var firstKept error
	for before, after := range keptState(a, b) {
		place := search.PlaceOf(after)
		_, _, name := after.Site.Parts()
		const format = "it keeps state from one run to the next, at %s: in one run %s %s, " +
			"and in a later one %s %s. Make that inside the body, or reset it there first"
		err := Inconclusive(fmt.Sprintf(format, place, name, before.Text, name, after.Text))
		if !search.IsInLibrary(after) && isMoreThanCounter(b, after.Address) {
			return err
		}
		if firstKept == nil {
			firstKept = err
		}
		if s.KeptState == "" {
			s.KeptState = name + " at " + place
		}
	}
	parting := firstDifference(a.events, b.events)
	switch {
	case a.endsLike(b) && (parting == nil || forgiveLibraries && search.IsInLibrary(parting)):
		return nil
	case firstKept != nil:
		return firstKept
	case parting == nil:
		return Inconclusive("the same schedule gave different runs. " + usualCauses)
	}
	place := search.PlaceOf(parting)
	return Inconclusive("the same schedule gave different runs, which part at " + place + ". " + usualCauses)
}

// firstUses returns, for each address, the first event at it, unless that overwrites it without reading it.
func firstUses(r *recording) map[unsafe.Pointer]*sched.Event {
	uses := map[unsafe.Pointer]*sched.Event{}
	written := map[uintptr]uint8{}
	for i := range r.events {
		e := &r.events[i]
		if e.Kind != sched.Touch {
			continue
		}
		overwrites := e.Mode&sched.Write != 0 && e.Mode&sched.Plain != 0
		isFirst := uses[e.Address] == nil && e.Text != "" && !overwrites
		for word, bytes := range search.TouchedWords(e) {
			isFirst = isFirst && written[word]&bytes == 0
			if e.Mode&sched.Write != 0 {
				written[word] |= bytes
			}
		}
		if isFirst {
			uses[e.Address] = e
		}
	}
	return uses
}

// pointerNumber is how the text of an event tells pointers apart, which depends on the steps before it.
var pointerNumber = regexp.MustCompile(`#\d+`)

func withoutPointerNumbers(text string) string { return pointerNumber.ReplaceAllString(text, "") }

// keptState yields the pairs of events in which two runs first find some memory, and find it different.
func keptState(a, b *recording) iter.Seq2[*sched.Event, *sched.Event] {
	return func(yield func(before, after *sched.Event) bool) {
		inA, inB := firstUses(a), firstUses(b)
		for i := range b.events {
			after := &b.events[i]
			before := inA[after.Address]
			if inB[after.Address] != after || before == nil || before.Site != after.Site || before.Text == after.Text {
				continue
			}
			isSame := withoutPointerNumbers(before.Text) == withoutPointerNumbers(after.Text)
			if !isSame && !yield(before, after) {
				return
			}
		}
	}
}

// isMoreThanCounter reports whether a run does more with some memory than to count in it, as with n++ or an atomic Add.
func isMoreThanCounter(r *recording, address unsafe.Pointer) bool {
	var read *sched.Event // one that no write at the same site has followed yet
	for i := range r.events {
		e := &r.events[i]
		switch {
		case e.Kind != sched.Touch || e.Address != address:
		case e.Mode&sched.Control != 0, read != nil && (e.Mode&sched.Write == 0 || e.Site != read.Site):
			return true
		case e.Mode&sched.Write == 0:
			read = e
		default:
			read = nil
		}
	}
	return read != nil
}

// firstDifference returns the event at which two runs part, or nil if they do not.
func firstDifference(a, b []sched.Event) *sched.Event {
	if len(a) < len(b) {
		a, b = b, a
	}
	for i := range a {
		if i == len(b) || a[i].Kind != b[i].Kind || a[i].Thread != b[i].Thread || a[i].Site != b[i].Site {
			// The event before is named if this one has no line, or if the runs have parted within a library.
			if i > 0 && (a[i].Site == "" || search.IsInLibrary(&a[i-1]) && !search.IsInLibrary(&a[i])) {
				return &a[i-1]
			}
			return &a[i]
		}
	}
	return nil
}
