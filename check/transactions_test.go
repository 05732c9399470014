package check_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/testdata/lax"
)

// A database has the text of each key. The first two are registers, and the others lists.
type database [4]string

type microStep struct {
	reads      bool
	key, value int
}

// transact returns a transaction as it is logged after its steps, and the database then.
func transact(d database, steps []microStep, isMade bool) (history.Value, database) {
	var logged []string
	for _, s := range steps {
		found := "nil"
		switch {
		case s.reads && isMade && d[s.key] != "" && s.key < 2:
			found = d[s.key]
		case s.reads && isMade && d[s.key] != "":
			found = "[" + d[s.key][1:] + "]"
		}
		switch {
		case s.reads:
			logged = append(logged, fmt.Sprintf("[:r %d %s]", s.key, found))
		case s.key < 2:
			logged, d[s.key] = append(logged, fmt.Sprintf("[:w %d %d]", s.key, s.value)), fmt.Sprint(s.value)
		default:
			logged, d[s.key] = append(logged, fmt.Sprintf("[:append %d %d]", s.key, s.value)),
				fmt.Sprint(d[s.key], " ", s.value)
		}
	}
	return history.Opaque("[" + strings.Join(logged, " ") + "]"), d
}

// randomTransactions returns a history, and the steps of each argument. In some a transaction sees an earlier state.
func randomTransactions(rng *rand.Rand) ([]history.Operation, map[history.Value][]microStep) {
	var ops []history.Operation
	stepsOf, past := map[history.Value][]microStep{}, []database{{}}
	length, values, longest := 3+rng.IntN(18), 2+rng.IntN(30), 1+rng.IntN(3)
	for now := range int64(length) {
		steps := make([]microStep, 1+rng.IntN(longest))
		for k := range steps {
			steps[k] = microStep{rng.IntN(2) == 0, rng.IntN(4), 1 + rng.IntN(values)}
		}
		asked, _ := transact(database{}, steps, false)
		seen := past[len(past)-1]
		if rng.IntN(length) < 2 {
			seen = past[rng.IntN(len(past))]
		}
		op := history.Operation{Method: "txn", Args: []history.Value{asked}, Pending: rng.IntN(8) == 0}
		op.Call, op.Return = 4*now-rng.Int64N(8), 4*now+rng.Int64N(8)
		if !op.Pending {
			op.Result, _ = transact(seen, steps, true)
		}
		if !op.Pending || rng.IntN(2) == 0 {
			_, next := transact(past[len(past)-1], steps, true)
			past = append(past, next)
		}
		ops, stepsOf[asked] = append(ops, op), steps
	}
	return ops, stepsOf
}

func TestTransactionsAgainstBruteForceAndPorcupine(t *testing.T) {
	t.Parallel()
	rng, verdicts := rand.New(rand.NewPCG(*seed, 27)), map[check.Verdict]int{}
	for range halfRounds(300) {
		ops, stepsOf := randomTransactions(rng)
		step := func(d database, op history.Operation) []database {
			if result, next := transact(d, stepsOf[op.Args[0]], true); op.Pending || result == op.Result {
				return []database{next}
			}
			return nil
		}
		passes := func(ops []history.Operation) bool {
			return lax.SomeOrder(ops, database{}, step, func(database) bool { return true })
		}
		want := verdictOf(passes(ops))
		verdicts[want]++

		got := []check.Verdict{verdictOf(porcupinePasses(ops, step))}
		for _, engine := range []check.Engine{check.Auto, check.Search} {
			res := decide(t, history.New(ops...), check.Options{Builtin: "txn", Engine: engine})
			got = append(got, res.Verdict)
			if res.Witness != nil && passes(opsAt(ops, res.Witness.Ops)) {
				t.Fatalf("the witness %v passes\n%s", res.Witness.Ops, show(ops))
			}
		}
		if slices.ContainsFunc(got, func(v check.Verdict) bool { return v != want }) {
			t.Fatalf("Porcupine and the engines say %v, want %s\n%s", got, want, show(ops))
		}

		events := eventsOf(rng, ops)
		watched := watch(t, &replay{events: events, pause: 1},
			check.WatchOptions{Options: check.Options{Builtin: "txn"}})
		if want := verdictOf(passes(opsOf(events))); watched.Verdict != want {
			t.Fatalf("watch says %s, want %s\n%s", watched.Verdict, want, show(opsOf(events)))
		}
	}
	if verdicts[check.Linearizable] == 0 || verdicts[check.Violation] == 0 {
		t.Errorf("the verdicts are %v", verdicts)
	}
}

func porcupinePasses(ops []history.Operation, step func(database, history.Operation) []database) bool {
	var theirs []porcupine.Operation
	for _, op := range ops {
		if op.Pending {
			op.Return = math.MaxInt64
		}
		theirs = append(theirs, porcupine.Operation{Input: op, Call: op.Call, Return: op.Return})
	}
	return porcupine.CheckOperations(porcupine.Model{
		Init: func() any { return database{} },
		Step: func(state, input, _ any) (bool, any) {
			next := step(state.(database), input.(history.Operation))
			return next != nil, append(next, database{})[0]
		},
	}, theirs)
}

func TestTransactionsAsTheyAreLogged(t *testing.T) {
	const maelstrom = `{"process":0,"type":"invoke","f":"txn","value":[["append",5,1],["r",6,null]]}
{"process":0,"type":"ok","f":"txn","value":[["append",5,1],["r",6,[]]]}
{"process":0,"type":"invoke","f":"txn","value":[["r",5,null]]}
{"process":0,"type":"ok","f":"txn","value":[["r",5,%s]]}`
	write, readBoth := "txn, [[:w :x 1]], [[:w :x 1]]", "txn, [[:r :x nil] [:r :y nil]], "
	for _, c := range []struct {
		log     string
		initial history.Value
		want    string
	}{
		{log: fmt.Sprintf(maelstrom, "[1]"), want: "linearizable"},
		{log: fmt.Sprintf(maelstrom, "null"), want: "violation"},
		{log: jepsen(write, readBoth+"[[:r :x 1] [:r :y nil]]"), want: "linearizable"},
		{log: jepsen(write, readBoth+"[[:r :x nil] [:r :y nil]]"), want: "violation"},
		{log: jepsen(write, readBoth+"[[:r :x 1] [:r :y 0]]"), initial: history.Int(0), want: "linearizable"},
		{log: jepsen(write, readBoth+"[[:r :y nil] [:r :x 1]]"), want: "the transaction returns other steps"},
		{log: jepsen(write, readBoth+"nil"), want: "a transaction is a list of steps"},
		{log: jepsen(write, "txn, [[:append :x 2]], [[:append :x 2]]"), want: "log:1: this writes 1, which is no list"},
	} {
		res, err := check.History(t.Context(), read(t, c.log), check.Options{Initial: c.initial})
		if got := fmt.Sprint(res.Verdict, err); !strings.Contains(got, c.want) {
			t.Errorf("%s, want %s, of\n%s", got, c.want, c.log)
		}
	}
}
