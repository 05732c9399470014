// Package scenes holds the histories and verdicts on which reports are tested, as text and in a browser.
package scenes

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reports"
	"github.com/taboo/taboo/testdata/workload"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Written returns what write writes of a subject.
func Written[T any](t *testing.T, write func(io.Writer, T) error, subject T) string {
	t.Helper()
	var b strings.Builder
	if err := write(&b, subject); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// VerdictPage returns the HTML report of a verdict.
func VerdictPage(t *testing.T, res check.Result, assets string) string {
	t.Helper()
	return Written(t, func(w io.Writer, res check.Result) error {
		return reports.VerdictHTML(w, res, reports.HTMLOptions{Assets: assets})
	}, res)
}

// SpecPage returns the HTML page of a spec.
func SpecPage(t *testing.T, spec *patterns.Spec, assets string) string {
	t.Helper()
	return Written(t, func(w io.Writer, spec *patterns.Spec) error {
		return reports.SpecHTML(w, spec, reports.HTMLOptions{Assets: assets})
	}, spec)
}

// Parse reads lines of "PROCESS METHOD ARGUMENT RESULT CALL RETURN", in which "-" is none.
func Parse(text string) *history.History {
	value := func(field string) history.Value {
		if field == "-" {
			return history.Value{}
		}
		return must(history.Number(field))
	}
	h := new(history.History)
	for line := range strings.Lines(strings.TrimSpace(text)) {
		f := strings.Fields(line)
		op := history.Operation{
			Process: strings.Trim(f[0], "-"), Method: f[1], Result: value(f[3]), Pending: f[5] == "-", Line: h.Len() +
				1,
		}
		if f[2] != "-" {
			op.Args = []history.Value{value(f[2])}
		}
		op.Call, _ = strconv.ParseInt(f[4], 10, 64)
		op.Return, _ = strconv.ParseInt(f[5], 10, 64)
		h.Append(op)
	}
	table.Of(h).Meta().File = "run.log"
	return h
}

// Decide checks h against a built-in.
func Decide(t *testing.T, builtin string, h *history.History) check.Result {
	t.Helper()
	res, err := check.History(t.Context(), h, check.Options{Builtin: builtin, Order: true})
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// Small histories, for Parse.
const (
	OutOfOrder = `
		a add 17 - 0 30
		b add 99 - 10 90
		a add 23 - 40 60
		b remove - 23 100 130
		c add 5 - 50 170
		a remove - 17 140 160`
	CaseSplit = `
		- add 1 - 10 40
		- add 2 - 20 30
		- peek - 2 50 80
		- peek - 1 60 70
		- remove - 2 90 120
		- remove - 1 100 110`
	ReliesOnPending = `
		a add 1 - 0 20
		b add 2 - 10 30
		c remove - - 35 -
		a remove - 1 40 60
		b remove - - 50 80
		d add 3 - 55 -`
	StaleRead = `
		a write 1 - 0 10
		a write 1 - 20 30
		b write 2 - 40 50
		c write 3 - 45 -
		a read - 1 60 70`
)

// Chain is a violation whose minimal witness is long: some value is inside throughout an empty remove.
func Chain(values int) *history.History {
	text := fmt.Sprintf("c remove - - 15 %d\n", 100*values-20)
	for v := range values {
		text += fmt.Sprintf("a add %d - %d %d\nb remove - %[1]d %[4]d %d\n", v+1, 100*v, 100*v+10, 100*v+130, 100*v+140)
	}
	return Parse(text)
}

// MiscountedAfter is a run of a counter that ends in a wrong read. Its witness needs every add.
func MiscountedAfter(adds int) *history.History {
	var text string
	for i := range adds {
		text += fmt.Sprintf("%d add %d - %d %d\n", i%3, 1000+i%5, 10*i, 10*i+5)
	}
	return Parse(text + fmt.Sprintf("0 read - 1 %d %d", 10*adds, 10*adds+5))
}

// LongRun is a run of a queue in which two removes trade their results, with faults injected now and then.
func LongRun(operations, threads int) *history.History {
	ops := workload.Generate(rand.New(rand.NewPCG(1, 2)),
		workload.Options{Type: "queue", Ops: operations, Threads: threads, Longest: 200})
	removes := func(op history.Operation) bool { return op.Method == "remove" && !op.Result.IsNil() }
	first := 2 * operations / 3
	first += slices.IndexFunc(ops[first:], removes)
	second := first + 6*threads + slices.IndexFunc(ops[first+6*threads:], removes)
	ops[first].Result, ops[second].Result = ops[second].Result, ops[first].Result
	for i := range ops {
		ops[i].Line, ops[i].ReturnLine = int(ops[i].Call), int(ops[i].Return)
	}
	h := history.New(ops...)
	table.Of(h).Meta().File = "queue-partition.edn"
	for k, at := range []int{operations / 5, operations / 3, first - 2*threads, 5 * operations / 6} {
		text := []string{`start "cut off n2 and n3"`, `stop "healed"`}[k%2]
		table.Of(h).Meta().Notes = append(table.Of(h).Meta().Notes,
			table.Note{Time: ops[at].Call, Line: ops[at].Line, Text: text})
	}
	return h
}

// Renamed returns the queue's spec with other names for itself, add and remove.
func Renamed(name, add, remove string) *patterns.Spec {
	spec := *must(patterns.Builtin("queue"))
	names := map[string]string{"add": add, "remove": remove}
	spec.Name, spec.Methods, spec.Scheme.Kinds = name, slices.Clone(spec.Methods), slices.Clone(spec.Scheme.Kinds)
	for i, m := range spec.Methods {
		spec.Methods[i].Name = names[m.Name]
	}
	for i, k := range spec.Scheme.Kinds {
		spec.Scheme.Kinds[i].Method = names[k.Method]
	}
	spec.LeftOut = []patterns.LeftOut{{Name: name, Reason: add}}
	return &spec
}

// HostileText would run a script, or end one, if a page took it for markup.
const HostileText = `</script><img src=x onerror=alert(1)>`

// Hostile returns a violation in which every name and value is markup or holds control characters.
func Hostile(t *testing.T) check.Result {
	spec := Renamed("<i>q</i>\x1b[2J", HostileText, "__f__{a|b}`\u202e")
	h := history.New(
		history.Operation{
			Process: "<b>p</b>\a", Method: spec.Methods[0].Name,
			Args: []history.Value{history.String("<b>x</b>\x9b\r")}, Return: 1,
		},
		history.Operation{Process: "<!--", Method: spec.Methods[1].Name, Call: 3, Return: 4})
	table.Of(h).Meta().File, table.Of(h).Meta().Notes = "<u>\x1b.log", []table.Note{
		{Time: 2, Text: HostileText + "\x1b"},
	}
	return must(check.History(t.Context(), h, check.Options{Spec: spec}))
}

// Partitioned is a Jepsen run of registers on five threads, with time-outs, failed calls and a nemesis.
// Three quarters of the way through, a read of key 3 returns a value whose write was logged as failed.
func Partitioned(t *testing.T, operations int) *history.History {
	var b strings.Builder
	rng, held, wrong := rand.New(rand.NewPCG(7, 1)), map[int]string{}, false
	processes, flight := []int{0, 1, 2, 3, 4}, make([]func(), 5)
	entry := func(thread int, kind, f string, key int, value string) {
		fmt.Fprintf(&b, "{:process %d :type :%s :f :%s :key %d :value %s}\n", processes[thread], kind, f, key, value)
	}
	for n := 0; n < operations; {
		thread, key := rng.IntN(5), rng.IntN(8)
		if end := flight[thread]; end != nil {
			end()
			flight[thread] = nil
			continue
		}
		n++
		if n%500 == 0 {
			fmt.Fprintf(&b, "{:process :nemesis :type :info :f :%s}\n",
				[]string{`heal :value "all"`, `cut :value "n2 and n3"`}[n/500%2])
		}
		value, outcome := strconv.Itoa(n), rng.IntN(100)
		switch {
		case !wrong && n >= 3*operations/4:
			entry(thread, "invoke", "write", 3, value)
			entry(thread, "fail", "write", 3, value)
			entry(thread, "invoke", "read", 3, "nil")
			flight[thread], wrong = func() { entry(thread, "ok", "read", 3, value) }, true
		case outcome < 50:
			entry(thread, "invoke", "read", key, "nil")
			flight[thread] = func() { entry(thread, "ok", "read", key, cmp.Or(held[key], "nil")) }
		default:
			entry(thread, "invoke", "write", key, value)
			flight[thread] = func() {
				switch {
				case outcome < 52:
					entry(thread, "info", "write", key, value)
					processes[thread] += 5
				case outcome < 56:
					entry(thread, "fail", "write", key, value)
				default:
					entry(thread, "ok", "write", key, value)
					held[key] = value
				}
			}
		}
	}
	return must(history.Read(t.Context(), strings.NewReader(b.String()), history.ReadOptions{Name: "partition.edn"}))
}
