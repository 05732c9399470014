package formula

import (
	"bufio"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// tptp is the dialect of TPTP's typed first-order form, without arithmetic.
type tptp struct{ w *bufio.Writer }

var lowerWord = regexp.MustCompile(`^[a-z][A-Za-z0-9_]*$`)

// quoteSymbol quotes a symbol if it must be. Symbols hold no quotes or backslashes.
func quoteSymbol(symbol string) string {
	if lowerWord.MatchString(symbol) {
		return symbol
	}
	return "'" + symbol + "'"
}

// typeName keeps types apart from the functions "kind", "value" and "key".
func typeName(sort string) string {
	if sort == sortBool {
		return "$o"
	}
	return strings.ToLower(sort) + "_t"
}

func (p tptp) statement(name, role, body string) {
	fmt.Fprintf(p.w, "%s).\n", layout([]string{"tff(" + quoteSymbol(name) + ", " + role + ",", body}, 2))
}

func (p tptp) blank() { fmt.Fprintln(p.w) }

func (p tptp) comment(lines ...string) {
	for _, line := range lines {
		fmt.Fprintln(p.w, strings.TrimRight("% "+printable(line), " "))
	}
}

func (p tptp) beginTheory() {}

func (p tptp) beginQuery() {
	p.comment("No ordering below is negated, so every total order that extends a model is a linearization.")
	p.sort(sortOp)
	p.declare("before", sortBool, sortOp, sortOp)
	p.fact("before_is_strict", strictOrder(isBefore))
}

func (p tptp) endQuery() {}

func (p tptp) sort(name string) {
	p.statement(typeName(name)+"_type", "type", typeName(name)+": $tType")
}

// integers are built from zero, since E has no arithmetic.
func (p tptp) integers() {
	p.sort(sortInt)
	p.declare("zero", sortInt)
	for _, function := range []string{"succ", "pred", "twice"} {
		p.declare(function, sortInt, sortInt)
	}
	p.declare("plus", sortInt, sortInt, sortInt)
	p.declare("less", sortBool, sortInt, sortInt)
	p.statement("integers", "axiom", `![I: int_t, J: int_t, K: int_t]: (pred(succ(I)) = I & succ(pred(I)) = I
  & plus(I, zero) = I & plus(I, succ(J)) = succ(plus(I, J)) & twice(I) = plus(I, I)
  & less(I, succ(I)) & ~ less(I, I) & ((less(I, J) & less(J, K)) => less(I, K)))`)
}

// numeral spells an integer in binary.
func numeral(n int64) string {
	switch {
	case n == 0:
		return "zero"
	case n%2 == 0:
		return "twice(" + numeral(n/2) + ")"
	case n < 0:
		return "pred(" + numeral(n+1) + ")"
	}
	return "succ(" + numeral(n-1) + ")"
}

func (p tptp) enumeration(sort string, constants []string) {
	p.sort(sort)
	var different []term
	for i, c := range constants {
		p.declare(c, sort)
		for _, other := range constants[:i] {
			different = append(different, not(equal(apply(other), apply(c))))
		}
	}
	p.fact(typeName(sort)+"_distinct", and(different...))
	p.statement(typeName(sort)+"_complete", "axiom",
		fmt.Sprintf("![K: %s]: %s", typeName(sort), p.render(oneOf(variable("k"), constants), 2)))
}

func (p tptp) declare(symbol, result string, params ...string) {
	var types []string
	for _, param := range params {
		types = append(types, typeName(param))
	}
	signature := typeName(result)
	if len(types) == 1 {
		signature = types[0] + " > " + signature
	} else if len(types) > 1 {
		signature = "(" + strings.Join(types, " * ") + ") > " + signature
	}
	p.statement(symbol+"_type", "type", quoteSymbol(symbol)+": "+signature)
}

func (p tptp) define(symbol string, body term, params ...term) {
	var sorts []string
	for range params {
		sorts = append(sorts, sortOp)
	}
	p.declare(symbol, sortBool, sorts...)
	p.fact(symbol+"_definition", forall(apply(headIff, apply(symbol, params...), body), params...))
}

func (p tptp) fact(name string, t term) { p.axiom(name, t) }

func (p tptp) axiom(name string, t term) { p.statement(name, "axiom", p.render(t, 2)) }

const headIff = "<=>"

var infix = map[string]string{headAnd: "&", headOr: "|", headImplies: "=>", headIff: "<=>", headEqual: "="}

func (p tptp) render(t term, indent int) string {
	switch t.head {
	case headVariable:
		return strings.ToUpper(t.args[0].head)
	case headInteger:
		n, _ := strconv.ParseInt(t.args[0].head, 10, 64)
		return numeral(n)
	case headPlus:
		t.head = "plus"
	case headLess:
		t.head = "less"
	case headTrue, headFalse:
		return "$" + t.head
	case headNot:
		return "~ " + p.render(t.args[0], indent)
	case headForall, headExists:
		return p.quantified(t, indent)
	}
	operator, isInfix := infix[t.head]
	var parts []string
	for i, arg := range t.args {
		part := p.render(arg, indent+2)
		if isInfix && i > 0 {
			part = operator + " " + part
		}
		parts = append(parts, part)
	}
	switch {
	case isInfix:
		return "(" + layout(parts, indent+1) + ")"
	case len(parts) == 0:
		return quoteSymbol(t.head)
	}
	return quoteSymbol(t.head) + "(" + strings.Join(parts, ", ") + ")"
}

func (p tptp) quantified(t term, indent int) string {
	var binders []string
	for _, v := range t.vars {
		binders = append(binders, p.render(v, 0)+": "+typeName(sortOp))
	}
	sign := "!"
	if t.head == headExists {
		sign = "?"
	}
	quantifier := sign + "[" + strings.Join(binders, ", ") + "]:"
	return "(" + layout([]string{quantifier, p.render(t.args[0], indent+2)}, indent+2) + ")"
}
