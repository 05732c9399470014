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
	defer r.beginSequence(children(n)...)()
	switch n := n.(type) {
	case *ast.TypeSpec, *ast.EmptyStmt:
		return r.oldText(n)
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
			return r.stepBefore(ast.Unparen(n.Rhs[0]).(*ast.CallExpr))("0") + "; " + r.assignment(n)
		}
		return r.assignment(n) + r.afterDefinition(n)
	case *ast.ReturnStmt:
		return r.returnStatement(n)
	case *ast.ValueSpec:
		hasNamedOK := len(n.Values) == 1 && n.Type != nil && r.hasNamedOK(n.Values[0])
		if hasNamedOK && (r.inFunc || !r.isMapElement(n.Values[0])) {
			return r.declaration(n)
		}
	case *ast.IncDecStmt:
		return r.increment(n)
	case *ast.SendStmt:
		channel := func() string { return r.valueAlone(n.Chan) }
		ahead, c := r.moveCallsAhead(r.readsAny(n.Chan), []ast.Expr{n.Chan, n.Value}, channel)
		return ahead(r.hook("To", n.Chan, c)) + ".Send(" + r.lineOf(n.Value.Pos()) + r.valueAlone(n.Value) + ")"
	case *ast.RangeStmt:
		return r.rangeLoop(n)
	case *ast.SelectStmt:
		return r.selectStatement(n)
	case *ast.GoStmt:
		return r.goStatement(n)
	case *ast.DeferStmt:
		if before := r.stepBefore(n.Call); before != nil && !r.Types[n.Call.Fun].IsBuiltin() {
			defer r.beginSequence(children(n.Call)...)()
			r.order.surelyLate = nil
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
	t := core(r.TypeOf(n.X))
	switch {
	case is[*types.Map](t):
		start = r.hook("Map", n.X, r.valueAlone(n.X)) + ".Range()"
	case is[*types.Chan](t):
		start = r.hook("RangeChan", n.X, r.valueAlone(n.X))
	case is[*types.Slice](t) && !isBlank(n.Value):
		start = r.hook("RangeSlice", n.X, r.valueAlone(n.X))
	case is[*types.Pointer](t) && !isBlank(n.Value):
		start = r.hook("RangeSlice", n.X, "(*"+r.valueAlone(n.X)+")[:]")
	default:
		return r.plainRangeLoop(n)
	}
	names := temporaries("K", 2)
	var targets []ast.Expr
	var values []string
	for i, variable := range []ast.Expr{n.Key, n.Value} {
		switch {
		case isBlank(variable):
		case n.Tok == token.DEFINE:
			names[i] = r.oldText(variable)
		default:
			targets = append(targets, variable)
			values = append(values, names[i])
		}
	}
	body := r.rangeBody(n)
	if targets != nil {
		find, assign := r.store(targets, token.ASSIGN, values)
		body = r.block(n, find, assign, r.lineOf(n.Body.Pos())+body)
	}
	const format = "for %s, %s, %s := %s; %[1]s.Next(&%[2]s, &%[3]s); "
	head := fmt.Sprintf(format, prefix+"Loop", names[0], names[1], start)
	return r.splice(n, edit{n.For, n.Body.Pos(), head}, replace(n.Body, body))
}

// plainRangeLoop returns the new text of a range loop that reads no elements that could be shared. It stays one.
func (r *rewriter) plainRangeLoop(n *ast.RangeStmt) string {
	x := r.oldText(n.X)
	isArray := is[*types.Array](r.TypeOf(n.X)) || is[*types.Pointer](r.TypeOf(n.X))
	needsOnlyLength := isArray && isBlank(n.Value) && !hasEffect(r, n.X) // and so is not evaluated
	if !needsOnlyLength {
		x = r.valueAlone(n.X)
	}
	edits := []edit{replace(n.X, x), replace(n.Body, r.rangeBody(n))}
	for _, target := range []ast.Expr{n.Key, n.Value} {
		if target != nil && n.Tok == token.ASSIGN && r.isShared(target) {
			edits = append(edits, replace(target, "*"+r.hook("Write", target, "&"+r.place(target))))
		} else if target != nil {
			edits = append(edits, replace(target, r.oldText(target)))
		}
	}
	return r.splice(n, edits...)
}

// selectStatement turns a select into a switch, which break leaves just as it does a select.
func (r *rewriter) selectStatement(n *ast.SelectStmt) string {
	if len(n.Body.List) == 0 {
		return "for { " + r.hook("Select", n, "false") + " }"
	}
	var names, cases, args []string
	var edits []edit
	hasDefault := slices.ContainsFunc(n.Body.List, func(s ast.Stmt) bool { return s.(*ast.CommClause).Comm == nil })
	for i, name := range temporaries("C", len(n.Body.List)) {
		clause := n.Body.List[i].(*ast.CommClause)
		if clause.Comm == nil {
			edits = append(edits, r.editOf(clause))
			continue
		}
		label := fmt.Sprintf("case %d:", len(names))
		if !hasDefault && i == len(n.Body.List)-1 {
			label = "default:" // so that a function may still end in it
		}
		made, arg, then := r.communication(clause.Comm, name)
		names = append(names, name)
		cases = append(cases, r.lineOf(clause.Pos())+made)
		args = append(args, arg)
		edits = append(edits, replace(clause, r.splice(clause, edit{clause.Pos(), clause.Colon + 1, label + then})))
	}
	args = append([]string{r.site(n, "select"), fmt.Sprint(hasDefault)}, args...)
	head := r.hookName("Select") + "(" + strings.Join(args, ", ") + ")"
	if names != nil {
		head = strings.Join(names, ", ") + " := " + strings.Join(cases, ", ") + "; " + head
	}
	return "switch " + head + " " + r.lineOf(n.Body.Pos()) + r.splice(n.Body, edits...)
}

// communication returns three texts for a clause of a select: the expression that makes its case,
// which gets the given name; the argument for Select; and the statements to run first if it is taken.
func (r *rewriter) communication(comm ast.Stmt, name string) (made, arg, then string) {
	var receive ast.Expr
	switch comm := comm.(type) {
	case *ast.SendStmt:
		return r.hook("To", comm.Chan, r.valueAlone(comm.Chan)) + ".Case(" + r.valueAlone(comm.Value) + ")", name, ""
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
	channel := ast.Unparen(receive).(*ast.UnaryExpr).X
	return r.hookName("From") + "(" + r.valueAlone(channel) + ")", name + ".Case", then
}

// goStatement evaluates the function and the arguments, and leaves the call to a function literal.
func (r *rewriter) goStatement(n *ast.GoStmt) string {
	var function string
	if fun := n.Call.Fun; r.isTyped(fun) && !r.Types[fun].IsBuiltin() && !r.isC(fun) {
		function = prefix + "F := " + r.valueAlone(fun)
		r.bound[fun] = prefix + "F"
	}
	arguments, values := r.evaluate("V", n.Call.Args)
	for i, arg := range n.Call.Args {
		r.bound[arg] = values[i]
		if len(values) > len(n.Call.Args) {
			r.bound[arg] = strings.Join(values, ", ")
		}
	}
	start := r.hook("Go", n, "func() { "+r.value(n.Call)+" }")
	return r.block(n, function, arguments, r.lineOf(n.Pos())+start)
}
