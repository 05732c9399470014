package rewrite

// Statements: loops, select, go and defer.

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// statement returns the new text of a node that is no expression.
func (r *rewriter) statement(n ast.Node) string {
	defer r.begin(children(n)...)()
	switch n := n.(type) {
	case *ast.TypeSpec, *ast.EmptyStmt:
		return r.raw(n)
	case *ast.IfStmt:
		r.inHeader[n.Init] = true
	case *ast.SwitchStmt:
		r.inHeader[n.Init] = true
	case *ast.TypeSwitchStmt:
		r.inHeader[n.Init] = true
	case *ast.ForStmt:
		r.inHeader[n.Init], r.inHeader[n.Post] = true, true
		if r.isOpenEnded(n) {
			return r.openLoop(n)
		}
	case *ast.CaseClause:
		r.order.last = nil // the cases are tried one by one
	case *ast.AssignStmt:
		if r.givesErrno(n.Rhs[0]) && !r.inHeader[n] {
			return r.before(ast.Unparen(n.Rhs[0]).(*ast.CallExpr))("0") + "; " + r.assignment(n)
		}
		return r.assignment(n) + r.afterDefinition(n)
	case *ast.ReturnStmt:
		return r.returning(n)
	case *ast.ValueSpec:
		hasNamedOK := len(n.Values) == 1 && n.Type != nil && r.hasNamedOK(n.Values[0])
		if hasNamedOK && (r.inFunc || !r.isMapElement(n.Values[0])) {
			return r.declaration(n)
		}
	case *ast.IncDecStmt:
		return r.increment(n)
	case *ast.SendStmt:
		ahead, c := r.ahead(r.readsAny(n.Chan), []ast.Expr{n.Chan, n.Value}, func() string { return r.alone(n.Chan) })
		return ahead(r.hook("To", n.Chan, c)) + ".Send(" + r.lineOf(n.Value.Pos()) + r.alone(n.Value) + ")"
	case *ast.RangeStmt:
		return r.rangeLoop(n)
	case *ast.SelectStmt:
		return r.selection(n)
	case *ast.GoStmt:
		return r.goStatement(n)
	case *ast.DeferStmt:
		if before := r.before(n.Call); before != nil && !r.Types[n.Call.Fun].IsBuiltin() {
			defer r.begin(children(n.Call)...)()
			r.order.plain = nil
			r.calls[ast.Unparen(n.Call.Fun)] = n.Call
			return "{ defer " + r.splice(n.Call) + "; defer " + before("0") + " }"
		}
	}
	return r.splice(n)
}

// block joins statements into one that may stand where n does.
func (r *rewriter) block(n ast.Stmt, statements ...string) string {
	text := "{ " + strings.Join(slices.DeleteFunc(statements, func(s string) bool { return s == "" }), "; ") + " }"
	if r.inHeader[n] {
		return "func() " + text + "()"
	}
	return text
}

func isBlank(e ast.Expr) bool {
	id, ok := e.(*ast.Ident)
	return e == nil || ok && id.Name == "_"
}

// rangeLoop makes a loop of three clauses, whose variables are then shared or not between iterations as they were.
func (r *rewriter) rangeLoop(n *ast.RangeStmt) string {
	var start string
	switch t := core(r.TypeOf(n.X)); {
	case is[*types.Map](t):
		start = r.hook("Map", n.X, r.alone(n.X)) + ".Range()"
	case is[*types.Chan](t):
		start = r.hook("RangeChan", n.X, r.alone(n.X))
	case is[*types.Slice](t) && !isBlank(n.Value):
		start = r.hook("RangeSlice", n.X, r.alone(n.X))
	case is[*types.Pointer](t) && !isBlank(n.Value):
		start = r.hook("RangeSlice", n.X, "(*"+r.alone(n.X)+")[:]")
	default:
		x := r.raw(n.X) // an array of which only the length counts is not evaluated
		if !isBlank(n.Value) || !is[*types.Array](t) && !is[*types.Pointer](t) || hasEffect(r, n.X) {
			x = r.alone(n.X)
		}
		edits := []edit{replace(n.X, x), replace(n.Body, r.rangeBody(n))}
		for _, target := range []ast.Expr{n.Key, n.Value} {
			if target != nil && n.Tok == token.ASSIGN && r.isShared(target) {
				edits = append(edits, replace(target, "*"+r.hook("Write", target, "&"+r.place(target))))
			} else if target != nil {
				edits = append(edits, replace(target, r.raw(target)))
			}
		}
		return r.splice(n, edits...)
	}
	names := temporaries("K", 2)
	var targets []ast.Expr
	var values []string
	for i, variable := range []ast.Expr{n.Key, n.Value} {
		switch {
		case isBlank(variable):
		case n.Tok == token.DEFINE:
			names[i] = r.raw(variable)
		default:
			targets, values = append(targets, variable), append(values, names[i])
		}
	}
	body := r.rangeBody(n)
	if targets != nil {
		find, assign := r.store(targets, token.ASSIGN, values)
		body = r.block(n, find, assign, r.lineOf(n.Body.Pos())+body)
	}
	head := fmt.Sprintf("for %s, %s, %s := %s; %[1]s.Next(&%[2]s, &%[3]s); ", prefix+"Loop", names[0], names[1], start)
	return r.splice(n, edit{n.For, n.Body.Pos(), head}, replace(n.Body, body))
}

// selection makes a switch, which break leaves just as it does a select.
func (r *rewriter) selection(n *ast.SelectStmt) string {
	if len(n.Body.List) == 0 {
		return "for { " + r.hook("Select", n, "false") + " }"
	}
	var names, cases, args []string
	var edits []edit
	hasDefault := slices.ContainsFunc(n.Body.List, func(s ast.Stmt) bool { return s.(*ast.CommClause).Comm == nil })
	for i, name := range temporaries("C", len(n.Body.List)) {
		clause := n.Body.List[i].(*ast.CommClause)
		if clause.Comm == nil {
			edits = append(edits, r.edit(clause))
			continue
		}
		label := fmt.Sprintf("case %d:", len(names))
		if !hasDefault && i == len(n.Body.List)-1 {
			label = "default:" // so that a function may still end in it
		}
		made, arg, then := r.communication(clause.Comm, name)
		names, cases, args = append(names, name), append(cases, r.lineOf(clause.Pos())+made), append(args, arg)
		edits = append(edits, replace(clause, r.splice(clause, edit{clause.Pos(), clause.Colon + 1, label + then})))
	}
	head := r.name("Select") + "(" + strings.Join(append([]string{r.site(n, "select"), fmt.Sprint(hasDefault)}, args...), ", ") + ")"
	if names != nil {
		head = strings.Join(names, ", ") + " := " + strings.Join(cases, ", ") + "; " + head
	}
	return "switch " + head + " " + r.lineOf(n.Body.Pos()) + r.splice(n.Body, edits...)
}

// communication returns what makes the case called name, what is passed to Select for it, and what follows if it is taken.
func (r *rewriter) communication(comm ast.Stmt, name string) (made, arg, then string) {
	var receive ast.Expr
	switch comm := comm.(type) {
	case *ast.SendStmt:
		return r.hook("To", comm.Chan, r.alone(comm.Chan)) + ".Case(" + r.alone(comm.Value) + ")", name, ""
	case *ast.ExprStmt:
		receive = comm.X
	case *ast.AssignStmt:
		receive = comm.Rhs[0]
		values := []string{name + ".Value()", untyped(name + ".OK()")}[:len(comm.Lhs)]
		if comm.Tok == token.DEFINE {
			then = r.between(comm.Pos(), comm.TokPos) + ":= " + strings.Join(values, ", ") + ";"
		} else {
			find, assign := r.store(comm.Lhs, token.ASSIGN, values)
			then = r.block(comm, find, assign) + ";"
		}
	}
	return r.name("From") + "(" + r.alone(ast.Unparen(receive).(*ast.UnaryExpr).X) + ")", name + ".Case", then
}

// goStatement evaluates the function and the arguments, and leaves the call to a function literal.
func (r *rewriter) goStatement(n *ast.GoStmt) string {
	var function string
	if fun := n.Call.Fun; r.isTyped(fun) && !r.Types[fun].IsBuiltin() && !r.isC(fun) {
		function = prefix + "F := " + r.alone(fun)
		r.bound[fun] = prefix + "F"
	}
	arguments, values := r.evaluate("V", n.Call.Args)
	for i, arg := range n.Call.Args {
		r.bound[arg] = values[i]
		if len(values) > len(n.Call.Args) {
			r.bound[arg] = strings.Join(values, ", ")
		}
	}
	return r.block(n, function, arguments, r.lineOf(n.Pos())+r.hook("Go", n, "func() { "+r.value(n.Call)+" }"))
}
