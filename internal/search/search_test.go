package search_test

import (
	"container/list"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/search"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/reference"
)

type (
	Op      = bind.Call
	Options = search.Options
	Outcome = search.Outcome
	Step    = search.Step
)

type options struct {
	Options
	bind.Renaming
}

type outcome struct {
	Outcome
	renamed bool
}

// decide puts operations in the terms of a reference, and searches them.
func decide(ctx context.Context, ref *reference.Reference, ops []Op, opts options) (out outcome, err error) {
	out.renamed, err = bind.Translate(ctx, ref, ops, opts.Renaming, func(t *bind.Translation) (err error) {
		out.Outcome, err = t.Search(ctx, opts.Options)
		return err
	})
	return out, err
}

type listQueue struct{ items list.List }

func (q *listQueue) Add(v int) { q.items.PushBack(v) }

func (q *listQueue) Remove() int {
	if q.items.Len() == 0 {
		return 0
	}
	return q.items.Remove(q.items.Front()).(int)
}

type chanQueue chan int

func (q chanQueue) Add(v int) bool {
	if len(q) == cap(q) {
		return false
	}
	q <- v
	return true
}

func (q chanQueue) Remove() (int, error) {
	if len(q) == 0 {
		return 0, errors.New("would block")
	}
	return <-q, nil
}

// A cache looks like a map until it holds a third key.
type cache struct{ keys []int }

func (c *cache) Has(k int) bool { return slices.Contains(c.keys, k) }

func (c *cache) Put(k int) {
	if !c.Has(k) {
		c.keys = append(c.keys[max(0, len(c.keys)-1):], k)
	}
}

// A dial's Turn hides behind Set alone, but not every Turn does behind every other.
type dial struct{ at int }

func (d *dial) Read() (int, bool) { return d.at, true }
func (d *dial) Set(n int)         { d.at = n }

func (d *dial) Turn(n int) {
	if d.at == n {
		panic("would block")
	}
	d.at = n
}

type stringHeap struct{ items []string }

func (h *stringHeap) Add(v string) { h.items = append(h.items, v); slices.Sort(h.items) }

func (h *stringHeap) Remove() string {
	v := h.items[0]
	h.items = h.items[1:]
	return v
}

type userSet map[int]bool

func (s userSet) Add(k int)      { s[k] = true }
func (s userSet) Has(k int) bool { return s[k] }
func (s userSet) Remove(k int)   { delete(s, k) }

type note struct{ text string }

func (n *note) Append(s string) { n.text += s }
func (n *note) Get() string     { return n.text }

func of[T any](t testing.TB, constructor func() T) *reference.Reference {
	t.Helper()
	ref, err := reference.Of(constructor)
	if err != nil {
		t.Fatal(err)
	}
	return ref
}

func zero[T any]() *T { return new(T) }

func TestUsersTypesAgreeWithPorcupine(t *testing.T) {
	for _, ref := range []*reference.Reference{
		of(t, zero[listQueue]), of(t, zero[cache]), of(t, zero[dial]), of(t, zero[stringHeap]),
		of(t, func() chanQueue { return make(chanQueue, 2) }), of(t, func() userSet { return userSet{} }),
	} {
		t.Run(ref.Name(), func(t *testing.T) { agree(t, ref, oracle, 300, 8) })
	}
}

func TestProcess(t *testing.T) {
	python, examples := testenv.Tool(t, "python3"), filepath.Join(testenv.Root(), "examples", "python")
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
	for name, program := range map[string]string{"saving": filepath.Join(examples, "fifo.py"),
		"replaying": filepath.Join("testdata", "queue.py")} {
		t.Run(name, func(t *testing.T) {
			ref, err := reference.Exec(t.Context(), `"`+python+`" "`+program+`"`)
			if err != nil {
				t.Fatal(err)
			}
			defer ref.Close()
			agree(t, ref, func(t testing.TB, _ *reference.Reference, ops []Op) bool {
				return oracle(t, builtin(t, "queue"), ops)
			}, 60, 8)
		})
	}
}

// sequential reads "add a; remove => a" as operations that follow each other.
func sequential(t testing.TB, ref *reference.Reference, text string) (ops []Op) {
	value := func(word string) history.Value {
		if v, err := history.Number(word); err == nil || word == "nil" {
			return v
		}
		return history.String(strings.Trim(word, `"`))
	}
	for i, part := range strings.Split(text, ";") {
		call, result, _ := strings.Cut(part, " => ")
		words := strings.Fields(call)
		op := Op{Call: int32(2 * i), Return: int32(2*i + 1)}
		op.Method = slices.IndexFunc(ref.Methods(), func(m reference.Method) bool {
			return strings.EqualFold(m.Name, words[0])
		})
		if op.Method < 0 {
			t.Fatalf("no method %s", words[0])
		}
		for _, word := range words[1:] {
			op.Args = append(op.Args, value(word))
		}
		if result != "" {
			op.Result = value(result)
		}
		ops = append(ops, op)
	}
	return ops
}

func TestSpellings(t *testing.T) {
	queue, heap := of(t, zero[listQueue]), of(t, zero[stringHeap])
	plain, opaque, ordered := options{}, options{Renaming: bind.Renaming{Allowed: true}},
		options{Renaming: bind.Renaming{Allowed: true, Ordered: true}}
	for _, c := range []struct {
		ref  *reference.Reference
		opts options
		text string
		want bool
	}{
		{queue, plain, "remove => 0; remove => nil; add 5 => 5; remove => 5", true},
		{queue, opaque, "add a; add b; remove => a; remove => b; remove => 0", true},
		{queue, opaque, "add a; remove => 1", false},
		{queue, opaque, "add 0; add 0; remove => 0; remove => 0; remove => nil", true},
		{queue, opaque, "add 0; remove => nil", true},
		{queue, opaque, "add 0; add 1; remove => 1", false},
		{queue, opaque, "add 0; remove => 0; remove => 0", true},
		{heap, ordered, "add 10; add -1; add 9.5; remove => -1; remove => 9.5; remove => 10; remove => panic", true},
		{heap, plain, "add panic; remove => panic; remove => panic", true},
		{heap, plain, "remove => nil", false},
		{of(t, zero[note]), plain, "append 1; get => 1; append 2; get => 12; append a; get => 12a", true},
		{of(t, zero[note]), plain, "append 1; append 2; get => 21", false},
		{builtin(t, "set"), plain, "insert a => 1; insert a => 0", true},
		{builtin(t, "kv"), plain, `get k => nil; get k => ""; append k 1; append k 2; get k => 12`, true},
		{builtin(t, "counter"), plain, "read => 0; add 2; decrement; read => 1", true},
		{builtin(t, "counter"), plain, "read => nil", false},
		{builtin(t, "mutex"), plain, "acquire; acquire", false},
	} {
		got, err := decide(t.Context(), c.ref, sequential(t, c.ref, c.text), c.opts)
		if err != nil || got.Linearizable != c.want {
			t.Errorf("%s, %+v, %s: got %v, %v", c.ref.Name(), c.opts, c.text, got.Linearizable, err)
		}
	}
}

func TestExplanation(t *testing.T) {
	ref := of(t, zero[listQueue])
	ops := sequential(t, ref, "add a; add b; add c; remove => c; remove => a")
	ops[0].Return, ops[1].Call = ops[1].Call, ops[0].Return
	got, err := decide(t.Context(), ref, ops, options{Options{Explain: true}, bind.Renaming{Allowed: true}})
	want := outcome{renamed: true, Outcome: Outcome{
		Stuck: 3, Prefix: []int{0, 1, 2, 3}, Possible: []history.Value{history.String("a"), history.String("b")},
		Because: []int{0, 1},
	}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

// Each Turn(2) could hide behind Turn(1), but not both, so the read cannot give 1.
func TestHiddenPlacesAreReplayed(t *testing.T) {
	ref := of(t, zero[dial])
	ops := sequential(t, ref, "turn 2; turn 2; turn 1; read => 4")
	for i, times := range [][2]int32{{0, 3}, {1, 4}, {2, 7}, {5, 6}} {
		ops[i].Call, ops[i].Return = times[0], times[1]
	}
	got, err := decide(t.Context(), ref, ops, options{Options: Options{Explain: true}})
	if err != nil || !slices.Equal(got.Possible, []history.Value{history.Int(2)}) {
		t.Errorf("got %+v, %v", got, err)
	}
	ops[3].Result = history.Int(1)
	if got, err := decide(t.Context(), ref, ops, options{}); err != nil || got.Linearizable {
		t.Errorf("got %+v, %v", got, err)
	}
}

// A latch spins in its second Close, until the test ends.
type latch struct {
	closed    bool
	testEnded <-chan struct{}
}

func (l *latch) Close() {
	for l.closed {
		select {
		case <-l.testEnded:
			return
		default:
			runtime.Gosched()
		}
	}
	l.closed = true
}

var draws int

type dice struct{}

func (dice) Roll() (int, bool) { draws++; return draws, true }

func TestErrors(t *testing.T) {
	t.Setenv("TABOO_CALL_TIMEOUT", "200ms")
	queue := of(t, zero[listQueue])
	_, err := decide(t.Context(), queue, sequential(t, queue, "add 1; add a"), options{})
	if opErr, ok := errors.AsType[*bind.CallError](err); !ok || opErr.Call != 1 {
		t.Errorf("a string for an int: got %v", err)
	}
	draws = 0
	for text, c := range map[string]struct {
		ref  *reference.Reference
		want string
	}{
		"close; close": {of(t, func() *latch {
			return &latch{testEnded: t.Context().Done()}
		}), "at the last of the calls Close; Close: no answer"},
		"add 1 2":   {queue, "Add takes 1 argument, not 2"},
		"roll => 1": {of(t, zero[dice]), "must be deterministic"},
	} {
		if _, err := decide(t.Context(), c.ref, sequential(t, c.ref, text), options{}); err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

// hard returns n appends to a key that all overlap, and a get that none of their orders explains.
func hard(n int32) (ops []Op) {
	key := history.String("hard")
	for i := range n {
		ops = append(ops, Op{Args: []history.Value{key, history.String(fmt.Sprint(i))}, Call: i, Return: n + i})
	}
	return append(ops, Op{Method: 1, Args: []history.Value{key}, Result: key, Call: 2 * n, Return: 2*n + 1})
}

type store map[string]string

func (s store) Append(k, v string)  { s[k] += v }
func (s store) Get(k string) string { return s[k] }

func newStore() store { return store{} }

func TestEasyKeyDoesNotWait(t *testing.T) {
	easy := history.String("easy")
	ops := append(hard(40), Op{Method: 1, Args: []history.Value{easy}, Result: easy, Call: 100, Return: 101})
	got, err := decide(t.Context(), of(t, newStore), ops, options{})
	if err != nil || got.Linearizable || !slices.Equal(got.Prefix, []int{41}) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestUnreadTexts(t *testing.T) {
	ops := hard(40)
	for i := range ops {
		ops[i].Method = 2 * (1 - ops[i].Method) // append, and get
	}
	got, err := decide(t.Context(), builtin(t, "kv"), ops, options{Options: Options{Explain: true}})
	if err != nil || got.Stuck != 40 || len(got.Possible) == 0 || len(got.Possible[0].Text()) != 70 ||
		!got.MorePossible {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestContext(t *testing.T) {
	cause := errors.New("out of time")
	ctx, cancel := context.WithTimeoutCause(t.Context(), 20*time.Millisecond, cause)
	defer cancel()
	if _, err := decide(ctx, of(t, newStore), hard(40), options{}); !errors.Is(err, cause) {
		t.Errorf("got %v", err)
	}
}

func TestManyTimeOuts(t *testing.T) {
	ref := builtin(t, "cas-register")
	ops := generate(t, ref, shape{ops: 3000, threads: 10, values: 5, lost: 0.1}, rand.New(rand.NewPCG(1, 1)))
	got, err := decide(t.Context(), ref, ops, options{})
	if err != nil || !got.Linearizable {
		t.Fatalf("got %v, %v", got.Linearizable, err)
	}
	checkOrder(t, ref, ops, got.Order)

	planted := 1500 + slices.IndexFunc(ops[1500:], func(op Op) bool {
		return op.Method == 1 && op.Return != table.Never
	})
	ops[planted].Result = history.Int(99)
	if got, err = decide(t.Context(), ref, ops, options{}); err != nil || got.Linearizable || got.Stuck != planted {
		t.Errorf("got %v at %d, %v; want a violation at %d", got.Linearizable, got.Stuck, err, planted)
	}
}

func TestLargeObject(t *testing.T) {
	const n = 30_000
	ref := builtin(t, "queue")
	ops := sequential(t, ref, strings.Repeat("add 1; add 2;", n)+strings.Repeat("remove => 1; remove => 2;",
		n)+"remove")
	got, err := decide(t.Context(), ref, ops, options{})
	if err != nil || !got.Linearizable {
		t.Fatalf("got %v, %v", got.Linearizable, err)
	}
	ops[3*n].Result = history.Int(2)
	got, err = decide(t.Context(), ref, ops, options{Options: Options{Explain: true}})
	if err != nil || got.Stuck != 3*n || !slices.Equal(got.Possible, []history.Value{history.Int(1)}) {
		t.Errorf("got %d, %v, %v", got.Stuck, got.Possible, err)
	}
}
