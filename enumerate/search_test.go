package enumerate

import (
	"context"
	"errors"
	"reflect"
	"testing"
)

const (
	put = iota
	got
	gotNothing
)

// cell returns the search for a type of one value, whose read may empty it.
func cell(takes bool, maxWeight int) *Search {
	admits := func(h History) bool {
		held := 0
		for _, op := range h {
			switch {
			case op.Kind == put:
				held = op.Value
			case op.Value != held:
				return false
			case takes:
				held = 0
			}
		}
		return true
	}
	return &Search{
		Alphabet: Alphabet{Kinds: []Kind{
			put: {Target: true}, got: {ReadOnly: !takes}, gotNothing: {Alone: true, ReadOnly: true},
		}},
		MaxWeight: maxWeight,
		Oracle: func(_ context.Context, batch []History) ([]bool, error) {
			answers := make([]bool, len(batch))
			for i, h := range batch {
				answers[i] = admits(h)
			}
			return answers, nil
		},
	}
}

func TestRegister(t *testing.T) {
	s := cell(false, 3)
	if err := s.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	want := []History{{{got, 1}}, {{got, 1}, {put, 1}}, {{put, 1}, {gotNothing, 0}}, {{put, 1}, {put, 2}, {got, 1}}}
	if !reflect.DeepEqual(s.Patterns, want) {
		t.Errorf("patterns %v, want %v", s.Patterns, want)
	}
	if len(s.Counts) != 3 || s.Counts[0].New != 2 || s.Counts[1].New != 2 || s.Counts[2].New != 0 {
		t.Errorf("counts %v", s.Counts)
	}
}

func TestLastWeightMustBeQuiet(t *testing.T) {
	if err := cell(false, 2).Run(t.Context()); !errors.Is(err, ErrMaxWeight) {
		t.Errorf("got %v", err)
	}
}

func TestMailboxIsNotNormal(t *testing.T) {
	abnormal, ok := errors.AsType[*AbnormalError](cell(true, 5).Run(t.Context()))
	want := History{{put, 1}, {put, 2}, {got, 2}, {gotNothing, 0}}
	if !ok || !reflect.DeepEqual(abnormal.Admitted, want) {
		t.Errorf("got %#v, want %v", abnormal, want)
	}
}

func TestTooManyHistories(t *testing.T) {
	s := cell(false, 3)
	s.MaxHistories = 5
	if err := s.Run(t.Context()); !errors.Is(err, ErrMaxHistories) {
		t.Errorf("got %v", err)
	}
}

func TestOrderedValuesComeInEveryOrder(t *testing.T) {
	for ordered, want := range map[bool]int{false: 1, true: 4 * 3 * 2} {
		adds := Alphabet{Kinds: []Kind{{Target: true}}, Ordered: ordered}
		different := map[string]bool{}
		for h := range adds.Histories(4) {
			different[string(h.AppendKey(nil))] = true
		}
		if len(different) != want {
			t.Errorf("ordered %v: %d histories of four adds, want %d", ordered, len(different), want)
		}
	}
}
