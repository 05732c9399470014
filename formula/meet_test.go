package formula_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
)

func meetingFormula(t *testing.T, ref *reference.Reference, err error) *formula.Formula {
	t.Helper()
	var spec *patterns.Spec
	var f *formula.Formula
	if err == nil {
		spec, err = patterns.Infer(t.Context(), ref, patterns.Options{})
	}
	if err == nil {
		f, err = formula.Of(spec)
	}
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func answer(admitted bool) string { return map[bool]string{true: "sat", false: "unsat"}[admitted] }

func TestQueriesOfMeetings(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		meeting.Type
		open func() (*reference.Reference, error)
	}{
		"exchanger": {meeting.OfExchanger, func() (*reference.Reference, error) {
			return reference.Builtin("exchanger")
		}},
		"channel": {meeting.OfChannel, func() (*reference.Reference, error) {
			return reference.Of(func() *meeting.Channel { return new(meeting.Channel) })
		}},
	} {
		ref, err := c.open()
		f, rng := meetingFormula(t, ref, err), rand.New(rand.NewPCG(1, 2))
		var scripts, want []string
		for i := range 20 {
			ops := c.Spoil(rng, c.Run(rng, 2+i%3, int64(i%3), 6))
			q, err := f.Ground(t.Context(), history.New(ops...))
			if err != nil {
				t.Fatal(err)
			}
			scripts, want = append(scripts, export(t, q, formula.SMTLIB)), append(want, answer(c.Admits(ops)))
		}
		if got := solve(t, smtSolvers[0], scripts...); !slices.Equal(got, want) || !slices.Contains(want, "sat") {
			t.Errorf("%s: Z3 says %v, want %v", name, got, want)
		}
	}
}

// closedWorld says that there are just these operations, which have all returned.
func closedWorld(ops []history.Operation) string {
	var b strings.Builder
	b.WriteString("(declare-const v1 Value) (declare-const v2 Value) (declare-const v3 Value) (assert (distinct v1 " +
		"v2 v3))\n")
	every := ""
	for i, op := range ops {
		fmt.Fprintf(&b, "(declare-const o%d Op) (assert (= (kind o%[1]d) kind.%s))\n", i, op.Method)
		values := append(slices.Clone(op.Args), op.Result)
		fmt.Fprintf(&b, "(assert (= (value o%d) v%v))\n", i, values[0])
		if op.Method == "exchange" {
			fmt.Fprintf(&b, "(assert (= (taken o%d) v%v))\n", i, op.Result)
		}
		for k, other := range ops[:i] {
			fmt.Fprintf(&b, "(assert (and (distinct o%d o%d) (= (before o%[1]d o%[2]d) %v) (= (before o%[2]d "+
				"o%[1]d) %[4]v)))\n", i, k, op.Return < other.Call, other.Return < op.Call)
		}
		every += fmt.Sprintf(" (= x o%d)", i)
	}
	return b.String() + "(assert (forall ((x Op)) (or false" + every + ")))\n(check-sat)\n"
}

func TestTheoriesOfMeetings(t *testing.T) {
	t.Parallel()
	for name, judge := range map[string]meeting.Type{"rendezvous": meeting.OfRendezvous,
		"exchanger": meeting.OfExchanger} {
		ref, err := reference.Builtin(name)
		f := meetingFormula(t, ref, err)
		script, want := export(t, f, formula.SMTLIB), []string(nil)
		for n := 1; n <= 2 || n == 3 && testenv.Soak(); n++ {
			for ops := range judge.Every(n, map[string]int64{"rendezvous": 1, "exchanger": 2}[name], false) {
				given := map[history.Value]bool{}
				if !slices.ContainsFunc(ops, func(op history.Operation) bool {
					twice := len(op.Args) > 0 && given[op.Args[0]]
					for _, arg := range op.Args {
						given[arg] = true
					}
					return twice
				}) {
					script, want = script+"(push 1)\n"+closedWorld(ops)+"(pop 1)\n",
						append(want, answer(judge.Admits(ops)))
				}
			}
		}
		if got := solve(t, smtSolvers[0], script); !slices.Equal(got, want) || !slices.Contains(want, "sat") {
			t.Errorf("%s: Z3 says %v, want %v", name, got, want)
		}
	}
}
