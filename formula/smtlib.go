package formula

import (
	"bufio"
	"fmt"
	"strings"
)

// smtlib is the dialect of SMT-LIB 2.6.
type smtlib struct{ w *bufio.Writer }

func (s smtlib) printf(format string, args ...any) { fmt.Fprintf(s.w, format+"\n", args...) }

func (s smtlib) blank() { s.printf("") }

func (s smtlib) comment(lines ...string) {
	for _, line := range lines {
		s.printf("%s", strings.TrimRight("; "+printable(line), " "))
	}
}

func (s smtlib) begin(logic string) {
	s.printf("(set-info :smt-lib-version 2.6)\n(set-option :produce-unsat-cores true)\n(set-logic %s)\n", logic)
}

func (s smtlib) beginTheory() { s.begin("ALL") }

func (s smtlib) beginQuery() {
	s.begin("QF_LRA")
	s.comment("An operation stands for the moment at which it takes effect.")
	s.printf("(define-sort Op () Real)\n(define-fun before ((x Op) (y Op)) Bool (< x y))")
}

func (s smtlib) endQuery() {
	s.blank()
	s.comment("After unsat, (get-unsat-core) names the patterns at fault.")
	s.printf("(check-sat)")
}

func (s smtlib) sort(name string) { s.printf("(declare-sort %s 0)", name) }

func (s smtlib) integers() {}

func (s smtlib) enumeration(sort string, constants []string) {
	var parts []string
	for _, c := range constants {
		parts = append(parts, "("+c+")")
	}
	s.printf("(declare-datatypes ((%s 0)) ((\n  %s)))", sort, layout(parts, 2))
}

func (s smtlib) declare(symbol, result string, params ...string) {
	s.printf("(declare-fun %s (%s) %s)", symbol, strings.Join(params, " "), result)
}

func (s smtlib) define(symbol string, body term, params ...term) {
	head := fmt.Sprintf("(define-fun %s %s Bool", symbol, s.binders(params))
	s.printf("%s)", layout([]string{head, s.render(body, 2)}, 2))
}

func (s smtlib) fact(_ string, t term) {
	parts := []term{t}
	if t.head == headAnd {
		parts = t.args
	}
	for _, part := range parts {
		s.printf("(assert %s)", s.render(part, 0))
	}
}

func (s smtlib) axiom(name string, t term) {
	s.printf("%s))", layout([]string{"(assert (!", s.render(t, 2), ":named " + name}, 2))
}

func (s smtlib) binders(vars []term) string {
	var parts []string
	for _, v := range vars {
		parts = append(parts, "("+s.render(v, 0)+" "+sortOp+")")
	}
	return "(" + strings.Join(parts, " ") + ")"
}

func (s smtlib) render(t term, indent int) string {
	switch {
	case t.head == headInteger && t.args[0].head[0] == '-':
		return "(- " + t.args[0].head[1:] + ")"
	case t.head == headVariable, t.head == headInteger:
		return t.args[0].head
	case t.head == headNot:
		return "(not " + s.render(t.args[0], indent) + ")"
	case len(t.args) == 0:
		return t.head
	}
	parts := []string{"(" + t.head}
	if len(t.vars) > 0 {
		parts[0] += " " + s.binders(t.vars)
	}
	for _, arg := range t.args {
		parts = append(parts, s.render(arg, indent+2))
	}
	return layout(parts, indent+2) + ")"
}
