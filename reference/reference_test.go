package reference_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
)

// run makes calls written as "add 1; remove", and returns their results or the error.
func run(ctx context.Context, ref *reference.Reference, text string) string {
	var calls []reference.Call
	for part := range strings.SplitSeq(text, ";") {
		words := strings.Fields(part)
		isNamed := func(m reference.Method) bool { return m.Name == words[0] }
		call := reference.Call{Method: slices.IndexFunc(ref.Methods(), isNamed)}
		for _, word := range words[1:] {
			arg, err := history.Number(word)
			if err != nil {
				arg = history.String(word)
			}
			call.Args = append(call.Args, arg)
		}
		calls = append(calls, call)
	}
	results, err := ref.Run(ctx, calls)
	if err != nil {
		return err.Error()
	}
	return strings.Trim(fmt.Sprint(results[0]), "[]")
}

func TestBuiltins(t *testing.T) {
	cases := map[string][2]string{
		"register":            {"read; write 0; write a; read", "nil nil nil a"},
		"queue":               {"add 0; add a; remove; remove; remove", "nil nil 0 a nil"},
		"queue-peek":          {"peek; add 1; add 2; peek; remove", "nil nil nil 1 1"},
		"stack":               {"add 1; add 2; remove; remove; remove", "nil nil 2 1 nil"},
		"stack-peek":          {"peek; add 1; add 2; peek; remove", "nil nil nil 2 2"},
		"priority-queue":      {"add 9; add 10; add 9.5; remove; remove", "nil nil nil 10 9.5"},
		"priority-queue-peek": {"add b; add a; peek; remove; peek", "nil nil b b a"},
		"bag":                 {"add a; add a; remove; remove; remove", "nil nil a a nil"},
		"set": {"insert 1; insert 2; insert 2; remove 1; contains 1; remove 2; remove 2",
			"true true false true false true false"},
		"lock":                {"lock 1; lock 2; unlock; unlock", "nil 1 1 nil"},
		"work-stealing-queue": {"give 1; give 2; give 3; take; steal", "nil nil nil 1 2"},
		"work-stealing-deque": {"give 1; give 2; give 3; take; steal", "nil nil nil 3 1"},
		"deque":               {"push_back 1; push_front 2; push_back 3; pop_front; pop_back", "nil nil nil 2 3"},
		"map":                 {"put_if_absent k 1; put_if_absent k 2; get j; delete k; get k", "nil 1 nil 1 nil"},
		"deque-peek":          {"peek_back; push_back 1; push_front 2; peek_front; peek_back", "nil nil nil 2 1"},
		"store": {
			"store k 1; load_or_store k 2; swap k 3; compare_and_swap k 1 4; compare_and_delete k 3; " +
				"load_or_store k 5; load_and_delete k; store j 6; clear; load j",
			"nil 1 1 false true nil 5 nil nil nil",
		},
		"cas-register": {"write 1; cas 2 3; cas 1 2; read", "nil false true 2"},
		"mutex":        {"release; acquire; acquire; release", "blocked nil blocked nil"},
		"kv":           {"get k; append k a; put j b; append k c; get k; get j", `"" nil nil nil ac b`},
		"counter":      {"read; add 5; increment; decrement; decrement; read", "0 nil nil nil nil 4"},
		"semaphore":    {"acquire; release; release; acquire; acquire; acquire", "blocked nil nil nil nil blocked"},
	}
	for _, name := range meeting.Sequential() {
		ref, err := reference.Builtin(name)
		if err != nil {
			t.Fatal(err)
		}
		if got := run(t.Context(), ref, cases[name][0]); got != cases[name][1] {
			t.Errorf("%s: %s gives %s", name, cases[name][0], got)
		}
	}
	if _, err := reference.Builtin("qeueu"); err == nil || !strings.Contains(err.Error(), "queue-peek") {
		t.Errorf("a misspelt name gives %v", err)
	}
}

type id uint8

// styles is a stack with a method for each way of saying that it is empty.
type styles struct {
	sync.RWMutex
	items []id
}

func (s *styles) Push(values ...id) { s.items = append(s.items, values...) }
func (s *styles) Len() int          { return len(s.items) }
func (s *styles) Panics() id        { return s.items[len(s.items)-1] }
func (s *styles) Zero() id          { v, _ := s.OK(); return v }
func (s *styles) Err() error        { _, err := s.Fails(); return err }
func (s *styles) Clone() *styles    { return s }
func (s *styles) Feed(chan id)      {}

func (s *styles) OK() (id, bool) {
	if len(s.items) == 0 {
		return 0, false
	}
	return s.Panics(), true
}

func (s *styles) Fails() (id, error) {
	if len(s.items) == 0 {
		return 0, errors.New("empty")
	}
	return s.Panics(), nil
}

func (s *styles) Pointer() *id {
	if len(s.items) == 0 {
		return nil
	}
	return &s.items[len(s.items)-1]
}

func (s *styles) Sum() (sum int) {
	for _, v := range s.items {
		sum += int(v)
	}
	return sum
}

func (s *styles) Waits() (id, error) {
	if len(s.items) == 0 {
		return 0, fmt.Errorf("top: %w", errors.New("would block"))
	}
	return s.Panics(), nil
}

type words map[string]string

func (w words) Get(k string) string { return w[k] }
func (w words) Put(k, v string)     { w[k] = v }
func (w words) Less(a, b string) bool {
	return a < b
}

type texts struct{ words }

func (t texts) Append(k, v string) { t.words[k] += v }

type anything struct{ held any }

func (a *anything) Swap(v any) any              { a.held, v = v, a.held; return v }
func (a *anything) Half(x float64) float64      { return x / 2 }
func (a *anything) Exit()                       { runtime.Goexit() }
func (a *anything) Set(v any, _ ...func() bool) { a.held = v }

type latch struct{ mu sync.Mutex }

func (l *latch) Close(int) { l.mu.Lock() }

func of[T any](t *testing.T, constructor func() T) *reference.Reference {
	ref, err := reference.Of(constructor)
	if err != nil {
		t.Fatal(err)
	}
	return ref
}

func TestOf(t *testing.T) {
	t.Setenv("TABOO_CALL_TIMEOUT", "300ms")
	stack, dictionary := of(t, func() *styles { return new(styles) }), of(t, func() words { return words{} })
	box := of(t, func() anything { return anything{} })
	for _, c := range []struct {
		ref         *reference.Reference
		calls, want string
	}{
		{stack, "OK; Fails; Pointer; Zero; Panics; Err; Waits; Len; Sum", "nil nil nil nil panic error blocked 0 0"},
		{stack, "Push 7; OK; Fails; Pointer; Zero; Panics; Err; Waits; Len; Sum", "nil 7 7 7 7 7 nil 7 1 7"},
		{stack, "Push 1; Push 256", "reference styles, at the last of the calls Push(1); " +
			"Push(256): the value 256 does not fit the parameter's type, reference_test.id"},
		{stack, "Push", "Push takes 1 argument, not 0"},
		{stack, "Unlock", "styles has no method number -1"},
		{dictionary, "Get 1; Put 1 20; Put a b; Get 1; Get a; Less 9 10", "nil nil nil 20 b true"},
		{of(t, func() texts { return texts{words{}} }), "Get k; Append k a; Append k b; Get k", `"" nil nil ab`},
		{box, "Swap 1; Swap a; Set 2.5; Swap 0; Half 5", "nil 1 nil 2.5 2.5"},
		{box, "Exit", "reference anything, at the call Exit: the call ended its goroutine"},
		{of(t, func() *latch { return new(latch) }), "Close 1; Close 2", "nil blocked"},
	} {
		if got := run(t.Context(), c.ref, c.calls); got != c.want {
			t.Errorf("%s: got %s\nwant %s", c.calls, got, c.want)
		}
	}
	for _, want := range []reference.Skipped{
		{"Lock", "it belongs to the embedded mutex"},
		{"Feed", "it takes a chan reference_test.id, which Taboo cannot make up"},
		{"Clone", "it returns a *reference_test.styles, which is none of the type's values"},
	} {
		if !slices.Contains(stack.Skipped(), want) {
			t.Errorf("%v is not among %v", want, stack.Skipped())
		}
	}
}

func TestOfInterface(t *testing.T) {
	ref := of(t, func() interface{ Len() int } { return new(styles) })
	if got := ref.Methods(); len(got) != 1 || got[0] != (reference.Method{Name: "Len", Result: reference.ValueResult}) {
		t.Errorf("got %v", got)
	}
}

func TestBadConstructors(t *testing.T) {
	for want, constructor := range map[string]func() any{
		"the constructor is nil":         nil,
		"the constructor returned nil":   func() any { return (*styles)(nil) },
		"the constructor panicked: oops": func() any { panic("oops") },
		"int has no exported methods":    func() any { return 1 },
	} {
		if _, err := reference.Of(constructor); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
