package codec_test

// These tests state what the codecs promise, one rule at a time. Package history has a
// wider table of sample files, which also seeds its fuzz tests.

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/history/internal/codec"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/table"
)

func lines(text ...string) string { return strings.Join(text, "\n") + "\n" }

// edn returns Jepsen entries from lines of "PROCESS TYPE F VALUE".
func edn(entries ...string) string {
	var b strings.Builder
	for _, entry := range entries {
		f := strings.SplitN(entry, " ", 4)
		fmt.Fprintf(&b, "{:process %s, :type :%s, :f :%s, :value %s}\n", f[0], f[1], f[2], f[3])
	}
	return b.String()
}

// mapped returns the options that --field gives.
func mapped(t *testing.T, fields string) codec.Options {
	t.Helper()
	var opts codec.Options
	for field := range strings.FieldsSeq(fields) {
		mapping, err := codec.ParseMapping(field)
		if err != nil {
			t.Fatal(err)
		}
		opts.Fields = append(opts.Fields, mapping)
	}
	return opts
}

func read(t *testing.T, text string, opts codec.Options) *table.Table {
	t.Helper()
	rows, err := codec.Read(t.Context(), strings.NewReader(text), opts)
	if err != nil {
		t.Fatalf("%v, in:\n%s", err, text)
	}
	return rows
}

// operations spells the rows of a table, without their times.
func operations(rows *table.Table) string {
	var texts []string
	for _, op := range table.Into[history.History](rows).All() {
		texts = append(texts, op.String())
	}
	return strings.Join(texts, "; ")
}

// In each sample the add returns and the remove is called at the same time, or on the next line.
func TestEachFormatIsRecognisedAndKeepsItsRuleOfOrder(t *testing.T) {
	for _, c := range []struct {
		format, text string
		ordered      bool
	}{
		{codec.Violin, lines("[1] call add(7)", "[1] return", "[2] call remove", "[2] return 7"), true},
		{codec.PolyLin, lines("# queue", "add 7 1 2", "remove 7 2 3"), true},
		{codec.JepsenEDN, edn("0 invoke add 7", "0 ok add 7", "1 invoke remove nil", "1 ok remove 7"), true},
		{codec.JepsenLog, lines("0 :invoke :add 7", "0 :ok :add 7", "1 :invoke :remove nil", "1 :ok :remove 7"), true},
		{codec.JepsenJSON, lines(
			`{"process":0,"type":"invoke","f":"add","value":7}`, `{"process":0,"type":"ok","f":"add","value":7}`,
			`{"process":1,"type":"invoke","f":"remove"}`, `{"process":1,"type":"ok","f":"remove","value":7}`), true},
		{codec.JSONLines, lines(
			`{"method":"add","arguments":[7],"call":1,"return":2}`,
			`{"method":"remove","result":7,"call":2,"return":3}`), false},
		{codec.CSV, lines("method,arguments,result,call,return", "add,7,,1,2", "remove,,7,2,3"), false},
		{codec.TSV, lines("method\targuments\tresult\tcall\treturn", "add\t7\t\t1\t2", "remove\t\t7\t2\t3"), false},
	} {
		rows := read(t, c.text, codec.Options{})
		if got := operations(rows); got != "add(7); remove => 7" || rows.Meta().Format != c.format {
			t.Errorf("%s is read as %s, in %s", c.format, got, rows.Meta().Format)
		}
		if rows.Precedes(0, 1) != c.ordered {
			t.Errorf("in %s, the add precedes the remove: %v", c.format, !c.ordered)
		}
	}
}

// A failed operation is left out and counted. One whose end is not known stays pending.
func TestHowAnOperationEnds(t *testing.T) {
	const (
		completed = "read; write(1)"
		pending   = "read; write(1) (pending)"
		failed    = "read"
	)
	jsonl := func(fields string) string {
		return lines(`{"method":"read","result":null,"call":0,"return":1}`,
			`{"method":"write","args":1,"call":2,`+fields+`}`)
	}
	events := func(end string) string {
		return lines(`{"event":"call","id":1,"method":"read"}`, `{"event":"return","id":1,"result":null}`,
			`{"phase":2}`, `{"event":"call","id":2,"method":"write","args":1}`, `{"id":2,`+end+`}`)
	}
	jepsen := func(end string) string { return edn("0 invoke read nil", "0 ok read nil", "0 invoke write 1", end) }
	csv := func(end string) string {
		return lines("method,arguments,result,call,return,status", "read,,,0.5,1,", "# a comment", "write,1,,"+end)
	}
	for text, want := range map[string]string{
		jsonl(`"return":3`):                           completed,
		jsonl(`"return":3,"ok":true,"unknown":false`): completed,
		jsonl(`"return":null`):                        pending,
		jsonl(`"return":3,"status":"info"`):           pending,
		jsonl(`"return":3,"pending":true`):            pending,
		jsonl(`"return":9223372036854775807`):         pending,
		jsonl(`"return":3,"failed":true`):             failed,
		events(`"event":"return"`):                    completed,
		events(`"event":"lost"`):                      pending,
		events(`"event":"return","status":"timeout"`): pending,
		events(`"event":"fail"`):                      failed,
		jepsen("0 ok write 1"):                        completed,
		jepsen("0 info write 1"):                      pending,
		jepsen("0 fail write 1"):                      failed,
		csv("2,3,"):                                   completed,
		csv("2,NULL,"):                                pending,
		csv("2,3,fail"):                               failed,
		csv(",,fail"):                                 failed,
	} {
		rows := read(t, text, codec.Options{})
		if got := operations(rows); got != want || (rows.Meta().Failed == 1) != (want == failed) {
			t.Errorf("got %s and %d failed, want %s, in:\n%s", got, rows.Meta().Failed, want, text)
		}
	}
}

func TestValuesAndMappings(t *testing.T) {
	for _, c := range []struct{ fields, text, want string }{
		{"", `{"op":"contains","args":1,"found":false,"call":1,"return":2}`, "contains(1) => false"},
		{"", `{"op":"inc","by":1,"call":1,"return":2}`, "inc"},
		{"", lines("method,arguments,key,call,return", "append,007,k,1,2"), `append(k, "007")`},
		{"", lines("method,arguments,call,return", `add,"1,234.5",1,2`), "add(1234.5)"},
		{"", lines("[1] call f({:b 2 :a 1})", "[1] return ()"), "f({:a 1 :b 2})"},
		{"", edn("0 invoke read 0", "0 ok read 5"), "read => 5"},
		{"", edn("0 invoke txn [[:r 1 nil] [:w 1 2]]"), "txn([[:r 1 nil] [:w 1 2]]) (pending)"},
		{"old=arguments new=arguments", edn("0 invoke cas nil :new 2 :old 1"), "cas(1, 2) (pending)"},
	} {
		if got := operations(read(t, c.text, mapped(t, c.fields))); got != c.want {
			t.Errorf("got %s, want %s, in:\n%s", got, c.want, c.text)
		}
	}
}

// What a reader does not understand is an error at its line, never a guess.
func TestWhatIsNotUnderstoodIsRefusedAtItsLine(t *testing.T) {
	const (
		times = `"call":1,"return":2}`
		call  = `{"event":"call","id":"a","method":"f"}`
		dump  = `{"ClientId":0,"Input":{"N":1},"Call":1,"Return":2,` +
			`"Output":{"Value":0,"Exists":true,"Err":"","Unknown":false,"Ok":true}}`
	)
	for _, c := range []struct {
		fields, text string
		line         int
		want         string
	}{
		{"", `{"op":"write","args":1,"ok":false,` + times, 1, "marked as not ok"},
		{"", `{"op":"write","args":1,"aborted":true,` + times, 1, "--field aborted=pending"},
		{"", `{"op":"read","result":1,"succeeded":false,` + times, 1, "--field succeeded=found"},
		{"", `{"op":"read","result":1,"found":false,` + times, 1, "found nothing, but has the result 1"},
		{"", `{"op":"read","result":true,"reply":5,` + times, 1, "--field read:reply=result"},
		{"", `{"op":"f","f":"g",` + times, 1, "two keys of the entry mean the same"},
		{"", `{"op":"f","status":"ok","call":1}`, 1, "completed, but has no return time"},
		{"", `{"op":"f","call":[1]}`, 1, "[1] is no time"},
		{"", `{"op":"f","begin":1}`, 1, `if it is one of "begin", add --field NAME=call`},
		{"", lines(`{"op":"f",`+times, `{"op":"f","key":1,`+times), 2, "has a key, but the one at line 1 has none"},
		{"a=result b=result", `{"op":"read","a":1,"b":2,` + times, 1, `both "a" and "b" are mapped to the result`},
		{"a=result", `{"op":"read","a":1,"result":false,` + times, 1, "--field result=found"},
		{"", dump, 1, "--field Input.N=arguments,Input.FIELD=method,Output.Value=result,Output.Exists=found," +
			"Output.Err=error,Output.Unknown=pending,cas:Output.Ok=result"},

		{"", lines(call, call), 2, `"a" calls again`},
		{"", lines(call, `{"event":"return","id":"b"}`), 2, `"b" has no call in flight`},
		{"", lines(call, `{"event":"retry","id":"a"}`), 2, `the event is "retry"`},
		{"", "{:type :invoke :f :read}", 1, "the entry has no process"},
		{"", "0 :invoke :write [1", 1, "cannot read the value"},

		{"", lines("[1] call f", "crash"), 2, "durable linearizability"},
		{"", lines("[1] call f", "# @keyed"), 2, "@keyed must stand above"},
		{"", lines("[1] call f", `[1] return "a`), 2, "is not closed"},
		{"", `[1] call f("a" "b")`, 1, "expected a comma"},
		{"", lines("# queue", "enq 1 1 2", "enq 1,5 3 4"), 3, "has a comma"},
		{"", lines("# queue", "enq 1 1 2", "# stack"), 3, `this names the object "stack"`},
		{"", lines("# queue", "enq 1 1"), 2, "expected METHOD VALUE CALL RETURN"},

		{"", lines("method,call,return", `"f"g,1,2`), 2, "follows a closing quote"},
		{"", lines("method,call,return", "f,2024-13-01T00:00:00Z,"), 2, "is no time"},
		{"", lines("method;call;return", "f;0,5;1.5"), 2, "uses points and commas otherwise"},
		{"", lines("method,result,call,return", "read,1.70419E+18,1,2"), 2, "looks rounded"},
	} {
		_, err := codec.Read(t.Context(), strings.NewReader(c.text), mapped(t, c.fields))
		fault, ok := errors.AsType[*source.Error](err)
		if !ok || fault.Line != c.line || !strings.Contains(fault.Error(), c.want) {
			t.Errorf("got %v\nwant line %d: %s, in:\n%s", err, c.line, c.want, c.text)
		}
	}
}

// Skew is the widest gap that two clocks could explain, in the ticks of the file.
func TestSkewFollowsTheUnitOfTime(t *testing.T) {
	for time, want := range map[string]int64{
		"7":                   0,    // a count of events
		"1704189600123":       1,    // milliseconds
		"1704189600123456":    2,    // microseconds
		"1704189600123456789": 2000, // nanoseconds
		"1.123456":            2,    // seconds, to the microsecond
	} {
		rows := read(t, lines("method,call,return", "f,"+time+","), codec.Options{})
		if got := rows.Meta().Skew; got != want {
			t.Errorf("at the time %s the skew is %d, want %d", time, got, want)
		}
	}
}

// The order of events is that of the file. Their times are kept only if they tell another.
func TestTimesOfEventsAreKeptIfOutOfOrder(t *testing.T) {
	for times, want := range map[[2]string][]int64{{"1", "2"}: nil, {"9", "2"}: {9, 2}, {"0.5", "0.25"}: {1, 0}} {
		text := lines(`{"event":"call","id":1,"method":"f","ts":`+times[0]+`}`,
			`{"event":"return","id":1,"result":null,"ts":`+times[1]+`}`)
		rows := read(t, text, codec.Options{})
		if got := rows.Meta().Times; !slices.Equal(got, want) || rows.Row(0).Call >= rows.Row(0).Return {
			t.Errorf("with the times %v: got %v, and the row %+v", times, got, *rows.Row(0))
		}
	}
}

func TestADrainWarnsOfWhatItLeavesUnderItsOwnKey(t *testing.T) {
	enqueues := edn("0 invoke enqueue [:a 1]", "0 ok enqueue [:a 1]", "0 invoke enqueue [:b 2]", "0 ok enqueue [:b 2]")
	for rest, warns := range map[string]bool{
		edn("0 invoke drain [:a nil]", "0 ok drain [:a [1]]"):                            false,
		edn("0 invoke drain [:b nil]", "0 ok drain [:b nil]"):                            true,
		edn("1 invoke drain [:b nil]", "0 invoke drain [:b nil]", "0 ok drain [:b nil]"): false,
	} {
		if got := read(t, enqueues+rest, codec.Options{Keyed: true}).Meta().Warnings; (got != nil) != warns {
			t.Errorf("got the warnings %v after:\n%s", got, rest)
		}
	}
}

func merge(t *testing.T, texts ...string) (*table.Table, error) {
	var merger codec.Merger
	for i, text := range texts {
		if err := merger.Add(t.Context(), strings.NewReader(text), codec.Options{Name: fmt.Sprint(i)}); err != nil {
			return nil, err
		}
	}
	return merger.Finish()
}

func TestMergedEventsAreOrderedByTheirTimes(t *testing.T) {
	write := func(call, ret int) string {
		return edn(fmt.Sprint("0 invoke write 1 :time ", call), fmt.Sprint("0 ok write 1 :time ", ret))
	}
	rows, err := merge(t, write(30, 40), write(10, 20), write(20, 30))
	if err != nil {
		t.Fatal(err)
	}
	if !rows.Precedes(1, 0) || rows.Precedes(1, 2) || rows.Precedes(2, 0) {
		t.Errorf("the rows are %+v, %+v and %+v", *rows.Row(0), *rows.Row(1), *rows.Row(2))
	}
	if _, err := merge(t, write(2, 1)); err == nil || !strings.Contains(err.Error(), "returns before it is called") {
		t.Errorf("got %v", err)
	}
}

// Another file may overlap a drain that is alone in its own, so its dequeues share its interval and keep their order.
func TestAMergedDrainKeepsItsOrder(t *testing.T) {
	rows, err := merge(t, edn("0 invoke drain nil :time 1", "0 ok drain [1 2] :time 20"))
	if err != nil {
		t.Fatal(err)
	}
	first, second := rows.Row(0), rows.Row(1)
	if first.Flags&table.Follows != 0 || second.Flags&table.Follows == 0 || second.Call != 1 || first.Return != 20 {
		t.Errorf("the dequeues are %+v and %+v", *first, *second)
	}
}

// To add "1" and remove 1 may be loose quoting, and is refused rather than taken for a violation.
func TestLooseQuotesAreRefusedInWhicheverFileTheyStand(t *testing.T) {
	const header = "method,arguments,result,call,return"
	add, remove := lines(header, `add,"""1""",,1,2`), lines(header, "remove,,1,3,4")
	for _, files := range [][]string{{add, remove}, {remove, add}} {
		if _, err := merge(t, files...); err == nil || !strings.Contains(err.Error(), "quote a value everywhere") {
			t.Errorf("got %v for %q", err, files)
		}
	}
}

// A reader allocates for a new method, template or chunk of rows, and never for an operation.
func TestReadingAllocatesNothingForEachOperation(t *testing.T) {
	for _, format := range formats {
		allocations := func(operations int) float64 {
			h := new(history.History)
			for i := range int64(operations) {
				args := []history.Value{history.Int(i)}
				h.Append(history.Operation{Process: "1", Method: "enq", Args: args, Call: 2 * i, Return: 2*i + 1})
			}
			text, _ := write(t, table.Of(h), format, codec.WriteOptions{})
			return testing.AllocsPerRun(1, func() { read(t, text, codec.Options{}) })
		}
		// Looking up the names of fields takes some hundreds, and not the same number each time.
		if more := allocations(4100) - allocations(100); more > 2000 {
			t.Errorf("%s takes %.0f allocations for 4,000 more operations", format, more)
		}
	}
}
