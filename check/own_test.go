package check_test

// Users' own types: those with unusual patterns, and those that only seem to have any.

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/testdata/workload"
)

// pipe has two stages, so a value is taken twice, in order.
type pipe struct{ in, out line }

func (p *pipe) Put(v int) { p.in.Join(v) }
func (p *pipe) Get() int  { return p.out.Serve() }

func (p *pipe) Move() int {
	v := p.in.Serve()
	if v != -1 {
		p.out.Join(v)
	}
	return v
}

// fan gives each value to two readers.
type fan struct{ left, right line }

func (f *fan) Put(v int)  { f.left.Join(v); f.right.Join(v) }
func (f *fan) Left() int  { return f.left.Serve() }
func (f *fan) Right() int { return f.right.Serve() }

// classes serves the urgent first, and panics when it is empty.
type classes struct{ urgent, routine []int }

func (c *classes) Urgent(v int)  { c.urgent = append(c.urgent, v) }
func (c *classes) Routine(v int) { c.routine = append(c.routine, v) }

func (c *classes) Next() int {
	from := &c.urgent
	if len(c.urgent) == 0 {
		from = &c.routine
	}
	v := (*from)[0]
	*from = (*from)[1:]
	return v
}

func TestOwnTypesAgreeWithTheSearch(t *testing.T) {
	types := map[string]oddType{
		"pipe":    odd(nil, zero[pipe]),
		"fan":     odd(nil, zero[fan]),
		"classes": odd(nil, zero[classes]),
	}
	forEach(t, []string{"pipe", "fan", "classes"}, func(t *testing.T, name string, rng *rand.Rand) {
		opts := types[name].infer(t)
		bySearch := func(h *history.History) check.Verdict {
			return decide(t, h, check.Options{Reference: opts.Reference}).Verdict
		}
		for range rounds(60) {
			ops := workload.Generate(rng, workload.Options{Reference: opts.Reference, Ops: 12, Threads: 1 + rng.IntN(3),
				Pending: rng.IntN(3)})
			workload.Damage(rng, ops)
			res := decide(t, history.New(ops...), opts)
			if want := bySearch(res.History); res.Verdict != want || res.Engine != check.Patterns {
				t.Fatalf("%s by %s, want %s\n%s", res.Verdict, res.Engine, want, show(ops))
			}
			if res.Witness != nil {
				helped := slices.Clone(res.Witness.Ops)
				for i, op := range ops {
					if op.Pending && len(op.Args) == 0 && !slices.Contains(helped, i) {
						helped = append(helped, i)
					}
				}
				if bySearch(res.History.Select(helped)) != check.Violation {
					t.Fatalf("the witness %v can be mended\n%s", res.Witness.Ops, show(ops))
				}
			}
			events := eventsOf(rng, ops)
			got := watch(t, &replay{events: events, pause: 1}, check.WatchOptions{Options: opts})
			if got.Verdict != bySearch(history.New(opsOf(events)...)) {
				t.Fatalf("watch says %s\n%s", got.Verdict, show(opsOf(events)))
			}
		}
	})
}

// fallible is a queue that returns errors.
type fallible struct{ values []int }

func (f *fallible) Put(v int) error { f.values = append(f.values, v); return nil }

func (f *fallible) Get() (int, error) {
	if len(f.values) == 0 {
		return 0, errors.New("empty")
	}
	v := f.values[0]
	f.values = f.values[1:]
	return v, nil
}

func TestEnginesReadResultsAlike(t *testing.T) {
	own := infer(t, zero[fallible])
	queue, set := check.Options{Builtin: "queue"}, check.Options{Builtin: "set"}
	const refused = check.Verdict("")
	for _, c := range []struct {
		opts  check.Options
		calls string
		want  check.Verdict
	}{
		{own, "Get=error Get=nil Put(a)=true Put(b)=ok Get=a", check.Linearizable},
		{own, "Put(1) Get=error", check.Violation},
		{own, "Put(1)=error", check.Violation},
		{own, "Put(1)=false", check.Violation},
		{own, "Put(1)=full", refused},
		{own, "Get=panic", check.Violation},
		{queue, "add(1)=error", refused},
		{queue, "add(1)=panic", check.Violation},
		{queue, "remove=error", check.Violation},
		{queue, "add(error) add(panic) remove=error remove=panic", check.Linearizable},
		{set, "insert(1)=1 contains(2)=0", check.Linearizable},
		{set, "insert(1)=error", check.Violation},
		{set, "insert(1)=7", refused},
	} {
		for _, c.opts.Engine = range []check.Engine{check.Auto, check.Search} {
			res, err := check.History(t.Context(), read(t, sequence(strings.Fields(c.calls)...)), c.opts)
			if res.Verdict != c.want {
				t.Errorf("%s, engine %q: %q (%v), want %q", c.calls, c.opts.Engine, res.Verdict, err, c.want)
			}
		}
	}
}

// More values than an audit adds.
const beyondAudit = 12000

// quirk is a queue until its rule says otherwise.
type quirk struct {
	line
	joined int
	seen   map[int]bool
	drops  func(q *quirk, v int) bool
}

func (q *quirk) Joined() int { return q.joined }

func (q *quirk) Join(v int) {
	q.joined++
	if !q.drops(q, v) {
		q.line.Join(v)
	}
	q.seen[v] = true
}

func quirky(drops func(q *quirk, v int) bool) oddType {
	return odd(nil, func() *quirk { return &quirk{seen: map[int]bool{}, drops: drops} })
}

var noQuirk = quirky(func(*quirk, int) bool { return false })

// topics is a queue for each key, of limited size.
type topics map[int]*line

func (ts topics) Serve(key int) int { return ts.of(key).Serve() }

func (ts topics) Join(key, v int) {
	if l := ts.of(key); l.Len() < beyondAudit {
		l.Join(v)
	}
}

func (ts topics) of(key int) *line {
	if ts[key] == nil {
		ts[key] = new(line)
	}
	return ts[key]
}

// counted returns the calls, each with n in place of "#", for n from 1 to most.
func counted(most int, calls ...string) (all []string) {
	for n := range int64(most) {
		for _, call := range calls {
			all = append(all, strings.ReplaceAll(call, "#", history.Int(n+1).Text()))
		}
	}
	return all
}

func TestWhatTheAuditMissed(t *testing.T) {
	t.Parallel()
	overfill := slices.Concat(counted(beyondAudit+1, "Join(#)"), counted(beyondAudit, "Serve=#"), []string{"Serve=nil"})
	for name, c := range map[string]struct {
		opts   check.Options
		calls  []string
		engine check.Engine
		want   check.Verdict
	}{
		"no quirk": {noQuirk.infer(t), overfill, check.Monitor, check.Violation},
		"capacity": {
			quirky(func(q *quirk, _ int) bool { return q.Len() == beyondAudit }).infer(t),
			overfill, check.Search, check.Linearizable,
		},
		"lifetime": {
			quirky(func(q *quirk, _ int) bool { return q.joined > beyondAudit }).infer(t),
			append(counted(beyondAudit, "Join(#)", "Serve=#"), "Join(99999)", "Serve=nil"),
			check.Search, check.Linearizable,
		},
		"one value": {
			quirky(func(_ *quirk, v int) bool { return v == 31337 }).infer(t),
			[]string{"Join(31337)", "Serve=31337"}, check.Search, check.Violation,
		},
		"capacity of a key": {
			infer(t, func() topics { return topics{} }),
			slices.Concat(counted(beyondAudit+1, "Join(7, #)"), counted(beyondAudit+1, "Serve(7)=#")), check.Search,
			check.Violation,
		},
	} {
		if res := decide(t, read(t, sequence(c.calls...)), c.opts); res.Verdict != c.want || res.Engine != c.engine {
			t.Errorf("%s: %s by %s (%s), want %s by %s", name, res.Verdict, res.Engine, res.Reason, c.want, c.engine)
		}
	}
}

func TestWatchAndWhatTheReferenceRemembers(t *testing.T) {
	t.Parallel()
	plain, once := noQuirk.infer(t), quirky(func(q *quirk, v int) bool { return q.seen[v] }).infer(t)
	long := counted(5000, "Join(#)", "Serve=#")
	for name, c := range map[string]struct {
		opts  check.Options
		calls []string
		want  check.Verdict
	}{
		"left out, early":     {plain, append(counted(1000, "Join(#)", "Serve=#"), "Joined=1000"), check.Linearizable},
		"left out, late":      {plain, append(slices.Clone(long), "Joined=5000"), check.Unknown},
		"added again":         {plain, append(slices.Clone(long), "Join(1)", "Serve=1"), check.Linearizable},
		"added again, unwise": {once, append(slices.Clone(long), "Join(1)", "Serve=1"), check.Violation},
	} {
		events := eventsOf(nil, operations(read(t, sequence(c.calls...))))
		res := watch(t, &replay{events: events, pause: 1000}, check.WatchOptions{Options: c.opts})
		if res.Verdict != c.want {
			t.Errorf("%s: %s (%s), want %s", name, res.Verdict, res.Reason, c.want)
		}
	}
}
