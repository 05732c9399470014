package reference_test

import (
	"context"
	"reflect"
	"runtime"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
)

// An inbox really waits when it is empty or full.
type inbox struct{ values chan int }

func (b inbox) Put(v int) { b.values <- v }
func (b inbox) Take() int { return <-b.values }
func (b inbox) Len() int  { return len(b.values) }

// A politeInbox says that it would wait.
type politeInbox struct{ inbox }

func (b politeInbox) Put(v int) {
	if b.Len() == cap(b.values) {
		panic("would block")
	}
	b.inbox.Put(v)
}

func (b politeInbox) Take() int {
	if b.Len() == 0 {
		panic("would block")
	}
	return b.inbox.Take()
}

func newInbox() inbox { return inbox{make(chan int, 3)} }

// A gate waits on a channel, and has no sentinel to be found. So Of does not come upon the wait.
type gate struct{ permits chan bool }

func (g gate) Enter() { g.permits <- true }
func (g gate) Leave() { <-g.permits }

func newGate() gate { return gate{make(chan bool, 1)} }

func TestASearchFindsOutThatAMethodWaits(t *testing.T) {
	t.Setenv("TABOO_CALL_TIMEOUT", "400ms")
	ref := of(t, newGate)
	for leaves, want := range map[int64]check.Verdict{3: check.Linearizable, 5: check.Violation} {
		h := history.New(
			history.Operation{Method: "Enter", Call: 0, Return: 1},
			history.Operation{Method: "Enter", Call: 2, Return: 4},
			history.Operation{Method: "Leave", Call: leaves, Return: 6},
		)
		got, err := check.History(t.Context(), h, check.Options{Reference: ref})
		if err != nil || got.Verdict != want {
			t.Errorf("with a Leave from %d on, got %+v, %v; want %v", leaves, got, err, want)
		}
	}
}

func TestAWaitIsSeenInAProcessThatStaysBusy(t *testing.T) {
	t.Setenv("TABOO_CALL_TIMEOUT", "300ms")
	ref := of(t, newInbox)
	t.Setenv("TABOO_CALL_TIMEOUT", "1m")
	processors := runtime.GOMAXPROCS(0)
	go func() {
		for t.Context().Err() == nil {
			runtime.Gosched()
		}
	}()
	if got := run(t.Context(), ref, "Take; Put 1; Take"); got != "blocked nil 1" {
		t.Errorf("got %s", got)
	}
	if runtime.GOMAXPROCS(0) != processors {
		t.Errorf("GOMAXPROCS is left at %d", runtime.GOMAXPROCS(0))
	}
}

// This test comes last, since it leaves tens of thousands of goroutines behind.
func TestMethodsThatReallyWaitKeepTheirPlaceInTheSpec(t *testing.T) {
	// Only the first calls that wait need the short time, after which a call is held to hang.
	t.Setenv("TABOO_CALL_TIMEOUT", "300ms")
	ref := of(t, newInbox)
	t.Setenv("TABOO_CALL_TIMEOUT", "1m")

	ctx, cancel := context.WithTimeout(t.Context(), time.Hour) // a deadline lifts the limit on a slow reference
	defer cancel()
	got, err := patterns.Infer(ctx, ref, patterns.Options{})
	if err != nil {
		t.Fatal(err)
	}
	want, err := patterns.Infer(ctx, of(t, func() politeInbox { return politeInbox{newInbox()} }), patterns.Options{})
	if err != nil {
		t.Fatal(err)
	}
	want.Name = got.Name
	if !reflect.DeepEqual(got, want) || len(got.LeftOut) > 0 {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}
