package formula

import (
	"fmt"
	"strings"
)

// A term is a formula or a part of one, as a solver sees it. Every variable ranges over operations.
type term struct {
	head string // a connective below, or a symbol
	args []term
	vars []term // of a quantifier
}

// The heads that are not symbols, as SMT-LIB spells them.
// A variable has its name as its only argument, and an integer its digits.
const (
	headAnd      = "and"
	headOr       = "or"
	headNot      = "not"
	headImplies  = "=>"
	headEqual    = "="
	headForall   = "forall"
	headExists   = "exists"
	headTrue     = "true"
	headFalse    = "false"
	headVariable = "?"
	headInteger  = "#"
	headPlus     = "+"
	headLess     = "<"
)

func apply(head string, args ...term) term { return term{head: head, args: args} }
func variable(name string) term            { return apply(headVariable, apply(name)) }
func not(t term) term                      { return apply(headNot, t) }
func implies(a, b term) term               { return apply(headImplies, a, b) }
func equal(a, b term) term                 { return apply(headEqual, a, b) }
func and(parts ...term) term               { return connect(headAnd, headTrue, parts) }
func or(parts ...term) term                { return connect(headOr, headFalse, parts) }

func forall(body term, vars ...term) term { return term{headForall, []term{body}, vars} }
func exists(body term, vars ...term) term { return term{headExists, []term{body}, vars} }

func connect(head, empty string, parts []term) term {
	switch len(parts) {
	case 0:
		return apply(empty)
	case 1:
		return parts[0]
	}
	return apply(head, parts...)
}

// The sorts.
const (
	sortOp    = "Op"
	sortKind  = "Kind"
	sortValue = "Value"
	sortKey   = "Key"
	sortBool  = "Bool"

	sortMethod = "Method"
	sortResult = "Result"
	sortEffect = "Effect"
	sortInt    = "Int"
)

// A dialect writes the statements of a theory in one solver language.
type dialect interface {
	comment(lines ...string)
	blank()
	beginTheory()
	// beginQuery declares the sort of operations and their strict order, "before".
	beginQuery()
	endQuery()
	sort(name string)
	// integers declares their sort, with addition, where the language lacks them.
	integers()
	enumeration(sort string, constants []string)
	declare(symbol, result string, params ...string)
	define(symbol string, body term, params ...term)
	// fact states a formula that an unsat core is not to mention, and axiom one that it is.
	fact(name string, t term)
	axiom(name string, t term)
}

// lineWidth is the length past which a formula is broken into lines.
const lineWidth = 100

// layout joins the parts of a formula with spaces if that fits a line, and else with new lines.
func layout(parts []string, indent int) string {
	length := indent
	for _, part := range parts {
		length += len(part) + 1
		if length > lineWidth || strings.Contains(part, "\n") {
			return strings.Join(parts, "\n"+strings.Repeat(" ", indent))
		}
	}
	return strings.Join(parts, " ")
}

// escape spells the characters of name as "$hex$", but for ASCII letters and digits and those in keep.
// Different names stay different, and the result needs no quoting in SMT-LIB.
func escape(name, keep string) string {
	var b strings.Builder
	for _, r := range name {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || strings.ContainsRune(keep, r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "$%x$", r)
		}
	}
	return b.String()
}

// printable reduces a comment to printable ASCII, which is all that TPTP allows there.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if ' ' <= r && r <= '~' {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(fmt.Sprintf("%+q", r), "'"))
		}
	}
	return b.String()
}
