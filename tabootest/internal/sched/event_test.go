package sched_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

func TestTheDetailSaysWhatIsRecorded(t *testing.T) {
	var n int64
	main := together(func(t *thread) {
		t.Called(7)
		step(t, first, &n, sched.Write)
		t.Note("← %s", 5)
		t.Returned(7)
	})
	s := newScheduler(t)
	for detail, want := range map[sched.Detail][]string{
		sched.RecordNothing:  nil,
		sched.RecordAccesses: {"", "", ""},
		sched.RecordAll:      {"", "← 5", ""},
	} {
		s.Detail = detail
		s.Run(1, neverPreempt, main)
		var texts []string
		for _, e := range s.Events {
			texts = append(texts, e.Text)
		}
		if !slices.Equal(texts, want) {
			t.Errorf("with detail %d: got %q, want %q", detail, texts, want)
		}
	}
}

type node struct{ next *node }

func TestANoteIsTheSameInEveryRun(t *testing.T) {
	a, b := new(node), new(node)
	s := newScheduler(t)
	s.Detail = sched.RecordAll
	for want, values := range map[string][]any{
		`node#1 node#2 node#1 nil`:          {a, b, a, a.next},
		`"a\n" true 1.5 7 (0+1i) nil`:       {"a\n", true, 1.5, uint8(7), 1i, nil},
		`a slice of 2 {1 2 3 4 …} {node#1}`: {[]int{1, 2}, [5]int{1, 2, 3, 4, 5}, node{b}},
		`a time map#1`:                      {time.Now(), map[int]int{}},
	} {
		s.Run(1, neverPreempt, func(t *thread) {
			step(t, first, new(int64), 0)
			t.Note(strings.Repeat(" %s", len(values))[1:], values...)
		})
		if got := s.Events[0].Text; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// takenLock is a lock that is never free.
type takenLock struct{ _ int }

func (*takenLock) Ready() bool               { return false }
func (l *takenLock) Address() unsafe.Pointer { return unsafe.Pointer(l) }

func TestADeadlockSaysWhoHoldsTheLock(t *testing.T) {
	lock, other := new(takenLock), new(takenLock)
	s := newScheduler(t)
	s.Detail = sched.RecordAll
	o := s.Run(1, neverPreempt, together(
		func(t *thread) {
			t.Hold(other.Address(), "holds %s")
			t.Hold(lock.Address(), "holds %s")
			t.EndHold(other.Address(), "holds %s")
		},
		func(t *thread) { t.Await(second, lock) },
	))
	stuck := s.Events[len(s.Events)-1]
	if !o.WaitedForLock || stuck.Kind != sched.Stuck || stuck.Thread != 2 || stuck.Address != lock.Address() {
		t.Errorf("the outcome is %+v, and the last event %+v", o, stuck)
	}
	if len(s.Holds) != 1 || s.Holds[0].Thread != 1 || s.Holds[0].Address != lock.Address() {
		t.Errorf("the holds are %+v", s.Holds)
	}
}

func TestASiteKeepsItsParts(t *testing.T) {
	site := sched.NewSite("/src/a b.go", 12, sched.WithOperand("sort.Ints", "numbers"))
	file, line, text := site.Parts()
	if file != "/src/a b.go" || line != 12 || text != "sort.Ints" || site.Variable() != "numbers" {
		t.Errorf("got %q, %d, %q and %q", file, line, text, site.Variable())
	}
}

type point struct{ x, y int64 }

func (p point) Sum() int64 { return p.x + p.y }
func (p *point) Move()     { p.x++ }

type summer interface{ Sum() int64 }

func TestAMethodIsFoundThroughEmbeddedFields(t *testing.T) {
	outer := &struct {
		_ int64
		point
	}{}
	for name, value := range map[string]any{
		"a pointer":             &outer.point,
		"an embedded struct":    outer,
		"an embedded pointer":   struct{ *point }{&outer.point},
		"an embedded interface": struct{ summer }{outer},
	} {
		m := sched.ResolveMethod(value, "Sum")
		address, size := m.Copied()
		if m.Owner != reflect.TypeFor[point]() || address != unsafe.Pointer(&outer.point) || size != 16 {
			t.Errorf("%s: the owner is %v, and %d bytes at %p are copied", name, m.Owner, size, address)
		}
	}
	if address, _ := sched.ResolveMethod(outer, "Move").Copied(); address != nil {
		t.Error("a pointer receiver is copied")
	}
}
