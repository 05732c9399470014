package bind_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/lax"
	"github.com/taboo/taboo/testdata/workload"
)

func specOf(t *testing.T, name string) *patterns.Spec {
	t.Helper()
	spec, err := patterns.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func bound(t *testing.T, name, calls string) *bind.Bound {
	t.Helper()
	b, err := bind.Spec(workload.Parse(calls), specOf(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func valuesOf(p *bind.Problem) []int32 {
	return slice.Map(p.Ops, func(op bind.Op) int32 { return op.Value })
}

func TestEachOperationGetsItsKindValueAndRanks(t *testing.T) {
	b := bound(t, "queue", "enqueue(a) @0-7; dequeue => a @7-8; dequeue => nil; dequeue @30-; enqueue(b) @40-")
	if got, want := valuesOf(&b.Problem), []int32{0, 0, bind.NoValue, bind.NoValue, 1}; !slices.Equal(got, want) {
		t.Errorf("the values are %v, want %v", got, want)
	}
	add, remove, empty, pendingRemove, pendingAdd := b.Ops[0], b.Ops[1], b.Ops[2], b.Ops[3], b.Ops[4]
	if !b.Adds(add) || !b.Adds(pendingAdd) || b.Adds(remove) || !b.Kind(empty.Kind).ReadOnly {
		t.Errorf("the kinds are wrong in %+v", b.Ops)
	}
	if !b.Floats(pendingRemove) || b.Floats(pendingAdd) || pendingRemove.Return != table.Never {
		t.Errorf("the pending operations are %+v and %+v", pendingRemove, pendingAdd)
	}
	if add.Return < remove.Call || remove.Return > empty.Call {
		t.Errorf("equal times must overlap, and others not, in %+v", b.Ops)
	}
	if got := b.WithMatches([]int32{1}); !slices.Equal(got, []int32{0, 1, 3}) {
		t.Errorf("the remove with its match and what floats is %v", got)
	}
}

func TestAnOrderedSpecNumbersValuesInTheirOrder(t *testing.T) {
	for _, calls := range []string{
		"add(10); add(-3); add(9)", "add(10); add(0.5); add(9.5)", "add(c); add(a); add(b)",
	} {
		if got := valuesOf(&bound(t, "priority-queue", calls).Problem); !slices.Equal(got, []int32{2, 0, 1}) {
			t.Errorf("%s: the values are %v", calls, got)
		}
	}
}

func TestEachKeyIsAProblemOfItsOwn(t *testing.T) {
	b := bound(t, "map", "put_if_absent(1, 5); put_if_absent(2, 5); get(1) => 5; put_if_absent(2, 5) @30-")
	count, build := b.Parts()
	if count != 2 {
		t.Fatalf("there are %d parts", count)
	}
	first, second := build(0), build(1)
	if len(first.Ops) != 2 || first.Ops[1].Row != 2 || first.End != 4 || b.Distinct(first) != nil {
		t.Errorf("the first part is %+v", first)
	}
	if err := b.Distinct(second); !bind.IsUndecidable(err) || !strings.Contains(err.Error(), "may be added a second") {
		t.Errorf("the second part gives %v", err)
	}
}

// A history that is wrong is bad input. One that another engine may decide is undecidable.
func TestWhatCannotBeBound(t *testing.T) {
	for _, c := range []struct {
		name, calls, want string
		isInput           bool
	}{
		{"queue", "add(1); shuffle", `operation 1: queue has no method "shuffle"`, true},
		{"queue", "add(1, 2)", "use --keyed", true},
		{"queue", "add(1) @5-4", "returns at 4, before its call at 5", true},
		{"queue", "add(1) => timeout", "add has no result", true},
		{"priority-queue", "add(1); add(x)", "have no order", true},
		{"queue", "add(nil)", "also stands for no value", false},
		{"cas-register", "cas(1, 2) => true", "follows a law", false},
		{"rendezvous", "send(1)", "meet", false},
	} {
		_, err := bind.Spec(workload.Parse(c.calls), specOf(t, c.name))
		_, isInput := errors.AsType[*history.InputError](err)
		if !strings.Contains(fmt.Sprint(err), c.want) || isInput != c.isInput || bind.IsUndecidable(err) == isInput {
			t.Errorf("%s: got %v, want %q", c.calls, err, c.want)
		}
	}
}

func TestResultsShowWhetherAStoreReturnsOldValues(t *testing.T) {
	signatures, returning := bind.Signatures(specOf(t, "store")), map[string]string{"store": "swap"}
	calls := func(n int, result func(k int) int) string {
		text := "store(0, 10)"
		for k := range n {
			text += fmt.Sprintf("; store(0, %d) => %d", 11+k, result(k))
		}
		return text
	}
	oldValue, revision := func(k int) int { return 10 + k }, func(k int) int { return 500 + k }
	for text, want := range map[string]bind.Ambiguity{
		calls(0, nil):      {},
		calls(2, oldValue): {Returns: true, Contested: true},
		calls(8, oldValue): {Returns: true, Settled: true},
		calls(2, revision): {Contested: true},
		calls(8, revision): {Settled: true},
	} {
		h := workload.Parse(text)
		want.Method, want.Returning = "store", "swap"
		got := bind.Ambiguities(h, signatures, returning)
		if len(got) != 1 || got[0] != want || (bind.Resolve(h, got).At(0).Method == "swap") != want.Returns {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}

// Jepsen repeats the argument for no result. That is the result if the log can also say nil.
func TestAnEchoIsAResultIfNilIsWrittenOtherwise(t *testing.T) {
	signatures := bind.Signatures(specOf(t, "lock"))
	for text, want := range map[string]history.Value{"lock(1)": {}, "lock(1); lock(2) => nil": history.Int(1)} {
		h := workload.Parse(text)
		table.Of(h).Meta().Echoes = true
		table.Of(h).Row(0).Flags |= table.Echo
		if got := bind.Resolve(h, bind.Ambiguities(h, signatures, nil)).At(0).Result; got != want {
			t.Errorf("%s: the first result is %v, want %v", text, got, want)
		}
	}
}

func TestAScriptRenamesOnlyWhatTheReferenceCannotTake(t *testing.T) {
	ref, err := reference.Of(func() *lax.Ring { return new(lax.Ring) })
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		calls    string
		renaming bind.Renaming
		want     string
	}{
		{"Offer(5) => true; Poll => 5", bind.Renaming{Allowed: true}, "agrees true, renamed false"},
		{"Offer(5) => true; Poll => 6", bind.Renaming{Allowed: true}, "agrees false, renamed false"},
		{"Offer(a) => true; Poll => a", bind.Renaming{Allowed: true}, "agrees true, renamed true"},
		{"Offer(a) => true; Poll => 1", bind.Renaming{Allowed: true}, "agrees false, renamed true"}, // 1 stands for a
		{"Offer(5) => true; Offer(a) => true", bind.Renaming{}, "operation 1: "},
	} {
		h := workload.Parse(c.calls)
		script, err := bind.NewScript(h, slice.UpTo(h.Len()), ref, c.renaming)
		if err != nil {
			t.Fatal(err)
		}
		_, agrees, err := script.Replay(t.Context())
		got := fmt.Sprintf("agrees %v, renamed %v", agrees, script.Renamed())
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: %s, want %s", c.calls, got, c.want)
		}
	}
}
