package rewrite

// Assignments. One that has a hook becomes a block, which evaluates both sides and then stores.

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// evaluate returns a statement that evaluates expressions into variables, and what then stands for each value.
// The names of the variables have the letter in them.
func (r *rewriter) evaluate(letter string, all []ast.Expr) (statement string, values []string) {
	nodes := make([]ast.Node, len(all))
	for i, e := range all {
		nodes[i] = e
	}
	defer r.beginSequence(nodes...)()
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
		names = append(names, name)
		texts = append(texts, r.lineOf(e.Pos())+r.value(e))
		return name
	}
	for _, e := range all {
		values = append(values, r.withKeptOperands(e, keep))
	}
	if names != nil {
		statement = strings.Join(names, ", ") + " := " + strings.Join(texts, ", ")
	}
	return statement, values
}

// withKeptOperands returns what stands for e once keep has put all of it that can change into variables.
// An expression such as 1<<n takes its type from where it stands, so only its n is put into one.
func (r *rewriter) withKeptOperands(e ast.Expr, keep func(ast.Expr) string) string {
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
		edits = append(edits, replace(operand, r.withKeptOperands(operand.(ast.Expr), keep)))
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

// isHooked reports whether a write to the target of an assignment needs a hook.
func (r *rewriter) isHooked(target ast.Expr) bool {
	return r.isShared(target) || r.isMapElement(target)
}

func (r *rewriter) assignment(n *ast.AssignStmt) string {
	hasNamedOK := r.hasNamedOK(n.Rhs[0])
	if hasNamedOK && n.Tok == token.DEFINE {
		return r.redeclaration(n)
	}
	needsBlock := hasNamedOK || slices.ContainsFunc(n.Lhs, r.isHooked)
	cannotBeBlock := n.Tok == token.DEFINE || r.inHeader[n] && r.recovers(n)
	if !needsBlock || cannotBeBlock {
		var edits []edit
		for _, target := range n.Lhs {
			if n.Tok == token.DEFINE || r.isHooked(target) {
				edits = append(edits, replace(target, r.oldText(target)))
			} else {
				edits = append(edits, replace(target, r.place(target)))
			}
		}
		return r.splice(n, edits...)
	}
	// The compiler makes the calls on both sides first, and only then looks at the operands on the left.
	first := r.bind("U", r.eagerParts(n.Lhs...))
	right, values := r.evaluate("V", n.Rhs)
	left, stores := r.store(n.Lhs, n.Tok, values)
	return r.block(n, first, right, left, stores)
}

// bind returns a statement that evaluates expressions into variables. From then on, those replace the expressions.
func (r *rewriter) bind(letter string, all []ast.Expr) string {
	statement, values := r.evaluate(letter, all)
	for i, e := range all {
		r.bound[e] = values[i]
	}
	return statement
}

// operandsOf returns the pointers, slices and indexes that lead to the target of an assignment.
func (r *rewriter) operandsOf(target ast.Expr) []ast.Expr {
	switch e := ast.Unparen(target).(type) {
	case *ast.StarExpr:
		return []ast.Expr{e.X}
	case *ast.SelectorExpr:
		if r.Selections[e] != nil && is[*types.Pointer](r.TypeOf(e.X)) {
			return []ast.Expr{e.X}
		}
		return r.operandsOf(e.X)
	case *ast.IndexExpr:
		if is[*types.Array](r.TypeOf(e.X)) {
			return append(r.operandsOf(e.X), e.Index)
		}
		return []ast.Expr{e.X, e.Index}
	}
	return nil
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

// declaration returns the new text of n, a declaration for which hasNamedOK holds.
func (r *rewriter) declaration(n *ast.ValueSpec) string {
	converted := r.hookName("WithOK") + "[" + r.oldText(n.Type) + "](" + r.value(n.Values[0]) + ")"
	return r.splice(n, replace(n.Values[0], converted))
}

// redeclaration returns the new text of n, a := for which hasNamedOK holds. Its second variable is an old one.
func (r *rewriter) redeclaration(n *ast.AssignStmt) string {
	right := r.hookName("Pair") + "(" + r.value(n.Rhs[0]) + ")"
	converted := r.hookName("WithOKLike") + "(" + right + ", " + r.oldText(n.Lhs[1]) + ")"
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
		end := r.beginSequence(target)
		_, isVariable := target.(*ast.Ident)
		switch {
		case r.isMapElement(target):
			index := target.(*ast.IndexExpr)
			key := name + "Key"
			m := r.hook("Map", index.X, r.value(index.X))
			finds = append(finds, name+", "+key+" := "+m+".At("+r.value(index.Index)+")")
			if op != token.ASSIGN {
				old := prefix + "Old"
				assigns = append(assigns, old+" := "+name+".Get("+key+")", old+" "+op.String()+" "+value)
				value = old
			}
			assigns = append(assigns, name+".Set("+key+", "+value+")")
		case isVariable && !r.isShared(target):
			assigns = append(assigns, r.oldText(target)+" = "+value)
		default:
			if len(targets) == 1 {
				finds = append(finds, name+" := &"+r.place(target))
			} else { // a nil pointer or a bad index panics only once the targets before it have their values
				finds = append(finds, r.bind(name[len(prefix):]+"O", r.operandsOf(target)))
				name = "(&" + r.place(target) + ")"
			}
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
	finds = slices.DeleteFunc(finds, func(find string) bool { return find == "" })
	find = strings.Join(finds, "; ")
	if find != "" {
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
