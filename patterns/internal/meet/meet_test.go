package meet_test

import (
	"errors"
	"testing"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/patterns/internal/meet"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
)

// withPatterns returns a channel's subject after the stages before the audit.
func withPatterns[T any](t *testing.T, channel T) *meet.Subject {
	t.Helper()
	ref, err := reference.Of(func() *T { return new(channel) })
	if err != nil {
		t.Fatal(err)
	}
	subject := meet.NewSubject(t.Context(), backend.Of(ref))
	if err := subject.FindScheme([]string{"Send", "Receive"}); err != nil {
		t.Fatal(err)
	}
	if _, err := subject.FindPatterns(3); err != nil {
		t.Fatal(err)
	}
	return subject
}

func TestPartnersMustOverlap(t *testing.T) {
	channel := withPatterns(t, meeting.Channel{})
	if pairs, exception := channel.Partners(); len(pairs) != 1 || exception != nil {
		t.Errorf("the partners are %v, except %v", pairs, exception)
	}
	send := history.Operation{Method: "Send", Args: []history.Value{history.Int(7)}, Call: 0, Return: 2}
	for begins, want := range map[int64]bool{1: true, 3: false} {
		receive := history.Operation{Method: "Receive", Result: history.Int(7), Call: begins, Return: 4}
		if got, err := channel.Admits([]history.Operation{send, receive}); got != want || err != nil {
			t.Errorf("a receive from %d on gives %v, %v", begins, got, err)
		}
	}
}

func TestTheAuditFindsWhatShortHistoriesHide(t *testing.T) {
	_, err := withPatterns(t, meeting.Limited{Left: 10}).Audit()
	if !errors.As(err, new(*trial.Refusal)) {
		t.Errorf("a channel that stops after ten sends gives %v", err)
	}
}

func TestLineShowsWhatOverlaps(t *testing.T) {
	span := func(first, last int) enumerate.Span { return enumerate.Span{First: first, Last: last} }
	for want, spans := range map[string][]enumerate.Span{
		"a || b; c": {span(0, 1), span(1, 2), span(3, 4)},
		"a during [0, 0]; b during [0, 1]; c during [1, 1]": {span(0, 1), span(1, 3), span(3, 4)},
	} {
		if got := meet.Line([]string{"a", "b", "c"}, spans); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
