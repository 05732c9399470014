package check_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/testdata/workload"
)

// inTurn returns JSON Lines of operations that follow each other, from "METHOD
// ARGUMENTS RESULT" or "METHOD ARGUMENTS fail".
func inTurn(ops ...string) string {
	var b strings.Builder
	for i, op := range ops {
		f := strings.Fields(op)
		outcome := `"result":` + f[2]
		if f[2] == "fail" {
			outcome = `"status":"fail"`
		}
		fmt.Fprintf(&b, `{"method":%q,"arguments":[%s],%s,"call":%d,"return":%d}`+"\n", f[0], strings.Trim(f[1], "-"),
			outcome, 2*i, 2*i+1)
	}
	return b.String()
}

func TestCauses(t *testing.T) {
	for _, c := range []struct{ builtin, log, want string }{
		{"register", inTurn("write 1 null", "write 7 fail", "read - 7"), "write(7) (line 2) was logged as failed"},
		{"cas-register", inTurn("write 1 null", "cas 1,7 fail", "read - 7"), "cas(1, 7) (line 2) was logged as failed"},
		{"cas-register", inTurn("write 7 null", "write 1 null", "cas 1,7 fail", "read - 7"), ""},
		{"queue", inTurn("add 1 null", "remove - fail", "remove - null"), "remove (line 2) was logged as failed"},
		{"set", inTurn("insert 1 fail", "contains 1 true"), "insert(1) (line 1) was logged as failed"},
		{"set", inTurn("add 1 null", "add 2 fail", "read - [1,2]"), "add(2) (line 2) was logged as failed"},
		{"map", inTurn("put_if_absent 1,7 fail", "get 2 7"), ""},
		{"queue", inTurn(`add "7" null`, "remove - 7"), `has the number 7, and add("7") (line 1) has the string "7"`},
		{"register", inTurn("read - 0", "write 1 null"), "--initial 0"},
		{"register", inTurn(`read - "a_1!"`), `--initial '"a_1!"'`},
		{"cas-register", inTurn("cas 5,6 true"), "--initial 5"},
		{"counter", inTurn("read - 10", "increment - null", "read - 11"), "--initial 10"},
		{"semaphore", inTurn("acquire - null"), "--initial 1."},
		{"register", inTurn("write 1 null", "read - 5"), ""},
		{"semaphore", inTurn("acquire - null", "acquire - null", "release - null", "acquire - null", "acquire - null"),
			"--initial 3."},
		// Each of these would mend the witness, and not the history.
		{"register", inTurn("read - 6", "write 1 null", "read - 6"), ""},
		{"register", inTurn("write 7 fail", "read - 7", "write 1 null", "read - 8"), ""},
		{"queue", inTurn(`add "7" null`, "remove - 7", "remove - 7"), ""},
		{"queue", inTurn("remove - -1", "add 1 null", "remove - -1"), ""},
		{"register", inTurn("write 7 fail", "read - 7", "write 8 fail", "read - 8"),
			"if the other failed calls are logged so too"},
		{"queue", inTurn("remove - -1"), "should have nil or null"},
	} {
		res, err := check.History(t.Context(), read(t, c.log), check.Options{Builtin: c.builtin})
		if err != nil || res.Witness == nil || !strings.Contains(res.Witness.Cause, c.want) ||
			c.want == "" && res.Witness.Cause != "" {
			t.Errorf("got %+v and %v, want the cause %q, in\n%s", res.Witness, err, c.want, c.log)
		}
	}
}

func TestFailingKeys(t *testing.T) {
	log := inTurn("put 1,1 null", "put 2,2 null", "put 3,3 null", "get 3 4", "get 2 2", "get 1 5")
	for builtin, log := range map[string]string{"kv": log, "store": log, "register": "# @keyed\n" + log} {
		res, err := check.History(t.Context(), read(t, log), check.Options{Builtin: builtin})
		if err != nil || fmt.Sprint(res.Witness.Keys) != "&{3 [1 3] 0}" {
			t.Errorf("%s: got %+v and %v", builtin, res.Witness, err)
		}
	}
}

func TestSkewNeedsAClock(t *testing.T) {
	for times, want := range map[string]bool{
		"1 2 4 5": false, "10 20 30 40": false,
		"5000000 5001000 5001900 5003000": true, "5000000 5001000 5009000 5019000": false,
		"1700000000000 1700000000001 1700000000002 1700000000009": true,
		"1700000000000 1700000000001 1700000000050 1700000000059": false,
		"0.1 0.200000000 0.200000950 0.3":                         true, "0.1 0.2000001 0.20005 0.3": false,
	} {
		f := strings.Fields(times)
		h := read(t, fmt.Sprintf("method,arguments,result,call,return\nwrite,1,,%s,%s\nread,,,%s,%s\n", f[0], f[1],
			f[2], f[3]))
		if gap := decide(t, h, check.Options{}).Witness.Gap; (gap != nil) != want {
			t.Errorf("the gap is %v for the times %s", gap, times)
		}
	}
	// Times that are no clock's stay so in a file, however sparse.
	h, text := new(history.History), new(strings.Builder)
	h.Append(history.Operation{Method: "write", Args: []history.Value{history.Int(1)}, Call: 9000, Return: 9001})
	h.Append(history.Operation{Method: "read", Call: 9002, Return: 9003})
	err := history.Write(text, h, history.JSONLines)
	if err != nil || decide(t, read(t, text.String()), check.Options{}).Witness.Gap != nil {
		t.Errorf("got %v, or a gap, in\n%s", err, text)
	}
}

func TestChoiceOfBuiltin(t *testing.T) {
	const keyed = "# @keyed\n"
	for _, c := range []struct{ builtin, log, want string }{
		{"", inTurn("put 1,1 null", "delete 1 null", "get 1 null"), "store linearizable"},
		{"", inTurn("put 1,5 null", "delete 1 5", "delete 1 null"), "store linearizable"},
		{"", inTurn("put 1,5 null", "put 1,6 null", "delete 1 5"), "store violation"},
		{"", inTurn("put 7,1 null", "put 8,5 null", "del 8 1"), "del has no result, but returns 1"},
		{"map", inTurn("put_if_absent 1,5 null", "swap 1,6 5", "delete 1 6"), "store linearizable"},
		{"map", inTurn("put 1,5 null", "delete 1 null"), "store linearizable"},
		{"", keyed + inTurn("put 1,1 null", "cas 1,1,2 true", "get 1 2"), "cas-register linearizable"},
		{"", inTurn("push_back 1 null", "peek_front - 1"), "deque-peek linearizable"},
		{"", inTurn("read - 0"), "counter linearizable"},
		{"", inTurn("add 1 null", "read - [1]"), "set linearizable"},
		{"", inTurn("enqueue 1 null", "dequeue - 1"), "--spec: queue, priority-queue"},
		{"", inTurn("put 1 true", "get 1 true"), "no built-in has the methods"},
		{"", inTurn("add 1 null", "get - 1", "delete - 1"), "no built-in has the methods"},
	} {
		res, err := check.History(t.Context(), read(t, c.log), check.Options{Builtin: c.builtin})
		if got := fmt.Sprint(res.Type, " ", res.Verdict, " ", err); !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s, for\n%s", got, c.want, c.log)
		}
	}
}

// The keys that are listed are those that fail on their own.
func TestFailingKeysAgreeWithEachKey(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(12, 4))
	for range 150 {
		all, want := new(history.History), []history.Value(nil)
		for key := range int64(4) {
			ops := workload.Generate(rng, workload.Options{Type: "kv", Ops: 10, Threads: 3, Pending: 1})
			if rng.IntN(2) == 0 {
				workload.Damage(rng, ops)
			}
			for _, op := range ops {
				op.Args[0] = history.Int(key)
				all.Append(op)
			}
			if decide(t, history.New(ops...), check.Options{Builtin: "kv"}).Verdict == check.Violation {
				want = append(want, history.Int(key))
			}
		}
		if w := decide(t, all, check.Options{Builtin: "kv"}).Witness; w != nil && !slices.Equal(w.Keys.Failing, want) {
			t.Fatalf("the keys %v fail, want %v, in %v", w.Keys.Failing, want, operations(all))
		}
	}
}
