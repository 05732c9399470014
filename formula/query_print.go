package formula

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/taboo/taboo/internal/plain"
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
	subject := "this history"
	if file := q.bound.History.Info().File; file != "" {
		subject = plain.Text(file)
	}
	return fmt.Sprintf("Satisfiable exactly if %s is a linearizable history of %s.", subject, plain.Text(q.formula.spec.Name))
}

func eventSymbol(e int32) string { return fmt.Sprintf("op%d", e+1) }

func stepSymbol(s int32) string { return fmt.Sprintf("effect%d", s+1) }

func (q *Query) describeEvent(e int32) string {
	i := q.events[e].op
	op := q.bound.History.At(int(i))
	text := op.String()
	if kind := q.bound.Ops[i].Kind; kind >= 0 && op.Result.IsNil() && q.kinds()[kind].Result == matching.Nil {
		text += " => nil"
	}
	if op.Line > 0 {
		text += fmt.Sprintf(", line %d", op.Line)
	}
	return text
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
	d.comment(q.title(), "Each named axiom is that of the exclusion formula, grounded over the history. Written by Taboo.")
	d.blank()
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
	for i, s := range q.steps {
		if s.supposed {
			d.comment(q.describeStep(s))
			d.declare(stepSymbol(int32(i)), sortBool)
		}
	}
	facts("one_effect", "A pending operation has one effect at most.", q.choices)
	if len(q.impossible) > 0 {
		d.blank()
		d.comment("The type never gives a result like that of " + q.describeEvent(q.impossible[0]) + ".")
		d.axiom(impossibleName, or())
	}
	for i, p := range q.conjuncts {
		q.formula.writeAxiom(d, i, p.term())
	}
	d.endQuery()
}

func (p prop) term() term {
	switch p.op {
	case allOf:
		return and(mapSlice(p.parts, prop.term)...)
	case anyOf:
		return or(mapSlice(p.parts, prop.term)...)
	case before:
		return isBefore(apply(eventSymbol(p.a)), apply(eventSymbol(p.b)))
	case happens:
		return apply(stepSymbol(p.a))
	}
	return not(apply(stepSymbol(p.a)))
}

func (q *Query) writeText(w *bufio.Writer) {
	fmt.Fprintf(w, "%s\nx < y says that x takes effect before y.\n\nwhere\n", q.title())
	for e := range int32(len(q.events)) {
		fmt.Fprintf(w, "  %s: %s\n", eventSymbol(e), q.describeEvent(e))
	}
	for i, s := range q.steps {
		if s.supposed {
			fmt.Fprintf(w, "  %s: %s\n", stepSymbol(int32(i)), q.describeStep(s))
		}
	}
	section := func(title string, props []prop) {
		if len(props) > 0 {
			fmt.Fprintf(w, "\n%s\n    %s\n", title, strings.Join(mapSlice(props, prop.String), "\n  ∧ "))
		}
	}
	section("the order of the history", q.order)
	section("one effect at most for a pending operation", q.choices)
	if len(q.impossible) > 0 {
		section(impossibleName+": "+q.describeEvent(q.impossible[0]), []prop{constant(false)})
	}
	for i, p := range q.conjuncts {
		parts := []prop{p}
		if p.op == allOf && !p.isTrue() {
			parts = p.parts
		}
		d := q.formula.spec.Describe(i)
		section(d.Name+": "+d.Sentence, parts)
	}
}

func (p prop) String() string {
	switch {
	case p.isTrue():
		return "true"
	case p.isFalse():
		return "false"
	case p.op == allOf:
		return "(" + strings.Join(mapSlice(p.parts, prop.String), " ∧ ") + ")"
	case p.op == anyOf:
		return "(" + strings.Join(mapSlice(p.parts, prop.String), " ∨ ") + ")"
	case p.op == before:
		return eventSymbol(p.a) + " < " + eventSymbol(p.b)
	case p.op == happens:
		return stepSymbol(p.a)
	}
	return "¬" + stepSymbol(p.a)
}
