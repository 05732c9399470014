package halves_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/halves"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
	"github.com/taboo/taboo/testdata/workload"
)

func halvesOf[T any](t *testing.T) *backend.Backend {
	t.Helper()
	ref, err := reference.Of(func() *T { return new(T) })
	if err != nil {
		t.Fatal(err)
	}
	return backend.Of(ref).Halves()
}

func indexOf(b *backend.Backend, method string) int {
	return slices.IndexFunc(b.About().Methods, func(m adapt.Method) bool { return m.Name == method })
}

// opsOf gives a pending operation the rank table.Never, as the checker does.
func opsOf(b *backend.Backend, h *history.History) (ops []halves.Op) {
	called, returned := table.Of(h).Ranks()
	for i, logged := range h.All() {
		call := adapt.Call{Method: indexOf(b, logged.Method), Args: logged.Args}
		op := halves.Op{Call: call, Called: called[i], Returned: returned[i]}
		if !logged.Pending {
			op.Results = []adapt.Value{logged.Result}
		}
		ops = append(ops, op)
	}
	return ops
}

func TestNeverIsThatOfATable(t *testing.T) {
	if halves.Never != table.Never {
		t.Errorf("halves.Never is %d, and table.Never %d", halves.Never, table.Never)
	}
}

func TestAViolationSaysWhichReturnNoOrderGetsPast(t *testing.T) {
	b := halvesOf[meeting.Channel](t)
	h := workload.Parse("Send(1) @0-3; Receive => 1 @1-2; Send(2) @4-9; Receive => 3 @5-6")
	out, err := halves.Search(t.Context(), b, opsOf(b, h), halves.Options{})
	if err != nil || out.Linearizable || out.Stuck != 3 || !slices.Equal(out.Possible, []adapt.Value{adapt.Int(2)}) {
		t.Errorf("got %+v and %v, want the last receive stuck, with 2 possible", out, err)
	}
}

func TestSearchAgreesWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		meeting.Type
		b *backend.Backend
	}{
		{meeting.OfChannel, halvesOf[meeting.Channel](t)},
		{meeting.OfTimed, halvesOf[meeting.Timed](t)},
		{meeting.OfBarrier, halvesOf[meeting.Barrier](t)}, // it needs three calls open, and so a wider search
	} {
		verdicts := map[bool]int{}
		for range 40 {
			logged := c.Spoil(rng, c.Run(rng, 2, 2, 6))
			ops, want := opsOf(c.b, history.New(logged...)), c.Admits(logged)
			verdicts[want]++
			for _, approximate := range []bool{false, true} {
				out, err := halves.Search(t.Context(), c.b, ops, halves.Options{Approximate: approximate})
				mayMiss := approximate && out.Inconclusive && !out.Linearizable
				if err != nil || out.Linearizable != want && !mayMiss {
					t.Fatalf("approximate %v: got %+v and %v for %#v", approximate, out, err, logged)
				}
			}
		}
		if verdicts[true] == 0 || verdicts[false] == 0 {
			t.Errorf("%s: the verdicts are %v", c.b.About().Name, verdicts)
		}
	}
}

func TestASearchStopsAtItsStepLimit(t *testing.T) {
	b, text := halvesOf[meeting.Channel](t), "Receive => 99 @0-9"
	for v := range 6 {
		text += fmt.Sprintf("; Send(%d) @0-9", v+1)
	}
	_, err := halves.Search(t.Context(), b, opsOf(b, workload.Parse(text)), halves.Options{MaxSteps: 1})
	if !errors.Is(err, halves.ErrStepLimit) {
		t.Errorf("the error is %v", err)
	}
}

func TestGroupsAreTheFewestCallsThatFinishTogether(t *testing.T) {
	for _, c := range []struct {
		b       *backend.Backend
		methods []string
		want    string
	}{
		{halvesOf[meeting.Channel](t), []string{"Receive", "Send", "TrySend"}, "[[TrySend] [Receive Send]]"},
		{halvesOf[meeting.Barrier](t), []string{"Await"}, "[[Await Await Await]]"},
	} {
		methods := slice.Map(c.methods, func(name string) int { return indexOf(c.b, name) })
		groups, err := halves.Groups(t.Context(), c.b, methods)
		names := slice.Map(groups, func(group []int) []string {
			nameOf := func(m int) string { return c.b.About().Methods[m].Name }
			return slices.Sorted(slices.Values(slice.Map(group, nameOf)))
		})
		if got := fmt.Sprint(names); err != nil || got != c.want {
			t.Errorf("got %s and %v, want %s", got, err, c.want)
		}
	}
}
