package check_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
)

// jepsen returns a log of calls one after another, each given as "method, value of the call, value of the return".
func jepsen(calls ...string) string {
	var b strings.Builder
	for _, call := range calls {
		f := strings.Split(call, ", ")
		fmt.Fprintf(&b, "{:process 0, :type :invoke, :f :%s, :value %s}\n", f[0], f[1])
		fmt.Fprintf(&b, "{:process 0, :type :ok, :f :%s, :value %s}\n", f[0], f[2])
	}
	return b.String()
}

// streamed watches a log that pauses after so many events.
func streamed(t *testing.T, log string, pause int, opts check.Options) check.Result {
	t.Helper()
	stream := history.NewStream(strings.NewReader(log), history.ReadOptions{Name: "log"})
	source := &replay{pause: pause}
	for event, err := stream.Next(); err == nil; event, err = stream.Next() {
		source.events = append(source.events, event)
	}
	return watch(t, source, check.WatchOptions{Options: opts})
}

func TestWatchReadsAStreamAsCheckDoes(t *testing.T) {
	for _, c := range []struct {
		builtin, log string
		want         check.Verdict
	}{
		// A result that equals its argument is kept, since an exchange has a result.
		{"exchanger", `{:process 0, :type :invoke, :f :exchange, :value 1}
{:process 1, :type :invoke, :f :exchange, :value 1}
{:process 0, :type :ok, :f :exchange, :value 1}
{:process 1, :type :ok, :f :exchange, :value 1}`, check.Linearizable},
		// Until the cas the stream could be of a plain register.
		{"", jepsen("write, 1, 1", "read, nil, 1", "cas, [1 2], [1 2]", "read, nil, 1"), check.Violation},
		{"set", jepsen("add, 1, 1", "add, 1, 1", "read, nil, [1]"), check.Linearizable},
		{"set", jepsen("add, 1, 1", "add, 2, 2", "read, nil, [1]"), check.Violation},
		{"queue", jepsen("add, 1, 1", "rm, nil, 1", "rm, nil, 1"), check.Violation},
	} {
		opts := check.Options{Builtin: c.builtin}
		got := []check.Verdict{decide(t, read(t, c.log), opts).Verdict}
		for _, pause := range []int{1, 3, math.MaxInt} {
			got = append(got, streamed(t, c.log, pause, opts).Verdict)
		}
		for _, verdict := range got {
			if verdict != c.want {
				t.Errorf("check and watch say %v, want %s, of\n%s", got, c.want, c.log)
				break
			}
		}
	}
}

func TestWatchForgetsASetThatIsReadWhole(t *testing.T) {
	t.Parallel()
	var calls []string
	for v := range 3000 {
		calls = append(calls, fmt.Sprintf("add, %d, %[1]d", v), fmt.Sprintf("read, nil, [%d]", v),
			fmt.Sprintf("remove, %d, %[1]d", v))
	}
	for last, want := range map[string]check.Verdict{"[]": check.Linearizable, "[7]": check.Violation} {
		res := streamed(t, jepsen(append(calls, "read, nil, "+last)...), 100, check.Options{Builtin: "set"})
		if res.Verdict != want || res.History.Len() > 200 {
			t.Errorf("with the last read %s: %s, and %d operations are kept", last, res.Verdict, res.History.Len())
		}
	}
}

func TestTimesAreACauseOnlyIfTheyMendTheHistory(t *testing.T) {
	const log = `{:process 0, :type :invoke, :f :write, :value 4, :time 10}
{:process 0, :type :ok, :f :write, :value 4, :time 90}
{:process 1, :type :invoke, :f :read, :value nil, :time 30}
{:process 1, :type :ok, :f :read, :value %s, :time 40}
`
	for result, isMended := range map[string]bool{"nil": true, "5": false} {
		res := decide(t, read(t, fmt.Sprintf(log, result)), check.Options{Builtin: "register"})
		if res.Verdict != check.Violation || strings.Contains(res.Witness.Cause, "by the times") != isMended {
			t.Errorf("with a read of %s: %s, and the cause %q", result, res.Verdict, res.Witness.Cause)
		}
	}
}
