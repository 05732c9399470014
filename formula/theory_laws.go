package formula

// What the theory of a spec with laws has besides: calls and their results, resets, and counts.

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
)

func (f *Formula) hasLaws() bool { return len(f.spec.Laws) > 0 }

// constants returns the symbols of an enumeration, each with the prefix of its sort.
func constants(prefix string, names ...string) []string {
	return slice.Map(names, func(name string) string { return prefix + "." + name })
}

// writeCalls declares the method, the arguments, the result and the effect of a call.
func (f *Formula) writeCalls(d dialect) {
	methods := f.spec.AllMethods()
	d.blank()
	d.comment("The method of a call and the shape of its result. " +
		"A value that it returns is its output, and a count its number.")
	symbols := slice.Map(methods, func(m patterns.Method) string { return methodSymbol(m.Name) })
	d.enumeration(sortMethod, append(symbols, noMethod))
	d.declare("method", sortMethod, sortOp)
	d.enumeration(sortResult, constants("result", "none", "nil", "true", "false", "panic", "error", "value", "number"))
	d.declare("result", sortResult, sortOp)
	d.declare("output", sortValue, sortOp)
	d.integers()
	d.declare("number", sortInt, sortOp)
	first := 0
	if f.spec.Keyed {
		first = 1
	}
	for i := first; i < slices.Max(slice.Map(methods, func(m patterns.Method) int { return m.Args })); i++ {
		d.declare(fmt.Sprintf("arg%d", i), sortValue, sortOp)
	}
	if f.spec.Keyed {
		d.define("same_key", sameKey(varX, varY), varX, varY)
	} else {
		d.define("same_key", and(), varX, varY)
	}

	d.blank()
	d.comment("The operation just before x, unless x is the first.")
	previous := apply("previous", varX)
	d.declare("previous", sortOp, sortOp)
	isJustBefore := and(isBefore(previous, varX), not(isBefore(previous, varY)))
	d.fact("previous_is_last", forall(implies(isBefore(varY, varX), isJustBefore), varX, varY))

	d.blank()
	d.comment("What a call does after its test. " +
		"A core call that it makes then is its change: the next operation, which is no call.")
	d.enumeration(sortEffect, constants("effect",
		"none", "call", "reset-object", "reset-key", "reset-value", "reset-match", "raise", "lower"))
	d.declare("effect", sortEffect, sortOp)
	change := apply("change", varX)
	d.declare("change", sortOp, sortOp)
	changeIsNext := and(has("method", change, noMethod),
		isBefore(varX, change), equal(apply("previous", change), varX), apply("same_key", varX, change))
	d.fact("change_is_next", forall(implies(hasEffect(varX, "call"), changeIsNext), varX))
	isChange := and(hasEffect(varX, "none"), isBefore(previous, varX), hasEffect(previous, "call"))
	d.fact("others_are_calls", forall(implies(has("method", varX, noMethod), isChange), varX))
}

func hasEffect(x term, effect string) term { return has("effect", x, "effect."+effect) }

// writeResets defines the matching scheme between resets. It must come after the definitions of adds and uses.
func (f *Formula) writeResets(d dialect) {
	target := func(x term) term { return apply("target", x) }
	valued := func(x term) term { return or(apply("adds", x), apply("uses", x)) }
	d.declare("target", sortOp, sortOp)
	d.declare("forgotten", sortValue, sortOp)

	d.blank()
	d.comment("x forgets y if it resets the object, the key of y, or its value, and y is not later.",
		"y is live at z if it is not later, and no earlier operation has forgotten it.")
	resetsUnderKey := or(
		hasEffect(varX, "reset-key"),
		and(hasEffect(varX, "reset-value"), valued(varY), equal(apply("value", varY), apply("forgotten", varX))),
		and(hasEffect(varX, "reset-match"), valued(varX), valued(varY), equal(target(varX), target(varY))))
	resets := or(hasEffect(varX, "reset-object"), and(apply("same_key", varX, varY), resetsUnderKey))
	d.define("forgets", and(not(isBefore(varX, varY)), resets), varX, varY)
	isForgotten := exists(and(isBefore(varX, varZ), apply("forgets", varX, varY)), varX)
	d.define("live", and(not(isBefore(varZ, varY)), not(isForgotten)), varY, varZ)

	d.blank()
	d.comment("The value that y adds is inside at z if y is earlier and live, and nothing has taken it out.")
	takes := and(apply("uses", varX), not(apply("read_only", varX)), equal(target(varX), varY), isBefore(varX, varZ))
	isInside := and(apply("adds", varY), isBefore(varY, varZ), apply("live", varY, varZ), not(exists(takes, varX)))
	d.define("inside", isInside, varY, varZ)

	d.blank()
	d.comment("An operation that uses a value matches an earlier one that offers it: its target. " +
		"If none does, it is unmatched.")
	there := and(apply("adds", varY), isBefore(varY, varX), apply("live", varY, varX))
	if f.spec.Repeats == laws.Once {
		there = apply("inside", varY, varX)
	}
	d.define("offers", and(there, apply("same_key", varY, varX), sameValue(varY, varX)), varY, varX)
	d.define("unmatched", and(apply("uses", varX), not(apply("offers", target(varX), varX))), varX)
	isOffered, isUnmatched := and(apply("uses", varX), apply("offers", varY, varX)), apply("unmatched", varX)
	d.fact("target_offers", forall(implies(isOffered, not(isUnmatched)), varX, varY))
	d.fact("own_target", forall(implies(or(apply("adds", varX), isUnmatched), equal(target(varX), varX)), varX))
	d.define("matches", and(apply("adds", varY), valued(varX), equal(target(varX), varY)), varX, varY)
}

// writeCounts defines each count that a law uses, by adding up what the operations before a call give to it.
func (f *Formula) writeCounts(d dialect) {
	inside := func(x term) term { return apply("inside", x, varY) }
	keyHasOlder := exists(and(inside(varZ), apply("same_key", varZ, varX), isBefore(varZ, varX)), varZ)
	weights := map[laws.Count]term{
		laws.Values:   inside(varX),
		laws.UnderKey: and(inside(varX), apply("same_key", varX, varY)),
		laws.Keys:     and(inside(varX), not(keyHasOlder)),
	}
	for _, c := range []laws.Count{laws.Values, laws.Keys, laws.UnderKey} {
		usesCount := func(l laws.Law) bool { return l.Count == c || l.Limit != nil && l.Limit.Count == c }
		if !slices.ContainsFunc(f.spec.Laws, usesCount) {
			continue
		}
		tally, weight := "tally."+string(c), apply("weight."+string(c), varX, varY)
		up, down := weights[c], or()
		if len(f.spec.Methods) == 0 {
			up = and(hasEffect(varX, "raise"), apply("live", varX, varY))
			down = and(hasEffect(varX, "lower"), apply("live", varX, varY))
		}
		previous := apply("previous", varX)
		d.blank()
		d.comment(`What x gives to the count "` + string(c) + `" at y, and the sum of that before x. ` +
			"The count at y is " + tally + " of y and y.")
		d.declare(weight.head, sortInt, sortOp, sortOp)
		d.declare(tally, sortInt, sortOp, sortOp)
		d.fact(weight.head+"_definition", forall(or(
			and(up, equal(weight, integer(1))),
			and(down, equal(weight, integer(-1))),
			and(not(up), not(down), equal(weight, integer(0)))), varX, varY))
		sum := apply(headPlus, apply(tally, previous, varY), apply(weight.head, previous, varY))
		d.fact(tally+"_definition", forall(or(
			and(isBefore(previous, varX), equal(apply(tally, varX, varY), sum)),
			and(not(isBefore(previous, varX)), equal(apply(tally, varX, varY), integer(f.spec.Start)))), varX, varY))
	}
}

// writeLaw states what the calls of a method do.
func (f *Formula) writeLaw(d dialect, method string, t term) {
	d.blank()
	if l := f.spec.LawOf(method); l != nil {
		d.comment(f.spec.LawString(*l) + ".")
		d.axiom(string(l.Kind)+"-of-"+escape(method, "_-"), t)
	} else {
		d.comment("A call of " + method + " is a core operation.")
		d.fact("core_"+escape(method, "_-"), t)
	}
}

// allKinds returns the constants of the sort of kinds.
func (f *Formula) allKinds() []string {
	kinds := f.kindSymbols(func(matching.Kind) bool { return true })
	if f.hasLaws() {
		return append(kinds, noKind)
	}
	return kinds
}
