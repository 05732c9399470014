package formula_test

import (
	"errors"
	"flag"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
)

var exhaustive = flag.Bool("exhaustive", false, "try every sequential history of six operations, "+
	"and many more queries; takes minutes")

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// eachSpec runs a parallel test for each built-in that has a spec.
func eachSpec(t *testing.T, test func(*testing.T, *patterns.Spec)) {
	for _, name := range meeting.Sequential() {
		spec, err := patterns.Builtin(name)
		if _, refused := errors.AsType[*patterns.RefusalError](err); !refused && must(spec, err).Table == nil {
			t.Run(name, func(t *testing.T) { t.Parallel(); test(t, must(spec, err)) })
		}
	}
}

// concrete returns operations of the kinds and values given, one after another.
func concrete(spec *patterns.Spec, ops []patterns.Op) []history.Operation {
	var all []history.Operation
	for i, op := range ops {
		k := spec.Scheme.Kinds[op.Kind]
		c := history.Operation{Method: k.Method, Call: int64(2 * i), Return: int64(2*i + 1)}
		for a := range spec.Methods[slices.IndexFunc(spec.Methods, func(m patterns.Method) bool {
			return m.Name == k.Method
		})].Args {
			switch {
			case spec.Keyed && a == 0:
				c.Args = append(c.Args, history.Int(50))
			case k.Role != matching.Alone && k.Slot == a:
				c.Args = append(c.Args, history.Int(int64(op.Value)))
			default:
				c.Args = append(c.Args, history.Int(int64(100+i)))
			}
		}
		switch k.Result {
		case matching.Value:
			c.Result = history.Int(int64(op.Value))
		case matching.True, matching.False:
			c.Result = history.Bool(k.Result == matching.True)
		}
		all = append(all, c)
	}
	return all
}

func referenceAdmits(t *testing.T, ref *reference.Reference, ops []history.Operation) bool {
	var calls []reference.Call
	methods := ref.Methods()
	for _, op := range ops {
		m := slices.IndexFunc(methods, func(m reference.Method) bool { return m.Name == op.Method })
		calls = append(calls, reference.Call{Method: m, Args: op.Args})
	}
	ownResult := func(_, k int) adapt.ResultFilter { return adapt.ResultFilter{Only: []history.Value{ops[k].Result}} }
	results := must(backend.Follow(t.Context(), backend.Of(ref), [][]reference.Call{calls}, ownResult))
	return slices.EqualFunc(results[0], ops, func(v history.Value, op history.Operation) bool { return v == op.Result })
}

// sequences returns, up to renaming, the histories one operation longer than
// ops that add no value twice.
func sequences(spec *patterns.Spec, ops []patterns.Op) [][]patterns.Op {
	var longer [][]patterns.Op
	used := 0
	for _, op := range ops {
		used = max(used, op.Value)
	}
	for kind, k := range spec.Scheme.Kinds {
		if k.Role == matching.Alone {
			longer = append(longer, append(slices.Clone(ops), patterns.Op{Kind: kind}))
			continue
		}
		for v := 1; v <= used+1; v++ {
			added := slices.ContainsFunc(ops, func(op patterns.Op) bool {
				return op.Value == v && spec.Scheme.Kinds[op.Kind].Role == matching.Target
			})
			if v <= used && (!added || k.Role != matching.Target) {
				longer = append(longer, append(slices.Clone(ops), patterns.Op{Kind: kind, Value: v}))
			}
			if spec.Ordered || v == used+1 { // a new value, of rank v
				shifted := slices.Clone(ops)
				for i := range shifted {
					if shifted[i].Value >= v {
						shifted[i].Value++
					}
				}
				longer = append(longer, append(shifted, patterns.Op{Kind: kind, Value: v}))
			}
		}
	}
	return longer
}

// beginsLikeAPattern reports whether some pattern starts with operations of these kinds.
func beginsLikeAPattern(spec *patterns.Spec, ops []patterns.Op) bool {
	sameKind := func(a, b patterns.Op) bool { return a.Kind == b.Kind }
	return slices.ContainsFunc(spec.Patterns, func(p patterns.Pattern) bool {
		return len(p.Ops) >= len(ops) && slices.EqualFunc(p.Ops[:len(ops)], ops, sameKind)
	})
}

// Sequential histories are tried up to one operation past the longest pattern. That would be millions, so of the
// violations only a sample is extended: at five operations without -exhaustive, and without a soak also at four,
// unless they begin like a pattern.
func TestHoldsExactlyOfAdmittedHistories(t *testing.T) {
	gcPercent := debug.SetGCPercent(2000)
	t.Cleanup(func() { debug.SetGCPercent(gcPercent) })
	eachSpec(t, func(t *testing.T, spec *patterns.Spec) {
		if len(spec.Laws) > 0 {
			return // their theories have a test of their own
		}
		f, ref := must(formula.Of(spec)), must(reference.Builtin(spec.Name))
		longest, tried := 0, 0
		for _, p := range spec.Patterns {
			longest = max(longest, len(p.Ops))
		}
		if len(spec.Patterns) > 100 && !*exhaustive {
			longest = 3
		}
		var try func(ops []patterns.Op)
		try = func(ops []patterns.Op) {
			tried++
			h := concrete(spec, ops)
			holds, admitted := must(f.Holds(h)), referenceAdmits(t, ref, h)
			if holds != admitted {
				t.Fatalf("%v: the formula says %v, and the reference %v", h, holds, admitted)
			}
			if len(ops) > longest || len(ops) >= 5 && !admitted && tried%101 != 0 && !*exhaustive {
				return
			}
			isDeadEnd := len(ops) == 4 && !admitted && !beginsLikeAPattern(spec, ops)
			if isDeadEnd && tried%11 != 0 && !testenv.Soak() && !*exhaustive {
				return
			}
			for _, longer := range sequences(spec, ops) {
				try(longer)
			}
		}
		try(nil)
		t.Logf("%d histories", tried)
	})
}

func TestNearestHistoriesAreAdmitted(t *testing.T) {
	eachSpec(t, func(t *testing.T, spec *patterns.Spec) {
		ref := must(reference.Builtin(spec.Name))
		for i, p := range spec.Patterns {
			d := spec.Describe(i)
			if len(d.Nearest) != len(p.Ops) || !referenceAdmits(t, ref, concrete(spec, d.Nearest)) {
				t.Errorf("%s: the nearest history is %s", d.Name, spec.PatternString(patterns.Pattern{Ops: d.Nearest}))
			}
			if h := concrete(spec, p.Ops); !referenceAdmits(t, ref, h[:d.Culprit]) ||
				referenceAdmits(t, ref, h[:d.Culprit+1]) {
				t.Errorf("%s: operation %d is not the first to go wrong", d.Name, d.Culprit)
			}
		}
	})
}

func call(method string, result history.Value, args ...int64) history.Operation {
	op := history.Operation{Method: method, Result: result}
	for _, arg := range args {
		op.Args = append(op.Args, history.Int(arg))
	}
	return op
}

func TestHoldsAtTheEdges(t *testing.T) {
	var none history.Value
	for _, test := range []struct {
		spec string
		ops  []history.Operation
		want bool
		err  string
	}{
		{"map", []history.Operation{call("put_if_absent", none, 1, 7), call("put_if_absent", none, 2, 7),
			call("get", none, 3)}, true, ""},
		{"map", []history.Operation{call("put_if_absent", none, 1, 7), call("get", history.Int(7), 2)}, false, ""},
		{"queue", []history.Operation{call("remove", history.Panicked())}, false, ""},
		{"queue", []history.Operation{call("add", none, 1), call("add", none, 1)}, false, "added a second time"},
		{"queue", []history.Operation{call("flush", none)}, false, "no method"},
		{"queue", []history.Operation{{Method: "remove", Pending: true}}, false, "ground the formula"},
	} {
		got, err := must(formula.Of(must(patterns.Builtin(test.spec)))).Holds(test.ops)
		if got != test.want || (err == nil) != (test.err == "") ||
			err != nil && !strings.Contains(err.Error(), test.err) {
			t.Errorf("%s: %v: got %v, %v; want %v, %q", test.spec, test.ops, got, err, test.want, test.err)
		}
	}
}

func TestParseFormat(t *testing.T) {
	if format, err := formula.ParseFormat("tptp"); format != formula.TPTP || err != nil {
		t.Errorf("got %q and %v", format, err)
	}
	var b strings.Builder
	if err := queueFormula().Write(&b, "latex"); err == nil || b.Len() > 0 {
		t.Errorf("an unknown format gives %v, after %d bytes", err, b.Len())
	}
}
