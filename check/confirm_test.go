package check_test

// The reference has the last word: no verdict on a user's type contradicts what the type returns.

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/workload"
)

// A box is a queue or a stack with a sentinel, which may change or drop what it is given.
type box[V comparable] struct {
	items []V
	last  *V
	lifo  bool
	empty V
	takes func(v V, last *V) (V, bool)
}

func (b *box[V]) Put(v V) {
	if kept, ok := b.takes(v, b.last); ok {
		b.items = append(b.items, kept)
	}
	b.last = &v
}

func (b *box[V]) Peek() V {
	if len(b.items) == 0 {
		return b.empty
	}
	return b.items[b.end()]
}

func (b *box[V]) Take() V {
	v := b.Peek()
	if len(b.items) > 0 {
		b.items = slices.Delete(b.items, b.end(), b.end()+1)
	}
	return v
}

func (b *box[V]) end() int {
	if b.lifo {
		return len(b.items) - 1
	}
	return 0
}

// A group is a set that normalises its members.
type group[V comparable] struct {
	members map[V]bool
	normal  func(V) V
}

func (g *group[V]) Has(v V) bool { return g.members[g.normal(v)] }

func (g *group[V]) Insert(v V) bool {
	had := g.Has(v)
	g.members[g.normal(v)] = true
	return !had
}

func (g *group[V]) Remove(v V) bool {
	had := g.Has(v)
	delete(g.members, g.normal(v))
	return had
}

// zeroMap takes a stored zero for a missing key.
type zeroMap map[int]int

func (z zeroMap) Get(k int) int { return z[k] }

func (z zeroMap) PutIfAbsent(k, v int) int {
	old := z[k]
	if old == 0 {
		z[k] = v
	}
	return old
}

func (z zeroMap) Delete(k int) int {
	old := z[k]
	delete(z, k)
	return old
}

// mixedMap has a sentinel in one method only.
type mixedMap map[int]int

func (m mixedMap) Get(k int) int { return m[k] }

func (m mixedMap) PutIfAbsent(k, v int) (int, bool) {
	old, ok := m[k]
	if !ok {
		m[k] = v
	}
	return old, ok
}

// files has arguments that are keys, though not the first.
type files map[int]int

func (f files) Put(k, v int)          { f[k] = v }
func (f files) Get(k int) (int, bool) { v, ok := f[k]; return v, ok }

func (f files) Rename(from, to int) {
	if v, ok := f[from]; ok {
		delete(f, from)
		f[to] = v
	}
}

// links has values that are keys, but only below 1.
type links map[int]int

func (l links) Put(k, v int) { l[k] = v }

func (l links) Get(k int) (int, bool) {
	v, ok := l[k]
	if target, linked := l[v]; ok && linked && v < 1 {
		return target, true
	}
	return v, ok
}

// withSpec returns a reference with its spec, if it has one.
func withSpec[T any](t *testing.T, constructor func() T) check.Options {
	t.Helper()
	return odd(nil, constructor).infer(t)
}

// An oddType is a type of a user's, with values that bring out what is odd about it.
type oddType struct {
	options func() (check.Options, error)
	values  []history.Value
}

func odd[T any](values []history.Value, constructor func() T) oddType {
	return oddType{values: values, options: sync.OnceValues(func() (check.Options, error) {
		ref, err := reference.Of(constructor)
		if err != nil {
			return check.Options{}, err
		}
		spec, err := patterns.Infer(context.Background(), ref, patterns.Options{})
		if _, refused := errors.AsType[*patterns.RefusalError](err); refused {
			err = nil
		}
		return check.Options{Spec: spec, Reference: ref}, err
	})}
}

// infer returns the reference with its spec, if it has one. That is inferred only once.
func (o oddType) infer(t *testing.T) check.Options {
	t.Helper()
	opts, err := o.options()
	if err != nil {
		t.Fatal(err)
	}
	return opts
}

var oddTypes = sync.OnceValue(newOddTypes)

func newOddTypes() map[string]oddType {
	numbers := []history.Value{
		history.Int(0), history.Int(-1), history.Int(1), history.Int(2), history.Int(-2), history.Int(3),
	}
	texts := []history.Value{
		history.String(""), history.String("a"), history.String("a/"), history.String("A"), history.String("b"),
	}
	types := map[string]oddType{
		"zero map":  odd(numbers, func() zeroMap { return zeroMap{} }),
		"mixed map": odd(numbers, func() mixedMap { return mixedMap{} }),
		"files":     odd(numbers, func() files { return files{} }),
		"links":     odd(numbers, func() links { return links{} }),
		"magnitudes": odd(numbers, func() *group[int] {
			return &group[int]{map[int]bool{}, func(v int) int { return max(v, -v) }}
		}),
		"paths": odd(texts, func() *group[string] {
			return &group[string]{map[string]bool{}, func(s string) string { return strings.TrimSuffix(s, "/") }}
		}),
		"lower case": odd(texts, func() *box[string] {
			return &box[string]{takes: func(s string, _ *string) (string, bool) { return strings.ToLower(s), true }}
		}),
	}
	for i, rule := range []func(int, *int) (int, bool){
		func(v int, _ *int) (int, bool) { return v, true },
		func(v int, _ *int) (int, bool) { return v, v != 0 },
		func(v int, _ *int) (int, bool) { return max(v, -v), true },
		func(v int, last *int) (int, bool) { return v, last == nil || *last != v },
	} {
		for _, empty := range []int{0, -1} {
			types[fmt.Sprint("box ", i, empty)] = odd(numbers, func() *box[int] {
				return &box[int]{lifo: (i+empty)%2 == 0, empty: empty, takes: rule}
			})
		}
	}
	return types
}

// everyOrder tries every order of ops on the reference.
func everyOrder(t *testing.T, ref *reference.Reference, ops []history.Operation) check.Verdict {
	methods := ref.Methods()
	var extend func(calls []reference.Call, left []history.Operation) bool
	extend = func(calls []reference.Call, left []history.Operation) bool {
		for i, op := range left {
			precedes := func(other history.Operation) bool { return !other.Pending && other.Return < op.Call }
			if slices.ContainsFunc(left, precedes) {
				continue
			}
			m := slices.IndexFunc(methods, func(m reference.Method) bool { return m.Name == op.Method })
			longer := append(slices.Clip(calls), reference.Call{Method: m, Args: op.Args})
			results, err := ref.Run(t.Context(), longer)
			if err != nil {
				t.Fatal(err)
			}
			result := results[0][len(calls)]
			fits := result == op.Result || result.IsNil() && op.Result == methods[m].Sentinel ||
				op.Pending && result != history.Blocked()
			if fits && extend(longer, slices.Delete(slices.Clone(left), i, i+1)) {
				return true
			}
		}
		return !slices.ContainsFunc(left, func(op history.Operation) bool { return !op.Pending })
	}
	return verdictOf(extend(nil, ops))
}

// spellSentinels writes each nil result as its method's sentinel.
func spellSentinels(ref *reference.Reference, ops []history.Operation) {
	for i, op := range ops {
		for _, m := range ref.Methods() {
			if m.Name == op.Method && !op.Pending && op.Result.IsNil() {
				ops[i].Result = m.Sentinel
			}
		}
	}
}

func TestNoVerdictContradictsTheType(t *testing.T) {
	types := oddTypes()
	forEach(t, slices.Sorted(maps.Keys(types)), func(t *testing.T, name string, rng *rand.Rand) {
		opts, seen := types[name].infer(t), map[check.Verdict]int{}
		for round := range rounds(50) {
			shape := workload.Options{
				Reference: opts.Reference, Pool: types[name].values, Ops: 2 + rng.IntN(6), Threads: 1 + rng.IntN(3),
				Pending: rng.IntN(3) / 2,
			}
			if round%8 == 0 {
				shape.Ops, shape.Threads, shape.Pending = 40, 1, 0
			}
			ops := workload.Generate(rng, shape)
			if round%2 == 1 {
				workload.Damage(rng, ops)
			}
			if rng.IntN(2) == 0 {
				spellSentinels(opts.Reference, ops)
			}
			want := everyOrder(t, opts.Reference, ops)
			seen[want]++
			if round%2 == 0 && want != check.Linearizable {
				t.Fatalf("brute force rejects what the type did\n%s", show(ops))
			}
			bySearch, events := opts, eventsOf(rng, ops)
			bySearch.Engine = check.Search
			for how, c := range map[string]struct {
				check.Result
				want check.Verdict
			}{
				"check":  {decide(t, history.New(ops...), opts), want},
				"search": {decide(t, history.New(ops...), bySearch), want},
				"watch": {watch(t, &replay{events: events, pause: 1 + 3*rng.IntN(2)},
					check.WatchOptions{Options: opts}), everyOrder(t, opts.Reference, opsOf(events))},
			} {
				if c.Verdict != c.want || len(c.Assumed) > 0 {
					t.Fatalf("%s says %s (%s), assuming %q; want %s\n%s", how, c.Verdict, c.Reason, c.Assumed, c.want,
						show(ops))
				}
				if c.Verdict == check.Violation &&
					everyOrder(t, opts.Reference, operations(c.WitnessHistory())) != check.Violation {
					t.Fatalf("the witness %v of %s passes\n%s", c.Witness.Ops, how, show(ops))
				}
			}
		}
		if seen[check.Violation] == 0 && !testing.Short() {
			t.Errorf("the cases are one-sided: %v", seen)
		}
	})
}

func operations(h *history.History) (ops []history.Operation) {
	for _, op := range h.All() {
		ops = append(ops, op)
	}
	return ops
}

// after returns ops followed by calls, of which the last two overlap.
func after(t *testing.T, ops []history.Operation, calls ...string) *history.History {
	end, more := int64(4*len(ops)), operations(read(t, sequence(calls...)))
	for i := range more {
		more[i].Call, more[i].Return = end+10*int64(i), end+10*int64(i)+1
	}
	more[len(more)-2].Return += 20
	return history.New(slices.Concat(ops, more)...)
}

// A history with too many orders to search is tried around its witness, and its verdict says so.
func TestLongHistoriesAreTriedWhereTheyFail(t *testing.T) {
	t.Parallel()
	types, rng := oddTypes(), rand.New(rand.NewPCG(1, 1))
	paths, store := types["paths"].infer(t), types["files"].infer(t)
	members := workload.Generate(rng, workload.Options{Reference: paths.Reference, Ops: 6000, Threads: 4})
	entries := slices.DeleteFunc(workload.Generate(rng,
		workload.Options{Reference: store.Reference, Ops: 900, Threads: 40}),
		func(op history.Operation) bool { return op.Method != "Put" })
	for name, c := range map[string]struct {
		opts    check.Options
		h       *history.History
		want    check.Verdict
		assumes string
	}{
		"another spelling": {paths, after(t, members, `Has("a/")=true`, "Insert(a)=true"), check.Linearizable, ""},
		"another value": {paths, after(t, members, "Has(b)=true", "Insert(a)=true"), check.Violation,
			"outside the witness"},
		"renamed": {store, after(t, nil, "Put(20, 7)", "Get(21)=7", "Rename(20, 21)"), check.Linearizable, ""},
		"not renamed": {store, after(t, entries, "Rename(-5, -6)", "Put(-20, 7)", "Get(-21)=7", "Get(-20)=7"),
			check.Violation, "first arguments"},
		"strings for ints": {types["box 0 0"].infer(t), after(t, nil, "Put(a)", "Take=a", "Put(b)"), check.Linearizable,
			"stood for them"},
	} {
		res := decide(t, c.h, c.opts)
		assumed := strings.Join(res.Assumed, "; ")
		if res.Verdict != c.want || !strings.Contains(assumed, c.assumes) || (assumed == "") != (c.assumes == "") {
			t.Errorf("%s: %s, assuming %q", name, res.Verdict, assumed)
		}
	}
}

func TestWatchTriesAValueThatComesAgainAtOnce(t *testing.T) {
	t.Parallel()
	types := oddTypes()
	events := eventsOf(nil, operations(read(t, sequence(append(counted(4200, "Put(#)", "Take=#"), "Put(4200)",
		"Take=nil")...))))
	plain := watch(t, &replay{events: events, pause: 4200}, check.WatchOptions{Options: types["box 0 -1"].infer(t)})
	if plain.Verdict != check.Violation || plain.Forgotten == 0 || len(plain.Assumed) != 1 {
		t.Errorf("a queue: %s, with %d forgotten, assuming %q", plain.Verdict, plain.Forgotten, plain.Assumed)
	}
	coalescing := watch(t, &replay{events: events, pause: 4200}, check.WatchOptions{Options: types["box 3 0"].infer(t)})
	if coalescing.Verdict != check.Linearizable || coalescing.Forgotten > 0 {
		t.Errorf("a queue that coalesces: %s, with %d forgotten", coalescing.Verdict, coalescing.Forgotten)
	}
}
