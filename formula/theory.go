package formula

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/internal/logic"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
)

// The variables of the background axioms.
var varX, varY, varZ = variable("x"), variable("y"), variable("z")

func isBefore(x, y term) term  { return apply("before", x, y) }
func isSmaller(x, y term) term { return apply("smaller", apply("value", x), apply("value", y)) }
func sameValue(x, y term) term { return equal(apply("value", x), apply("value", y)) }
func sameKey(x, y term) term   { return equal(apply("key", x), apply("key", y)) }

func strictOrder(less func(x, y term) term) term {
	return and(
		forall(not(less(varX, varX)), varX),
		forall(implies(and(less(varX, varY), less(varY, varZ)), less(varX, varZ)), varX, varY, varZ))
}

func oneOf(t term, constants []string) term {
	var cases []term
	for _, c := range constants {
		cases = append(cases, equal(t, apply(c)))
	}
	return or(cases...)
}

func declareOrder(d dialect) {
	d.comment("The operations of a sequential history, and their strict total order.")
	d.sort(sortOp)
	d.declare("before", sortBool, sortOp, sortOp)
	d.fact("before_is_strict", strictOrder(isBefore))
	d.fact("before_is_total", forall(or(equal(varX, varY), isBefore(varX, varY), isBefore(varY, varX)), varX, varY))
}

func (f *Formula) writeTheory(d dialect) {
	d.comment("The exclusion formula of "+specTitle(f.spec)+", written by Taboo.",
		"Its models are the "+f.models()+" that the type admits"+f.scope()+".",
		"To use it, append what you know of your own operations.")
	d.blank()
	d.beginTheory()
	if f.spec.Meets {
		declareIntervals(d)
	} else {
		declareOrder(d)
	}
	if f.spec.Table != nil {
		tableWriter{f.spec.Table, f.spec}.write(d)
		writePrevious(d)
		return
	}
	f.writeSignature(d)
	f.writeRoles(d)
	if f.hasLaws() {
		f.writeCalls(d)
		f.writeResets(d)
		f.writeCounts(d)
		for _, m := range f.spec.AllMethods() {
			f.writeLaw(d, m.Name, f.lawTerm(lawOf(f.spec, m)))
		}
	} else {
		f.writeMatches(d)
	}
	for i, conjunct := range f.conjuncts {
		f.writeAxiom(d, i, f.term(conjunct, len(f.spec.Patterns[i].Ops)))
	}
}

// models names what the formula holds of.
func (f *Formula) models() string {
	if f.spec.Meets {
		return "histories"
	}
	return "sequential histories"
}

// scope returns the words that say which histories the formula is about.
func (f *Formula) scope() string {
	if f.spec.Repeats != "" || len(f.spec.Methods) == 0 {
		return ""
	}
	return ", among those that add no value twice"
}

func (f *Formula) writeAxiom(d dialect, i int, t term) {
	description := f.spec.Describe(i)
	d.blank()
	d.comment(f.spec.PatternString(f.spec.Patterns[i]), "Never: "+description.Sentence+".")
	d.axiom(escape(description.Name, "_-."), t)
}

// kindSymbol returns "kind.add", "kind.remove" or "kind.remove.nil".
func kindSymbol(k matching.Kind) string {
	symbol := "kind." + escape(k.Method, "_-")
	if k.Result != matching.None && k.Result != matching.Value {
		symbol += "." + string(k.Result)
	}
	return symbol
}

func (f *Formula) kindSymbols(fits func(matching.Kind) bool) []string {
	var symbols []string
	for _, k := range f.spec.Scheme.Kinds {
		if fits(k) {
			symbols = append(symbols, kindSymbol(k))
		}
	}
	return symbols
}

// example returns an operation of kind i with the value 1, if it has a value.
func (f *Formula) example(i int) string {
	if f.spec.Scheme.Kinds[i].Role == matching.Alone {
		return f.spec.OpString(patterns.Op{Kind: i})
	}
	return f.spec.OpString(patterns.Op{Kind: i, Value: 1})
}

func (f *Formula) writeSignature(d dialect) {
	d.blank()
	d.comment("The kind of an operation is its method and the shape of its result:")
	for i, k := range f.spec.Scheme.Kinds {
		d.comment("  " + kindSymbol(k) + "  as in  " + f.example(i))
	}
	if f.hasLaws() {
		d.comment("  " + noKind + "  for a call whose law does not look")
	}
	d.enumeration(sortKind, f.allKinds())
	d.declare("kind", sortKind, sortOp)

	d.blank()
	d.comment("The value that an operation adds or uses: the 1 of the examples. It means nothing for other kinds.")
	d.sort(sortValue)
	d.declare("value", sortValue, sortOp)
	if f.spec.Ordered {
		d.blank()
		d.comment("The strict total order in which the type compares values.")
		d.declare("smaller", sortBool, sortValue, sortValue)
		d.fact("smaller_is_strict", strictOrder(isSmaller))
		areOrdered := or(sameValue(varX, varY), isSmaller(varX, varY), isSmaller(varY, varX))
		d.fact("smaller_is_total", forall(areOrdered, varX, varY))
	}
	if f.spec.Keyed {
		d.blank()
		d.comment("The key of an operation: its first argument.")
		d.sort(sortKey)
		d.declare("key", sortKey, sortOp)
	}
}

func (f *Formula) writeRoles(d dialect) {
	define := func(symbol string, fits func(matching.Kind) bool) {
		d.define(symbol, oneOf(apply("kind", varX), f.kindSymbols(fits)), varX)
	}
	d.blank()
	d.comment("An operation may add its value, use a value that another adds, and leave the object as it was.")
	define("adds", func(k matching.Kind) bool { return k.Role == matching.Target })
	define("uses", func(k matching.Kind) bool { return k.Role == matching.Member })
	define("read_only", func(k matching.Kind) bool { return k.ReadOnly })
}

// writeMatches defines the matching scheme of a spec without laws.
func (f *Formula) writeMatches(d dialect) {
	matches := []term{apply("adds", varY), or(apply("adds", varX), apply("uses", varX)), sameValue(varX, varY)}
	if f.spec.Keyed {
		matches = append(matches, sameKey(varX, varY))
	}
	match, takes := and(matches...), apply("uses", varX)
	if slices.ContainsFunc(f.spec.Scheme.Kinds, isMutual) {
		match = or(match, f.writeMutual(d))
		takes = or(takes, apply("mutual", varX))
	}
	d.blank()
	d.comment("x matches y if y adds the value of x.")
	d.define("matches", match, varX, varY)

	// An existential quantifier in place of the function sends Z3 into a loop of instances.
	d.blank()
	d.comment("No value is added twice, so x matches only its target. " +
		"It is unmatched if it uses a value that none adds.")
	target := apply("target", varX)
	d.declare("target", sortOp, sortOp)
	d.fact("added_once", forall(implies(apply("matches", varX, varY), equal(target, varY)), varX, varY))
	d.define("unmatched", and(takes, not(apply("matches", varX, target))), varX)
}

// term returns a part of the conjunct of a pattern with so many operations.
// Under laws, its variables range over what is live at the last of those.
func (f *Formula) term(n logic.Node, ops int) term {
	v := func(x logic.Var) term { return variable(fmt.Sprintf("x%d", x+1)) }
	part := func(n logic.Node) term { return f.term(n, ops) }
	live := func(x logic.Var) term { return apply("live", v(x), v(logic.Var(ops-1))) }
	switch n := n.(type) {
	case logic.And:
		return and(slice.Map(n, part)...)
	case logic.Or:
		return or(slice.Map(n, part)...)
	case logic.Not:
		return not(part(n.Body))
	case logic.Implies:
		return implies(part(n.If), part(n.Then))
	case logic.Exists:
		if f.hasLaws() {
			return exists(and(append(slice.Map(n.Vars[:ops-1], live), part(n.Body))...), slice.Map(n.Vars, v)...)
		}
		return exists(part(n.Body), slice.Map(n.Vars, v)...)
	case logic.Forall:
		if f.hasLaws() {
			return forall(implies(live(n.Var), part(n.Body)), v(n.Var))
		}
		return forall(part(n.Body), v(n.Var))
	case logic.IsKind:
		return equal(apply("kind", v(n.X)), apply(kindSymbol(f.spec.Scheme.Kinds[n.Kind])))
	case logic.ReadOnly:
		return apply("read_only", v(n.X))
	case logic.Matches:
		return apply("matches", v(n.X), v(n.Target))
	case logic.Unmatched:
		return apply("unmatched", v(n.X))
	case logic.Distinct:
		return not(equal(v(n.X), v(n.Y)))
	case logic.Before:
		return isBefore(v(n.X), v(n.Y))
	case logic.Less:
		if f.spec.Repeats == laws.Copies {
			return or(isSmaller(v(n.X), v(n.Y)), and(sameValue(v(n.X), v(n.Y)), isBefore(v(n.X), v(n.Y))))
		}
		return isSmaller(v(n.X), v(n.Y))
	case logic.SameKey:
		return sameKey(v(n.X), v(n.Y))
	}
	panic(fmt.Sprintf("formula: unknown node %T", n))
}
