package serial

// What is learned of a type before its programs are made: by calls in a row on one goroutine, under the scheduler.
// It decides which programs are worth running, and which results are meant to be exact. It accuses no one.

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/taboo/taboo/tabootest/internal/madeup"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// typeFacts is what has been learned of the type as a whole.
type typeFacts struct {
	// adders are the methods that may be the ones to fill an object, the likeliest first.
	adders []int
	// affects has each pair of methods of which the first has changed what the second does.
	affects map[[2]int]bool
	// isCollection says that it finds values by key, or gives back those that it was given.
	isCollection bool
}

// What a probe gives in place of a result.
const (
	notReached = "not reached"
	waiting    = "waits"
	panicking  = "panics"
)

// freshValue is the first of the numbers for values that no object holds beforehand.
const freshValue = 21

// callOn returns a call of a method with a key, and the value that goes with the key in a set-up.
func callOn(method, key int) Call { return callWith(method, key, key) }

func callWith(method, key, value int) Call {
	return Call{Method: method, Numbers: madeup.Numbers{Key: key, Value: value}}
}

func (s *Search) runInARow(calls []Call) *runRecord {
	return s.run(&Program{Before: calls}, s.Seed, nil, search.DefaultChooser())
}

// probe makes some calls in a row on a new object, and returns what the last does.
func (s *Search) probe(before []Call, more ...Call) string {
	run := s.runInARow(slices.Concat(before, more))
	last := &run.callRecords[len(run.callRecords)-1]
	switch {
	case !last.hasBegun:
		return notReached
	case last.hasReturned:
		return last.result
	case run.Stalled:
		return waiting
	}
	return panicking
}

// callable returns the methods of the object that are not left out.
func (s *Search) callable() (indexes []int) {
	for i, m := range s.methods {
		if m.kind == ofObject && m.whyLeftOut == "" {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// learn fills in what the methods do.
func (s *Search) learn() {
	s.affects = map[[2]int]bool{}
	s.leaveOutUncontrolled(nil)
	s.leaveOutStreams(nil)
	s.compareInPairs(nil)
	s.findAdders()
	var filled []Call
	if len(s.adders) > 0 {
		filled = []Call{callOn(s.adders[0], 1), callOn(s.adders[0], 2)}
		if s.probe(filled) == waiting {
			filled = filled[:1]
		}
		s.leaveOutUncontrolled(filled)
		s.leaveOutStreams(filled)
		s.compareInPairs(filled)
	}
	for _, i := range s.callable() {
		s.findCapacity(i)
		s.findFilledArguments(i, filled)
		failsWith := func(value int) bool {
			run := s.runInARow(append(slices.Clip(filled), callWith(i, 1, value)))
			return run.callRecords[len(filled)].hasFailed
		}
		s.methods[i].needsHeldValue = failsWith(freshValue) && !failsWith(1)
	}
	s.findReleases()
	s.findWholeReads(filled)
}

// leaveOutUncontrolled drops the methods that the scheduler cannot follow, such as those that use files.
func (s *Search) leaveOutUncontrolled(setUp []Call) {
	for _, i := range s.callable() {
		run := s.runInARow(append(slices.Clip(setUp), callOn(i, 1)))
		if run.End == sched.Outside && run.callRecords[len(setUp)].hasBegun {
			s.methods[i].whyLeftOut, s.methods[i].isUncontrolled = run.Cause, true
		}
	}
}

// leaveOutStreams drops the methods that return a channel and keep others waiting, as an Iter
// does whose goroutine holds a lock. No program reads such a channel, so any call would be a misuse.
func (s *Search) leaveOutStreams(setUp []Call) {
	for _, stream := range s.callable() {
		isHeldUp := func(other int) bool {
			return !s.methods[other].ReturnsChannel() && s.probe(setUp, callOn(other, 1)) != waiting &&
				s.probe(setUp, callOn(stream, 1), callOn(other, 1)) == waiting
		}
		if s.methods[stream].ReturnsChannel() && slices.ContainsFunc(s.callable(), isHeldUp) {
			s.methods[stream].whyLeftOut = "others wait until the channel that it returns is read"
		}
	}
}

// compareInPairs notes which methods change what which others do, after a set-up.
func (s *Search) compareInPairs(setUp []Call) {
	alone := map[int]string{}
	for _, b := range s.callable() {
		alone[b] = s.probe(setUp, callOn(b, 1))
		m := s.methods[b]
		m.panics = m.panics || alone[b] == panicking
		m.waits = m.waits || alone[b] == waiting
		m.returns = m.returns || s.callRecords[len(setUp)].hasReturned
		m.sleeps = m.sleeps || s.isTimed
	}
	for _, a := range s.callable() {
		for _, b := range s.callable() {
			if s.ctx.Err() != nil || alone[a] == waiting || alone[a] == panicking {
				break
			}
			after := s.probe(setUp, callOn(a, 1), callOn(b, 1))
			s.methods[b].waits = s.methods[b].waits || after == waiting
			if after == alone[b] || after == notReached {
				continue
			}
			if after == s.probe(setUp, callOn(a, 1), callOn(b, 1)) {
				s.noteEffect(a, b)
			} else {
				s.methods[b].variesByRun = true
			}
		}
	}
}

func (s *Search) noteEffect(a, b int) {
	s.methods[a].changes = true
	if !s.methods[a].closes() {
		s.affects[[2]int{a, b}], s.methods[b].shows = true, true
	}
}

// findAdders ranks the methods that change an empty object: first those whose values come out again.
func (s *Search) findAdders() {
	const first, second = 37, 59 // numbers that are no counts
	scores := map[int]int{}
	for _, a := range s.callable() {
		adder := s.methods[a]
		if !adder.changes || adder.closes() {
			continue
		}
		s.adders = append(s.adders, a)
		for _, b := range s.callable() {
			if !s.affects[[2]int{a, b}] {
				continue
			}
			scores[a]++
			if !adder.Takes(madeup.Key) {
				continue
			}
			result := s.probe(nil, callOn(a, first), callOn(a, second), callOn(b, 1))
			if s.methods[b].Takes(madeup.Key) && !mentions(result, first, second) {
				result = s.probe(nil, callWith(a, 1, first), callOn(b, 1))
			}
			isEcho := mentions(result, first, second) && s.callRecords[0].hasReturned && !s.callRecords[0].hasFailed
			isKeyed := s.looksUp(a, b)
			s.methods[b].returnsGiven = s.methods[b].returnsGiven || isEcho
			s.methods[b].looksUp = s.methods[b].looksUp || isKeyed
			if isEcho || isKeyed {
				s.isCollection = true
				scores[a] += len(s.methods)
			}
		}
	}
	slices.SortStableFunc(s.adders, func(a, b int) int { return scores[b] - scores[a] })
}

// mentions reports whether a result has one of some numbers.
func mentions(result string, numbers ...int) bool {
	words := strings.FieldsFunc(result, func(r rune) bool { return !unicode.IsDigit(r) })
	return slices.ContainsFunc(numbers, func(n int) bool { return slices.Contains(words, strconv.Itoa(n)) })
}

// looksUp reports whether a call of b notices one of a just if their keys are equal.
func (s *Search) looksUp(a, b int) bool {
	for _, keys := range [][2]int{{1, 2}, {2, 1}} {
		own, other := callOn(b, keys[0]), callOn(b, keys[1])
		added := []Call{callOn(a, keys[0])}
		if s.probe(added, own) == s.probe(nil, own) || s.probe(added, other) != s.probe(nil, other) {
			return false
		}
	}
	return true
}

// mostRepeats is the largest capacity that is found by making one call again and again.
const mostRepeats = 40

// findCapacity finds out whether a method, called often enough, begins to wait or to do something else.
func (s *Search) findCapacity(i int) {
	m := s.methods[i]
	if m.variesByRun {
		return
	}
	callRecords := s.runInARow(slices.Repeat([]Call{callOn(i, 1)}, mostRepeats)).callRecords
	for n := 1; n < len(callRecords) && callRecords[n].hasBegun && m.capacity == 0; n++ {
		if callRecords[n].result != callRecords[0].result || !callRecords[n].hasReturned {
			s.noteEffect(i, i)
			m.capacity, m.waits = n, m.waits || callRecords[n].waits() && s.Stalled
		}
	}
}

// findFilledArguments finds out whether a method returns something by way of a pointer, as Stats(into *Stats) does.
func (s *Search) findFilledArguments(i int, filled []Call) {
	m := s.methods[i]
	if slices.ContainsFunc(m.Params, func(p madeup.Param) bool { return p.IsData() && p.Kind() == reflect.Pointer }) {
		s.probe(filled, callOn(i, freshValue))
		m.FillsArguments = s.maker.WasOverwritten(freshValue)
	}
}

// findReleases finds the methods that give back what another has taken, such as Unlock. A call
// of one by a goroutine that holds nothing is a misuse, though it may do harm only in a race.
func (s *Search) findReleases() {
	for _, release := range s.callable() {
		m := s.methods[release]
		if !m.ReturnsAtMostError() || m.closes() {
			continue
		}
		panicsAlone := s.probe(nil, callOn(release, 1)) == panicking
		for _, acquire := range s.callable() {
			if acquire == release || s.methods[acquire].follows != nil {
				continue
			}
			if panicsAlone {
				s.probe(nil, callOn(acquire, 1), callOn(release, 1))
			}
			if panicsAlone && s.callRecords[1].hasReturned || !panicsAlone && s.undoes(release, acquire) {
				m.follows = append(m.follows, acquire)
			}
		}
	}
}

// undoes reports whether calls of acquire make some call wait, and one of release makes up for just one of them.
func (s *Search) undoes(release, acquire int) bool {
	for _, blocked := range s.callable() {
		if !s.methods[blocked].waits || !s.methods[blocked].returns || !s.methods[acquire].changes {
			continue
		}
		held := slices.Repeat([]Call{callOn(acquire, 1)}, max(s.methods[acquire].capacity, 1))
		waitsAfter := func(calls ...Call) bool {
			return s.probe(slices.Concat(held, calls), callOn(blocked, 1)) == waiting
		}
		if s.probe(nil, callOn(blocked, 1)) != waiting && waitsAfter() && !waitsAfter(callOn(release, 1)) &&
			waitsAfter(callOn(release, 1), callOn(acquire, 1)) {
			return true
		}
	}
	return false
}

// findWholeReads finds the methods that only look at a collection as a whole, unless they were
// asked for: a Len or a Range is seldom meant to be exact while others write.
func (s *Search) findWholeReads(filled []Call) {
	isKeyed := slices.ContainsFunc(s.methods, func(m *method) bool { return m.looksUp })
	for _, i := range s.callable() {
		m := s.methods[i]
		hasKey := slices.ContainsFunc(m.Params, func(p madeup.Param) bool {
			return p.Role == madeup.Key && p.Kind() != reflect.Bool
		})
		isWhole := m.lists() || !hasKey && (isKeyed || !m.returnsGiven)
		m.readsWhole = s.isCollection && isWhole && !m.changes && !m.waits && len(s.Methods) == 0 &&
			(len(m.Results) > 0 || m.lists())
		if !m.readsWhole || len(filled) < 2 {
			continue
		}
		read := callOn(i, 1)
		counts := s.probe(nil, read) == "0" && s.probe(filled[:1], read) == "1" && s.probe(filled, read) == "2"
		m.isSize = counts && slices.ContainsFunc(s.callable(), func(taker int) bool {
			return s.probe(filled, callOn(taker, 1), callOn(i, 1)) == "1"
		})
	}
}
