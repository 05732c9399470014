package formula

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/logic"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
)

// Conjunct returns, in mathematical notation, the part of the formula that
// excludes pattern i. It may take several lines. [Formula.Legend] explains the symbols.
func (f *Formula) Conjunct(i int) string { return f.text(f.conjuncts[i]) }

// Law returns, in the same notation, the formula of law i of the spec.
func (f *Formula) Law(i int) string {
	l := &f.spec.Laws[i]
	var terms []term
	if l.Step != nil {
		terms = tableWriter{f.spec.Table, f.spec}.cases(*l)
	} else {
		terms = lawWriter{f.spec, l}.cases()
	}
	cases := slice.Map(terms, func(t term) string { return t.text(false) })
	if len(cases) == 0 {
		cases = []string{headFalse}
	}
	return "∀x. method(x) = " + history.String(l.Method).String() + " ⇒\n    " + strings.Join(cases, "\n  ∨ ")
}

var lawLegend = []Symbol{
	{"method(x)", "the method of the call x"},
	{"argN(x)", "its argument N, from 0"},
	{"result(x)", "the shape of its result: a value is output(x), and a number is number(x)"},
	{"kind(x)", "the core operation with which it looks, if any; value(x) is the value of that"},
	{"effect(x)", "what it does next: a reset, a move of the count, or the core operation change(x)"},
	{"inside(y, x)", "the value that y adds is inside at x"},
	{"count:C(x)", "the count C just before x: values, keys, or under-key"},
}

// text writes a part of a law. A constant loses the prefix that names its sort.
func (t term) text(nested bool) string {
	parts := slice.Map(t.args, func(arg term) string { return arg.text(true) })
	operator, isInfix := map[string]string{
		headAnd: " ∧ ", headOr: " ∨ ", headImplies: " ⇒ ", headEqual: " = ", headPlus: " + ", headLess: " < ",
	}[t.head]
	sort, name, _ := strings.Cut(t.head, ".")
	switch {
	case t.head == headVariable, t.head == headInteger:
		return t.args[0].head
	case t.head == headNot && t.args[0].head == headEqual:
		return strings.Join(slice.Map(t.args[0].args, func(arg term) string { return arg.text(true) }), " ≠ ")
	case t.head == headNot && t.args[0].head == headLess:
		return "¬(" + parts[0] + ")"
	case t.head == headNot:
		return "¬" + parts[0]
	case t.head == headExists:
		return "(∃" + t.vars[0].text(true) + ". " + t.args[0].text(false) + ")"
	case t.head == headForall:
		return "(∀" + t.vars[0].text(true) + ". " + t.args[0].text(false) + ")"
	case isInfix && nested && (t.head == headAnd || t.head == headOr || t.head == headImplies):
		return "(" + strings.Join(parts, operator) + ")"
	case isInfix:
		return strings.Join(parts, operator)
	case t.head == noKind:
		return "none"
	case sort == "tally":
		return "count:" + name + "(" + parts[0] + ")"
	case len(parts) == 0:
		return strings.ReplaceAll(cmp.Or(name, sort), ".", ":")
	}
	return t.head + "(" + strings.Join(parts, ", ") + ")"
}

// A Symbol is a piece of the mathematical notation, with its meaning.
type Symbol struct{ Notation, Meaning string }

// Legend returns the symbols of the mathematical notation.
func (f *Formula) Legend() []Symbol {
	if f.spec.Meets {
		return slices.Clone(meetingLegend)
	}
	if f.spec.Table != nil {
		return slices.Clone(tableLegend)
	}
	legend := []Symbol{
		{"x < y", "operation x takes effect before y"},
		{"f(x)", "the method of x and, after a colon, its result if that is not a value"},
		{"m(x)", "the operation that adds the value of x"},
		{"um(x)", "x is unmatched: no operation adds its value"},
		{"r(x)", "x is read-only"},
	}
	if f.spec.Ordered {
		legend = append(legend, Symbol{"v(x)", "the value of x"})
	}
	if f.spec.Keyed {
		legend = append(legend, Symbol{"k(x)", "the key of x"})
	}
	if len(f.spec.Methods) == 0 {
		legend = nil
	}
	if f.hasLaws() {
		legend = append(legend, lawLegend...)
	}
	return legend
}

func (f *Formula) writeText(w *bufio.Writer) {
	fmt.Fprintf(w, "The exclusion formula of %s is the conjunction of the formulas below.\n",
		plain.Text(specTitle(f.spec)))
	fmt.Fprintf(w, "It holds of the admitted %s%s.\n", f.models(), f.scope())
	if f.hasLaws() && len(f.conjuncts) > 0 {
		fmt.Fprintln(w,
			"In the formula of a pattern, the variables range over what no reset has forgotten by the last of them.")
	}
	fmt.Fprintln(w)
	legend := f.Legend()
	width := slices.Max(slice.Map(legend, func(s Symbol) int { return len(s.Notation) }))
	for _, s := range legend {
		fmt.Fprintf(w, "  %-*s %s\n", width+1, s.Notation, s.Meaning)
	}
	if f.spec.Table != nil {
		fmt.Fprintf(w, "\n%s\n", strings.Join(f.spec.LawNotes(), "\n"))
	}
	section := func(name, sentence, formula string) {
		fmt.Fprintf(w, "\n%s: %s\n  %s\n", name, sentence, strings.ReplaceAll(formula, "\n", "\n  "))
	}
	for i, l := range f.spec.Laws {
		section(f.spec.LawName(l), f.spec.LawString(l), f.Law(i))
	}
	for i := range f.conjuncts {
		d := f.spec.Describe(i)
		section(d.Name, d.Sentence, f.Conjunct(i))
	}
}

func subscripted(x logic.Var) string {
	return "x" + strings.Map(func(digit rune) rune { return digit - '0' + '₀' }, strconv.Itoa(int(x)+1))
}

func kindText(k matching.Kind) string {
	name := history.String(k.Method).String()
	if k.Result != matching.None && k.Result != matching.Value {
		name += ":" + string(k.Result)
	}
	return name
}

func (f *Formula) text(n logic.Node) string {
	v := subscripted
	switch n := n.(type) {
	case logic.And:
		return f.conjunction(n)
	case logic.Or:
		return f.disjunction(n)
	case logic.Not:
		return "¬" + f.text(n.Body)
	case logic.Implies:
		return f.text(n.If) + " ⇒ " + f.text(n.Then)
	case logic.Exists:
		return "∃" + strings.Join(slice.Map(n.Vars, v), ", ") + ". " + f.text(n.Body)
	case logic.Forall:
		return "(∀" + v(n.Var) + ". " + f.text(n.Body) + ")"
	case logic.IsKind:
		return "f(" + v(n.X) + ") = " + kindText(f.spec.Scheme.Kinds[n.Kind])
	case logic.ReadOnly:
		return "r(" + v(n.X) + ")"
	case logic.Matches:
		return "m(" + v(n.X) + ") = " + v(n.Target)
	case logic.Unmatched:
		return "um(" + v(n.X) + ")"
	case logic.Distinct:
		return v(n.X) + " ≠ " + v(n.Y)
	case logic.Before:
		return v(n.X) + " < " + v(n.Y)
	case logic.Less:
		return "v(" + v(n.X) + ") < v(" + v(n.Y) + ")"
	case logic.SameKey:
		return "k(" + v(n.X) + ") = k(" + v(n.Y) + ")"
	}
	panic(fmt.Sprintf("formula: unknown node %T", n))
}

// disjunction writes a choice among the kinds of one operation as a set.
func (f *Formula) disjunction(parts logic.Or) string {
	var texts, kinds []string
	var x logic.Var
	for _, part := range parts {
		if is, ok := part.(logic.IsKind); ok && (len(kinds) == 0 || is.X == x) {
			x = is.X
			kinds = append(kinds, kindText(f.spec.Scheme.Kinds[is.Kind]))
		} else {
			texts = append(texts, f.text(part))
		}
	}
	if len(kinds) == 1 {
		texts = append(texts, "f("+subscripted(x)+") = "+kinds[0])
	} else if len(kinds) > 1 {
		texts = append(texts, "f("+subscripted(x)+") ∈ {"+strings.Join(kinds, ", ")+"}")
	}
	return strings.Join(texts, " ∨ ")
}

// conjunction writes the order first, as a chain, and starts a line for each operation and each match.
func (f *Formula) conjunction(parts logic.And) string {
	var order, rest string
	end := logic.Var(-1) // of the chain so far
	for _, part := range parts {
		switch part := part.(type) {
		case logic.Before:
			if part.X == end {
				order += " < " + subscripted(part.Y)
			} else {
				order += " ∧ " + f.text(part)
			}
			end = part.Y
		case logic.IsKind, logic.Forall, logic.Less:
			rest += "\n  ∧ " + f.text(part)
		default:
			rest += " ∧ " + f.text(part)
		}
	}
	return strings.TrimLeft(order+rest, "\n ∧")
}
