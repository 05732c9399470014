package formula

// The formula of a law: what every call of its method does.
//
// A call is one operation. If its law looks, that operation is the core operation
// of the look, and has its kind; if not, its kind is "none". If the law then calls
// a core method, that is an operation of its own, which comes right after it.

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
)

// The constants for an operation that is no core operation, and for one that is no call of the history.
const noKind, noMethod = "kind.no.core", "method.no.call"

func methodSymbol(name string) string { return "method." + escape(name, "_-") }

func integer(n int) term { return integer64(int64(n)) }

func integer64(n int64) term { return apply(headInteger, apply(strconv.FormatInt(n, 10))) }

// has says that a function of x has a constant's value.
func has(function string, x term, constant string) term {
	return equal(apply(function, x), apply(constant))
}

// effectSymbol names what a branch does. To forget the value found is not to forget its copies.
func effectSymbol(b laws.Branch) string {
	switch {
	case b.Change == "":
		return "effect.none"
	case b.Change == laws.ResetValue && b.Value.Is == laws.Found:
		return "effect.reset-match"
	}
	return "effect." + string(b.Change)
}

func countOf(c laws.Count, x term) term { return apply("tally."+string(c), x, x) }

// lawOf returns the law of a method, which for a plain core method is to call it.
func lawOf(spec *patterns.Spec, m patterns.Method) *laws.Law {
	if l := spec.LawOf(m.Name); l != nil {
		return l
	}
	return laws.Plain(m.Name, m.Args)
}

// kindsOf returns the indexes of the kinds of the method that a law calls.
func kindsOf(spec *patterns.Spec, call *laws.Call) []int {
	var kinds []int
	for k, kind := range spec.Scheme.Kinds {
		if kind.Method == call.Method {
			kinds = append(kinds, k)
		}
	}
	return kinds
}

// ignoresRepeat reports whether a call does nothing if the value that it adds is inside already. It does if values are
// kept once, and its method has no kind for that case.
func ignoresRepeat(spec *patterns.Spec, call *laws.Call) bool {
	isMember := func(k int) bool { return spec.Scheme.Kinds[k].Role == matching.Member }
	return spec.Repeats == laws.Once && !slices.ContainsFunc(kindsOf(spec, call), isMember)
}

// A lawWriter writes the formula of one law about the call x.
type lawWriter struct {
	spec *patterns.Spec
	*laws.Law
}

func (f *Formula) lawTerm(l *laws.Law) term {
	return forall(implies(has("method", varX, methodSymbol(l.Method)), or(lawWriter{f.spec, l}.cases()...)), varX)
}

func (w lawWriter) argument(i int) term { return apply(fmt.Sprintf("arg%d", i), varX) }

// cases returns the ways in which the call can complete.
func (w lawWriter) cases() []term {
	var cases []term
	add := func(given []term, b laws.Branch, found laws.Source) {
		if b.Return.Is != laws.Waits {
			cases = append(cases, and(slices.Concat(given, w.change(b), w.result(b.Return, found))...))
		}
	}
	test := func(given []term, holds term, found laws.Source) {
		add(append(slices.Clip(given), holds), w.Then, found)
		add(append(slices.Clip(given), not(holds)), *w.Else, found)
	}
	noLook := []term{has("kind", varX, noKind)}
	switch {
	case w.Look != nil:
		for _, option := range w.options(w.Look, varX) {
			switch found := laws.Source(option.shape); {
			case w.If == nil || w.If.Is == found:
				add(option.given, w.Then, found)
			case w.If.Is == laws.Argument && option.shape == matching.Value:
				test(option.given, equal(apply("value", varX), w.argument(w.If.N)), found)
			default:
				add(option.given, *w.Else, found)
			}
		}
	case w.If != nil:
		test(noLook, equal(countOf(w.Count, varX), integer(w.If.N)), laws.Number)
	default:
		add(noLook, w.Then, laws.Number)
	}
	if w.Limit == nil {
		return cases
	}
	cases = []term{and(not(w.full()), or(cases...))}
	if !w.spec.WaivesLimit(w.Method) {
		noLook = append([]term{w.full()}, noLook...)
	}
	add(noLook, laws.Branch{Return: w.Limit.Return}, "")
	return cases
}

// full says that the call would take the count past the limit.
func (w lawWriter) full() term {
	parts := []term{equal(countOf(w.Limit.Count, varX), integer(w.Limit.N))}
	if slot := addedSlot(w.spec, w.Law); slot >= 0 && w.spec.Repeats == laws.Once {
		parts = append(parts, not(w.present(w.argument(slot))))
	}
	if w.Limit.Count == laws.Keys {
		parts = append(parts, not(exists(and(apply("inside", varY, varX), apply("same_key", varY, varX)), varY)))
	}
	return and(parts...)
}

// addedSlot returns the argument that a law with a limit adds, or -1 if it moves a bare count.
func addedSlot(spec *patterns.Spec, l *laws.Law) int {
	for _, call := range []*laws.Call{l.Then.Call, l.Look} {
		for _, kind := range spec.Scheme.Kinds {
			if call != nil && kind.Method == call.Method && kind.Role == matching.Target {
				return call.Args[kind.Slot]
			}
		}
	}
	return -1
}

// present says that a value is inside, under the key of x.
func (w lawWriter) present(value term) term {
	holdsIt := and(apply("inside", varY, varX), apply("same_key", varY, varX), equal(apply("value", varY), value))
	return exists(holdsIt, varY)
}

// An option is one way for a core call to go.
type option struct {
	given []term
	shape matching.Shape
}

// options returns the ways in which operation op can be a core call.
func (w lawWriter) options(call *laws.Call, op term) []option {
	var options []option
	for _, k := range kindsOf(w.spec, call) {
		kind := w.spec.Scheme.Kinds[k]
		given := []term{has("kind", op, kindSymbol(kind))}
		if kind.Role != matching.Alone && kind.Slot != matching.ResultSlot {
			value := w.argument(call.Args[kind.Slot])
			given = append(given, equal(apply("value", op), value))
			if kind.Role == matching.Target && w.spec.Repeats == laws.Once {
				given = append(given, not(w.present(value)))
				if ignoresRepeat(w.spec, call) {
					options = append(options, option{[]term{has("kind", op, noKind), w.present(value)}, kind.Result})
				}
			}
		}
		options = append(options, option{given, kind.Result})
	}
	return options
}

// change says that the call does what a branch does.
func (w lawWriter) change(b laws.Branch) []term {
	parts := []term{has("effect", varX, effectSymbol(b))}
	switch {
	case b.Change == laws.Invoke:
		options := w.options(b.Call, apply("change", varX))
		parts = append(parts, or(slice.Map(options, func(o option) term { return and(o.given...) })...))
	case b.Change == laws.ResetValue && b.Value.Is == laws.Argument:
		parts = append(parts, equal(apply("forgotten", varX), w.argument(b.Value.N)))
	}
	return parts
}

// result says that the call returns t, having found a count, a value or some other shape of result.
func (w lawWriter) result(t laws.Term, found laws.Source) []term {
	shape := func(s laws.Source) term { return has("result", varX, "result."+string(s)) }
	value, number := shape(laws.Source(matching.Value)), apply("number", varX)
	switch {
	case t.Is == laws.Argument:
		return []term{value, equal(apply("output", varX), w.argument(t.N))}
	case t.Is == laws.Number:
		return []term{shape(laws.Number), equal(number, integer(t.N))}
	case t.Is == laws.Room:
		return []term{shape(laws.Number), equal(apply(headPlus, number, countOf(w.Count, varX)), integer(t.N))}
	case t.Is != laws.Found:
		return []term{shape(t.Is)}
	case found == laws.Number:
		return []term{shape(laws.Number), equal(number, countOf(w.Count, varX))}
	case found == laws.Source(matching.Value):
		return []term{value, equal(apply("output", varX), apply("value", varX))}
	}
	return []term{shape(found)}
}
