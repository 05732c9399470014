package enumerate

import (
	"errors"
	"reflect"
	"testing"
)

// The orders of n different operations, against every way to give them spans.
func TestEveryOrderOfWidthTwoIsVisitedOnce(t *testing.T) {
	for n := 1; n <= 4; n++ {
		var ops History
		for kind := range n {
			ops = append(ops, Op{Kind: kind})
		}
		want := map[string]int{}
		var extend func(spans []Span)
		extend = func(spans []Span) {
			if len(spans) == n {
				if widthOf(spans) <= maxWidth {
					want[Overlapping{ops, spans}.Canonical().key()] = 1
				}
				return
			}
			for first := range n {
				for last := first; last < n; last++ {
					extend(append(spans, Span{first, last}))
				}
			}
		}
		extend(nil)
		got := map[string]int{}
		visitOrders(ops, func(Overlapping, int) bool { return true }, func(h Overlapping) { got[h.key()]++ })
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%d operations: visited %d orders, want %d, each once", n, len(got), len(want))
		}
	}
}

func widthOf(spans []Span) (width int) {
	for _, s := range spans {
		atOnce := 0
		for _, other := range spans {
			if other.First <= s.First && s.First <= other.Last {
				atOnce++
			}
		}
		width = max(width, atOnce)
	}
	return width
}

const send, receive = 0, 1

// isRendezvous reports whether each operation overlaps the only other one of its value, which is of the other kind.
func isRendezvous(h Overlapping) bool {
	for i, op := range h.Ops {
		partners := 0
		for k, other := range h.Ops {
			if k == i || other.Value != op.Value {
				continue
			}
			if other.Kind == op.Kind || h.Spans[i].Precedes(h.Spans[k]) {
				return false
			}
			partners++
		}
		if partners != 1 {
			return false
		}
	}
	return true
}

func overlapSearch(admits func(Overlapping) bool) *OverlapSearch {
	return &OverlapSearch{
		Alphabet:  Alphabet{Kinds: []Kind{send: {Target: true}, receive: {}}},
		Oracle:    func(h Overlapping) (bool, error) { return admits(h), nil },
		MaxWeight: 4,
	}
}

func TestRendezvous(t *testing.T) {
	s := overlapSearch(isRendezvous)
	if err := s.Run(); err != nil {
		t.Fatal(err)
	}
	want := map[string]bool{}
	for _, p := range []Overlapping{
		{History{{send, 1}}, []Span{{0, 0}}},
		{History{{receive, 1}}, []Span{{0, 0}}},
		{History{{send, 1}, {receive, 1}}, []Span{{0, 0}, {1, 1}}},
		{History{{receive, 1}, {send, 1}}, []Span{{0, 0}, {1, 1}}},
		{History{{send, 1}, {receive, 1}, {receive, 1}}, []Span{{0, 0}, {0, 0}, {0, 0}}},
	} {
		want[p.key()] = true
	}
	got := map[string]bool{}
	for _, p := range s.Patterns {
		got[p.key()] = true
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the patterns are %v", s.Patterns)
	}
}

func TestAMeetingThatDependsOnOthersIsRefused(t *testing.T) {
	onlyOnce := func(h Overlapping) bool { return isRendezvous(h) && h.Ops.MaxValue() <= 1 }
	entangled, ok := errors.AsType[*EntangledError](overlapSearch(onlyOnce).Run())
	if !ok || entangled.Violation.Ops.MaxValue() != 2 {
		t.Errorf("got %#v", entangled)
	}
}
