package formula

// The theory of a spec that has a table.
//
// Each operation x leaves a state, which follows from that of the one before it. The first
// operation is "start", which stands for the new object. An entry is named by the call that added it.
// The entries stand in a line, whose order the table's laws give. Keys, values and results are integers.
// A few, far below all that the laws cover, stand for nil and the like.

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
)

// firstCode stands for the first of the special results, and the integers below it for the others.
const firstCode int64 = -4*spec.MaxSum + 1<<32

// specialResults are the results that are no values.
var specialResults = []laws.Source{laws.Nil, laws.True, laws.False, laws.Panic, laws.Error, laws.EmptyText, laws.Listed}

var tableLegend = []Symbol{
	{"method(x)", "the method of the call x"},
	{"argN(x)", "its argument N, from 0"},
	{"resultN(x)", "its result, or part N of the parts(x) that it has; of a list of values, listed(x, i) is entry i"},
	{"previous(x)", "the call before x"},
	{"total(x)", "the total after x, and count(x) the number of entries"},
	{"found(x)", "x finds an entry, which entry(x) added; full(x) says that it finds the object full"},
	{"old_value(x)", "the value of that entry, and old_mark(x) its mark; nil and 0 if there is none"},
	{"new_value(x)", "the value that x gives it, and new_mark(x) the mark"},
	{"move(x)", "what becomes of it: stay, insert, use, remove, or clear for all entries"},
}

func less(a, b term) term         { return apply(headLess, a, b) }
func sumOf(a, b term) term        { return apply(headPlus, a, b) }
func iff(a, b term) term          { return and(implies(a, b), implies(b, a)) }
func ifElse(test, a, b term) term { return and(implies(test, a), implies(not(test), b)) }

// The terms about the call x.
var (
	start     = apply("start")
	previousX = apply("previous", varX)
	entryX    = apply("entry", varX)
	foundX    = apply("found", varX)
	fullX     = apply("full", varX)
	oldTotal  = apply("total", previousX)
	oldCount  = apply("count", previousX)
)

func ofX(function string) term         { return apply(function, varX) }
func argumentOf(i int, x term) term    { return apply(fmt.Sprintf("arg%d", i), x) }
func resultOf(i int, x term) term      { return apply(fmt.Sprintf("result%d", i), x) }
func wordSymbol(s laws.Source) term    { return apply("word." + string(s)) }
func wasHeld(y term) term              { return apply("holds", y, previousX) }
func old(function string, y term) term { return apply(function, y, previousX) }

func moveSymbol(move laws.Move) string {
	if move == "" {
		return "move.stay"
	}
	return "move." + string(move)
}

func moves(move laws.Move) term { return has("move", varX, moveSymbol(move)) }

// A tableWriter writes the theory of a table.
type tableWriter struct {
	*laws.Table
	spec *patterns.Spec
}

// writePrevious says which operation comes just before another.
func writePrevious(d dialect) {
	d.blank()
	d.comment("The first operation is start, and previous(x) is the one just before x.")
	d.fact("previous_is_last", forall(or(equal(varX, start), and(isBefore(start, varX), isBefore(previousX, varX),
		forall(not(and(isBefore(previousX, varY), isBefore(varY, varX))), varY))), varX))
}

func (w tableWriter) write(d dialect) {
	w.declare(d)
	each := func(name string, t term) { d.fact(name, forall(implies(not(equal(varX, start)), t), varX)) }
	d.blank()
	d.comment("The new object.")
	d.fact("start_is_new", and(
		equal(apply("total", start), integer(w.Start)), equal(apply("count", start), integer(0)),
		has("method", start, noMethod), forall(not(apply("holds", varY, start)), varY)))

	d.blank()
	d.comment("What a call finds.")
	d.define("full", w.full(), varX)
	d.define("ahead", w.ahead(), varY, varZ, varX)
	each("what_is_found", ifElse(foundX,
		and(wasHeld(entryX),
			equal(ofX("old_value"), old("value", entryX)), equal(ofX("old_mark"), old("mark", entryX))),
		and(equal(ofX("old_value"), wordSymbol(laws.Nil)), equal(ofX("old_mark"), integer(0)))))

	d.blank()
	d.comment("What its move does to the line. The entry that leaves its place, if one does, is leaver(x).")
	for i, t := range w.lineAfterMove(d) {
		each(fmt.Sprintf("line_%d", i+1), t)
	}
	d.blank()
	d.comment("An operation that is no call, such as one that never takes effect, changes nothing.")
	each("no_call", implies(has("method", varX, noMethod), and(append(w.changes(&laws.Case{}), not(foundX))...)))
	for _, l := range w.spec.Laws {
		d.blank()
		d.comment(w.spec.LawString(l) + ".")
		d.axiom(string(l.Kind)+"-of-"+escape(l.Method, "_-"),
			forall(implies(has("method", varX, methodSymbol(l.Method)), and(w.find(l.Step), or(w.cases(l)...))), varX))
	}
}

// mostParts returns the most terms that a case returns.
func (w tableWriter) mostParts() int {
	most := 1
	for _, l := range w.spec.Laws {
		for _, c := range l.Step.Cases {
			most = max(most, len(c.Return))
		}
	}
	return most
}

func (w tableWriter) declare(d dialect) {
	d.blank()
	d.comment(w.spec.LawNotes()...)
	d.comment("Keys, values and results are integers. These stand for the results that are no values.")
	if w.Unsigned && w.Bits == 64 {
		d.comment("A negative total or mark stands for that number plus 2^64.")
	}
	d.integers()
	for i, result := range specialResults {
		d.declare(wordSymbol(result).head, sortInt)
		d.fact("code_of_"+escape(string(result), ""), equal(wordSymbol(result), integer64(firstCode-int64(i))))
	}
	d.blank()
	for _, s := range tableLegend {
		d.comment(s.Notation + ": " + s.Meaning + ".")
	}
	d.comment("holds(y, x): the entry that y added is inside after x. It then has value(y, x), mark(y, x) and,",
		"by the time at which it joined the line, place(y, x).")
	methods := slice.Map(w.spec.Derived, func(m patterns.Method) string { return methodSymbol(m.Name) })
	d.enumeration(sortMethod, append(methods, noMethod))
	d.declare("method", sortMethod, sortOp)
	d.enumeration(sortEffect, slice.Map([]laws.Move{"", laws.Insert, laws.Use, laws.Remove, laws.Clear}, moveSymbol))
	d.declare("move", sortEffect, sortOp)
	d.declare("start", sortOp)
	for _, function := range []string{"previous", "entry", "leaver"} {
		d.declare(function, sortOp, sortOp)
	}
	d.declare("found", sortBool, sortOp)
	numbers := []string{"parts", "total", "count", "old_value", "old_mark", "new_value", "new_mark"}
	for i := range max(1, slices.Max(slice.Map(w.spec.Derived, func(m patterns.Method) int { return m.Args }))) {
		numbers = append(numbers, argumentOf(i, varX).head)
	}
	for i := range w.mostParts() {
		numbers = append(numbers, resultOf(i, varX).head)
	}
	for _, function := range numbers {
		d.declare(function, sortInt, sortOp)
	}
	d.declare("listed", sortInt, sortOp, sortInt)
	d.declare("holds", sortBool, sortOp, sortOp)
	for _, function := range []string{"value", "mark", "place"} {
		d.declare(function, sortInt, sortOp, sortOp)
	}
}

func (w tableWriter) full() term {
	if w.Capacity == 0 {
		return or()
	}
	return equal(oldCount, integer(w.Capacity))
}

// ahead says that the entry y surely comes before z in the line that x finds.
func (w tableWriter) ahead() term {
	older, smaller := less(old("place", varY), old("place", varZ)), less(old("mark", varY), old("mark", varZ))
	switch w.Order {
	case "":
		return older
	case laws.HighestFirst:
		smaller = less(old("mark", varZ), old("mark", varY))
	}
	switch w.Ties {
	case laws.OpenTies:
		return smaller
	case laws.NewestFirst:
		older = less(old("place", varZ), old("place", varY))
	}
	return or(smaller, and(equal(old("mark", varY), old("mark", varZ)), older))
}

func isFirst(entry term) term {
	return forall(not(and(wasHeld(varY), apply("ahead", varY, entry, varX))), varY)
}

// lineAfterMove returns what the move of x does to the entries.
func (w tableWriter) lineAfterMove(d dialect) []term {
	leaver, count := ofX("leaver"), ofX("count")
	joins, evicts, forgotten := moves(laws.Insert), or(), or()
	switch w.Evicts {
	case laws.EvictsNew:
		joins = and(joins, not(fullX))
	case laws.EvictsFirst:
		evicts = and(moves(laws.Insert), fullX)
	case laws.EvictsAny:
		takesNoKey := func(l laws.Law) bool { return l.Step.Find != laws.ByKey }
		byKey := slices.DeleteFunc(slices.Clone(w.spec.Laws), takesNoKey)
		looks := oneOf(ofX("method"), slice.Map(byKey, func(l laws.Law) string { return methodSymbol(l.Method) }))
		forgotten = and(looks, not(foundX), equal(argumentOf(0, varY), argumentOf(0, varX)))
	}
	d.define("joins", joins, varX)
	d.define("loses", or(moves(laws.Remove), evicts), varX)
	joins, loses := ofX("joins"), ofX("loses")

	isNew := and(joins, equal(varY, varX))
	isOwn := or(isNew, and(foundX, equal(varY, entryX)))
	stays := and(wasHeld(varY), not(and(loses, equal(varY, leaver))), not(forgotten))
	place, oldPlace := apply("place", varY, varX), old("place", varY)
	return []term{
		implies(or(moves(laws.Remove), moves(laws.Use)), equal(leaver, entryX)),
		implies(evicts, and(wasHeld(leaver), isFirst(leaver))),
		ifElse(moves(laws.Clear), equal(count, integer(0)),
			ifElse(iff(joins, loses), equal(count, oldCount),
				ifElse(joins, equal(count, sumOf(oldCount, integer(1))), equal(sumOf(count, integer(1)), oldCount)))),
		forall(iff(apply("holds", varY, varX), and(not(moves(laws.Clear)), or(isNew, stays))), varY),
		forall(ifElse(isOwn,
			and(equal(apply("value", varY, varX), ofX("new_value")), equal(apply("mark", varY, varX), ofX("new_mark"))),
			and(equal(apply("value", varY, varX), old("value", varY)),
				equal(apply("mark", varY, varX), old("mark", varY))),
		), varY),
		forall(ifElse(or(isNew, and(moves(laws.Use), equal(varY, entryX))), equal(sumOf(place, integer(1)), count),
			ifElse(and(or(loses, moves(laws.Use)), less(old("place", leaver), oldPlace)),
				equal(sumOf(place, integer(1)), oldPlace), equal(place, oldPlace))), varY),
	}
}

// find says which entry x finds.
func (w tableWriter) find(s *laws.Step) term {
	isInside := iff(foundX, less(integer(0), oldCount))
	first := argumentOf(0, varX)
	switch s.Find {
	case laws.ByKey:
		isAbsent := forall(not(and(wasHeld(varY), equal(argumentOf(0, varY), first))), varY)
		if w.Evicts == laws.EvictsAny {
			isAbsent = and()
		}
		return ifElse(foundX, equal(argumentOf(0, entryX), first), isAbsent)
	case laws.First:
		return and(isInside, implies(foundX, isFirst(entryX)))
	case laws.Last:
		return and(isInside, implies(foundX, forall(not(and(wasHeld(varY), apply("ahead", entryX, varY, varX))), varY)))
	case laws.ByIndex:
		return and(iff(foundX, less(first, oldCount)), implies(foundX, equal(old("place", entryX), first)))
	}
	return not(foundX)
}

// cases returns the ways in which x can complete.
func (w tableWriter) cases(l laws.Law) []term {
	var cases, earlier []term
	for i := range l.Step.Cases {
		c := &l.Step.Cases[i]
		tests := slice.Map(c.If, testTerm)
		if c.Return[0].Is != laws.Waits {
			cases = append(cases, and(slices.Concat(earlier, tests, w.changes(c), w.results(l, c))...))
		}
		earlier = append(earlier, not(and(tests...)))
	}
	return cases
}

func testTerm(test laws.Test) term {
	arg := argumentOf(test.Arg, varX)
	holds := map[laws.Condition]term{
		laws.IsFound: foundX, laws.IsFull: fullX,
		laws.TotalIs: equal(oldTotal, arg), laws.MarkIs: equal(ofX("old_mark"), arg),
		laws.ValueIs: equal(ofX("old_value"), arg),
	}[test.Is]
	if test.Not {
		return not(holds)
	}
	return holds
}

func (w tableWriter) changes(c *laws.Case) []term {
	value := ofX("old_value")
	if c.Value != nil {
		value = argumentOf(c.Value.N, varX)
	}
	return []term{
		moves(c.Move), w.update(oldTotal, ofX("total"), c.Total), w.update(ofX("old_mark"), ofX("new_mark"), c.Mark),
		equal(ofX("new_value"), value),
	}
}

// update says how a number follows from what it was.
func (w tableWriter) update(was, now term, u *laws.Update) term {
	if u == nil {
		return equal(now, was)
	}
	by := integer(u.By.N)
	switch u.By.Is {
	case laws.Argument:
		by = argumentOf(u.By.N, varX)
	case laws.Total:
		by = ofX("total")
	}
	left, right := now, by
	switch u.Op {
	case laws.Add:
		right = sumOf(was, by)
	case laws.Subtract:
		left, right = sumOf(now, by), was
	}
	if u.Op == laws.Set || w.Bits == 0 || w.Bits == 64 {
		return equal(left, right)
	}
	least, most := spec.Table{Table: w.Table}.Range()
	round := integer64(1 << w.Bits)
	return and(less(integer64(least-1), now), less(now, integer64(most+1)),
		or(equal(left, right), equal(sumOf(left, round), right), equal(left, sumOf(right, round))))
}

func (w tableWriter) results(l laws.Law, c *laws.Case) []term {
	if c.Return[0].Is == laws.Listed {
		return w.list(l, c.Return[0].N)
	}
	value, mark, total, count := ofX("new_value"), ofX("new_mark"), ofX("total"), ofX("count")
	if c.Before {
		value, mark, total, count = ofX("old_value"), ofX("old_mark"), oldTotal, oldCount
	}
	parts := []term{equal(ofX("parts"), integer(len(c.Return)))}
	for i, t := range c.Return {
		result := resultOf(i, varX)
		is := func(other term) term { return equal(result, other) }
		number, isNumber := map[laws.Source]term{laws.EntryMark: mark, laws.Total: total, laws.Entries: count}[t.Is]
		switch {
		case isNumber && t.N == 0:
			parts = append(parts, is(number))
		case isNumber:
			parts = append(parts, is(sumOf(number, integer(t.N))))
		case t.Is == laws.Number:
			parts = append(parts, is(integer(t.N)))
		case t.Is == laws.Room:
			parts = append(parts, equal(sumOf(result, count), integer(t.N)))
		case t.Is == laws.EntryValue:
			parts = append(parts, is(value))
		case t.Is == laws.EntryKey && l.Step.Find == laws.ByKey:
			parts = append(parts, is(argumentOf(0, varX)))
		case t.Is == laws.EntryKey:
			parts = append(parts, ifElse(foundX, is(argumentOf(0, entryX)), is(wordSymbol(laws.Nil))))
		case t.Is == laws.Either:
			parts = append(parts, or(is(wordSymbol(laws.True)), is(wordSymbol(laws.False))))
		case t.Is == laws.None:
			parts = append(parts, is(wordSymbol(laws.Nil)))
		default:
			parts = append(parts, is(wordSymbol(t.Is)))
		}
	}
	return parts
}

// list says that x returns the values from the place of its argument on: at most so many, unless that is 0.
func (w tableWriter) list(l laws.Law, most int) []term {
	from, length := integer(0), ofX("parts")
	if slices.ContainsFunc(w.spec.Derived, func(m patterns.Method) bool {
		return m.Name == l.Method && m.Args > 0
	}) {
		from = argumentOf(0, varX)
	}
	end, place := sumOf(from, length), old("place", varY)
	reaches := equal(end, oldCount)
	if most > 0 {
		reaches = ifElse(less(sumOf(from, integer(most)), oldCount), equal(length, integer(most)), reaches)
	}
	return []term{
		equal(resultOf(0, varX), wordSymbol(laws.Listed)),
		ifElse(less(from, oldCount), reaches, equal(length, integer(0))),
		forall(implies(and(wasHeld(varY), not(less(place, from)), less(place, end)),
			equal(apply("listed", varX, place), old("value", varY))), varY),
	}
}
