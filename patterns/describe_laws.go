package patterns

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// LawName returns a short name for a law, as "reset Delete" or "count Len". No two laws of a spec share one.
func (s *Spec) LawName(l laws.Law) string { return string(l.Kind) + " " + plain.Text(l.Method) }

// LawString returns a law in a sentence, as "Has(k) is whether Load(k) finds a value", with no full stop.
// If the law is not known to hold once a value repeats, the sentence says so.
func (s *Spec) LawString(l laws.Law) string {
	if l.Step != nil {
		return stepWords{s, l.Method, l.Step}.sentence()
	}
	sentence := lawWords{s, l}.sentence()
	if s.Repeats == "" && s.hasValues() {
		sentence += ", as long as no value is added twice"
	}
	return sentence
}

func (w lawWords) sentence() string {
	switch {
	case w.Limit == nil:
		return w.head() + " " + w.body()
	case w.isItself():
		return w.head() + " " + w.limit()
	}
	return w.head() + " " + w.limit() + "; otherwise it " + w.body()
}

// LawNotes returns sentences for what the laws rest on: where a count
// starts, what becomes of repeated values, and how a table orders and evicts its entries.
func (s *Spec) LawNotes() []string {
	switch {
	case s.Table != nil:
		return s.tableNotes()
	case len(s.Methods) == 0:
		return []string{fmt.Sprintf("The object is a count, which starts at %d.", s.Start)}
	case s.Repeats == laws.Copies:
		return []string{"A value that is added again counts as a new one."}
	case s.Repeats == laws.Once:
		return []string{"A value is inside at most once: to add it again changes nothing."}
	}
	return nil
}

// lawWords puts one law over a core into words.
type lawWords struct {
	spec *Spec
	laws.Law
}

// argument names the key k, a single value v, and several u, v, w and so on.
func (w lawWords) argument(i int) string {
	values := w.spec.arity(w.Method)
	if w.spec.Keyed {
		if i == 0 {
			return "k"
		}
		i, values = i-1, values-1
	}
	if values == 1 {
		return "v"
	}
	return string("uvwxyzabcdefghij"[i])
}

func (w lawWords) call(c laws.Call) string {
	if len(c.Args) == 0 {
		return plain.Text(c.Method)
	}
	args := make([]string, len(c.Args))
	for i, a := range c.Args {
		args[i] = w.argument(a)
	}
	return plain.Text(c.Method) + "(" + strings.Join(args, ", ") + ")"
}

func (w lawWords) head() string {
	own := laws.Call{Method: w.Method, Args: make([]int, w.spec.arity(w.Method))}
	for i := range own.Args {
		own.Args[i] = i
	}
	return w.call(own)
}

// isItself reports whether the law, its limit aside, is just the core method of the same name.
func (w lawWords) isItself() bool {
	return w.Look != nil && w.Look.Method == w.Method && w.If == nil && w.Then.Change == ""
}

func (w lawWords) count(c laws.Count) string {
	switch {
	case len(w.spec.Methods) == 0:
		return "the count"
	case c == laws.UnderKey:
		return "the number of values under k"
	case c == laws.Keys && w.spec.Keyed:
		return "the number of keys that have a value"
	}
	return "the number of values inside"
}

// countIs says that a count is n.
func (w lawWords) countIs(c laws.Count, n int) string {
	values, keys := fmt.Sprintf("%d values are", n), fmt.Sprintf("%d keys have", n)
	switch n {
	case 0:
		values, keys = "no value is", "no key has"
	case 1:
		values, keys = "1 value is", "1 key has"
	}
	switch {
	case len(w.spec.Methods) == 0:
		return fmt.Sprintf("the count is %d", n)
	case c == laws.UnderKey:
		return values + " under k"
	case c == laws.Keys && w.spec.Keyed:
		return keys + " a value"
	}
	return values + " inside"
}

func (w lawWords) limit() string {
	outcome := "changes nothing and " + w.result(w.Limit.Return)
	switch w.Limit.Return.Is {
	case laws.Waits:
		outcome = "waits"
	case laws.None:
		outcome = "does nothing"
	}
	if w.spec.WaivesLimit(w.Method) {
		return outcome + " whenever it likes, and always when it would go past " + strconv.Itoa(w.Limit.N)
	}
	if w.Limit.Count == laws.Keys || w.spec.Repeats == laws.Once {
		return outcome + " exactly when it would add one more while " + w.countIs(w.Limit.Count, w.Limit.N)
	}
	return outcome + " exactly when " + w.countIs(w.Limit.Count, w.Limit.N)
}

// body says what the law does, its limit aside, as the rest of a sentence whose subject is the call.
func (w lawWords) body() string {
	if w.If != nil {
		return w.tested()
	}
	switch b := w.Then; {
	case w.Look == nil && b.Change == "" && b.Return.Is == laws.Found:
		return "is " + w.count(w.Count)
	case w.Look == nil && b.Change == laws.Invoke && b.Return.Is == laws.None:
		return "is " + w.call(*b.Call)
	case w.Look == nil:
		return w.branch(b)
	case w.Look.Method == w.Method && b.Return.Is == laws.Found:
		return "also " + w.change(b)
	case w.Look.Method == w.Method && b.Change == "":
		return w.branch(laws.Branch{Change: laws.Invoke, Call: w.Look, Return: b.Return})
	case b.Change == "" && b.Return.Is == laws.Found:
		return "is " + w.call(*w.Look)
	case b.Return.Is == laws.Found:
		return "is " + w.call(*w.Look) + ", then " + w.next(b)
	}
	return "calls " + w.call(*w.Look) + ", then " + w.branch(w.Then)
}

// next names the change of a branch, to follow "then".
func (w lawWords) next(b laws.Branch) string { return strings.TrimPrefix(w.change(b), "calls ") }

func (w lawWords) tested() string {
	then, other := w.Then, *w.Else
	if w.change(then) == w.change(other) {
		whether := ""
		switch [2]laws.Source{then.Return.Is, other.Return.Is} {
		case [2]laws.Source{laws.True, laws.False}:
			whether = "whether " + w.test(true)
		case [2]laws.Source{laws.False, laws.True}:
			whether = "whether " + w.test(false)
		}
		switch {
		case whether != "" && then.Change == "":
			return "is " + whether
		case whether != "":
			return "returns " + whether + ", then " + w.change(then)
		case then.Change == "" && other.Return.Is == laws.Found && w.Look != nil:
			return "is " + w.call(*w.Look) + ", but " + w.branch(then) + " if that " + w.finds(true)
		}
	}
	returnsWhatItFinds := then.Return == *w.If && other == (laws.Branch{Return: laws.Term{Is: laws.Found}})
	if w.Look != nil && w.If.Is != laws.Argument && returnsWhatItFinds {
		return "is " + w.call(*w.Look) + ", then " + w.next(then) + " if that " + w.finds(true)
	}
	if then.Change == "" && other.Change != "" {
		return w.branch(other) + " if " + w.test(false) + ", and otherwise " + w.branch(then)
	}
	return w.branch(then) + " if " + w.test(true) + ", and otherwise " + w.branch(other)
}

// test says that the law's test holds, or that it does not.
func (w lawWords) test(holds bool) string {
	switch {
	case w.Look != nil && w.Look.Method == w.Method:
		return "in the patterns it " + w.finds(holds)
	case w.Look != nil:
		return w.call(*w.Look) + " " + w.finds(holds)
	case holds:
		return w.countIs(w.Count, w.If.N)
	}
	return fmt.Sprintf("%s is not %d", w.count(w.Count), w.If.N)
}

func (w lawWords) finds(holds bool) string {
	words := map[laws.Source][2]string{
		laws.Nil:   {"finds nothing", "finds a value"},
		laws.True:  {"returns true", "returns false"},
		laws.False: {"returns false", "returns true"},
		laws.Panic: {"panics", "does not panic"},
		laws.Error: {"fails", "succeeds"},
	}[w.If.Is]
	if w.If.Is == laws.Argument {
		words = [2]string{"finds " + w.argument(w.If.N), "does not find " + w.argument(w.If.N)}
	}
	if holds {
		return words[0]
	}
	return words[1]
}

func (w lawWords) branch(b laws.Branch) string {
	switch silent := b.Return.Is == laws.None; {
	case b.Change == "" && silent:
		return "does nothing"
	case b.Change == "":
		return w.result(b.Return)
	case silent:
		return w.change(b)
	}
	return w.change(b) + " and " + w.result(b.Return)
}

func (w lawWords) change(b laws.Branch) string {
	switch b.Change {
	case laws.Invoke:
		for _, k := range w.spec.Scheme.Kinds {
			if k.Method == w.Method && b.Call.Method == w.Method && k.Role == matching.Target {
				return "adds " + w.argument(b.Call.Args[k.Slot])
			}
		}
		return "calls " + w.call(*b.Call)
	case laws.ResetObject:
		return "leaves the object as new"
	case laws.ResetKey:
		return "leaves k as new"
	case laws.ResetValue:
		if b.Value.Is == laws.Found {
			return "leaves the value found as if never added"
		}
		return "leaves " + w.argument(b.Value.N) + " as if never added"
	case laws.Raise:
		return "raises the count by 1"
	case laws.Lower:
		return "lowers the count by 1"
	}
	return ""
}

func (w lawWords) result(t laws.Term) string {
	switch t.Is {
	case laws.Waits:
		return "waits"
	case laws.Panic:
		return "panics"
	case laws.Error:
		return "returns an error"
	case laws.Found:
		if w.Look == nil {
			return "returns " + w.count(w.Count)
		}
		return "returns what was found"
	case laws.Argument:
		return "returns " + w.argument(t.N)
	case laws.Number:
		return "returns " + strconv.Itoa(t.N)
	case laws.Room:
		return fmt.Sprintf("returns %d minus %s", t.N, w.count(w.Count))
	}
	return "returns " + string(t.Is)
}
