package check_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
	"github.com/taboo/taboo/testdata/workload"
)

// A meetingType is a type whose calls meet, with the ways to check against it. The first is the default.
type meetingType struct {
	meeting.Type
	name string
	ways []check.Options
}

func ownMeetingType[T any](t *testing.T, judge meeting.Type, object T) meetingType {
	t.Helper()
	ref, err := reference.Of(func() *T { return new(object) })
	if err != nil {
		t.Fatal(err)
	}
	m := meetingType{judge, ref.Name(), []check.Options{{Reference: ref}}}
	if spec, err := patterns.Infer(t.Context(), ref, patterns.Options{}); err == nil {
		m.ways = append([]check.Options{{Spec: spec, Reference: ref}, {Spec: spec}}, m.ways...)
	}
	return m
}

func meetingTypes(t *testing.T) []meetingType {
	t.Helper()
	builtin := func(judge meeting.Type, name string) meetingType {
		return meetingType{judge, name, []check.Options{{Builtin: name}, {Builtin: name, Engine: check.Search}}}
	}
	return []meetingType{
		builtin(meeting.OfRendezvous, "rendezvous"), builtin(meeting.OfExchanger, "exchanger"),
		ownMeetingType(t, meeting.OfTimed, meeting.Timed{}), ownMeetingType(t, meeting.OfChannel, meeting.Channel{}),
		ownMeetingType(t, meeting.OfBarrier, meeting.Barrier{}),
	}
}

// verify checks ops in every way, and holds the verdicts and their evidence against brute force.
func (m meetingType) verify(t *testing.T, ops []history.Operation) bool {
	t.Helper()
	want := m.Admits(ops)
	for way, opts := range m.ways {
		opts.Order = true
		res, err := check.History(t.Context(), history.New(ops...), opts)
		if err != nil || res.Verdict == check.Unknown || (res.Verdict == check.Linearizable) != want {
			t.Fatalf("%s, way %d: %s %s %v\n%s", m.name, way, res.Verdict, res.Reason, err, show(ops))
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
			t.Fatalf("%s, way %d: the evidence\n%sis none for\n%s", m.name, way, show(evidence), show(ops))
		}
	}
	return want
}

func TestMeetings(t *testing.T) {
	t.Parallel()
	longest, runs := 2, 40
	if testenv.Soak() {
		longest, runs = 3, 400
	}
	for _, m := range meetingTypes(t) {
		t.Run(m.name, func(t *testing.T) {
			for n := 1; n <= longest; n++ {
				for ops := range m.Every(n, 2, true) {
					m.verify(t, ops)
				}
			}
			rng, passes := rand.New(rand.NewPCG(1, 2)), 0
			for i := range runs {
				ops := m.Spoil(rng, m.Run(rng, 2+i%10/9, int64(i%4), 2+i%11))
				if m.verify(t, ops) {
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
				histories := map[check.Verdict][]history.Operation{
					check.Linearizable: ops, check.Violation: append(slices.Clone(ops), late),
				}
				for want, ops := range histories {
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
				events := slices.DeleteFunc(eventsOf(rng, ops), func(e history.Event) bool {
					return e.Type == history.Fail
				})
				res, err := check.Watch(t.Context(), &replay{events: events, pause: 1 + i%3},
					check.WatchOptions{Options: opts})
				forgotten += res.Forgotten
				if err != nil || res.Verdict == check.Unknown || (res.Verdict == check.Linearizable) != m.Admits(ops) {
					t.Fatalf("%s %s %v\n%s", res.Verdict, res.Reason, err, show(ops))
				}
			}
			if want := m.name != "Channel" && m.name != "Barrier"; (forgotten > 0) != want {
				t.Errorf("%d operations were forgotten", forgotten)
			}
		})
	}
}

func TestReferenceOfMeetingsHasTheLastWord(t *testing.T) {
	t.Parallel()
	ops := func(text string) []history.Operation { return operations(workload.Parse(text)) }
	pairs := meeting.OfRendezvous.Run(rand.New(rand.NewPCG(1, 2)), 3, 0, 1<<30)
	rendezvous := ownMeetingType(t, meeting.OfRendezvous, meeting.Limited{Left: 1 << 30}).ways[0]
	rendezvous.Reference = ownMeetingType(t, meeting.OfRendezvous, meeting.Limited{Left: 2}).ways[0].Reference
	leaky := ownMeetingType(t, meeting.OfRendezvous, meeting.Leaky{Lost: 77777}).ways[0]
	closable := ownMeetingType(t, meeting.OfRendezvous, meeting.Closable{}).ways
	closing := ops("Receive @0-5; Close @2-3")
	exchanger, builtin := check.Options{Builtin: "exchanger"}, check.Options{Builtin: "rendezvous"}
	for name, c := range map[string]struct {
		opts check.Options
		ops  []history.Operation
		want check.Verdict
	}{
		"more sends than it has":     {rendezvous, pairs, check.Violation},
		"a value that was not tried": {leaky, ops("Send(77777)"), check.Linearizable},
		"a close":                    {closable[0], closing, check.Linearizable},
		"a close, by the spec alone": {closable[1], closing, check.Unknown},
		"a close too late":           {closable[0], ops("Receive; Close"), check.Violation},
		"nils that are exchanged":    {exchanger, ops("exchange(nil) @0-1; exchange(nil) @0-1"), check.Linearizable},
		"a nil that is sent":         {builtin, ops("send(nil) @0-1; receive @0-1"), check.Linearizable},
	} {
		if res, err := check.History(t.Context(), history.New(c.ops...), c.opts); err != nil || res.Verdict != c.want {
			t.Errorf("%s: %s %s %v; want %s", name, res.Verdict, res.Reason, err, c.want)
		}
	}
}
