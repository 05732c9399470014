package automaton

import (
	"errors"
	"slices"
	"testing"
)

const counters = `package main

import "sync"

type T struct {
	mu sync.Mutex
	n  int
}

func construct() any { return new(T) }

func (t *T) Toggle() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	n := t.n
	t.n = 1 - n
	return n
}

func main() {}
`

func TestMovesOfOneCall(t *testing.T) {
	t.Parallel()
	object := construct(t, writeModule(t, map[string]string{"counters.go": counters}))
	a := New(object, []Call{{Method: object.Methods[0]}}, 10)

	// One goroutine makes a call. That must be begun again each time that it writes what seemed constant.
	var call []*Move
	for at := (State{}); len(call) == 0 || !call[len(call)-1].Returns; {
		moves, err := a.Moves(at.Shared, at.Local)
		if errors.Is(err, ErrStartOver) && a.StartOver() {
			call, at = nil, State{}
			continue
		}
		if err != nil || len(moves) != 1 {
			t.Fatalf("got %d moves and %v", len(moves), err)
		}
		call = append(call, moves[0])
		at = State{moves[0].Shared, moves[0].Local}
	}
	var texts []string
	for _, m := range call {
		texts = append(texts, m.Text)
	}
	if want := []string{"t.mu.Lock", "t.n is 0", "t.n = 1", "t.mu.Unlock"}; !slices.Equal(texts, want) {
		t.Fatalf("the moves are %q, want %q", texts, want)
	}
	locks, reads, writes, unlocks := call[0], call[1], call[2], call[3]
	if !locks.Starts || unlocks.Local != Idle || unlocks.Result.Text() != "0" {
		t.Errorf("the call begins with %+v and ends with %+v", locks, unlocks)
	}
	if reads.Changes || !writes.Changes || !reads.Accesses[0].Conflicts(writes.Accesses[0]) {
		t.Errorf("the read is %+v and the write %+v", reads, writes)
	}

	// While the lock is held another goroutine has no move, but it can begin its call and wait.
	moves, err := a.Moves(locks.Shared, Idle)
	if err != nil || len(moves) != 0 {
		t.Fatalf("got %d moves past a held lock, and %v", len(moves), err)
	}
	waiting := a.WithWaitingStarts(locks.Shared, Idle, moves)
	if len(waiting) != 1 || !waiting[0].Local.InCall() || waiting[0].Shared != locks.Shared {
		t.Errorf("got %+v", waiting)
	}
}
