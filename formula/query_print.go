package formula

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
)

// impossibleName names the axiom that fails if an operation has a result of a shape that the type never gives.
const impossibleName = "impossible_result"

// Write prints the query. Its named axioms are those of [Formula.Write], with
// each quantifier spelled out over the history. In SMT-LIB it ends in
// (check-sat), and after the answer unsat, (get-unsat-core) names the patterns at fault.
func (q *Query) Write(w io.Writer, format Format) error {
	return writeAs(w, format, q.writeText, q.writeTheory)
}

func (q *Query) title() string {
	what := "this history"
	if file := q.history.Info().File; file != "" {
		what = plain.Text(file)
	}
	return fmt.Sprintf("Satisfiable exactly if %s is a linearizable history of %s.",
		what, plain.Text(specTitle(q.formula.spec)))
}

func eventSymbol(e int32) string { return fmt.Sprintf("op%d", e+1) }

func stepSymbol(s int32) string { return fmt.Sprintf("effect%d", s+1) }

func (q *Query) describeEvent(e int32) string {
	i := q.events[e].op
	op := q.history.At(int(i))
	text := op.String()
	if !op.Pending && op.Result.IsNil() && q.givesNil(i) {
		text += " => nil"
	}
	if op.Line > 0 {
		text += fmt.Sprintf(", line %d", op.Line)
	}
	return text
}

// givesNil reports whether a nil from an operation is a result, and not just the lack of one.
func (q *Query) givesNil(op int32) bool {
	if q.bound != nil {
		kind := q.bound.Ops[op].Kind
		return kind >= 0 && q.kinds()[kind].Result == matching.Nil
	}
	spec := q.formula.spec
	methods := bind.Signatures(spec)
	method := methods[bind.Find(q.history.At(int(op)).Method, methods)]
	return slices.Contains(spec.Shapes(method.Name), matching.Nil)
}

// unknowns yields each Boolean symbol of the query, with its meaning.
func (q *Query) unknowns(yield func(symbol, meaning string) bool) {
	for i, s := range q.steps {
		if s.optional && !yield(stepSymbol(int32(i)), q.describeStep(s)) {
			return
		}
	}
	for i, meaning := range q.variables {
		if !yield(stepSymbol(int32(i)), plain.Text(meaning)) {
			return
		}
	}
}

func (q *Query) describeStep(s step) string {
	text := eventSymbol(s.event) + " takes effect"
	switch shape := q.kinds()[s.kind].Result; {
	case s.source >= 0:
		return text + " and returns " + q.bound.ValueOf(q.bound.Ops[s.source]).String()
	case shape != matching.None:
		return text + " and returns " + string(shape)
	}
	return text
}

func (q *Query) writeTheory(d dialect) {
	d.comment(q.title(),
		"Each named axiom is that of the exclusion formula, grounded over the history. Written by Taboo.")
	d.blank()
	if q.formula.spec.Table != nil {
		q.writeTable(d)
		return
	}
	d.beginQuery()
	d.blank()
	for e := range int32(len(q.events)) {
		d.comment(q.describeEvent(e))
		d.declare(eventSymbol(e), sortOp)
	}
	facts := func(name, comment string, props []prop) {
		if len(props) > 0 {
			d.blank()
			d.comment(comment)
		}
		for i, p := range props {
			d.fact(fmt.Sprintf("%s_%d", name, i+1), p.term())
		}
	}
	facts("history", "The order of the history.", q.order)
	for symbol, meaning := range q.unknowns {
		d.comment(meaning)
		d.declare(symbol, sortBool)
	}
	if q.bound != nil {
		facts("one_effect", "A pending operation has one effect at most.", q.choices)
	} else {
		facts("meaning", "What those symbols mean.", q.choices)
	}
	if len(q.impossible) > 0 {
		d.blank()
		d.comment("The type never gives a result like that of " + q.describeEvent(q.impossible[0]) + ".")
		d.axiom(impossibleName, or())
	}
	for m, method := range q.formula.spec.AllMethods()[:len(q.laws)] {
		q.formula.writeLaw(d, method.Name, q.laws[m].prop().term())
	}
	for i, p := range q.conjuncts {
		q.formula.writeAxiom(d, i, p.term())
	}
	d.endQuery()
}

func (p prop) term() term {
	switch p.op {
	case allOf:
		return and(slice.Map(p.parts, prop.term)...)
	case anyOf:
		return or(slice.Map(p.parts, prop.term)...)
	case before:
		return isBefore(apply(eventSymbol(p.a)), apply(eventSymbol(p.b)))
	case happens:
		return apply(stepSymbol(p.a))
	}
	return not(apply(stepSymbol(p.a)))
}

func (q *Query) writeText(w *bufio.Writer) {
	fmt.Fprintln(w, q.title())
	if !q.formula.spec.Meets {
		fmt.Fprintln(w, "x < y says that x takes effect before y.")
	}
	fmt.Fprintln(w, "\nwhere")
	for e := range int32(len(q.events)) {
		fmt.Fprintf(w, "  %s: %s\n", eventSymbol(e), q.describeEvent(e))
	}
	for symbol, meaning := range q.unknowns {
		fmt.Fprintf(w, "  %s: %s\n", symbol, meaning)
	}
	section := func(title string, props []prop) {
		if len(props) > 0 {
			fmt.Fprintf(w, "\n%s\n    %s\n", title, strings.Join(slice.Map(props, prop.String), "\n  ∧ "))
		}
	}
	section("the order of the history", q.order)
	if q.bound != nil {
		section("one effect at most for a pending operation", q.choices)
	} else {
		section("what those symbols mean", q.choices)
	}
	if len(q.impossible) > 0 {
		section(impossibleName+": "+q.describeEvent(q.impossible[0]), []prop{constant(false)})
	}
	spec := q.formula.spec
	if spec.Table != nil {
		fmt.Fprintln(w, "\nand each operation that takes effect follows its law.")
		q.formula.writeText(w)
	}
	for m, method := range spec.AllMethods()[:len(q.laws)] {
		title := "a call of " + plain.Text(method.Name) + " is a core operation"
		if l := spec.LawOf(method.Name); l != nil {
			title = spec.LawName(*l) + ": " + spec.LawString(*l)
		}
		section(title, q.laws[m].prop().conjuncts())
	}
	for i, p := range q.conjuncts {
		d := spec.Describe(i)
		section(d.Name+": "+d.Sentence, p.conjuncts())
	}
}

func (p prop) conjuncts() []prop {
	if p.op == allOf && !p.isTrue() {
		return p.parts
	}
	return []prop{p}
}

func (p prop) String() string {
	switch {
	case p.isTrue():
		return "true"
	case p.isFalse():
		return "false"
	case p.op == allOf:
		return "(" + strings.Join(slice.Map(p.parts, prop.String), " ∧ ") + ")"
	case p.op == anyOf:
		return "(" + strings.Join(slice.Map(p.parts, prop.String), " ∨ ") + ")"
	case p.op == before:
		return eventSymbol(p.a) + " < " + eventSymbol(p.b)
	case p.op == happens:
		return stepSymbol(p.a)
	}
	return "¬" + stepSymbol(p.a)
}
