package render_test

import (
	"encoding/json"
	"errors"
	"flag"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/render"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/testdata/meeting"
	"github.com/taboo/taboo/testdata/scenes"
	"github.com/taboo/taboo/testdata/workload"
)

var update = flag.Bool("update", false, "write the files under testdata and docs/patterns")

func golden(t *testing.T, path, got string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(path); err != nil || strings.ReplaceAll(string(want), "\r\n", "\n") != got {
		t.Errorf("%s is not current; run go test ./internal/render -update. It should be:\n%.3000s", path, got)
	}
}

// results are written out by hand, so that they do not change with the engines' choice of witness.
func results() map[string]check.Result {
	queue := must(patterns.Builtin("queue"))
	result := func(h *history.History, engine check.Engine, w *check.Witness) check.Result {
		return check.Result{
			Verdict: check.Violation, Engine: engine, Type: "queue", Spec: queue, History: h, Witness: w,
		}
	}
	step := func(op int, result ...int64) check.Step {
		if len(result) == 0 {
			return check.Step{Op: op}
		}
		return check.Step{Op: op, Result: history.Int(result[0])}
	}
	const wronglyNil, wronglyNilThenRemove, skipsOlderThenRemove = 1, 5, 6

	forced := result(scenes.Parse(scenes.OutOfOrder), check.Monitor, &check.Witness{
		Ops: []int{0, 2, 3, 5}, Minimal: true, Gap: &check.Gap{First: 0, Then: 2, Ticks: 10},
		Cases: []check.Case{
			{Pattern: skipsOlderThenRemove, Steps: []check.Step{step(0), step(2), step(3, 23), step(5, 17)}},
		},
	})
	table.Of(forced.History).Meta().Failed = 2

	cases := result(scenes.Parse("a add 7 - 0 1\nb remove - - 2 3\nc remove - - 4 -"), check.Patterns, &check.Witness{
		Ops: []int{0, 1, 2},
		Cases: []check.Case{
			{Without: []check.Step{step(2, 7)}, Pattern: wronglyNil, Steps: []check.Step{step(0), step(1)}},
			{Given: []check.Ordering{{First: step(1), Then: step(2, 7)}}, Pattern: wronglyNilThenRemove,
				Steps: []check.Step{step(0), step(1), step(2, 7)}},
		},
	})
	prefix := result(scenes.Parse(scenes.StaleRead), check.Search, &check.Witness{
		Ops: []int{0, 1, 2, 3, 4}, Prefix: &check.Prefix{Op: 4,
			Possible: []history.Value{history.Int(2), history.Int(3)}, Because: []int{2, 3}},
	})
	prefix.Type, prefix.Spec = "cas-register", nil

	order := result(scenes.Parse(scenes.ReliesOnPending), check.Monitor, nil)
	order.Verdict, order.Order = check.Linearizable, []check.Step{step(0), step(1), step(3, 1), step(2, 2), step(4)}
	return map[string]check.Result{
		"forced": forced, "cases": cases, "prefix": prefix, "order": order,
		"unknown": {Verdict: check.Unknown, Reason: "time ran out while reading"},
	}
}

func TestVerdict(t *testing.T) {
	for name, res := range results() {
		golden(t, filepath.Join("testdata", name+".txt"),
			scenes.Written(t, render.Verdict, res)+"\n"+scenes.Written(t, render.VerdictJSON, res))
		if page := scenes.VerdictPage(t, res, ""); !strings.Contains(page, `<header class="`+string(res.Verdict)) {
			t.Errorf("%s: the page has no verdict", name)
		}
	}
}

func TestLongResultsShowWhereTheyDiffer(t *testing.T) {
	text := func(middle string) history.Value {
		return history.String(strings.Repeat("a ", 99) + middle + strings.Repeat(" z", 99))
	}
	key := history.String("k")
	got := scenes.Written(t, render.Verdict, scenes.Decide(t, "kv", history.New(
		history.Operation{Method: "put", Args: []history.Value{key, text("RIGHT")}, Return: 1},
		history.Operation{Method: "get", Args: []history.Value{key}, Result: text("WRONG"), Call: 2, Return: 3})))
	if !strings.Contains(got, "RIGHT") || !strings.Contains(got, "WRONG") {
		t.Errorf("got\n%s", got)
	}
}

func TestASampleOfResultsIsNotCalledAll(t *testing.T) {
	res := results()["prefix"]
	res.Witness.Prefix.MorePossible = true
	if text := scenes.Written(t, render.Verdict, res) +
		scenes.Written(t, render.VerdictJSON, res); !strings.Contains(text, "2 or 3, and perhaps other results") ||
		!strings.Contains(text, `"morePossible":true`) {
		t.Errorf("got\n%s", text)
	}
	res.Witness.Prefix.Possible = nil
	if text := scenes.Written(t, render.Verdict, res); strings.Contains(text, "It could") {
		t.Errorf("got\n%s", text)
	}
}

func TestErrorJSON(t *testing.T) {
	for err, want := range map[error]string{
		&history.InputError{File: "a", Line: 3, Err: errors.New("junk")}: `"error":"junk","line":3}`,
		errors.New("no such file"):                                       `"error":"no such file","line":0}`,
	} {
		got := scenes.Written(t, func(w io.Writer, err error) error { return render.ErrorJSON(w, "a", err) }, err)
		if !strings.HasPrefix(got, `{"file":"a","verdict":"error","engine":"","operations":0,`) ||
			!strings.HasSuffix(got, want+"\n") {
			t.Errorf("got %s", got)
		}
	}
}

func TestLongWitnessStaysShort(t *testing.T) {
	res := scenes.Decide(t, "queue", scenes.Chain(200))
	text := scenes.Written(t, render.Verdict, res)
	if !strings.Contains(text, "Witness (401 operations") || !strings.Contains(text, "more operations") ||
		strings.Count(text, "\n") > 70 {
		t.Errorf("got\n%s", text)
	}
	for line := range strings.Lines(text) {
		if len(line) > 120 {
			t.Errorf("a line has %d columns: %s", len(line), line)
		}
	}
	var object struct{ Witness struct{ Lines []int } }
	if err := json.Unmarshal([]byte(scenes.Written(t, render.VerdictJSON, res)), &object); err != nil ||
		len(object.Witness.Lines) != 401 {
		t.Errorf("the JSON has %d lines of the witness: %v", len(object.Witness.Lines), err)
	}
}

// Whatever the engines answer can be written in every form, and two bars of the
// text overlap exactly if their operations do.
func TestRandomResults(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 2))
	for _, name := range meeting.Sequential() {
		for range 25 {
			ops := workload.Generate(rng, workload.Options{Type: name, Ops: 12, Threads: 3, Pending: rng.IntN(3),
				Tick: 1 + rng.IntN(3)})
			if len(ops) == 0 {
				continue
			}
			workload.Damage(rng, ops)
			res := scenes.Decide(t, name, history.New(ops...))
			if line := scenes.Written(t, render.VerdictJSON, res); !json.Valid([]byte(line)) ||
				strings.Count(line, "\n") != 1 {
				t.Fatalf("not one line of JSON: %s", line)
			}
			if page := scenes.VerdictPage(t, res, ""); strings.Contains(page, "ZgotmplZ") ||
				strings.Contains(page, "NaN") {
				t.Fatalf("the page is damaged: %s", page)
			}
			checkBars(t, res, scenes.Written(t, render.Verdict, res))
		}
	}
}

func checkBars(t *testing.T, res check.Result, text string) {
	t.Helper()
	bars := map[int][2]int{}
	for line := range strings.Lines(text) {
		if start := strings.Index(line, "["); start >= 0 && strings.HasPrefix(line, "    #") {
			bars[must(strconv.Atoi(strings.Fields(line)[0][1:]))] = [2]int{
				start, start + strings.IndexAny(line[start:], "]>"),
			}
		}
	}
	if res.Witness != nil && len(bars) < len(res.Witness.Ops) {
		t.Fatalf("some of the witness is not drawn:\n%s", text)
	}
	for i, a := range bars {
		for j, b := range bars {
			if (a[1] < b[0]) != res.History.Precedes(i, j) {
				t.Fatalf("the bars of #%d and #%d are wrong:\n%s", i, j, text)
			}
		}
	}
}

func TestTerminalGetsNoControlCharacters(t *testing.T) {
	res := scenes.Hostile(t)
	for _, text := range []string{
		scenes.Written(t, render.Verdict, res), scenes.Written(t, render.VerdictJSON, res),
		scenes.VerdictPage(t, res, ""),
		scenes.Written(t, render.Spec, res.Spec), scenes.Written(t, render.SpecMarkdown, res.Spec),
		scenes.SpecPage(t, res.Spec, ""),
	} {
		if at := strings.IndexFunc(text, func(r rune) bool { return r != '\n' && !strconv.IsGraphic(r) }); at >= 0 {
			t.Errorf("a control character in %q", text[max(0, at-40):at+1])
		}
	}
}

// However long the run, its values and its annotations, the page stays under 2 MB.
func TestPageStaysSmall(t *testing.T) {
	long := strings.Repeat("<", 100_000)
	h := scenes.LongRun(100_000, 100)
	for i := range 5000 {
		table.Of(h).Meta().Notes = append(table.Of(h).Meta().Notes, table.Note{Time: int64(40 * i), Text: long[:1000]})
	}
	wordy := history.New(
		history.Operation{
			Process: long, Method: "add", Args: []history.Value{history.String(long)}, Call: math.MinInt64, Return: 0,
		},
		history.Operation{Method: "remove", Call: math.MaxInt64 - 1, Return: math.MaxInt64})
	for i := range 9000 {
		value := history.String(long[:200] + strconv.Itoa(i))
		wordy.Append(history.Operation{Process: value.Text(), Method: "add", Args: []history.Value{value},
			Call: math.MaxInt64 - 1, Return: math.MaxInt64})
	}
	for _, h := range []*history.History{h, wordy, scenes.Chain(300)} {
		page := scenes.VerdictPage(t, scenes.Decide(t, "queue", h), "")
		if len(page) > 2_000_000 || !strings.Contains(page, "Left out of this page") {
			t.Errorf("the page of %d operations has %d bytes, or does not say what it leaves out", h.Len(), len(page))
		}
	}
}

func TestAssets(t *testing.T) {
	folder := t.TempDir()
	write := func(name, text string) string {
		path := filepath.Join(folder, name)
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	write("echarts.min.js", `var echarts = "</SCRIPT><!--"`)
	res := results()["forced"]
	if page := scenes.VerdictPage(t, res, folder); !strings.Contains(page, `var echarts = "\x3C/SCRIPT>\x3C!--"`) ||
		strings.Contains(page, "https://") {
		t.Error("the script is not safely in the page")
	}
	for _, path := range []string{filepath.Join(folder, "missing.js"), write("notes.txt", "hello")} {
		var b strings.Builder
		if err := render.VerdictHTML(&b, res, path); err == nil || !strings.Contains(err.Error(), "npm package") ||
			b.Len() > 0 {
			t.Errorf("%s: got %v and %d bytes", path, err, b.Len())
		}
	}
}

// What a result says besides its verdict is in every form, in the history's own terms.
func TestRemarksAreInEveryForm(t *testing.T) {
	decide := func(builtin string, ops ...string) check.Result {
		var log strings.Builder
		for _, op := range ops {
			call, result, _ := strings.Cut(op, "=")
			log.WriteString("[1] call " + call + "\n[1] return " + result + "\n")
		}
		return scenes.Decide(t, builtin, must(history.Read(t.Context(), strings.NewReader(log.String()),
			history.ReadOptions{})))
	}
	assumed := decide("queue", "add(1)")
	assumed.Assumed = []string{"keys are independent"}
	for want, res := range map[string]check.Result{
		"deq returns 1 while 2, added earlier, is still inside": decide("queue", "enq(2)", "enq(1)", "deq=1"),
		"get(k1) returns nil while get is still inside":         decide("map", "put_if_absent(k1, get)", "get(k1)"),
		"swap(k, v) is load(k), then store(k, v)": decide("store", "store(a, 7)", "store(a, 9)",
			"swap(a, 8)=7"),
		"read (line 3) lacks 5": decide("set", "add(5)", "read=[]"),
		"add --initial 4":       decide("register", "read=4"),
		"keys are independent":  assumed,
	} {
		text := strings.Join(strings.Fields(scenes.Written(t, render.Verdict, res)), " ")
		for _, form := range []string{text, scenes.Written(t, render.VerdictJSON, res),
			scenes.VerdictPage(t, res, "")} {
			if !strings.Contains(form, want) {
				t.Errorf("%q is not in\n%.2000s", want, form)
			}
		}
	}
}

func TestAPageListsTheFailedCallsNearTheWitness(t *testing.T) {
	page := scenes.VerdictPage(t, scenes.Decide(t, "register", scenes.Partitioned(t, 200)), "")
	if !strings.Contains(page, "write(3, 150) (failed)") {
		t.Error("the failed write whose value was read is not on the page")
	}
}

func TestAStaleResultIsExplained(t *testing.T) {
	res := results()["prefix"]
	res.Witness.Stale = &check.Stale{Op: 4, After: 2, Ops: []int{1, 2, 4}}
	text := strings.Join(strings.Fields(scenes.Written(t, render.Verdict, res)), " ")
	if !strings.Contains(text, "It is stale: it returns 1, though write(2) (line 3) had returned before it began.") {
		t.Errorf("got %s", text)
	}
	if line := scenes.Written(t, render.VerdictJSON, res); !strings.Contains(line, `"stale":{"after":{"index":2,`) {
		t.Errorf("got %s", line)
	}
}
