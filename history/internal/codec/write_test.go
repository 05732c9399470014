package codec_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/history/internal/codec"
	"github.com/taboo/taboo/internal/table"
)

var formats = []string{
	codec.Violin, codec.PolyLin, codec.JepsenEDN, codec.JepsenJSON, codec.JepsenLog, codec.JSONLines, codec.CSV,
	codec.TSV,
}

func write(t *testing.T, rows *table.Table, format string, opts codec.WriteOptions) (text string, warnings []string) {
	t.Helper()
	var b strings.Builder
	warnings, err := codec.Write(&b, rows, format, opts)
	if err != nil {
		t.Fatalf("%s: %v", format, err)
	}
	return b.String(), warnings
}

// Touching intervals overlap in CSV and are ordered in PolyLin. Either history keeps its order in every format.
func TestWritingKeepsTheOrderOfTouchingIntervals(t *testing.T) {
	for text, ordered := range map[string]bool{
		lines("method,arguments,result,call,return", "enq,7,,1,2", "deq,,7,2,3"): false,
		lines("enq 7 1 2", "deq 7 2 3"):                                          true,
	} {
		for _, format := range formats {
			written, _ := write(t, read(t, text, codec.Options{}), format, codec.WriteOptions{})
			back := read(t, written, codec.Options{})
			if operations(back) != "enq(7); deq => 7" || back.Precedes(0, 1) != ordered {
				t.Errorf("%s is written as\n%s", text, written)
			}
		}
	}
}

func TestARefusalWritesNothing(t *testing.T) {
	for _, c := range []struct {
		op           history.Operation
		format, want string
	}{
		{history.Operation{Method: "pop", Call: 2, Return: 1}, codec.JSONLines, "returns before it is called"},
		{history.Operation{Method: "pop", Result: history.Blocked()}, codec.JSONLines, "a call that blocks is pending"},
		{history.Operation{Method: "a\nb"}, codec.Violin, "no name that the format can spell"},
		{history.Operation{Method: "pop", Result: history.Int(-1)}, codec.PolyLin, "would be read back as"},
	} {
		var b strings.Builder
		_, err := codec.Write(&b, table.Of(history.New(c.op)), c.format, codec.WriteOptions{})
		refusal, ok := errors.AsType[*codec.Refusal](err)
		if !ok || refusal.Row != 0 || !strings.Contains(refusal.Error(), c.want) || b.Len() > 0 {
			t.Errorf("%v in %s: got %v after %d bytes, want %s", c.op, c.format, err, b.Len(), c.want)
		}
	}
}

func TestWritingForAFormatsOwnTool(t *testing.T) {
	const columns = "process,method,arguments,result,call,return"
	queue := lines(columns, "a,offer,7,true,-1,2", "a,poll,,7,3,4")
	for _, c := range []struct {
		text, format, object string
		want, warning        string
	}{
		{queue, codec.PolyLin, "queue-peek", lines("# queue", "enq 7 0 1", "deq 7 2 3"), ""},
		{queue, codec.Violin, "queue",
			lines("# @object atomic-queue", "[1] call add(7)", "[1] return", "[2] call remove", "[2] return 7"), ""},
		{queue, codec.JepsenLog, "queue", "INFO  jepsen.util - 0\t:invoke\t:enqueue\t7\n", ""},
		{queue, codec.CSV, "queue", "a,offer,7,true,-1,2,queue\n", ""},
		{"enq 1 1 2", codec.PolyLin, "", "# queue\n", "the header names a queue, by the methods"},
		{lines(columns, "a,f,1,,1,2"), codec.Violin, "", "call f(1)", "needs a header that names the type"},
		{"enq 1 1 2", codec.Violin, "deque", "call enq(1)", `has no type "deque"`},
		{"peek 1 1 2", codec.Violin, "queue", "call peek", `has no method "peek" for a queue`},
		{lines("enq 1 1 2", "enq 1 3 4"), codec.PolyLin, "queue", "enq 1", "no value is added twice, and 1 is"},
		{"enq 4294967296 1 2", codec.PolyLin, "queue", "enq 4294967296", "reads only integers of 32 bits"},
		{lines("# @keyed", "[1] call add(k, 1)"), codec.Violin, "queue", "add(k, 1)", "has no keys"},
	} {
		opts := codec.WriteOptions{ForNativeTool: true, Object: c.object}
		got, warnings := write(t, read(t, c.text, codec.Options{}), c.format, opts)
		warning := strings.Join(warnings, "\n")
		if !strings.Contains(got, c.want) || !strings.Contains(warning, c.warning) || c.warning == "" && warning != "" {
			t.Errorf("%s is written as\n%swith the warnings %q; want %q and %q", c.text, got, warnings, c.want,
				c.warning)
		}
	}
}

// Knossos wants a cas that did not swap as a :fail. That must not come back as an operation that never happened.
func TestAnUnswappedCASComesBack(t *testing.T) {
	rows := read(t, lines("[1] call cas(1, 2)", "[1] return false"), codec.Options{})
	for _, format := range []string{codec.JepsenEDN, codec.JepsenJSON, codec.JepsenLog} {
		text, _ := write(t, rows, format, codec.WriteOptions{ForNativeTool: true, FailUnswapped: true})
		if !strings.Contains(text, "fail") || operations(read(t, text, codec.Options{})) != "cas(1, 2) => false" {
			t.Errorf("it is written as\n%s", text)
		}
	}
}

func TestNoCellIsAFormula(t *testing.T) {
	h := history.New(history.Operation{Process: "@a", Method: "=2+2"}, history.Operation{Method: "'f"})
	text, _ := write(t, table.Of(h), codec.CSV, codec.WriteOptions{})
	want := lines("process,method,arguments,result,call,return,taboo_escaped", "'@a,'=2+2,,,0,0,yes", ",'f,,,0,0,")
	if back := operations(read(t, text, codec.Options{})); text != want || back != "=2+2; 'f" {
		t.Errorf("it is written as\n%sand read as %s", text, back)
	}
}

func TestJSONLinesKeepsAnnotationsAndCountedTimes(t *testing.T) {
	rows := read(t, lines(`{"version":1,"taboo_clock":"counter"}`, `{"method":"f","call":5000,"return":6000}`,
		`{"annotation":"cut n1","time":5500}`), codec.Options{})
	text, _ := write(t, rows, codec.JSONLines, codec.WriteOptions{})
	back := read(t, text, codec.Options{}).Meta()
	if want := []table.Note{{Time: 5500, Line: 3, Text: "cut n1"}}; !slices.Equal(back.Notes, want) || back.Skew != 0 {
		t.Errorf("got the annotations %v and the skew %d from\n%s", back.Notes, back.Skew, text)
	}
}
