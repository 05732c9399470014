package check_test

// Waivers against two oracles that share no code with the engines: the definition of
// embedding, for any names, and types that are weaker by construction, for laws and repeated values.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/lax"
	"github.com/taboo/taboo/testdata/workload"
)

// embeds reports whether removals turn ops into one of the patterns.
func embeds(spec *patterns.Spec, ops []patterns.Op, known map[string]bool) bool {
	var values []int
	for _, op := range ops {
		if op.Value > 0 && !slices.Contains(values, op.Value) {
			values = append(values, op.Value)
		}
	}
	if spec.Ordered {
		slices.Sort(values)
	}
	ops = slices.Clone(ops)
	for i := range ops {
		ops[i].Value = 1 + slices.Index(values, ops[i].Value)
	}
	key := fmt.Sprint(ops)
	found, ok := known[key]
	if ok {
		return found
	}
	found = slices.ContainsFunc(spec.Patterns, func(p patterns.Pattern) bool { return slices.Equal(p.Ops, ops) })
	kinds := spec.Scheme.Kinds
	for i, op := range ops {
		others := slices.Delete(slices.Clone(ops), i, i+1)
		added := slices.ContainsFunc(ops, func(o patterns.Op) bool {
			return o.Value == op.Value && kinds[o.Kind].Role == matching.Target
		})
		if kinds[op.Kind].ReadOnly || !added || slices.Contains(others, op) {
			found = found || embeds(spec, others, known)
		} else if kinds[op.Kind].Role == matching.Target {
			withoutMatch := slices.DeleteFunc(others, func(o patterns.Op) bool { return o.Value == op.Value })
			found = found || embeds(spec, withoutMatch, known)
		}
	}
	known[key] = found
	return found
}

// ways returns the operations of a pattern that op may be, and the value that it may add, if any.
func ways(spec *patterns.Spec, op history.Operation, values []history.Value) (all []patterns.Op, adds history.Value) {
	for k, kind := range spec.Scheme.Kinds {
		if kind.Method != op.Method {
			continue
		}
		var result history.Value
		if kind.Result == matching.True || kind.Result == matching.False {
			result = history.Bool(kind.Result == matching.True)
		}
		if kind.Role == matching.Alone && (op.Pending || op.Result == result) {
			all = append(all, patterns.Op{Kind: k})
		}
		for n, v := range values {
			if kind.Result == matching.Value {
				result = v
			}
			if kind.Role != matching.Alone && (kind.Slot < 0 || op.Args[kind.Slot] == v) &&
				(op.Pending || op.Result == result) {
				all = append(all, patterns.Op{Kind: k, Value: n + 1})
				if kind.Role == matching.Target {
					adds = v
				}
			}
		}
	}
	return all, adds
}

// byDefinition tries every order of ops. It has no answer if a value may be added twice.
func byDefinition(spec *patterns.Spec, ops []history.Operation, known map[string]bool) check.Verdict {
	var values, added []history.Value
	for _, op := range ops {
		values = append(append(values, op.Args...), op.Result)
	}
	values = slices.DeleteFunc(values, func(v history.Value) bool { return v.Kind() != history.KindInt })
	slices.SortFunc(values, func(a, b history.Value) int { c, _ := a.Compare(b); return c })
	values = slices.Compact(values)
	for _, op := range ops {
		_, v := ways(spec, op, values)
		if !v.IsNil() && slices.Contains(added, v) {
			return check.Unknown
		}
		added = append(added, v)
	}
	return verdictOf(lax.SomeOrder(ops, nil, func(order []patterns.Op, op history.Operation) (next [][]patterns.Op) {
		all, _ := ways(spec, op, values)
		for _, way := range all {
			next = append(next, append(slices.Clip(order), way))
		}
		return next
	}, func(order []patterns.Op) bool { return !embeds(spec, order, known) }))
}

func TestWaiversFollowTheDefinition(t *testing.T) {
	names := []string{"queue-peek", "stack", "priority-queue", "set", "register", "lock", "work-stealing-queue"}
	forEach(t, names, func(t *testing.T, name string, rng *rand.Rand) {
		strict, _ := patterns.Builtin(name)
		waived := 0
		for range rounds(8) {
			// The oracle finds for itself what a name covers.
			opts, weak, known := check.Options{Builtin: name, Order: true}, *strict, map[string]bool{}
			var names []string
			for range 1 + rng.IntN(4) {
				names = append(names, strict.Describe(rng.IntN(len(strict.Patterns))).Name)
			}
			opts.Allow, weak.Patterns = strings.Join(names, ","), nil
			for i, p := range strict.Patterns {
				covers := func(n string) bool { return strings.HasPrefix(strict.Describe(i).Name+"-then-", n+"-then-") }
				if !slices.ContainsFunc(names, covers) {
					weak.Patterns = append(weak.Patterns, p)
				}
			}
			for range 15 {
				events := eventsOf(rng, randomOps(rng, name, 6, 0))
				ops := opsOf(events)
				want := byDefinition(&weak, ops, known)
				if want == check.Unknown {
					continue
				}
				res := decide(t, history.New(ops...), opts)
				watched := watch(t, &replay{events: events, pause: 1 + rng.IntN(3)}, check.WatchOptions{Options: opts})
				// A pending add that is later logged as failed may be a repeat while it lasts.
				if res.Verdict != want || watched.Verdict != want && watched.Verdict != check.Unknown {
					t.Fatalf("with %v: checked %s, watched %s, want %s (%s)\n%s", opts.Allow, res.Verdict,
						watched.Verdict, want, res.Reason, show(ops))
				}
				if w := res.Witness; w != nil && w.Prefix == nil {
					isWaived := func(c check.Case) bool {
						return !slices.ContainsFunc(weak.Patterns, func(p patterns.Pattern) bool {
							return slices.Equal(p.Ops, res.Spec.Patterns[c.Pattern].Ops)
						})
					}
					fails := byDefinition(&weak, opsAt(ops, w.Ops), known) == check.Violation
					if !fails || slices.ContainsFunc(w.Cases, isWaived) {
						t.Fatalf("with %v: the witness %v is none, or cites what is waived\n%s", opts.Allow, w.Ops,
							show(ops))
					}
				}
				if want == check.Linearizable &&
					decide(t, history.New(ops...), check.Options{Builtin: name}).Verdict == check.Violation {
					waived++
				}
			}
		}
		if waived == 0 && name == "stack" {
			t.Error("no waiver made a difference")
		}
	})
}

func opsAt(ops []history.Operation, indexes []int) (some []history.Operation) {
	for _, i := range indexes {
		some = append(some, ops[i])
	}
	return some
}

// keepsTo reports whether a type could give the results of an order, which respects the
// intervals and has every completed operation.
func keepsTo(typ lax.Type, ops []history.Operation, order []check.Step) bool {
	var run []history.Operation
	for k, step := range order {
		op := ops[step.Op]
		precedes := func(later check.Step) bool { return !ops[later.Op].Pending && ops[later.Op].Return < op.Call }
		if slices.ContainsFunc(order[k+1:], precedes) {
			return false
		}
		run = append(run, history.Operation{Method: op.Method, Args: op.Args, Result: step.Result, Call: int64(k),
			Return: int64(k)})
	}
	for i, op := range ops {
		if !op.Pending && !slices.Contains(order, check.Step{Op: i, Result: op.Result}) {
			return false
		}
	}
	return typ.Linearizable(run)
}

func TestWaiversWithLawsAndRepeats(t *testing.T) {
	var names []string
	for _, family := range lax.Families {
		names = append(names, family.Name)
	}
	forEach(t, names, func(t *testing.T, name string, rng *rand.Rand) {
		family := lax.Families[slices.Index(names, name)]
		strict := check.Options{Builtin: name}
		if family.New != nil {
			strict = check.Options{Reference: family.New()}
			var err error
			if strict.Spec, err = family.Spec(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		verdicts := map[check.Verdict]int{}
		for round := range rounds(100) {
			typ, opts := family.Draw(rng), strict
			opts.Allow, opts.Order = strings.Join(typ.Allow, ","), true
			if round%3 == 0 && opts.Spec != nil {
				opts.Reference = nil
			} else if round%7 == 0 {
				opts.Engine = check.Search
			}
			// The history is of a type with other waivers half of the time.
			maker := []lax.Type{typ, family.Draw(rng)}[rng.IntN(2)]
			events := eventsOf(rng, maker.History(rng, 3+rng.IntN(10)))
			ops := opsOf(events)
			res, want := decide(t, history.New(ops...), opts), verdictOf(typ.Linearizable(ops))
			watched := watch(t, &replay{events: events, pause: 1 + rng.IntN(3)}, check.WatchOptions{Options: opts})
			verdicts[res.Verdict]++
			switch {
			case res.Verdict != want || watched.Verdict != want:
				t.Fatalf("with %v: checked %s, watched %s, want %s (%s)\n%s", opts.Allow, res.Verdict, watched.Verdict,
					want, res.Reason, show(ops))
			case want == check.Violation && typ.Linearizable(opsAt(ops, res.Witness.Ops)):
				t.Fatalf("with %v: the witness %v is linearizable\n%s", opts.Allow, res.Witness.Ops, show(ops))
			case want == check.Linearizable && !keepsTo(typ, ops, res.Order):
				t.Fatalf("with %v: %v is no linearization\n%s", opts.Allow, res.Order, show(ops))
			}
		}
		if verdicts[check.Violation] == 0 || verdicts[check.Linearizable] == 0 {
			t.Errorf("the verdicts are %v", verdicts)
		}
	})
}

// A long history goes to the engine that it would get without the waiver, and a watch forgets it.
func TestLongHistoriesUnderWaivers(t *testing.T) {
	t.Parallel()
	ops := workload.Generate(rand.New(rand.NewPCG(1, 2)), workload.Options{Type: "queue", Ops: 10_000, Threads: 4})
	for i := 0; i < 10_000; i += 10 {
		ops = append(ops, history.Operation{Method: "remove", Call: ops[i].Call, Return: ops[i].Return})
	}
	events := eventsOf(nil, ops)
	for _, allow := range [][]string{{"remove-wrongly-nil"}, {"remove-wrongly-nil", "remove-skips-older"}} {
		opts := check.Options{Builtin: "queue", Allow: strings.Join(allow, ",")}
		res := decide(t, history.New(ops...), opts)
		if res.Verdict != check.Linearizable || res.Engine == check.Search ||
			len(allow) == 1 && res.Engine != check.Monitor || len(res.Excused) < 1000 {
			t.Errorf("with %v: %s by %s, and %d excused", allow, res.Verdict, res.Engine, len(res.Excused))
		}
		res = watch(t, &replay{events: events, pause: 1000}, check.WatchOptions{Options: opts})
		if res.Verdict != check.Linearizable || res.Forgotten < 1000 {
			t.Errorf("with %v: watched %s, and forgot %d", allow, res.Verdict, res.Forgotten)
		}
	}
}

// A tallied queue has a method that no law covers, and that a false "empty" would bear on.
type tallied struct {
	lax.Ring
	misses int
}

func (q *tallied) Poll() (int, bool) {
	v, ok := q.Ring.Poll()
	if !ok {
		q.misses += 2
	}
	return v, ok
}

func (q *tallied) Misses() int { return q.misses }

func TestWhatAWaiverCannotDecide(t *testing.T) {
	ref, err := reference.Of(func() *tallied { return new(tallied) })
	if err != nil {
		t.Fatal(err)
	}
	spec, err := patterns.Infer(t.Context(), ref, patterns.Options{Methods: []string{"Offer", "Poll"}})
	if err != nil {
		t.Fatal(err)
	}
	empty := check.Options{Builtin: "queue", Allow: "remove-wrongly-nil"}
	own := check.Options{Spec: spec, Reference: ref, Allow: "poll-wrongly-nil"}
	for _, c := range []struct {
		opts check.Options
		log  string
		want check.Verdict
	}{
		{empty, "add(nil); add(1); remove => nil; remove => 1", check.Linearizable},
		{empty, "add(nil); add(1); remove => nil; remove => nil; remove => 1", check.Unknown},
		{own, "Poll => nil; Misses => 2", check.Linearizable},
		{own, "Poll => nil; Offer(1) => true; Poll => nil; Misses => 2", check.Unknown},
		{check.Options{Builtin: "queue", Allow: "remove-never-added"}, "add(1); add(1); remove => 2", check.Unknown},
		{check.Options{Builtin: "queue", Allow: "peek-wrongly-nil"}, "add(1); remove => nil", check.Violation},
		{check.Options{Builtin: "queue", Allow: "Dequeue-wrongly-nil"}, "add(1); remove => nil", check.Linearizable},
	} {
		if res := decide(t, workload.Parse(c.log), c.opts); res.Verdict != c.want {
			t.Errorf("%s with %v: %s (%s), want %s", c.log, c.opts.Allow, res.Verdict, res.Reason, c.want)
		}
	}
	for builtin, want := range map[string]string{
		"queue":   "the names are remove-never-added, remove-wrongly-nil, remove-before-add,",
		"counter": "no patterns to waive",
	} {
		_, err := check.History(t.Context(), history.New(), check.Options{Builtin: builtin, Allow: "remove"})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", builtin, err, want)
		}
	}
}
