package check_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
)

// A meeter is a type whose calls meet, with the ways to check against it. The first is the default.
type meeter struct {
	meeting.Type
	name string
	ways []check.Options
}

func ownMeeter[T any](t *testing.T, judge meeting.Type, object T) meeter {
	t.Helper()
	ref, err := reference.Of(func() *T { return new(object) })
	if err != nil {
		t.Fatal(err)
	}
	m := meeter{judge, ref.Name(), []check.Options{{Reference: ref}}}
	if spec, err := patterns.Infer(t.Context(), ref, patterns.Options{}); err == nil {
		m.ways = append([]check.Options{{Spec: spec, Reference: ref}, {Spec: spec}}, m.ways...)
	}
	return m
}

func meeters(t *testing.T) []meeter {
	t.Helper()
	builtin := func(judge meeting.Type, name string) meeter {
		return meeter{judge, name, []check.Options{{Builtin: name}, {Builtin: name, Engine: check.Search}}}
	}
	return []meeter{
		builtin(meeting.OfRendezvous, "rendezvous"), builtin(meeting.OfExchanger, "exchanger"),
		ownMeeter(t, meeting.OfTimed, meeting.Timed{}), ownMeeter(t, meeting.OfChannel, meeting.Channel{}), ownMeeter(t, meeting.OfBarrier, meeting.Barrier{}),
	}
}

func listed(ops []history.Operation) (text string) {
	for _, op := range ops {
		text += fmt.Sprintf("\n  %v [%d, %d]", op, op.Call, op.Return)
	}
	return text
}

// hold checks ops in every way, and holds the verdicts and their evidence against brute force.
func (m meeter) hold(t *testing.T, ops []history.Operation) bool {
	t.Helper()
	want := m.Admits(ops)
	for way, opts := range m.ways {
		opts.Order = true
		res, err := check.History(t.Context(), history.New(ops...), opts)
		if err != nil || res.Verdict == check.Unknown || (res.Verdict == check.Linearizable) != want {
			t.Fatalf("%s, way %d: %s %s %v%s", m.name, way, res.Verdict, res.Reason, err, listed(ops))
		}
		var evidence []history.Operation
		for _, step := range res.Order {
			op := ops[step.Op]
			if op.Pending {
				op.Pending, op.Result, op.Return = false, step.Result, 1<<40
			}
			evidence = append(evidence, op)
		}
		for i := 0; !want && i < len(res.Witness.Ops); i++ {
			evidence = append(evidence, ops[res.Witness.Ops[i]])
		}
		// The search may list a pending call that began and met none.
		if (!want || res.Engine != check.Search) && m.Admits(evidence) != want {
			t.Fatalf("%s, way %d: the evidence%s\nis none for%s", m.name, way, listed(evidence), listed(ops))
		}
	}
	return want
}

func TestMeetings(t *testing.T) {
	longest, runs := 2, 40
	if testenv.Soak() {
		longest, runs = 3, 400
	}
	for _, m := range meeters(t) {
		t.Run(m.name, func(t *testing.T) {
			for n := 1; n <= longest; n++ {
				for ops := range m.Every(n, 2, true) {
					m.hold(t, ops)
				}
			}
			rng, passes := rand.New(rand.NewPCG(1, 2)), 0
			for i := range runs {
				ops := m.Spoil(rng, m.Run(rng, 2+i%10/9, int64(i%4), 2+i%11))
				if m.hold(t, ops) {
					passes++
				}
			}
			if passes < runs/10 || passes > runs*9/10 {
				t.Errorf("%d of %d histories pass", passes, runs)
			}
		})
		t.Run(m.name+" at length", func(t *testing.T) {
			rng := rand.New(rand.NewPCG(3, 4))
			for _, values := range []int64{0, 2} {
				ops := m.Run(rng, 100, values, 1<<30)
				if len(m.ways) == 1 {
					ops = ops[:3*6] // a search must refute it
				}
				late := m.Matches(1, 2)[0][0]
				late.Call, late.Return = 9000, 9001
				for want, ops := range map[check.Verdict][]history.Operation{check.Linearizable: ops, check.Violation: append(slices.Clone(ops), late)} {
					res, err := check.History(t.Context(), history.New(ops...), m.ways[0])
					if err != nil || res.Verdict != want || want == check.Violation && len(res.Witness.Ops) > 4 {
						t.Errorf("%s, %v, with the witness %+v; want %s", res.Verdict, err, res.Witness, want)
					}
				}
			}
		})
		t.Run(m.name+" watched", func(t *testing.T) {
			rng, forgotten := rand.New(rand.NewPCG(5, 6)), 0
			opts := m.ways[0]
			if len(m.ways) > 2 {
				opts = m.ways[1]
			}
			for i := range runs / 2 {
				ops := m.Spoil(rng, m.Run(rng, 1+len(m.ways), int64(i%3), 8))
				events := slices.DeleteFunc(eventsOf(rng, ops), func(e history.Event) bool { return e.Type == history.Fail })
				res, err := check.Watch(t.Context(), &replay{events: events, pause: 1 + i%3}, check.WatchOptions{Options: opts})
				forgotten += res.Forgotten
				if err != nil || res.Verdict == check.Unknown || (res.Verdict == check.Linearizable) != m.Admits(ops) {
					t.Fatalf("%s %s %v%s", res.Verdict, res.Reason, err, listed(ops))
				}
			}
			if want := m.name != "Channel" && m.name != "Barrier"; (forgotten > 0) != want {
				t.Errorf("%d operations were forgotten", forgotten)
			}
		})
	}
}

func during(call, ret int64, method string, args ...history.Value) history.Operation {
	return history.Operation{Method: method, Args: args, Call: call, Return: ret}
}

func TestReferenceOfMeetingsHasTheLastWord(t *testing.T) {
	var none history.Value
	n := history.Int
	pairs := meeting.OfRendezvous.Run(rand.New(rand.NewPCG(1, 2)), 3, 0, 1<<30)
	rendezvous := ownMeeter(t, meeting.OfRendezvous, meeting.Limited{Left: 1 << 30}).ways[0]
	rendezvous.Reference = ownMeeter(t, meeting.OfRendezvous, meeting.Limited{Left: 2}).ways[0].Reference
	leaky, closable := ownMeeter(t, meeting.OfRendezvous, meeting.Leaky{Lost: 77777}).ways[0], ownMeeter(t, meeting.OfRendezvous, meeting.Closable{}).ways
	closing := []history.Operation{during(0, 5, "Receive"), during(2, 3, "Close")}
	for name, c := range map[string]struct {
		opts check.Options
		ops  []history.Operation
		want check.Verdict
	}{
		"more sends than it has":     {rendezvous, pairs, check.Violation},
		"a value that was not tried": {leaky, []history.Operation{during(0, 1, "Send", n(77777))}, check.Linearizable},
		"a close":                    {closable[0], closing, check.Linearizable},
		"a close, by the spec alone": {closable[1], closing, check.Unknown},
		"a close too late":           {closable[0], []history.Operation{during(0, 1, "Receive"), during(2, 3, "Close")}, check.Violation},
		"nils that are exchanged":    {check.Options{Builtin: "exchanger"}, []history.Operation{during(0, 1, "exchange", none), during(0, 1, "exchange", none)}, check.Linearizable},
		"a nil that is sent":         {check.Options{Builtin: "rendezvous"}, []history.Operation{during(0, 1, "send", none), during(0, 1, "receive")}, check.Linearizable},
	} {
		if res, err := check.History(t.Context(), history.New(c.ops...), c.opts); err != nil || res.Verdict != c.want {
			t.Errorf("%s: %s %s %v; want %s", name, res.Verdict, res.Reason, err, c.want)
		}
	}
}
