package embed

import (
	"slices"
	"testing"

	"github.com/taboo/taboo/enumerate"
)

func TestInMeetings(t *testing.T) {
	const send, receive = 0, 1
	alphabet := enumerate.Alphabet{Kinds: []enumerate.Kind{send: {Target: true}, receive: {}}}
	span := func(first, last int) enumerate.Span { return enumerate.Span{First: first, Last: last} }
	sends := func(v int64, first, last int) Call { return Call{Kind: send, Gives: v, Span: span(first, last)} }
	receives := func(v int64, first, last int) Call { return Call{Kind: receive, Takes: v, Span: span(first, last)} }

	const loneSend, sendBeforeReceive = 0, 1
	ops := enumerate.History{{Kind: send, Value: 1}, {Kind: receive, Value: 1}}
	patterns := []enumerate.Overlapping{
		loneSend:          {Ops: ops[:1], Spans: []enumerate.Span{span(0, 0)}},
		sendBeforeReceive: {Ops: ops, Spans: []enumerate.Span{span(0, 0), span(1, 1)}},
	}
	for _, c := range []struct {
		name  string
		calls []Call
		want  Embedding
	}{
		{"they overlap", []Call{sends(7, 0, 2), receives(7, 2, 3)}, Embedding{}},
		{"no one receives", []Call{sends(7, 0, 2), receives(7, 1, 3), sends(8, 1, 4)}, Embedding{loneSend, []int{2}}},
		{"too late", []Call{receives(7, 3, 4), sends(7, 0, 2)}, Embedding{sendBeforeReceive, []int{1, 0}}},
	} {
		got, found := InMeetings(alphabet, patterns, c.calls)
		if found != (c.want.At != nil) || got.Pattern != c.want.Pattern || !slices.Equal(got.At, c.want.At) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}
