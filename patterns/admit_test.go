package patterns

import (
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/reference"
)

// everyHistory calls visit with every history of a length up to renaming, with no pruning.
func everyHistory(spec *Spec, length int, visit func(enumerate.History)) {
	values := length
	if spec.Ordered && length > 5 {
		values = 2 // as many as any pattern has; more make millions of histories
	}
	var grow func(h enumerate.History)
	grow = func(h enumerate.History) {
		if len(h) == length {
			visit(h)
			return
		}
		for k, kind := range spec.Scheme.Kinds {
			if kind.Role == matching.Alone {
				grow(append(h, enumerate.Op{Kind: k}))
				continue
			}
			for v := 1; v <= min(h.MaxValue()+1, values); v++ {
				adds := func(op enumerate.Op) bool {
					return op.Value == v && spec.Scheme.Kinds[op.Kind].Role == matching.Target
				}
				if kind.Role == matching.Member || !slices.ContainsFunc(h, adds) {
					grow(append(h, enumerate.Op{Kind: k, Value: v}))
				}
				if spec.Ordered && v <= h.MaxValue() && h.MaxValue() < values {
					below := slices.Clone(h)
					for i := range below {
						if below[i].Value >= v {
							below[i].Value++
						}
					}
					grow(append(below, enumerate.Op{Kind: k, Value: v}))
				}
			}
		}
	}
	grow(nil)
}

// agreeUpTo checks that the reference admits a history if and only if it embeds no pattern.
func agreeUpTo(t *testing.T, ref *reference.Reference, spec *Spec, longest int) {
	t.Helper()
	model, all := spec.model(), trial.NewSubject(ref)
	oracle := all.Only(func(m int) bool { return spec.method(all.Methods[m].Name) >= 0 }).Oracle(model)
	var batch []enumerate.History
	flush := func() {
		admitted, err := oracle(t.Context(), batch)
		if err != nil {
			t.Fatal(err)
		}
		for i, h := range batch {
			if _, embeds := model.Matcher.Find(h); embeds == admitted[i] {
				t.Fatalf("%s: admitted %v, embeds a pattern %v", model.Line(model.Concrete(h)), admitted[i], embeds)
			}
		}
		batch = batch[:0]
	}
	for length := 1; length <= longest; length++ {
		everyHistory(spec, length, func(h enumerate.History) {
			batch = append(batch, slices.Clone(h))
			if len(batch) == 1024 {
				flush()
			}
		})
	}
	flush()
}

func agreeOnShortHistories(t *testing.T, ref *reference.Reference, spec *Spec) {
	t.Helper()
	if len(spec.Laws) == 0 {
		agreeUpTo(t, ref, spec, 5)
	} else {
		agreeOnCalls(t, ref, spec)
	}
}

// agreeOnCalls checks that a spec with laws gives the reference's result to every call of
// every short run, repeated values and several keys included. It has no other result to admit.
func agreeOnCalls(t *testing.T, ref *reference.Reference, spec *Spec) {
	t.Helper()
	typ, all := spec.machine(), trial.NewSubject(ref)
	subject := all.Only(func(int) bool { return false })
	for _, m := range spec.AllMethods() {
		subject = subject.Plus(all, all.Index(m.Name))
	}
	runs := []trial.Run{nil}
	for length := 0; length < 8 && len(runs)*len(typ.Methods) < 8000; length++ {
		runs = subject.Extend(runs, 0)
	}
	if err := subject.Fill(t.Context(), runs...); err != nil {
		t.Fatal(err)
	}
	for _, run := range runs {
		o := typ.New()
		for i, step := range run {
			result, covered := o.Do(typ.Law(step.Method), step.Args)
			if !covered && spec.Repeats == "" {
				break
			}
			isSentinel := result.IsNil() && step.Result == spec.AllMethods()[step.Method].Sentinel
			if result != step.Result && !isSentinel {
				t.Fatalf("%s: the spec gives %v", typ.Methods.Line(run[:i+1]), result)
			}
		}
	}
}

func TestAdmitsExactlyWhatEmbedsNoPattern(t *testing.T) {
	t.Parallel()
	for _, name := range patternBuiltins {
		t.Run(name, func(t *testing.T) {
			spec := builtinSpec(t, name)
			agreeUpTo(t, builtinReference(t, name), spec, len(spec.Patterns[len(spec.Patterns)-1].Ops)+1)
		})
	}
}

// sequence reads "add 1; remove = 1".
func sequence(text string) []history.Operation {
	value := func(word string) history.Value {
		if v, err := history.Number(word); err == nil {
			return v
		}
		if word == "true" || word == "false" {
			return history.Bool(word == "true")
		}
		return history.String(word)
	}
	var ops []history.Operation
	for part := range strings.SplitSeq(text, ";") {
		call, result, returns := strings.Cut(part, "= ")
		words := strings.Fields(call)
		op := history.Operation{Method: words[0], Pending: result == "?"}
		for _, word := range words[1:] {
			op.Args = append(op.Args, value(word))
		}
		if returns {
			op.Result = value(result)
		}
		ops = append(ops, op)
	}
	return ops
}

func TestAdmits(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ spec, ops, want string }{
		{"queue", "push a; push b; pop = a; pop = b; pop", "yes"},
		{"queue", "add a; add b; remove = b", "no"},
		{"queue", "add 1 = true", "no"},
		{"queue", "add 1; add 1", "added twice"},
		{"queue", "add 1; peek = 1", "speaks only of add, remove"},
		{"queue", "add 1 2", "number of arguments"},
		{"queue", "remove = ?", "pending"},
		{"priority-queue", "add -3; add 2.5; add 1; remove = 2.5", "yes"},
		{"priority-queue", "add 10; add 9; remove = 9", "no"},
		{"priority-queue", "add 1; add a", "no order"},
		{"set", "contains 1 = false; insert 1 = true; insert 1 = false; contains 2 = false", "yes"},
		{"map", "put_if_absent x 1; put_if_absent y 1; delete x = 1; get y = 1", "yes"},
		{"map", "put_if_absent x 1; get y = 1", "no"},
		{"store", "store x 1; swap x 1 = 1; store y 2; delete x; load x; load y = 2; clear; load y", "yes"},
		{"store", "store x 1; store x 2; delete x; load x = 1", "no"},
		{"store", "store x 1; compare_and_swap x 2 3 = true", "no"},
		{"mutex", "acquire; release; acquire", "yes"},
		{"mutex", "acquire; acquire", "no"},
		{"semaphore", "release; release; acquire; acquire", "yes"},
		{"semaphore", "release; acquire; acquire", "no"},
	} {
		admitted, err := builtinSpec(t, c.spec).Admits(sequence(c.ops))
		got := map[bool]string{true: "yes", false: "no"}[admitted]
		if err == nil && got != c.want || err != nil && (len(c.want) <= 3 || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s: %s: got %s, %v; want %s", c.spec, c.ops, got, err, c.want)
		}
	}
}
