package rewrite

// Expressions: reads of memory, maps and channels.

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"
)

// value returns the new text of an expression that is evaluated.
func (r *rewriter) value(e ast.Expr) string {
	if name, ok := r.bound[e]; ok {
		return name
	}
	if tv := r.Types[e]; tv.Value != nil || tv.IsType() {
		return r.oldText(e)
	}
	if _, isParen := e.(*ast.ParenExpr); !isParen && r.isShared(e) {
		return r.read(e)
	}
	if isUnit(r.Info, e) {
		return r.unit(e)
	}
	return r.operation(e)
}

// operation returns the new text of an expression that is no read of memory.
func (r *rewriter) operation(e ast.Expr) string {
	switch e := e.(type) {
	case *ast.Ident:
		return r.function(e, e)
	case *ast.SelectorExpr:
		return r.selector(e)
	case *ast.CallExpr:
		return r.call(e)
	case *ast.FuncLit:
		return r.splice(e, replace(e.Type, r.oldText(e.Type)), replace(e.Body, r.body(e.Body)))
	case *ast.BinaryExpr:
		if e.Op == token.LAND || e.Op == token.LOR {
			return r.splice(e, replace(e.X, r.valueAlone(e.X)), replace(e.Y, r.valueAlone(e.Y)))
		}
	case *ast.UnaryExpr:
		switch e.Op {
		case token.AND:
			return r.splice(e, replace(e.X, r.place(e.X)))
		case token.ARROW:
			return r.hook(r.byResultCount(e, "Recv", "RecvOK"), e.X, r.value(e.X))
		}
	case *ast.IndexExpr:
		if r.isMapElement(e) && r.inFunc {
			return r.lookup(e)
		}
		return r.splice(e, replace(e.X, r.container(e.X)))
	case *ast.SliceExpr:
		if is[*types.Pointer](r.TypeOf(e.X)) {
			// The compiler fails on slicing a pointer that an inlined generic function returns.
			return r.splice(e, replace(e.X, "(*"+r.value(e.X)+")"))
		}
		return r.splice(e, replace(e.X, r.container(e.X)))
	}
	return r.splice(e)
}

// byResultCount chooses by whether e gives one result or two.
func (r *rewriter) byResultCount(e ast.Expr, one, two string) string {
	if is[*types.Tuple](r.TypeOf(e)) {
		return two
	}
	return one
}

// place returns the new text of an expression that is not read, since only its address is needed.
func (r *rewriter) place(e ast.Expr) string {
	if paren, ok := e.(*ast.ParenExpr); ok {
		return r.splice(e, replace(paren.X, r.place(paren.X)))
	}
	if r.Types[e].Addressable() {
		return r.operation(e)
	}
	return r.value(e)
}

// container returns the new text of e where a part of it is wanted. A struct or an array is not read whole.
func (r *rewriter) container(e ast.Expr) string {
	if t := r.TypeOf(e); is[*types.Struct](t) || is[*types.Array](t) {
		return r.place(e)
	}
	return r.value(e)
}

func (r *rewriter) isMapElement(e ast.Expr) bool {
	index, ok := ast.Unparen(e).(*ast.IndexExpr)
	return ok && is[*types.Map](r.TypeOf(index.X))
}

// isShared reports whether e is memory that another goroutine could reach.
func (r *rewriter) isShared(e ast.Expr) bool {
	if !r.inFunc {
		return false
	}
	root := r.root(e)
	if id, ok := root.(*ast.Ident); ok {
		v, ok := r.Uses[id].(*types.Var)
		if !ok || v.IsField() {
			return false
		}
		if strings.HasPrefix(v.Name(), "_Cfpvar_") { // a function of C as a value, which has no address
			return false
		}
		isGlobal := v.Pkg() != nil && v.Parent() == v.Pkg().Scope()
		return isGlobal || r.shared[v]
	}
	return r.Types[root].Addressable()
}

// root returns the variable of which e is a part, or else the expression that follows a pointer to it.
func (r *rewriter) root(e ast.Expr) ast.Expr {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return r.root(e.X)
	case *ast.SelectorExpr:
		s := r.Selections[e]
		if s == nil && r.isPackage(e.X) {
			return e.Sel
		}
		if s != nil && s.Kind() == types.FieldVal && !s.Indirect() {
			return r.root(e.X)
		}
	case *ast.IndexExpr:
		if is[*types.Array](r.TypeOf(e.X)) {
			return r.root(e.X)
		}
	}
	return e
}

func (r *rewriter) isPackage(e ast.Expr) bool {
	id, _ := e.(*ast.Ident)
	_, ok := r.Uses[id].(*types.PkgName)
	return ok
}

// sharedLocals returns the local variables whose address is taken, and those that a closure uses and that change.
func (r *rewriter) sharedLocals(file *ast.File) map[types.Object]bool {
	shared, captured, assigned := map[types.Object]bool{}, map[types.Object]bool{}, map[types.Object]bool{}
	mark := func(set map[types.Object]bool, all ...ast.Expr) {
		for _, e := range all {
			if id, ok := r.root(e).(*ast.Ident); ok {
				set[r.Uses[id]] = true
			}
		}
	}
	ast.PreorderStack(file, nil, func(n ast.Node, stack []ast.Node) bool {
		switch n := n.(type) {
		case *ast.UnaryExpr:
			if n.Op == token.AND {
				mark(shared, n.X)
			}
		case *ast.SliceExpr:
			if is[*types.Array](r.TypeOf(n.X)) {
				mark(shared, n.X)
			}
		case *ast.SelectorExpr:
			if s := r.Selections[n]; s != nil && s.Kind() == types.MethodVal && takesAddress(s) {
				mark(shared, n.X)
			}
		case *ast.AssignStmt:
			mark(assigned, n.Lhs...)
		case *ast.IncDecStmt:
			mark(assigned, n.X)
		case *ast.RangeStmt:
			mark(assigned, n.Key, n.Value)
			for _, id := range r.reusedVariables(n) {
				assigned[r.Defs[id]] = true
			}
		case *ast.Ident:
			for _, outer := range stack {
				if _, ok := outer.(*ast.FuncLit); ok && r.Uses[n] != nil && r.Uses[n].Pos() < outer.Pos() {
					captured[r.Uses[n]] = true
				}
			}
		}
		return true
	})
	for v := range captured {
		shared[v] = shared[v] || assigned[v] || isResult(v)
	}
	return shared
}

func receiverOf(s *types.Selection) types.Type {
	return s.Obj().(*types.Func).Signature().Recv().Type()
}

// takesAddress reports whether a method is called on the address of what stands before the dot.
func takesAddress(s *types.Selection) bool {
	return is[*types.Pointer](receiverOf(s)) && !is[*types.Pointer](s.Recv())
}
