package check_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
)

// applyToSet takes op on a set of small integers, which is their bits, and reports whether its result is right.
func applyToSet(set uint, op history.Operation) (uint, bool) {
	if op.Method == "add" {
		v, _ := op.Args[0].Int()
		return set | 1<<v, true
	}
	var found uint
	for field := range strings.FieldsSeq(strings.Trim(op.Result.Text(), "[]")) {
		bit := uint(1) << (field[0] - '0')
		if op.Pending || found&bit != 0 {
			return set, op.Pending
		}
		found |= bit
	}
	return set, found == set
}

// someOrderOfSet tries every order of the operations that are not done.
func someOrderOfSet(h *history.History, done []bool, set uint) bool {
	finished := true
	for i, op := range h.All() {
		if done[i] {
			continue
		}
		finished = finished && op.Pending
		ready := true
		for j := range done {
			ready = ready && (done[j] || !h.Precedes(j, i))
		}
		if next, ok := applyToSet(set, op); ready && ok {
			done[i] = true
			if someOrderOfSet(h, done, next) {
				return true
			}
			done[i] = false
		}
	}
	return finished
}

// randomSetRun is a correct run of a set, in which half the time one read is then changed.
func randomSetRun(rng *rand.Rand) *history.History {
	var members []int
	h, n := new(history.History), 2+rng.IntN(7)
	damaged := rng.IntN(n + 2)
	for i := range n {
		op := history.Operation{
			Method: "read", Call: int64(2*i - rng.IntN(5)), Return: int64(2*i + rng.IntN(5)), Pending: rng.IntN(8) == 0,
		}
		v := rng.IntN(4)
		if i != damaged && i < n-1 && rng.IntN(5) < 3 {
			op.Method, op.Args = "add", []history.Value{history.Int(int64(v))}
			if !slices.Contains(members, v) && (!op.Pending || rng.IntN(2) == 0) {
				members = append(members, v)
			}
		} else {
			found := slices.Clone(members)
			rng.Shuffle(len(found), func(a, b int) { found[a], found[b] = found[b], found[a] })
			if i == damaged {
				found = append(found[:rng.IntN(len(found)+1)], v)[rng.IntN(2):]
			}
			op.Result = history.Opaque(fmt.Sprint(found))
		}
		h.Append(op)
	}
	return h
}

func TestWholeSetAgreesWithBruteForce(t *testing.T) {
	t.Parallel()
	runs := 6000
	if testenv.Soak() {
		runs = 500_000
	}
	rng, reasons := rand.New(rand.NewPCG(14, 3)), map[string]int{}
	passes := func(h *history.History) bool { return someOrderOfSet(h, make([]bool, h.Len()), 0) }
	for run := range runs {
		h := randomSetRun(rng)
		engine := check.Auto
		if run%10 == 0 {
			engine = check.Search
		}
		if !slices.ContainsFunc(operations(h), func(op history.Operation) bool { return op.Method == "read" }) {
			continue
		}
		res, err := check.History(t.Context(), h, check.Options{Builtin: "set", Engine: engine, Order: true})
		if err != nil || res.Verdict == check.Unknown || (res.Verdict == check.Linearizable) != passes(h) {
			t.Fatalf("%s by %s, and %v, for %#v", res.Verdict, res.Engine, err, operations(h))
		}
		if res.Witness != nil && passes(res.WitnessHistory()) {
			t.Fatalf("the witness %v passes, of %#v", res.Witness.Ops, operations(h))
		}
		if res.Witness != nil && res.Witness.Prefix != nil {
			for _, word := range []string{"never", "twice", "neither", "but returns", "lacks", "though"} {
				reasons[word] += strings.Count(res.Witness.Prefix.Sentence, word)
			}
		}
		if res.Verdict == check.Linearizable && !isOrderOfSet(h, res.Order) {
			t.Fatalf("%v is no linearization of %#v", res.Order, operations(h))
		}
	}
	for word, n := range reasons {
		if n == 0 {
			t.Errorf("no fault was of the kind %q", word)
		}
	}
}

func isOrderOfSet(h *history.History, order []check.Step) bool {
	set, left := uint(0), h.Info().Completed
	for k, step := range order {
		isOutOfPlace := func(s check.Step) bool { return s.Op == step.Op || h.Precedes(step.Op, s.Op) }
		var ok bool
		if set, ok = applyToSet(set, h.At(step.Op)); !ok || slices.ContainsFunc(order[:k], isOutOfPlace) {
			return false
		}
		if !h.At(step.Op).Pending {
			left--
		}
	}
	return left == 0
}

func TestWholeSetInItsOtherForms(t *testing.T) {
	for log, want := range map[string]check.Verdict{
		inTurn(`add "a" null`, `add [1] null`, `add ":b" null`, `read - [":b",[1],"a"]`):      check.Linearizable,
		inTurn("read - null", "add 1 null", "read - null"):                                    check.Violation,
		inTurn("add 1 null", "add 2 null", "remove 1 null", "contains 1 false", "read - [2]"): check.Linearizable,
		inTurn("add 1 null", "remove 1 null", "read - [1]"):                                   check.Violation,
		"# @keyed\n" + inTurn("add 1,5 null", "add 2,6 null", "read 1 [5]", "read 2 [6]"):     check.Linearizable,
		"# @keyed\n" + inTurn("add 1,5 null", "add 2,6 null", "read 1 [5]", "read 2 [5,6]"):   check.Violation,
	} {
		if res, err := check.History(t.Context(), read(t, log), check.Options{Builtin: "set"}); res.Verdict != want {
			t.Errorf("got %s and %v for\n%s", res.Verdict, err, log)
		}
	}
}
