package formula_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/workload"
)

var smtSolvers = [][]string{{"z3", "-in", "smtlib2_compliant=true"}, {"cvc5", "--lang=smt2", "--strict-parsing"}}

type writer interface {
	Write(w io.Writer, format formula.Format) error
}

func export(t *testing.T, from writer, format formula.Format) string {
	t.Helper()
	var b strings.Builder
	if err := from.Write(&b, format); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// solve returns the words that a solver answers to some scripts, and fails the test at any error or warning.
func solve(t *testing.T, solver []string, scripts ...string) []string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, solver[0]), solver[1:]...)
	cmd.Stdin = strings.NewReader(strings.Join(scripts, "(reset)\n"))
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil || stderr.Len() > 0 || bytes.Contains(out, []byte("(error")) ||
		bytes.Contains(out, []byte("unsupported")) {
		t.Fatalf("%s: %v\n%s%s", solver[0], err, out, &stderr)
	}
	words := strings.FieldsFunc(string(out), func(r rune) bool { return strings.ContainsRune("() \n", r) })
	return slices.DeleteFunc(words, func(word string) bool { return word == "success" })
}

// prove returns the output of E, and fails the test at any error or warning.
func prove(t *testing.T, problem string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "eprover"),
		append(args, "--silent", "--tstp-format", "--cpu-limit=60")...)
	cmd.Stdin = strings.NewReader(problem)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, _ := cmd.Output() // the status tells the answer
	if stderr.Len() > 0 {
		t.Fatalf("eprover: %s\n%s", &stderr, problem)
	}
	return string(out)
}

func refutes(t *testing.T, problem string) bool {
	t.Helper()
	out := prove(t, problem, "--auto")
	if !strings.Contains(out, "SZS status Unsatisfiable") && !strings.Contains(out, "SZS status Satisfiable") {
		t.Fatalf("eprover: %s\n%s", out, problem)
	}
	return strings.Contains(out, "SZS status Unsatisfiable")
}

func acceptTheory(t *testing.T, spec *patterns.Spec) {
	t.Helper()
	f := must(formula.Of(spec))
	for _, solver := range smtSolvers {
		if words := solve(t, solver, export(t, f, formula.SMTLIB)+`(echo "read")`); len(words) != 1 {
			t.Errorf("%s answers %q", solver[0], words)
		}
	}
	if out := prove(t, export(t, f, formula.TPTP), "--cnf"); !strings.Contains(out, "CNFization successful") {
		t.Errorf("eprover answers %s", out)
	}
}

func TestSolversAcceptEveryTheory(t *testing.T) { eachSpec(t, acceptTheory) }

// stated returns SMT-LIB that says that ops, in this order, are all the operations there are.
func stated(spec *patterns.Spec, ops []patterns.Op) string {
	var b strings.Builder
	all := "false"
	for i, op := range ops {
		k := spec.Scheme.Kinds[op.Kind]
		kind := "kind." + k.Method
		if k.Result != matching.None && k.Result != matching.Value {
			kind += "." + string(k.Result)
		}
		fmt.Fprintf(&b, "(declare-const o%d Op) (assert (= (kind o%[1]d) %s))\n", i, kind)
		all += fmt.Sprintf(" (= x o%d)", i)
		for j, earlier := range ops[:i] {
			relation := "distinct (value o%d) (value o%d)"
			switch {
			case earlier.Value == op.Value:
				relation = "= (value o%d) (value o%d)"
			case spec.Ordered && earlier.Value < op.Value:
				relation = "smaller (value o%d) (value o%d)"
			case spec.Ordered:
				relation = "smaller (value o%[2]d) (value o%[1]d)"
			}
			if spec.Keyed {
				relation += ") (= (key o%[1]d) (key o%[2]d)"
			}
			fmt.Fprintf(&b, "(assert (and ("+relation+") (before o%[1]d o%[2]d)))\n", j, i)
		}
	}
	return "(push 1)\n" + b.String() + "(assert (forall ((x Op)) (or " + all + ")))\n(check-sat)\n(pop 1)\n"
}

func TestTheoryExcludesEachPatternAndAdmitsItsNeighbor(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"queue", "set", "priority-queue", "map"} {
		spec := must(patterns.Builtin(name))
		script := export(t, must(formula.Of(spec)), formula.SMTLIB)
		for i, p := range spec.Patterns {
			script += stated(spec, p.Ops) + stated(spec, spec.Describe(i).Nearest)
		}
		if got, want := solve(t, smtSolvers[0], script),
			slices.Repeat([]string{"unsat", "sat"}, len(spec.Patterns)); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestProverDerivesFromTheTheory(t *testing.T) {
	t.Parallel()
	const claim = `tff(claim, conjecture, ![A: op_t, B: op_t, C: op_t, D: op_t]:
	  ((kind(C) = 'kind.remove' & kind(D) = 'kind.remove' & matches(C, A) & matches(D, B) & before(A, B) & before(B,
		D)) => ~ before(D, C))).`
	theory := export(t, must(formula.Of(must(patterns.Builtin("queue")))), formula.TPTP)
	if out := prove(t, theory+claim, "--auto"); !strings.Contains(out, "SZS status Theorem") {
		t.Errorf("E does not find that a queue keeps the order: %s", out)
	}
}

func TestClientProof(t *testing.T) {
	t.Parallel()
	client := must(os.ReadFile(filepath.Join(testenv.Root(), "examples", "client-proof", "client.smt2")))
	for name, want := range map[string]string{"queue": "unsat", "stack": "sat"} {
		theory := export(t, must(formula.Of(must(patterns.Builtin(name)))), formula.SMTLIB)
		if got := solve(t, smtSolvers[0], theory+string(client)); !slices.Equal(got, []string{want}) {
			t.Errorf("%s: Z3 answers %v, want %s", name, got, want)
		}
	}
}

// agree requires that the solvers answer the queries of the histories as package check does.
// It returns how many are violations.
func agree(t *testing.T, spec *patterns.Spec, histories []*history.History, proofs int) (violations int) {
	t.Helper()
	f, ref := must(formula.Of(spec)), must(reference.Builtin(spec.Name))
	var scripts, want []string
	for _, h := range histories {
		q := must(f.Ground(t.Context(), h))
		verdict := must(check.History(t.Context(), h, check.Options{Spec: spec, Reference: ref})).Verdict
		scripts = append(scripts, export(t, q, formula.SMTLIB))
		want = append(want, map[check.Verdict]string{check.Linearizable: "sat", check.Violation: "unsat"}[verdict])
		if verdict == check.Violation {
			violations++
		}
		if len(scripts) <= proofs && refutes(t, export(t, q, formula.TPTP)) != (verdict == check.Violation) {
			t.Errorf("E disagrees with the verdict %s on\n%s", verdict, export(t, q, formula.TPTP))
		}
	}
	for _, solver := range smtSolvers {
		got := solve(t, solver, scripts...)
		for i := range want {
			if len(got) != len(want) || got[i] != want[i] {
				t.Fatalf("%s answers %v; want %s for number %d:\n%s", solver[0], got, want[i], i, scripts[i])
			}
		}
	}
	return violations
}

func TestSolversAgreeWithCheckOnRandomHistories(t *testing.T) {
	t.Parallel()
	count, proofs := 16, 4
	if *exhaustive {
		count, proofs = 500, 100
	}
	eachSpec(t, func(t *testing.T, spec *patterns.Spec) {
		rng, f := rand.New(rand.NewPCG(6, 1)), must(formula.Of(spec))
		var histories []*history.History
		for len(histories) < count {
			ops := workload.Generate(rng, workload.Options{
				Type: spec.Name, Ops: 4 + rng.IntN(7), Threads: 2 + rng.IntN(3), Pending: rng.IntN(3), Tick: 1 +
					rng.IntN(3),
			})
			for range len(histories) % 4 {
				workload.Damage(rng, ops)
			}
			if _, err := f.Ground(t.Context(), history.New(ops...)); !errors.Is(err, formula.ErrInexpressible) {
				histories = append(histories, history.New(ops...))
			}
		}
		if violations := agree(t, spec, histories, proofs); violations == 0 || violations == count {
			t.Errorf("%d of %d histories are violations", violations, count)
		}
	})
}

func TestUnsatCoreNamesThePattern(t *testing.T) {
	t.Parallel()
	spec := must(patterns.Builtin("work-stealing-deque"))
	var scripts, want []string
	for i, p := range spec.Patterns {
		q := must(must(formula.Of(spec)).Ground(t.Context(), history.New(concrete(spec, p.Ops)...)))
		scripts = append(scripts, export(t, q, formula.SMTLIB)+"(get-unsat-core)\n")
		want = append(want, "unsat", spec.Describe(i).Name)
	}
	for _, solver := range smtSolvers {
		if got := solve(t, solver, scripts...); !slices.Equal(got, want) {
			t.Errorf("%s answers %v, want %v", solver[0], got, want)
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	t.Parallel()
	for _, names := range [][2]string{{"a|b) \"c\\\n(assert false)", "'x').\ntff(a, axiom, $false).%*/"},
		{"追加", "é\x1b[2J"}, {"1", "and"}} {
		spec := *must(patterns.Builtin("queue"))
		spec.Name, spec.Methods, spec.Scheme.Kinds = "q\n(check-sat)", slices.Clone(spec.Methods),
			slices.Clone(spec.Scheme.Kinds)
		for i, k := range spec.Scheme.Kinds {
			m := slices.Index([]string{"add", "remove"}, k.Method)
			spec.Methods[m].Name, spec.Scheme.Kinds[i].Method = names[m], names[m]
		}
		acceptTheory(t, &spec)

		value := history.String("\n(assert false)\ntff(a, axiom, $false).\u202e")
		q := must(must(formula.Of(&spec)).Ground(t.Context(), history.New(
			history.Operation{Method: names[0], Args: []history.Value{value}, Return: 1},
			history.Operation{Method: names[1], Call: 2, Pending: true})))
		for _, solver := range smtSolvers {
			if got := solve(t, solver, export(t, q, formula.SMTLIB)); !slices.Equal(got, []string{"sat"}) {
				t.Errorf("%s answers %v", solver[0], got)
			}
		}
		if refutes(t, export(t, q, formula.TPTP)) {
			t.Error("E refutes a linearizable history")
		}
		if text := export(t, q, formula.Text) + export(t, must(formula.Of(&spec)),
			formula.Text); strings.ContainsAny(text, "\x1b\u202e") {
			t.Errorf("the text has control characters: %q", text)
		}
	}
}

func TestSolversAgreeWithCheckOnTrickyHistories(t *testing.T) {
	t.Parallel()
	bySpec, decided := map[string][]*history.History{}, 0
	for line := range strings.Lines(string(must(os.ReadFile(testenv.Shared(t, "histories", "verdicts.tsv"))))) {
		row := strings.Split(line, "\t")
		if !strings.HasPrefix(row[0], "tricky/") {
			continue
		}
		spec, err := patterns.Builtin(row[1])
		if err != nil {
			continue // a type without a spec
		}
		h := must(history.ReadFile(testenv.Shared(t, "histories", row[0]),
			history.ReadOptions{Keyed: strings.Contains(line, "--keyed")}))
		_, err = must(formula.Of(spec)).Ground(t.Context(), h)
		if repeats := strings.Contains(row[0], "repeated-value") ||
			strings.Contains(row[0], "reinserted"); repeats != errors.Is(err, formula.ErrInexpressible) {
			t.Errorf("%s: got the error %v", row[0], err)
		} else if !repeats {
			bySpec[row[1]] = append(bySpec[row[1]], h)
			decided++
		}
	}
	for name, histories := range bySpec {
		agree(t, must(patterns.Builtin(name)), histories, len(histories))
	}
	if decided < 20 {
		t.Errorf("only %d histories were tried", decided)
	}
}

func TestGroundingStopsAtItsLimits(t *testing.T) {
	var ops []history.Operation
	for v := range int64(3000) {
		ops = append(ops, call("add", history.Value{}, v), history.Operation{Method: "remove", Pending: true})
	}
	f := must(formula.Of(must(patterns.Builtin("queue"))))
	if _, err := f.Ground(t.Context(), history.New(ops...)); !errors.Is(err, formula.ErrInexpressible) {
		t.Errorf("a huge query gives the error %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := f.Ground(ctx, history.New(ops...)); !errors.Is(err, context.Canceled) {
		t.Errorf("a canceled context gives the error %v", err)
	}
}

// A drain keeps its dequeues in order, and one that never completes may take any number of values.
func TestQueriesOfDrains(t *testing.T) {
	t.Parallel()
	const start = "0 :invoke :enqueue 1\n0 :ok :enqueue 1\n0 :invoke :enqueue 2\n0 :ok :enqueue 2\n"
	f := must(formula.Of(must(patterns.Builtin("queue"))))
	for rest, want := range map[string]string{
		"0 :invoke :drain nil\n1 :invoke :enqueue 3\n0 :ok :drain [1 2]":     "sat",
		"0 :invoke :drain nil\n1 :invoke :enqueue 3\n0 :ok :drain [2 1]":     "unsat",
		"0 :invoke :drain nil\n1 :invoke :dequeue nil\n1 :ok :dequeue nil":   "sat",
		"0 :invoke :dequeue nil\n1 :invoke :dequeue nil\n1 :ok :dequeue nil": "unsat",
	} {
		h := must(history.Read(t.Context(), strings.NewReader(start+rest), history.ReadOptions{}))
		query := export(t, must(f.Ground(t.Context(), h)), formula.SMTLIB)
		if got := solve(t, smtSolvers[0], query); !slices.Equal(got, []string{want}) {
			t.Errorf("got %v, want %s, after:\n%s", got, want, rest)
		}
	}
}
