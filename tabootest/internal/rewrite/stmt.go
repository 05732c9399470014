package rewrite

// Statements: assignments, loops, select, go and defer.

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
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
			return r.splice(n, replace(n.Body, "{ "+r.name("Round")+"(); "+r.node(n.Body)[1:]))
		}
	case *ast.CaseClause:
		r.order.last = nil // the cases are tried one by one
	case *ast.AssignStmt:
		if r.givesErrno(n.Rhs[0]) && !r.inHeader[n] {
			return r.before(ast.Unparen(n.Rhs[0]).(*ast.CallExpr))("0") + "; " + r.assignment(n)
		}
		return r.assignment(n)
	case *ast.ValueSpec:
		if len(n.Values) == 1 && n.Type != nil && r.hasNamedOK(n.Values[0]) {
			return r.declaration(n)
		}
	case *ast.IncDecStmt:
		return r.increment(n)
	case *ast.SendStmt:
		return r.hook("To", n.Chan, r.alone(n.Chan)) + ".Send(" + r.lineOf(n.Value.Pos()) + r.alone(n.Value) + ")"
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

// isOpenEnded reports whether a loop may be waiting for the clock: it calls something, and does not count.
func (r *rewriter) isOpenEnded(n *ast.ForStmt) bool {
	if n.Cond == nil || hasEffect(r, n.Cond) {
		return hasEffect(r, n)
	}
	counters := map[types.Object]bool{}
	for part := range ast.Preorder(n) {
		var target ast.Expr
		switch part := part.(type) {
		case *ast.IncDecStmt:
			target = part.X
		case *ast.AssignStmt:
			if part.Tok != token.ASSIGN && part.Tok != token.DEFINE {
				target = part.Lhs[0]
			}
		}
		if id, ok := target.(*ast.Ident); ok {
			counters[r.Uses[id]] = true
		}
	}
	for part := range ast.Preorder(n.Cond) {
		if id, ok := part.(*ast.Ident); ok && counters[r.Uses[id]] {
			return false
		}
	}
	return hasEffect(r, n.Body)
}

// block joins statements into one that may stand where n does.
func (r *rewriter) block(n ast.Stmt, statements ...string) string {
	text := "{ " + strings.Join(slices.DeleteFunc(statements, func(s string) bool { return s == "" }), "; ") + " }"
	if r.inHeader[n] {
		return "func() " + text + "()"
	}
	return text
}

// evaluate returns a statement that evaluates expressions into variables, and what then stands for each value.
// The names of the variables have the letter in them.
func (r *rewriter) evaluate(letter string, all []ast.Expr) (statement string, values []string) {
	nodes := make([]ast.Node, len(all))
	for i, e := range all {
		nodes[i] = e
	}
	defer r.begin(nodes...)()
	if len(all) == 1 && is[*types.Tuple](r.TypeOf(all[0])) {
		values = temporaries(letter, r.TypeOf(all[0]).(*types.Tuple).Len())
		statement = strings.Join(values, ", ") + " := " + r.lineOf(all[0].Pos()) + r.value(all[0])
		if r.isCommaOK(all[0]) {
			values[1] = untyped(values[1])
		}
		return statement, values
	}
	var names, texts []string
	keep := func(e ast.Expr) string {
		name := prefix + letter + strconv.Itoa(len(names))
		names, texts = append(names, name), append(texts, r.lineOf(e.Pos())+r.value(e))
		return name
	}
	for _, e := range all {
		values = append(values, r.kept(e, keep))
	}
	if names != nil {
		statement = strings.Join(names, ", ") + " := " + strings.Join(texts, ", ")
	}
	return statement, values
}

// kept returns what stands for e once keep has put all of it that can change into variables.
// An expression such as 1<<n takes its type from where it stands, so only its n is put into one.
func (r *rewriter) kept(e ast.Expr, keep func(ast.Expr) string) string {
	switch {
	case r.isTyped(e):
		return keep(e)
	case r.Types[e].Value != nil || !r.isUntyped(e):
		return r.lineOf(e.Pos()) + r.value(e)
	case isBasic(r.TypeOf(e), types.IsBoolean):
		return untyped(keep(e))
	}
	var edits []edit
	for _, operand := range children(e) {
		edits = append(edits, replace(operand, r.kept(operand.(ast.Expr), keep)))
	}
	return r.splice(e, edits...)
}

// untyped returns a truth value that fits any boolean type.
func untyped(condition string) string { return "(" + condition + " == (0 == 0))" }

// isCommaOK reports whether e gives two results though it is no call. The second has no type of its own.
func (r *rewriter) isCommaOK(e ast.Expr) bool {
	_, isCall := ast.Unparen(e).(*ast.CallExpr)
	return !isCall && is[*types.Tuple](r.TypeOf(e))
}

func (r *rewriter) isHooked(target ast.Expr) bool {
	return r.isShared(target) || r.isMapElement(target)
}

func (r *rewriter) assignment(n *ast.AssignStmt) string {
	hasNamedOK := r.hasNamedOK(n.Rhs[0])
	if hasNamedOK && n.Tok == token.DEFINE {
		return r.redeclaration(n)
	}
	if n.Tok == token.DEFINE || !hasNamedOK && !slices.ContainsFunc(n.Lhs, r.isHooked) || r.inHeader[n] && r.recovers(n) {
		var edits []edit
		for _, target := range n.Lhs {
			if n.Tok == token.DEFINE || r.isHooked(target) {
				edits = append(edits, replace(target, r.raw(target)))
			} else {
				edits = append(edits, replace(target, r.place(target)))
			}
		}
		return r.splice(n, edits...)
	}
	// The compiler makes the calls on both sides first, and only then looks at the operands on the left.
	calls := r.unitsIn(n.Lhs)
	first, results := r.evaluate("U", calls)
	for i, call := range calls {
		r.bound[call] = results[i]
	}
	right, values := r.evaluate("V", n.Rhs)
	left, stores := r.store(n.Lhs, n.Tok, values)
	return r.block(n, first, right, left, stores)
}

// unitsIn returns the outermost parts of some expressions that call a function or receive.
func (r *rewriter) unitsIn(all []ast.Expr) (units []ast.Expr) {
	for _, e := range all {
		ast.Inspect(e, func(n ast.Node) bool {
			part, ok := n.(ast.Expr)
			if !ok || r.Types[part].Value != nil || !hasEffect(r, part) {
				return false
			}
			if isUnit(r.Info, part) {
				units = append(units, part)
			}
			return !isUnit(r.Info, part)
		})
	}
	return units
}

// hasNamedOK reports whether e is a lookup or a receive whose second result goes to a boolean type other than bool.
func (r *rewriter) hasNamedOK(e ast.Expr) bool {
	_, isAssertion := ast.Unparen(e).(*ast.TypeAssertExpr)
	if isAssertion || !r.isCommaOK(e) {
		return false
	}
	ok := r.TypeOf(e).(*types.Tuple).At(1).Type()
	return isBasic(ok, types.IsBoolean) && !types.Identical(types.Default(ok), types.Typ[types.Bool])
}

// declaration returns the new text of n, whose second variable has such a type.
func (r *rewriter) declaration(n *ast.ValueSpec) string {
	return r.splice(n, replace(n.Values[0], r.name("WithOK")+"["+r.raw(n.Type)+"]("+r.value(n.Values[0])+")"))
}

// redeclaration returns the new text of n, which declares its first variable and assigns to one of such a type.
func (r *rewriter) redeclaration(n *ast.AssignStmt) string {
	right := r.name("Pair") + "(" + r.value(n.Rhs[0]) + ")"
	converted := r.name("WithOKLike") + "(" + right + ", " + r.raw(n.Lhs[1]) + ")"
	return r.between(n.Pos(), n.Rhs[0].Pos()) + converted
}

// recovers reports whether n calls recover, which would not work in a function literal.
func (r *rewriter) recovers(n ast.Node) bool {
	for part := range ast.Preorder(n) {
		if id, ok := part.(*ast.Ident); ok && r.Uses[id] == types.Universe.Lookup("recover") {
			return true
		}
	}
	return false
}

// store returns the statements that find the targets of an assignment, and those that then assign the values.
func (r *rewriter) store(targets []ast.Expr, op token.Token, values []string) (find, assign string) {
	var finds, assigns []string
	for i, name := range temporaries("P", len(targets)) {
		target, value := ast.Unparen(targets[i]), values[i]
		end := r.begin(target)
		_, isVariable := target.(*ast.Ident)
		switch index, _ := target.(*ast.IndexExpr); {
		case r.isMapElement(target):
			key := name + "Key"
			finds = append(finds, name+", "+key+" := "+r.hook("Map", index.X, r.value(index.X))+".At("+r.value(index.Index)+")")
			if op != token.ASSIGN {
				old := prefix + "Old"
				assigns, value = append(assigns, old+" := "+name+".Get("+key+")", old+" "+op.String()+" "+value), old
			}
			assigns = append(assigns, name+".Set("+key+", "+value+")")
		case isVariable && !r.isShared(target):
			assigns = append(assigns, r.raw(target)+" = "+value)
		default:
			finds = append(finds, name+" := &"+r.place(target))
			if r.isShared(target) && op == token.ASSIGN {
				name = r.hook("Write", target, name)
			} else if r.isShared(target) {
				name = r.hook("Update", target, name)
			}
			assigns = append(assigns, "*"+name+" "+op.String()+" "+value)
		}
		end()
	}
	here := r.lineOf(targets[0].Pos())
	if find = strings.Join(finds, "; "); find != "" {
		find = here + find
	}
	return find, here + strings.Join(assigns, "; ")
}

func (r *rewriter) increment(n *ast.IncDecStmt) string {
	if !r.isHooked(n.X) {
		return r.splice(n, replace(n.X, r.place(n.X)))
	}
	op := token.ADD_ASSIGN
	if n.Tok == token.DEC {
		op = token.SUB_ASSIGN
	}
	find, assign := r.store([]ast.Expr{n.X}, op, []string{"1"})
	return r.block(n, find, assign)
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
		edits := []edit{replace(n.X, x)}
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
	body := r.node(n.Body)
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
		if r.bound[arg] = values[i]; len(values) > len(n.Call.Args) {
			r.bound[arg] = strings.Join(values, ", ")
		}
	}
	return r.block(n, function, arguments, r.lineOf(n.Pos())+r.hook("Go", n, "func() { "+r.value(n.Call)+" }"))
}
